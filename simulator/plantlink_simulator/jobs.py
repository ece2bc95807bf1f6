"""What a table asks of the line: each robot's jobs in their order, and the loads to feed."""

from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from plantlink_simulator.motion import Drive
from plantlink_simulator.plant import TICK, Plant, Pool, Stop
from plantlink_simulator.table import Row, Table, Transition


class MoveJob(NamedTuple):
    start_ms: int
    duration_ms: int
    recipe: int
    step: int
    part: int  # as in its row
    offset: int  # of its load from the first that its round feeds
    carrier: int  # at step 0 of a closed route, how many loads earlier its carrier was used
    sources: Pool  # the members that are in service
    targets: Pool


class LegJob(NamedTuple):
    start_ms: int
    to: Stop | MoveJob
    drive: Drive | None = None  # if not the rail's own for empty trips
    pause_ms: float = 0  # before it sets off


Job = MoveJob | LegJob
Jobs = Mapping[int, Sequence[Job]]  # by robot
Stage = Literal["opening", "changeover", "cycle", "parking"]


class Program(NamedTuple):
    stage: Stage
    length_ms: int
    feeds: int
    jobs: Jobs
    onward: Mapping[int, MoveJob]  # a robot's next job after these, if a move; timed from here


@dataclass(slots=True)
class Round:
    """One run of a program. Robots go through the rounds each at its own pace."""

    program: Program
    start_ms: int  # by the robots' clock
    base: int  # the number of the first load that it feeds
    following: "Round | None" = None  # decided by the first robot that needs it
    arrived: int = 0  # robots that are through

    @property
    def end_ms(self) -> int:
        return self.start_ms + self.program.length_ms


@dataclass(slots=True)
class Feeding:
    """Which loads the active table feeds, and which carrier each takes.

    Inside the simulator the loads' numbers go on from table to table. `zero` is this one's first.
    """

    table: Table
    plant: Plant  # as it was when the table came: a changeover still allows its windows
    batch: int | None  # how many loads to feed in all; None for no end
    skipped: Container[int] = ()
    zero: int = 0
    passed: int = 0  # the first load whose turn is still to come
    paused: bool = False  # while the line runs out
    _first_of_cycle_0: int = 0
    _reloads: dict[int, int] = field(default_factory=dict)
    _early_reloads: dict[int, int] = field(default_factory=dict)

    @property
    def over(self) -> bool:
        return self.paused or (self.batch is not None and self.passed >= self.zero + self.batch)

    def begin(self, zero: int, *, changing: bool) -> None:
        table, recipes = self.table, self.plant.recipes
        self.zero = self.passed = zero
        early = table.transition.rows if changing and table.transition else ()
        self._first_of_cycle_0 = zero + sum(row.step == 0 for row in early)
        self._reloads, self._early_reloads, parts = {}, {}, table.parts
        for rows, reloads in ((early, self._early_reloads), (table.rows, self._reloads)):
            for row in (row for row in rows if not row.step and recipes[row.recipe].closed):
                later = table.carriers + row.reload
                key = zero + row.part - later if rows is early else (row.part - later) % parts
                reloads[key] = later

    def wants(self, number: int) -> bool:
        own = number - self.zero
        within = own >= 0 and (self.batch is None or own < self.batch)
        return within and not self.paused and own not in self.skipped

    def takes(self, carrier: int) -> bool:
        """Whether a load is still to take the carrier of this one."""
        rank = (carrier - self._first_of_cycle_0) % self.table.parts
        early = self._early_reloads.get(carrier)
        if not (later := early or self._reloads.get(rank)):
            return False
        first = self.passed if early else max(self.passed, self._first_of_cycle_0)
        return carrier + later >= first and self.wants(carrier + later)


def program_of(
    plant: Plant, table: Table, listed: Table | Transition, *, with_legs: bool
) -> Program:
    """Of the table's cycle or of its transition. Either is followed by that cycle."""
    stage: Stage = "cycle" if isinstance(listed, Table) else "changeover"
    length_ms = listed.cycle_ms if isinstance(listed, Table) else listed.length_ms
    feeds = sum(row.step == 0 for row in listed.rows)
    cycle = _moves(plant, table, table.rows)
    moves = cycle if listed is table else _moves(plant, table, listed.rows)
    next_moves = {  # each robot's first, as seen from this round
        robot: own[0]._replace(start_ms=own[0].start_ms + length_ms, offset=own[0].offset + feeds)
        for robot, own in cycle.items()
        if own
    }
    first_legs = {leg.robot: leg.start_ms + length_ms for leg in table.legs[::-1] if with_legs}
    onward = {
        robot: move
        for robot, move in next_moves.items()
        if move.start_ms < first_legs.get(robot, move.start_ms + 1)
    }
    legs: dict[int, list[Job]] = {robot: [] for robot in moves}
    for robot, start_ms, to in listed.legs if with_legs else ():
        later = (move for move in moves[robot] if move.start_ms >= start_ms)
        goal = (next(later, None) or next_moves[robot]) if to is None else Stop((to * TICK,) * 2)
        legs[robot].append(LegJob(start_ms, goal))
    # A leg comes before a move that starts with it.
    jobs = {
        robot: sorted([*legs[robot], *moves[robot]], key=lambda job: job.start_ms)
        for robot in moves
    }
    return Program(stage, length_ms, feeds, jobs, onward)


def _moves(plant: Plant, table: Table, rows: Sequence[Row]) -> dict[int, list[MoveJob]]:
    parts = table.parts
    moves: dict[int, list[MoveJob]] = {robot: [] for robot in plant.robots}
    for row in rows:
        recipe = plant.recipes[row.recipe]
        source, target = recipe.steps[row.step].pool, recipe.steps[row.step + 1].pool
        carrier = table.carriers + row.reload if recipe.closed and not row.step else 0
        load = row.recipe, row.step, row.part, row.part - row.lag * parts, carrier
        members = table.available(source) or source, table.available(target)
        moves[row.robot].append(MoveJob(row.start_ms, row.duration_ms, *load, *members))
    return moves
