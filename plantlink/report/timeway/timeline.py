"""What a diagram shows: moves, legs and stays on one clock, with a place for every stay.

A timeline reaches well past both edges of its picture, so what crosses an edge needs no care.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count

from plantlink.model import Leg, Line, MoveTable, Row, Schedule, Transfer
from plantlink.model.table import TICKS_PER_LENGTH, LegRow
from plantlink.model.timetable import timetable, whose

_TURNS = range(-2, 3)  # the cycles that are laid out, around the one that is shown
_MOST_CYCLES = 4  # of one stay in one station; the rest are counted, not drawn


@dataclass(eq=False)
class Stay:
    transfer: Transfer  # the move that ends it
    pool: tuple[str, ...]
    arrival_ms: int
    departure_ms: int
    min_ms: int
    max_ms: int | None
    kind: str  # stays of one kind share a colour
    whose: str
    left_out_ms: int = 0  # whole cycles
    station: str = ""
    place: int = 0  # within the station

    @property
    def dwell_ms(self) -> int:
        return self.departure_ms - self.arrival_ms + self.left_out_ms


@dataclass(eq=False)
class Carry:
    transfer: Transfer
    robot: int
    start_ms: int
    end_ms: int
    loaded: bool = True
    leaves: Stay | None = None
    enters: Stay | None = None


@dataclass
class Timeline:
    line: Line
    begin_ms: int  # of the picture
    end_ms: int
    phases: list[tuple[str, int, int]] = field(default_factory=list)  # names, beginnings and ends
    carries: list[Carry] = field(default_factory=list)
    legs: list[Leg] = field(default_factory=list)
    stays: list[Stay] = field(default_factory=list)

    def give_places(self) -> None:
        """The first that is free. A station that overflows gets more places than it has."""
        self.stays.sort(key=lambda stay: stay.arrival_ms)
        taken_until: dict[tuple[str, int], int] = {}
        for stay in self.stays:
            stay.station, stay.place = spot = next(
                spot
                for spot in self._places(stay.pool)
                if taken_until.get(spot, stay.arrival_ms) <= stay.arrival_ms
            )
            taken_until[spot] = stay.departure_ms

    def _places(self, pool: tuple[str, ...]) -> Iterator[tuple[str, int]]:
        for place in count():
            members = [name for name in pool if place < self.line.station(name).capacity]
            yield from ((name, place) for name in members or pool[-1:])


def one_cycle(line: Line, schedule: Schedule, cycle_ms: int) -> Timeline:
    """Also of a foreign schedule that lacks or repeats moves, or contradicts itself."""
    timeline, moves = Timeline(line, 0, cycle_ms), timetable(line, schedule)
    carries = {}
    for number, (move, transfer, robot, _) in moves.items():
        lasts_ms = min(max(move.end_ms - move.start_ms, 0), 2 * cycle_ms)
        for turn in _TURNS:
            start_ms = move.start_ms % cycle_ms + turn * cycle_ms
            carries[number, turn] = Carry(transfer, robot, start_ms, start_ms + lasts_ms)
    for number, (move, transfer, _, bringer) in moves.items():
        if bringer is None:
            continue
        # The moves fix a dwell only up to whole cycles; the stated dwell says how many.
        arrival_ms, start_ms = carries[bringer, 0].end_ms, carries[number, 0].start_ms
        least_ms = (start_ms - arrival_ms) % cycle_ms
        cycles = max(round(((move.dwell_ms or 0) - least_ms) / cycle_ms), 0)
        drawn = min(cycles, max(_MOST_CYCLES, len(transfer.source)))
        lag = (arrival_ms + least_ms - start_ms) // cycle_ms + drawn
        recipe = transfer.recipe
        for turn in range(_TURNS.start, _TURNS.stop + lag):
            stay = Stay(
                transfer,
                transfer.source,
                arrival_ms + (turn - lag) * cycle_ms,
                start_ms + turn * cycle_ms,
                transfer.min_ms + moves[bringer].transfer.unloading_ms,
                transfer.max_ms,
                kind=recipe.name if len(line.recipes) > 1 else "",
                whose=whose(line, transfer),
                left_out_ms=(cycles - drawn) * cycle_ms,
            )
            timeline.stays.append(stay)
            if taking := carries.get((number, turn)):
                taking.leaves = stay
            if bringing := carries.get((bringer, turn - lag)):
                bringing.enters = stay
    timeline.carries += carries.values()
    timeline.legs += (
        leg.model_copy(update={"start_ms": leg.start_ms % cycle_ms + turn * cycle_ms})
        for leg in schedule.legs
        for turn in _TURNS
    )
    timeline.give_places()
    return timeline


def changing_over(old_line: Line, old: MoveTable, line: Line, new: MoveTable) -> Timeline:
    """A cycle of the old table on a full line, the way to the new table, and its first cycle."""
    old_lag, new_lag = (max(row.lag for row in table.rows) for table in (old, new))
    transition = new.transition
    length_ms = transition.length_ms if transition else old_lag * old.cycle_ms
    way = "Changeover" if transition else "Running out"
    end_ms = length_ms + new.cycle_ms
    phases = [
        ("Old cycle", -old.cycle_ms, 0),
        (way, 0, length_ms),
        ("New cycle", length_ms, end_ms),
    ]
    timeline = Timeline(line, -old.cycle_ms, end_ms, phases)
    program = _Program(timeline, old_line, 0 if transition else length_ms)
    for cycle in range(-old_lag - 2, 0 if transition else old_lag):
        program.run_cycle(old, cycle, origin_ms=0, first_load=0, fed=range(-(10**9), 0))
    fed, first = 0, -transition.loads if transition else 0
    program.forget_before(first)
    if transition:
        fed = sum(row.step == 0 for row in transition.rows)
        for row in transition.rows:
            program.run_row(row, 0, row.part, new.carriers, present=True)
        program.run_legs(transition.legs, 0)
    for cycle in range(new_lag + 3):
        program.run_cycle(new, cycle, length_ms, first_load=fed, fed=range(first, 10**9))
    timeline.give_places()
    return timeline


class _Program:
    """Follows each load through rows that come in the order of time."""

    def __init__(self, timeline: Timeline, old_line: Line, old_until_ms: int) -> None:
        self.timeline, self._old_until_ms = timeline, old_until_ms
        self._old, self._new = (
            {(1 + line.recipes.index(t.recipe), t.step): t for t in line.transfers}
            for line in (old_line, timeline.line)
        )
        self._latest: dict[int, Carry] = {}  # by load

    def forget_before(self, first_load: int) -> None:
        """Older loads have left, and their carriers with them."""
        self._latest = {load: carry for load, carry in self._latest.items() if load >= first_load}

    def run_cycle(
        self, table: MoveTable, cycle: int, origin_ms: int, first_load: int, fed: range
    ) -> None:
        origin_ms, parts = origin_ms + cycle * table.cycle_ms, table.parts
        for row in table.rows:
            load = first_load + (cycle - row.lag) * parts + row.part
            self.run_row(row, origin_ms, load, table.carriers, present=load in fed)
        self.run_legs(table.legs, origin_ms)

    def run_legs(self, legs: tuple[LegRow, ...], origin_ms: int) -> None:
        self.timeline.legs += (
            Leg.model_construct(
                robot=self.timeline.line.fleet[leg.robot - 1].name,
                start_ms=origin_ms + leg.start_ms,
                to=None if leg.to is None else leg.to / TICKS_PER_LENGTH,
            )
            for leg in legs
        )

    def run_row(self, row: Row, origin_ms: int, load: int, carriers: int, *, present: bool) -> None:
        start_ms, key = origin_ms + row.start_ms, (row.recipe, row.step)
        known = [transfers[key] for transfers in (self._old, self._new) if key in transfers]
        transfer = known[0 if start_ms < self._old_until_ms else -1]
        carry = Carry(transfer, row.robot - 1, start_ms, start_ms + row.duration_ms, present)
        self.timeline.carries.append(carry)
        if not present:
            return
        before = self._latest.get(load if row.step else load - carriers - row.reload)
        self._latest[load] = carry
        if not (before and transfer.has_stay and (row.step or before.transfer.is_last)):
            return
        window = known[0 if start_ms < 0 else -1]  # so a part that cannot be saved shows red
        of = f" of {transfer.recipe.name}" if self.timeline.line.recipes[1:] else ""
        before.enters = carry.leaves = Stay(
            transfer,
            before.transfer.target,
            before.end_ms,
            start_ms,
            window.min_ms + before.transfer.unloading_ms,
            window.max_ms,
            kind=f"{'Old' if load < 0 else 'New'} part{of}",
            whose=f"part {load}".replace("-", "\N{MINUS SIGN}"),
        )
        self.timeline.stays.append(carry.leaves)
