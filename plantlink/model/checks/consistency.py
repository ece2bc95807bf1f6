"""The checks that span several parts of a line. Each fault carries the path of the key at fault."""

import difflib
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from plantlink.errors import Fault
from plantlink.model.duration import format_seconds
from plantlink.model.parts import MOST_MOVES, Recipe, Robot, Station, Step, Travel

if TYPE_CHECKING:
    from plantlink.model.line import Line

_Steps = list[tuple[tuple[str | int, ...], Recipe, int, Step]]  # each with its path and index


def faults(line: "Line") -> list[Fault]:
    """Those that can be found without laying the rails."""
    found = [*route_faults(line.stations, line.recipes), *_twins("robots", line.robots)]
    found += [*_mix_faults(line), *_shuttle_faults(line.stations)]
    if line.travel:
        return [*found, *_matrix_faults(line, line.travel)]
    return [*found, *_motion_faults(line)]


def route_faults(stations: Sequence[Station], recipes: Sequence[Recipe]) -> list[Fault]:
    """The faults that depend on names and windows alone."""
    short = [
        fault("a route needs at least two steps", "recipes", number, "route")
        for number, recipe in enumerate(recipes)
        if len(recipe.route) < 2
    ]
    twins = [*_twins("stations", stations), *_twins("recipes", recipes)]
    steps = steps_of(recipes)
    return [*twins, *short, *_step_faults(stations, steps), *_pool_faults(steps)]


def steps_of(recipes: Sequence[Recipe]) -> _Steps:
    return [
        (("recipes", number, "route", index), recipe, index, step)
        for number, recipe in enumerate(recipes)
        for index, step in enumerate(recipe.route)
    ]


def fault(cause: str, *path: str | int) -> Fault:
    return Fault(".".join(map(str, path)), cause, path)


def unknown_station(name: str, stations: Sequence[Station]) -> str:
    return f"unknown station {name!r}{_hint(name, stations)}"


def _twins(key: str, entries: Sequence[Station | Robot | Recipe]) -> Iterator[Fault]:
    first: dict[str, int] = {}
    for index, entry in enumerate(entries):
        if (other := first.setdefault(entry.name, index)) != index:
            yield fault(f"{key[:-1]} {other + 1} has the same name", key, index, "name")
        elif not entry.name and len(entries) > 1:
            yield fault("each of several recipes needs a name", key, index, "name")


def _mix_faults(line: "Line") -> Iterator[Fault]:
    if not line.parts:
        yield fault("at least one recipe needs a part in the cycle", "recipes")
    if line.move_count > MOST_MOVES:
        cause = f"{line.move_count:,} moves in a cycle are more than the limit of {MOST_MOVES:,}"
        yield fault(cause, "recipes")


def _step_faults(stations: Sequence[Station], steps: _Steps) -> Iterator[Fault]:
    named = {station.name: station for station in stations}
    hints_left = 10  # a hint compares with every name, which is slow for hundreds of faults
    for path, recipe, index, step in steps:
        if unknown := [name for name in step.stations if name not in named]:
            hint = _hint(unknown[0], stations) if hints_left > 0 else ""
            hints_left -= 1
            cause = f"unknown station {', '.join(map(repr, unknown[:5]))}{hint}"
            yield fault(cause, *path, "station")
        elif recipe.parts and not any(named[name].available for name in step.stations):
            yield fault("no station of this step is available", *path, "station")
        if not 0 < index < recipe.move_count:
            continue
        times = {"min": step.min_ms, "target": step.target_ms, "max": step.max_ms}
        for low, high in (("min", "max"), ("min", "target"), ("target", "max")):
            low_ms, high_ms = times[low], times[high]
            if low_ms is not None and high_ms is not None and low_ms > high_ms:
                above = f"above {high} {format_seconds(high_ms)} s"
                yield fault(f"{low} {format_seconds(low_ms)} s is {above}", *path)
                break


def _hint(unknown: str, stations: Sequence[Station]) -> str:
    names = {station.name.casefold(): station.name for station in stations}
    nearest = difflib.get_close_matches(unknown.casefold(), names, n=1)
    return f"; did you mean {names[nearest[0]]!r}?" if nearest else ""


def _pool_faults(steps: _Steps) -> Iterator[Fault]:
    pools = [step.pool for *_, step in steps]
    first_use: dict[str, int] = {}
    for at, (path, recipe, _, step) in enumerate(steps):
        if len(pools[at]) < len(step.stations):
            yield fault("the pool names a station twice", *path, "station")
        others = {first_use.setdefault(name, at) for name in step.stations}
        if clashes := [other for other in sorted(others) if pools[other] != pools[at]]:
            _, other_recipe, other_index, _ = steps[clashes[0]]
            whose = "" if other_recipe is recipe else f" of {other_recipe.name!r}"
            cause = (
                f"shares {min(pools[at] & pools[clashes[0]])!r} with step {other_index}{whose}: "
                "two steps must name the same pool or share no station"
            )
            yield fault(cause, *path, "station")


def _shuttle_faults(stations: Sequence[Station]) -> Iterator[Fault]:
    for index, station in enumerate(stations):
        if station.exit is None:
            if station.crossing_ms:
                yield fault(
                    "only a shuttle crosses: give it an exit", "stations", index, "crossing"
                )
        elif station.exit.rail == station.rail:
            yield fault("a shuttle's exit must be on another rail", "stations", index, "exit")
        elif station.capacity > 1:
            yield fault("a shuttle has one place", "stations", index, "capacity")
        elif not station.crossing_ms:
            yield fault("a shuttle needs its crossing time", "stations", index, "crossing")


def _matrix_faults(line: "Line", travel: Travel) -> Iterator[Fault]:
    size = len(line.stations)
    if len(line.robots) > 1:
        cause = "several robots need positions and speeds, not measured trips: remove the matrix"
        yield fault(cause, "travel", "empty")
    elif len(travel.empty_ms) != size:
        cause = f"the matrix has {len(travel.empty_ms)} rows, but there are {size} stations"
        yield fault(cause, "travel", "empty")
    else:
        for index, row in enumerate(travel.empty_ms):
            if len(row) != size:
                cause = f"has {len(row)} times, but there are {size} stations"
                yield fault(cause, "travel", "empty", index)
    if line.fleet[0].range and any(station.position is None for station in line.stations):
        yield fault("a range needs the position of every station", "robots", 0, "range")


def _motion_faults(line: "Line") -> Iterator[Fault]:
    if len(line.fleet) == 1 and line.fleet[0].speed is None:
        yield fault("give the robot a speed, or the line a travel.empty matrix", "robots")
        return
    for index, robot in enumerate(line.robots):
        if robot.speed is None:
            yield fault("each of several robots needs a speed", "robots", index, "speed")
    for index, station in enumerate(line.stations):
        if station.position is None:
            cause = "needs a position, since the line has no travel.empty matrix"
            yield fault(cause, "stations", index, "position")
