"""Searches the spread of parts: how many are in the line, and where, when the cycle starts."""

from plantlink.solver.tour.spread.search import SpreadSearch

__all__ = ["SpreadSearch"]
