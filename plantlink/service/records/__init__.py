"""The record of every load: from the controller into the journal, and out of it as a file."""
