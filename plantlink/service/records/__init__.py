"""What a shift and an audit need: the record of every load, and the alarm log."""
