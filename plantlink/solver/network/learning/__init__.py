"""The learning search over robots and laps, for any line."""
