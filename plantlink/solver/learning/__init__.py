"""Clause learning over bands of cycle times, whatever the literals mean."""
