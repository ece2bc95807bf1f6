"""A small picture of one dwell against its window, for tables."""

from markupsafe import Markup

from plantlink.model.verdict import Stay
from plantlink.report.marks import FAULT, INK, RULE, WINDOW
from plantlink.report.svg import element, path

_MIN, _MAX, _WIDTH = 16, 104, 120


def gauge(stay: Stay) -> Markup:
    """The window has the same width in every row. A dwell outside it is a cross, not a dot."""
    width_ms = (
        max(stay.min_ms, 2 * (stay.dwell_ms - stay.min_ms))
        if stay.max_ms is None
        else stay.max_ms - stay.min_ms
    )
    limits = f"M {_MIN} 1 v 12" + ("" if stay.max_ms is None else f" M {_MAX} 1 v 12")

    def x_of(ms: int) -> int:
        return min(_MIN + round((_MAX - _MIN) * (ms - stay.min_ms) / max(width_ms, 1)), _WIDTH - 4)

    if stay.target_ms is not None:
        limits += f" M {x_of(stay.target_ms)} 10 l 2 4 h -4 Z"
    if stay.margin_ms < 0:
        x = _MIN - 9 if stay.shortest_ms < stay.min_ms else _MAX + 9
        cross = ("M", x - 4, 3, "l", 8, 8, "m", 0, -8, "l", -8, 8)
        dwell = path(*cross, stroke=FAULT, stroke_width=2.4)
    else:
        dwell = element("circle", cx=x_of(stay.dwell_ms), cy=7, r=4, fill=INK)
    end = _WIDTH if stay.max_ms is None else _MAX
    return element(
        "svg",
        path("M", _MIN, 7, "H", end, stroke=RULE, stroke_width=6),
        path(limits, stroke=WINDOW, stroke_width=1.4),
        dwell,
        width=_WIDTH,
        height=14,
        aria_hidden="true",
        class_="gauge",
    )
