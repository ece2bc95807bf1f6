"""The time-way diagram: stations down the side at their positions, time across."""

from plantlink.report.timeway.sheet import changeover_diagram, diagram, same_floor

__all__ = ["changeover_diagram", "diagram", "same_floor"]
