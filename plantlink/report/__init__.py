"""Schedules, changeovers and trade-offs for people to read: diagrams and printable reports."""

from plantlink.report.document import html_report
from plantlink.report.output import check_output, write_changeover, write_front, write_output
from plantlink.report.timeway import changeover_diagram, diagram, same_floor

__all__ = [
    "changeover_diagram",
    "check_output",
    "diagram",
    "html_report",
    "same_floor",
    "write_changeover",
    "write_front",
    "write_output",
]
