"""Commissioning: what a controller has, and whether a download would work."""
