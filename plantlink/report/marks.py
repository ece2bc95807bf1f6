"""The marks of the time-way diagram, and the legend that explains them.

Marks differ in shape, not only in colour, so they survive grey print and colour blindness.
"""

from collections.abc import Iterable, Sequence

from markupsafe import Markup

from plantlink.report.svg import element, path, text_width

INK, SOFT, RULE, BAND = "#1b232b", "#4d5761", "#d3d8dd", "#f3f5f6"
WINDOW, FAULT, FAULT_FILL = "#5d6b78", "#b3261e", "#f3b9b3"
ROBOTS = ("#0059a8", "#c75300", "#00785a", "#8a3fa8", "#7a6400", "#007f99", "#b02a78", INK)
STAYS = ("#bcc9d4", "#f0d38a", "#b9dcb4", "#d9c4e8", "#a9dbe0", "#e0c3a6")

Point = tuple[float, float]


def _through(points: Sequence[Point], **style: str | float) -> Markup:
    return path("M", *(number for point in points for number in point), fill="none", **style)


def loaded_move(points: Sequence[Point], colour: str = INK) -> Markup:
    return _through(points, stroke=colour, stroke_width=2.3, stroke_linejoin="round")


def empty_trip(points: Sequence[Point], colour: str = INK) -> Markup:
    return _through(points, stroke=colour, stroke_width=1.1, stroke_dasharray="5 2.5")


def waiting(left: float, right: float, y: float, colour: str = INK) -> Markup:
    return path(
        "M", left, y, "H", right, stroke=colour, stroke_width=1.3, stroke_dasharray="1.3 2.2"
    )


def aside(x: float, y: float, colour: str = INK) -> Markup:
    """Where a robot that gives way comes to rest."""
    return element("circle", cx=x, cy=y, r=2.8, fill="#fff", stroke=colour, stroke_width=1.3)


def bar(
    left: float,
    right: float,
    y: float,
    colour: str = STAYS[0],
    *,
    faulty: bool = False,
    wraps: tuple[bool, bool] = (False, False),
) -> Markup:
    """A stay. Where it runs over the edge, its end is a notch or an arrow."""
    right = max(right, left + 1)
    notch, tip = (min(4, (right - left) / 2) * wrapped for wrapped in wraps)
    return path(
        *("M", left, y - 5.5, "H", right - tip, "L", right, y, "L", right - tip, y + 5.5),
        *("H", left, "L", left + notch, y, "Z"),
        fill=FAULT_FILL if faulty else colour,
        stroke=FAULT if faulty else None,
        stroke_width=1.4 if faulty else None,
    )


def window(left: float, right: float, y: float, ends: tuple[str, str]) -> Markup:
    """A bracket under the bar at `y`. Each end is a "limit", "open" or, at a wrap, nothing."""
    base = y + 8.5
    commands: list[str | float] = ["M", left, base, "H", right]
    for end, x, inward in zip(ends, (left, right), (3.5, -3.5), strict=True):
        if end == "limit":
            commands += ["M", x, base + 0.6, "V", y + 1]
        elif end == "open":
            commands += ["M", x + inward, base - 2.5, "L", x, base, "L", x + inward, base + 2.5]
    return path(*commands, stroke=WINDOW, stroke_width=1.2, fill="none")


def target(x: float, y: float) -> Markup:
    """On the bracket of the bar at `y`."""
    return path("M", x, y + 4, "l", 3.2, 5, "h", -6.4, "Z", fill=INK)


def caption(words: str, x: float, y: float, size: int, halo: str) -> Markup:
    """On the bar at `y`. The halo keeps it legible where a robot passes."""
    style = {"stroke": halo, "stroke_linejoin": "round", "paint_order": "stroke"}
    return element("text", words, x=x, y=y + 3.2, font_size=size, stroke_width=3, **style)


def pool(x: float, ys: Sequence[float]) -> Markup:
    """Ties the names of a pool's members together."""
    ticks = (command for y in ys for command in ("M", x, y, "h", -3))
    return path("M", x, ys[0], "V", ys[-1], *ticks, stroke=INK, stroke_width=1.2)


def violation(x: float, y: float) -> Markup:
    triangle = ("M", x, y - 8, "l", 8, 14, "h", -16, "Z")
    exclamation = ("M", x, y - 3.2, "v", 4.6, "m", 0, 1.2, "v", 1.8)
    return path(*triangle, fill=FAULT, stroke="#fff") + path(
        *exclamation, stroke="#fff", stroke_width=1.8
    )


def legend(entries: Iterable[tuple[str, Markup]], top: float, width: float) -> tuple[Markup, float]:
    """Each label beside a sample that is drawn from 0 to 26. Also returns where it ends."""
    drawn, x, y = Markup(), 8.0, top + 20
    for label, sample in entries:
        if x + 32 + text_width(label, 11) > width:
            x, y = 8, y + 20
        text = element("text", label, x=32, y=4, fill=SOFT, font_size=11)
        drawn += element("g", sample, text, transform=f"translate({x:.0f} {y:.0f})")
        x += 44 + text_width(label, 11)
    return drawn, y + 14
