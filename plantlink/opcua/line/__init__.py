"""The line as the controller holds it."""
