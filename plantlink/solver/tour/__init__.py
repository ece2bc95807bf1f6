"""Searches that are tuned for one robot that takes one part a cycle along one route."""
