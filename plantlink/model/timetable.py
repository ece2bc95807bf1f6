"""A schedule laid on its line: which move brought each part, and how far the robots drive.

A pool counts as the mean over its members, and a gantry's way across adds to its way along. A line
without positions has no lengths, so there the seconds of its measured trips stand in for them.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

from plantlink.model.line import Line
from plantlink.model.rail import Place
from plantlink.model.schedule import Leg, Move, Schedule
from plantlink.model.transfer import Transfer


class Timed(NamedTuple):
    move: Move
    transfer: Transfer
    robot: int  # its index in the fleet
    brought_by: int | None  # the number of the transfer that begins its stay


def timetable(line: Line, schedule: Schedule) -> dict[int, Timed]:
    """By transfer, in the order of execution. What a foreign schedule has in excess is left out."""
    found = {}
    for move in sorted(schedule.moves, key=lambda move: move.start_ms):
        if transfer := line.transfer_of(move):
            robot = line.robot_of(move)
            robot = transfer.robots[0] if robot is None else robot
            found[transfer.number] = Timed(move, transfer, robot, None)
    returning = [timed for timed in found.values() if timed.transfer.is_last]
    for number, (move, transfer, robot, _) in found.items():
        if transfer.step:
            before = found.get(number - 1)
        else:
            arrival_ms = move.start_ms - (move.dwell_ms or 0)
            before = min(
                (timed for timed in returning if timed.transfer.target == transfer.source),
                key=lambda timed: (arrival_ms - timed.move.end_ms) % (schedule.cycle_ms or 1),
                default=None,
            )
        if before and transfer.has_stay:
            found[number] = Timed(move, transfer, robot, before.transfer.number)
    return found


def whose(line: Line, move: Transfer) -> str:
    """Which of the cycle's parts a move carries: "Thin", "Thin 1", "part 1", or "" if the only."""
    name = move.recipe.name if len(line.recipes) > 1 else ""
    return f"{name or 'part'} {move.part}" if move.recipe.parts > 1 else name


def parts_at(schedule: Schedule, time_ms: int) -> int:
    """How many parts, or carriers, are in the full line at an instant of the cycle."""
    cycle_ms = schedule.cycle_ms or 1
    return sum(
        (time_ms - move.start_ms + (move.dwell_ms or 0)) // cycle_ms
        - (time_ms - move.end_ms) // cycle_ms
        for move in schedule.moves
    )


def most_parts(schedule: Schedule) -> int:
    return max((parts_at(schedule, m.start_ms) for m in schedule.moves if not m.step), default=0)


def has_lengths(line: Line) -> bool:
    return all(station.position is not None for station in line.stations)


def loaded_distance(line: Line, move: Transfer) -> float:
    return _between(line, move.source, move.target, loaded=True)


def empty_distance(line: Line, after: Transfer, before: Transfer) -> float:
    """Straight from the target of one move to the source of another."""
    return _between(line, after.target, before.source, loaded=False)


def distance_per_part(line: Line, schedule: Schedule) -> float:
    """What all robots drive in a cycle, loaded, empty and to give way, for each part of it."""
    moves = timetable(line, schedule).values()
    total = sum(loaded_distance(line, timed.transfer) for timed in moves)
    for index, robot in enumerate(line.fleet):
        own = [timed for timed in moves if timed.robot == index]
        asides = [leg for leg in schedule.legs if leg.robot == robot.name and leg.to is not None]
        total += sum(_empty_stretches(line, own, asides, schedule.cycle_ms or 1))
    return round(total / line.parts, 6)


def _empty_stretches(
    line: Line, moves: Sequence[Timed], asides: Sequence[Leg], cycle_ms: int
) -> Iterator[float]:
    def stops(begin_ms: int, length_ms: int) -> list[list[float]]:
        timed = sorted(((leg.start_ms - begin_ms) % cycle_ms, leg.to or 0) for leg in asides)
        return [[to] for after_ms, to in timed if after_ms < length_ms]

    def along(*ends: Sequence[float]) -> float:
        return sum(fmean(abs(a - b) for a in here for b in there) for here, there in pairwise(ends))

    if not moves:
        yield along(*stops(0, cycle_ms), *stops(0, cycle_ms)[:1])
    for (move, done, *_), (following, due, *_) in zip(moves, [*moves[1:], *moves[:1]], strict=True):
        yield empty_distance(line, done, due)
        if detour := stops(move.start_ms, (following.start_ms - move.start_ms - 1) % cycle_ms + 1):
            here = [Place.putting(line.station(name)).position for name in done.target]
            there = [Place.taking(line.station(name)).position for name in due.source]
            yield along(here, *detour, there) - along(here, there)


def _between(line: Line, sources: Sequence[str], targets: Sequence[str], *, loaded: bool) -> float:
    if not has_lengths(line):
        return fmean(line.trip_ms(a, b) for a in sources for b in targets) / 1000
    leave, reach = (Place.taking, Place.putting) if loaded else (Place.putting, Place.taking)
    pairs = ((leave(line.station(a)), reach(line.station(b))) for a in sources for b in targets)
    return fmean(abs(a.position - b.position) + abs(a.across - b.across) for a, b in pairs)
