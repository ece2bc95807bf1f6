"""A side view of the line, with the robot and the parts where the controller says they are."""

from collections.abc import Collection, Iterator

from markupsafe import Markup

from plantlink.model import Line
from plantlink.opcua import Picture
from plantlink.report.marks import violation
from plantlink.report.svg import element, path, shortened, text_width

_WIDTH, _MARGIN, _LEAST_PITCH = 940, 14, 17
_RAIL, _RIM, _FLOOR = 14, 98, 160


def mimic(
    line: Line, order: list[str], picture: Picture | None, alarmed: Collection[str]
) -> Markup:
    """Stations stand in rail `order`. `alarmed` names those whose window is being broken."""
    widest = max(text_width(name, 13) for name in order)
    slanted = widest + 6 > (_WIDTH - 2 * _MARGIN) / len(order)
    left = _MARGIN + (min(text_width(order[0], 12), 110) * 0.5 if slanted else 0)
    pitch = min(max((_WIDTH - left - _MARGIN) / len(order), _LEAST_PITCH), 150)
    width = max(_WIDTH, round(left + pitch * len(order) + _MARGIN))
    left += (width - _MARGIN - left - pitch * len(order)) / 2
    height = round(_FLOOR + (22 + min(widest, 120) * 0.8 if slanted else 28))
    # By the controller's numbers, which count the line's stations from 1.
    xs = {line.station_index[name] + 1: left + pitch * (k + 0.5) for k, name in enumerate(order)}
    counts = dict(enumerate(picture.parts or (), 1)) if picture else {}
    size = min(pitch * 0.8, 76)

    def station(number: int, name: str) -> Iterator[Markup]:
        count, half = counts.get(number, 0), size / 2
        yield element("title", f"{name}: {count} in it" if number in counts else name)
        yield element("rect", x=-half, y=_RIM + 12, width=size, height=_FLOOR - _RIM - 12)
        yield path("M", -half, _RIM, "V", _FLOOR, "H", half, "V", _RIM, class_="wall")
        if slanted:
            place = f"translate(3 {_FLOOR + 12}) rotate(-55)"
            yield element("text", shortened(name, 12, 120), transform=place, class_="slanted")
        else:
            yield element("text", name, y=_FLOOR + 19)
        if count > 0:
            yield _part(_RIM + 18, size, count)
        if name in alarmed:
            yield violation(0, _RIM - 8)

    stations = (
        element(
            "g",
            *station(number, name),
            transform=f"translate({xs[number]:.1f})",
            class_="station alarmed" if name in alarmed else "station",
        )
        for number, name in enumerate(line.station_index, 1)
    )
    return element(
        "svg",
        path("M", 4, _RAIL, "H", width - 4, class_="rail"),
        *stations,
        *_robot(picture, xs, size),
        viewBox=f"0 0 {width} {height}",
        width=width,
        height=height,
        role="img",
        aria_label="The stations, the robot and the parts",
        stroke_width=2 if size > 30 else 1,
        class_="mimic" if width == _WIDTH else "mimic long",
    )


def _part(top: float, size: float, count: int = 1) -> Markup:
    width = max(size * 0.5, 9)
    return element(
        "g",
        path("M", 0, top - 14, "V", top),
        element("rect", x=-width / 2, y=top, width=width, height=34, rx=2),
        element("text", str(count) if count > 1 else "", y=top + 22),
        class_="part",
    )


def _robot(picture: Picture | None, xs: dict[int, float], size: float) -> Iterator[Markup]:
    if not picture or picture.robot_target not in xs:
        return
    target = xs[picture.robot_target]
    source = xs.get(picture.robot_source or 0, target)
    progress = 1 if picture.robot_progress is None else min(max(picture.robot_progress, 0), 1)
    yield element(
        "g",
        element("rect", x=-17, y=_RAIL - 10, width=34, height=20, rx=4),
        path("M", 0, _RAIL + 10, "v", 16, "m", -8, 0, "h", 16),
        _part(_RAIL + 40, size) if picture.robot_loaded else "",
        transform=f"translate({source + (target - source) * progress:.1f})",
        class_="robot",
    )
