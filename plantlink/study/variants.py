"""A line with other equipment: robots, their speeds and their delay."""

import math
from collections.abc import Mapping
from itertools import count, pairwise
from statistics import median
from typing import Any

from plantlink.model import Line, Robot, Travel
from plantlink.model.rail import Place, Span, hull

FASTER = 1.1  # the robots that are tried


def with_delay(line: Line, delay_ms: int) -> Line:
    return line.replace(robots=[r.model_copy(update={"delay_ms": delay_ms}) for r in line.fleet])


def whole_rail(line: Line, rail: str) -> Span:
    """As far as it is known to go: its stations, and the ranges of its robots."""
    return hull([*_positions(line, rail), *(end for r in line.rails[rail].ranges for end in r)])


def clearance_for(line: Line) -> float:
    """The line's own, or else the usual distance between neighbouring stations."""
    gaps = [b - a for rail in line.rails for a, b in pairwise(_positions(line, rail))]
    return line.clearance or round(median(gaps or [1]), 6)


def with_robots(line: Line, counts: Mapping[str, int], span: Span | None = None) -> Line:
    """So many robots on these rails, each free to use all of its rail, or else all of `span`."""
    fleet, taken = list[Robot](), {robot.name for robot in line.fleet}
    for name, rail in line.rails.items():
        robots = [line.fleet[index] for index in rail.robots]
        if name in counts:
            stem = robots[-1].name.rstrip("0123456789")
            stem = (f"{stem} " if stem == robots[-1].name else stem)[:190]
            while len(robots) < counts[name]:
                free = next(f"{stem}{k}" for k in count(2) if f"{stem}{k}" not in taken)
                taken.add(free)
                robots.append(robots[-1].model_copy(update={"name": free}))
            whole = span or whole_rail(line, name)
            opened = {"range": None if whole == hull(_positions(line, name)) else whole}
            robots = [robot.model_copy(update=opened) for robot in robots[: counts[name]]]
        fleet += robots
    shared = len(fleet) > len(line.rails)
    return line.replace(robots=fleet, clearance=clearance_for(line) if shared else line.clearance)


def faster_travel(line: Line) -> Line:
    if line.travel:
        rows = tuple(tuple(map(_quicker, row)) for row in line.travel.empty_ms)
        return _with_measured_moves(line, {"travel": Travel(empty_ms=rows)}, handling=False)
    powers = {"speed": 1, "loaded_speed": 1, "across_speed": 1, "acceleration": 2}
    robots = [
        dict(robot) | {k: v * FASTER ** powers[k] for k, v in robot if k in powers and v}
        for robot in line.fleet
    ]
    return _with_measured_moves(line, {"robots": robots}, handling=False)


def faster_handling(line: Line) -> Line:
    stations = tuple(
        s.model_copy(update={"lift_ms": _quicker(s.lift_ms), "lower_ms": _quicker(s.lower_ms)})
        for s in line.stations
    )
    return _with_measured_moves(line, {"stations": stations}, handling=True)


def _with_measured_moves(line: Line, fields: dict[str, Any], *, handling: bool) -> Line:
    """A measured move is taken to be its loaded trip, and lifting and lowering for the rest."""
    recipes = []
    for recipe in line.recipes:
        route = list(recipe.route)
        for index, (step, following) in enumerate(pairwise(recipe.route)):
            if step.move_ms is not None:
                pairs = ((a, b) for a in step.stations for b in following.stations)
                trip_ms = min(step.move_ms, max(line.trip_ms(a, b, loaded=True) for a, b in pairs))
                share_ms = step.move_ms - trip_ms if handling else trip_ms
                move_ms = step.move_ms - share_ms + _quicker(share_ms)
                route[index] = step.model_copy(update={"move_ms": move_ms})
        recipes.append(recipe.model_copy(update={"route": tuple(route)}))
    return line.replace(**fields, recipes=recipes)


def _quicker(ms: int) -> int:
    return math.ceil(ms / FASTER - 1e-6)


def _positions(line: Line, rail: str) -> list[float]:
    places = (side(station) for station in line.stations for side in (Place.putting, Place.taking))
    return sorted({place.position for place in places if place.rail == rail})
