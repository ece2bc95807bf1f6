"""The changes worth trying, each with its promise, by which it gets its turn and its time.

A promise is a guess at the share of the cycle that the change saves.
"""

from collections.abc import Iterator

from plantlink.errors import InputError
from plantlink.model import Line, Rail, Transfer
from plantlink.model.rail import hull
from plantlink.study.change import Change
from plantlink.study.explanation import Explanation
from plantlink.study.variants import clearance_for, whole_rail

_FAINT = 0.001  # no change is without promise

Candidate = tuple[float, Change]


def equipment(line: Line) -> Iterator[Candidate]:
    """All but tanks."""
    yield 0.1, Change(kind="travel")
    yield 0.1, Change(kind="handling")
    if line.carriers:
        yield 0.3 / line.carriers, Change(kind="carriers")
    used = {
        name
        for t in line.transfers
        for step in t.recipe.route[t.step : t.step + 2]
        for name in step.stations
    }
    for station in line.stations:
        if not station.available and station.name in used:
            yield 0.1, Change(kind="available", name=station.name)
    for rail in () if line.travel else line.rails.values():
        yield from _one_more_robot(line, rail)
        low, high = whole_rail(line, rail.name)
        for robot, present in zip(rail.robots, rail.ranges, strict=True) if rail.shared else ():
            # Past the end of the rail, the outer robots could leave its last station to the next.
            below, above = (rail.clearance * (robot == rail.robots[end]) for end in (0, -1))
            if (wider := (low - below, high + above)) != present:
                yield 0.04, Change(kind="range", name=line.fleet[robot].name, range=wider)


def _one_more_robot(line: Line, rail: Rail) -> Iterator[Candidate]:
    """On the shortest rail on which some robot can still reach each move."""
    (low, high), room = whole_rail(line, rail.name), clearance_for(line)
    for below, above in ((0, 0), (0, room), (room, 0), (room, room)):
        change = Change(kind="robot", name=rail.name, range=hull([low - below, high + above]))
        try:
            change.apply(line)
        except InputError:
            continue
        yield 0.5, change  # more than it saves on a long rail: it needs a whole new order of moves
        return


def tanks(line: Line, cause: Explanation) -> Iterator[Candidate]:
    """The fuller a station must be, the more another place promises."""
    pools: dict[frozenset[str], list[tuple[Transfer, int]]] = {}
    for move in line.transfers:
        for step in range(move.step, move.step + 1 + (move.is_last and not move.recipe.closed)):
            pools.setdefault(move.recipe.route[step].pool, []).append((move, step))
    for uses in pools.values():
        (first, index), steps = uses[0], [move.recipe.route[step] for move, step in uses]
        buffers = all(step > move.step or not move.has_stay for move, step in uses)
        if first.crossing_ms is not None or (buffers and not any(s.min_ms for s in steps)):
            continue
        places = line.places_in(steps[0])
        room_ms = places * (cause.cycle_ms or 1)
        handling_ms = 0 if buffers else sum(2 * move.duration_ms for move, _ in uses)
        least = (handling_ms + sum(step.min_ms for step in steps)) / room_ms
        most = (handling_ms + sum(step.max_ms or room_ms for step in steps)) / room_ms
        if cause.cause == "station" and steps[0].pool & {*cause.stations}:
            least = most = 1.5
        promise = least**3 * min(most, 1) ** 2 / (places + 1) / 2
        yield max(promise, _FAINT), Change(kind="capacity", recipe=first.recipe.name, step=index)


def wider_windows(line: Line, cause: Explanation, widening: float) -> Iterator[Candidate]:
    for recipe in (recipe for recipe in line.recipes if recipe.parts):
        for index, step in enumerate(recipe.route):
            critical = index in cause.steps and step.pool & {*cause.stations}
            limits = {
                "min": step.min_ms or None,
                "max": step.max_ms if 0 < index < recipe.move_count else None,
            }
            for kind in ("max", "min"):
                if (now_ms := limits[kind]) is None:
                    continue
                by_ms = 1000 * max(1, int(now_ms * widening / 1000 + 1e-9))
                to_ms = now_ms + by_ms if kind == "max" else max(0, now_ms - by_ms)
                promise = min(by_ms / (cause.cycle_ms or 1), widening) * (1 if critical else 0.2)
                change = Change(kind=kind, recipe=recipe.name, step=index, to_ms=to_ms)
                yield max(promise, _FAINT), change
