"""What the text of one cell means: a heading, a number or a time."""
