"""From a schedule to the table that a controller receives, if it can be written as one."""

from collections import Counter
from collections.abc import Iterator
from itertools import starmap

from plantlink.errors import InputError
from plantlink.model import Leg, LegRow, Line, Move, MoveTable, Row, Schedule, Step, Transfer
from plantlink.model.duration import seconds
from plantlink.model.table import TICKS_PER_LENGTH
from plantlink.model.timetable import timetable
from plantlink.model.verdict import Violation

_Faults = Iterator[tuple[Transfer | None, str]]


class MalformedError(InputError):
    """A schedule contradicts itself, the line or the grid, so that no table stands for it."""

    def __init__(self, *violations: Violation) -> None:
        super().__init__(*map(str, violations))
        self.violations = violations


def move_table(line: Line, schedule: Schedule, grid_ms: int = 1) -> MoveTable:
    """Durations are rounded up to the grid. Raises MalformedError."""
    if grid_ms < 1:
        raise InputError(f"the grid must be at least 1 ms, not {grid_ms}")
    line = line.with_mix_of(schedule)
    if faults := [*_roll_call(line, schedule)] or [*_timing_faults(line, schedule, grid_ms)]:
        raise MalformedError(*starmap(_violation, faults))
    cycle_ms, moves = schedule.cycle_ms or 0, timetable(line, schedule)
    order = sorted(moves, key=lambda number: (moves[number].move.start_ms, number))
    feeds = [number for number in order if not line.transfers[number].step]
    ranks = {feed: rank for rank, feed in enumerate(feeds)}

    def cycles(number: int) -> int:
        """By how many the move comes after the one that begins its stay."""
        move, _, _, before = moves[number]
        return 0 if before is None else _overshoot_ms(moves[before].move, move) // cycle_ms

    lags: list[int] = []
    for transfer in line.transfers:
        lags.append(lags[-1] + cycles(transfer.number) if transfer.step else 0)
    reloads = {}  # how many loads earlier a load's carrier was used
    for feed, rank in ranks.items():
        if (back := moves[feed].brought_by) is not None:
            earlier = ranks[back - line.transfers[back].step]
            reloads[feed] = (lags[back] + cycles(feed)) * len(feeds) + rank - earlier
    carriers = -(-sum(reloads.values()) // len(feeds))

    def lowest(step: Step) -> int:
        return 1 + min(map(line.station_index.__getitem__, step.stations))

    recipes = {recipe.name: number for number, recipe in enumerate(line.recipes, start=1)}
    rows = (
        Row(
            step=move.step,
            source=lowest(transfer.recipe.route[move.step]),
            target=lowest(transfer.recipe.route[move.step + 1]),
            start_ms=move.start_ms,
            duration_ms=-((move.start_ms - move.end_ms) // grid_ms) * grid_ms,
            lag=lags[transfer.number],
            robot=robot + 1,
            recipe=recipes[transfer.recipe.name],
            part=ranks[transfer.number - move.step],
            reload=reloads.get(transfer.number, carriers) - carriers,
        )
        for move, transfer, robot, _ in map(moves.__getitem__, order)
    )
    sharing = _sharing(line)
    legs = (
        LegRow(
            robot=sharing[leg.robot] + 1,
            start_ms=leg.start_ms,
            to=None if leg.to is None else round(leg.to * TICKS_PER_LENGTH),
        )
        for leg in sorted(schedule.legs, key=lambda leg: leg.start_ms)
        if leg.robot in sharing  # a robot that is alone on its rail finds its own way
    )
    return MoveTable(
        cycle_ms=cycle_ms,
        carriers=carriers,
        rows=tuple(rows),
        legs=tuple(legs),
        unavailable=tuple(n for n, s in enumerate(line.stations, start=1) if not s.available),
    )


def _violation(move: Transfer | None, cause: str) -> Violation:
    if move is None:
        return Violation(kind="malformed", cause=cause)
    return Violation(
        kind="malformed",
        cause=f"for part {move.part}, {cause}" if move.recipe.parts > 1 else cause,
        step=move.step,
        station=move.recipe.route[move.step].label,
        recipe=move.recipe.name,
    )


def _roll_call(line: Line, schedule: Schedule) -> _Faults:
    if not schedule.moves:
        yield None, "the schedule has no moves"
        return
    meant = [(move, line.transfer_of(move)) for move in schedule.moves]
    counts = Counter(transfer.number for _, transfer in meant if transfer)
    for transfer in line.transfers:
        if (count := counts[transfer.number]) != 1:
            yield transfer, f"the move is listed {count} times" if count else "the move is missing"
    if strays := [move for move, transfer in meant if transfer is None]:
        stray, last = min(strays, key=lambda move: move.step), line.move_count - 1
        if line.parts == 1:
            yield None, f"the line has the moves 0 to {last}, but no move {stray.step}"
        else:
            recipe = f" of recipe {stray.recipe!r}" if stray.recipe or len(line.recipes) > 1 else ""
            yield None, f"the line has no move {stray.step} for part {stray.part}{recipe}"
    for move, found in meant:
        if found and line.robot_of(move) is None:
            names = ", ".join(line.fleet[robot].name for robot in found.rail.robots)
            yield found, f"the move needs one of the robots {names}, not {move.robot!r}"
    if _sharing(line):
        known = {robot.name for robot in line.fleet}
        for name in dict.fromkeys(leg.robot for leg in schedule.legs if leg.robot not in known):
            yield None, f"a leg is for {name!r}, which is no robot of the line"


def _timing_faults(line: Line, schedule: Schedule, grid_ms: int) -> _Faults:
    cycle_ms = schedule.cycle_ms or 0
    off_grid = f"off the controller's grid of {seconds(grid_ms)}"

    def misplaced(job: Move | Leg) -> str | None:
        if job.start_ms >= cycle_ms:
            return f"outside the cycle of {seconds(cycle_ms)}"
        return off_grid if job.start_ms % grid_ms else None

    if cycle_ms % grid_ms:
        yield None, f"the cycle time of {seconds(cycle_ms)} is {off_grid}"
    moves = timetable(line, schedule)
    bringing = Counter(timed.brought_by for timed in moves.values())
    for move, transfer, _, before in map(moves.__getitem__, sorted(moves)):
        starts = f"the move starts at {seconds(move.start_ms)}"
        if transfer.number == 0 and move.start_ms:
            yield transfer, f"{starts}, but move 0 must start at 0"
        elif where := misplaced(move):
            yield transfer, f"{starts}, {where}"
        lasts_ms, takes_ms = move.end_ms - move.start_ms, transfer.duration_ms
        if lasts_ms != takes_ms:
            lasts = f"the move lasts {seconds(lasts_ms)}"
            yield transfer, f"{lasts}, but on this line it takes {seconds(takes_ms)}"
        if before is not None and _overshoot_ms(moves[before].move, move) % cycle_ms:
            stated = "no dwell" if move.dwell_ms is None else f"a dwell of {seconds(move.dwell_ms)}"
            timed = seconds((move.start_ms - moves[before].move.end_ms) % cycle_ms)
            yield transfer, f"it states {stated}, but the times give {timed} plus whole cycles"
        elif before is not None and bringing[before] > 1:
            yield transfer, "its dwell gives it a carrier that another part takes as well"
    sharing = _sharing(line)
    for leg in schedule.legs:
        if leg.robot in sharing and (where := misplaced(leg)):
            yield None, f"a leg of {leg.robot} starts at {seconds(leg.start_ms)}, {where}"


def _sharing(line: Line) -> dict[str, int]:
    """The robots that share a rail: their indices in the fleet, by name."""
    shared = (rail for rail in line.rails.values() if rail.shared)
    return {line.fleet[robot].name: robot for rail in shared for robot in rail.robots}


def _overshoot_ms(bringing: Move, taking: Move) -> int:
    """From the taking move's start in the cycle of the part's arrival, to the end of its dwell."""
    return bringing.end_ms + (taking.dwell_ms or 0) - taking.start_ms
