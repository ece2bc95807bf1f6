"""Lines from the tables that shops keep.

    cells -> language -> layout -> records -> stations, route, travel, settings -> reader

Whatever could change a time is understood, or it stops the reading with its cell and what to do.
What is settled from its context, or ignored, gets a note.
"""
