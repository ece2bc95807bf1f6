"""A front as a picture: time per part against cost, in steps, with a link on every point."""

import math

from markupsafe import Markup

from plantlink.report.marks import INK, ROBOTS, RULE, SOFT
from plantlink.report.svg import element, path, picture
from plantlink.study import Front, Point

_WIDTH, _HEIGHT, _LEFT, _RIGHT, _TOP, _BOTTOM = 940, 300, 64, 920, 26, 254
_COLOUR = ROBOTS[0]


def front_plot(front: Front, picked: Point | None = None) -> Markup:
    """With a point picked, each links to its section of the report."""
    whole = all(isinstance(point.cost, int) for point in front.points)
    costs = _ticks([point.cost for point in front.points], 10, least=1 if whole else 0)
    times = _ticks([point.time_per_part for point in front.points], 5, least=0)

    def x(cost: float) -> float:
        return _LEFT + 16 + (_RIGHT - _LEFT - 32) * (cost - costs[0]) / (costs[-1] - costs[0])

    def y(time: float) -> float:
        return _BOTTOM - 10 - (_BOTTOM - _TOP - 16) * (time - times[0]) / (times[-1] - times[0])

    def label(words: str, x: float, y: float, anchor: str = "middle") -> Markup:
        return element("text", words, x=x, y=y, text_anchor=anchor, fill=SOFT)

    drawn = [
        label("Time per part, s", 4, 13, "start"),
        label(front.heading, (_LEFT + _RIGHT) / 2, _HEIGHT - 6),
        label("\N{BLACK CIRCLE} proved   \N{WHITE CIRCLE} not proved", _RIGHT, 13, "end"),
    ]
    for time in times:
        drawn += (
            path("M", _LEFT, y(time), "H", _RIGHT, stroke=RULE),
            label(f"{time:.8g}", _LEFT - 8, y(time) + 4, "end"),
        )
    for cost in costs:
        drawn += (
            path("M", x(cost), _TOP, "V", _BOTTOM, stroke=RULE),
            label(f"{cost:.8g}", x(cost), _BOTTOM + 16),
        )
    spots = [(x(point.cost), y(point.time_per_part)) for point in front.points]
    steps = (command for across, down in spots[1:] for command in ("H", across, "V", down))
    drawn.append(path("M", *spots[0], *steps, fill="none", stroke=_COLOUR, stroke_width=1.5))
    for number, (point, (cx, cy)) in enumerate(zip(front.points, spots, strict=True), start=1):
        tip = f"{front.heading}: {point.cost:.10g}. Time per part: {point.time_per_part:.10g} s"
        fill, ring = (
            _COLOUR if point.status == "optimal" else "#fff",
            INK if point is picked else None,
        )
        dot = (
            element("title", tip),
            element("circle", cx=cx, cy=cy, r=11, fill="transparent", stroke=ring, stroke_width=2),
            element("circle", cx=cx, cy=cy, r=5.5, fill=fill, stroke=_COLOUR, stroke_width=2),
        )
        drawn.append(element("a", *dot, href=f"#point-{number}") if picked else element("g", *dot))
    return picture(_WIDTH, _HEIGHT, *drawn)


def _ticks(values: list[float], most: int, least: float) -> list[float]:
    """Round numbers, at least `least` apart, that enclose the values."""
    low, high = min(values), max(values)
    wanted = max((high - low or abs(high) or 1) / most, least)
    power = 10.0 ** math.floor(math.log10(wanted))
    step = next(factor * power for factor in (1, 2, 5, 10) if factor * power >= wanted)
    first, last = math.floor(low / step), math.ceil(high / step)
    return [round(tick * step, 9) for tick in range(first, max(last, first + 1) + 1)]
