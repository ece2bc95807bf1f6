"""The learning search over the order of moves and the spread of parts."""
