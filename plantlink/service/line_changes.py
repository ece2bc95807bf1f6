"""What changed between two lines, in the plant's words."""

from collections.abc import Iterator

from plantlink.model.document import Value, write_document
from plantlink.model.duration import format_seconds
from plantlink.model.line import Line
from plantlink.model.parts import Exit, Recipe

_MOST_TRIPS = 5  # a matrix that was measured again changes by the hundred
_WORDS = {"min": "minimum", "max": "maximum", "move": "move time"}


def line_changes(old: Line, new: Line) -> tuple[str, ...]:
    """One phrase for each difference; none exactly when the lines are equal."""
    changes = (
        *([f"Line renamed from {old.name!r} to {new.name!r}"] if old.name != new.name else []),
        *_limit_changes(old, new),
        *_recipe_changes(old, new),
        *_station_changes(old, new),
        *_robot_changes(old, new),
        *_trip_changes(old, new),
    )
    return changes or (() if old == new else ("The line is written down in another way",))


def _differences(place: str, old: Value, new: Value) -> Iterator[str]:
    before, after = write_document(old), write_document(new)
    for name, field in type(new).model_fields.items():
        key = field.alias or name
        if before[key] == after[key]:
            continue
        if key == "available":
            yield f"{place} is {'back in' if after[key] else 'out of'} service"
        else:
            was, now = (_spelled(name, getattr(value, name)) for value in (old, new))
            yield f"{place}: {_WORDS.get(key, key.replace('_', ' '))} changed from {was} to {now}"


def _spelled(field: str, value: object) -> str:
    match value:
        case None | "":
            return "no limit" if field == "max_ms" else "not set"
        case int() if field.endswith("_ms"):
            return f"{format_seconds(value)} s"
        case tuple():
            return (" to " if field == "range" else " / ").join(_spelled("", v) for v in value)
        case Exit():
            return f"{_spelled('', value.position)} on rail {value.rail}"
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _limit_changes(old: Line, new: Line) -> Iterator[str]:
    for key in ("clearance", "carriers"):
        if getattr(old, key) != getattr(new, key):
            was, now = (_spelled(key, getattr(line, key)) for line in (old, new))
            yield f"{key.capitalize()} changed from {was} to {now}"


def _robot_changes(old: Line, new: Line) -> Iterator[str]:
    if len(old.fleet) == len(new.fleet):
        for before, robot in zip(old.fleet, new.fleet, strict=True):
            yield from _differences(robot.name, before, robot)
    else:
        yield f"The number of robots changed from {len(old.fleet)} to {len(new.fleet)}"


def _recipe_changes(old: Line, new: Line) -> Iterator[str]:
    before = {recipe.name: recipe for recipe in old.recipes}
    for recipe in new.recipes:
        if (was := before.pop(recipe.name, None)) is None:
            yield f"Recipe {recipe.name!r} was added"
            continue
        place = f"{recipe.name}: " if recipe.name else ""
        if was.parts != recipe.parts:
            yield f"{place}Parts per cycle changed from {was.parts} to {recipe.parts}"
        yield from (place + change for change in _route_changes(was, recipe))
    yield from (f"Recipe {name!r} was removed" for name in before)


def _route_changes(old: Recipe, new: Recipe) -> Iterator[str]:
    # Steps are matched from both ends, so that one new step does not change all that follow it.
    head, tail, shorter = 0, 0, min(len(old.route), len(new.route))
    while head < shorter and old.route[head].pool == new.route[head].pool:
        head += 1
    while head + tail < shorter and old.route[-1 - tail].pool == new.route[-1 - tail].pool:
        tail += 1
    added = len(new.route) - len(old.route)
    if added:
        for index in range(head, len(old.route) - tail):
            yield f"Step {index} ({old.route[index].label}) was removed"
    for index, step in enumerate(new.route):
        place = f"Step {index} ({step.label})"
        if added and head <= index < len(new.route) - tail:
            yield f"{place} was added"
        else:
            yield from _differences(place, old.route[index - added * (index >= head)], step)


def _station_changes(old: Line, new: Line) -> Iterator[str]:
    for station in old.stations:
        if station.name not in new.station_index:
            yield f"Station {station.name} was removed"
    for station in new.stations:
        if station.name in old.station_index:
            yield from _differences(station.name, old.station(station.name), station)
        else:
            yield f"Station {station.name} was added"
    if _common_stations(old, new) != _common_stations(new, old):
        yield "The stations are numbered in another order"


def _common_stations(line: Line, other: Line) -> list[str]:
    return [name for name in line.station_index if name in other.station_index]


def _trip_changes(old: Line, new: Line) -> Iterator[str]:
    if not (old.travel and new.travel):
        if old.travel or new.travel:
            yield f"Trips now come from {'measured times' if new.travel else 'the speeds'}"
        return
    names = _common_stations(new, old)
    trips = [(a, b) for a in names for b in names if old.trip_ms(a, b) != new.trip_ms(a, b)]
    for a, b in trips[:_MOST_TRIPS]:
        was, now = (format_seconds(line.trip_ms(a, b)) for line in (old, new))
        yield f"Trip from {a} to {b}: changed from {was} s to {now} s"
    if len(trips) > _MOST_TRIPS:
        yield f"Other trips that changed: {len(trips) - _MOST_TRIPS}"
