"""What makes a line invalid, and where in its document that lies."""
