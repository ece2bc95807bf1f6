"""The service under seeded random faults and edits, and how fast it answers."""
