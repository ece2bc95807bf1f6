"""A line that runs one move table after another, as its controller would.

Invariants:
- A table takes over only at the start of a cycle: by its changeover if the line is as that expects,
  and otherwise once the line is empty and the robots are at rest.
- A table that waits, or is not confirmed, has no effect but that feeding may pause.
- While the robots are stopped their clock stands still, and the time in the baths runs on.
"""

import math
from collections.abc import Container

from plantlink_simulator.clock import Clock, Process
from plantlink_simulator.floor import Floor
from plantlink_simulator.jobs import Feeding, MoveJob, Program, Round, program_of
from plantlink_simulator.motion import Traffic
from plantlink_simulator.observer import Observer, Phase, Snapshot
from plantlink_simulator.parking import opening, parking, starting_places
from plantlink_simulator.plant import Plant
from plantlink_simulator.robot import Lateness, Robot
from plantlink_simulator.table import Table, Transition


class Simulation:
    """Starts empty at time 0, and is built with the robots where its first table needs them.

    Without `motion` there are no legs, and robots pass through each other: that times the loads
    of a table whose motion has been judged, which is the same in every cycle.
    """

    def __init__(
        self,
        plant: Plant,
        observer: Observer | None = None,
        lateness: Lateness = lambda robot: 0,
        *,
        motion: bool = True,
    ) -> None:
        self.active: Table | None = None
        self.cycle_0_ms = 0  # when that of the active table begins, by the robots' clock
        self._clock, self._observer, self._motion = Clock(), observer or Observer(), motion
        self._floor = Floor(self._clock.wall, plant, self._observer)
        self._waiting: Feeding | None = None
        self._changes_over = False  # the waiting table does, and has not given that up
        self._confirmed = True
        shared = [rail for rail in plant.rails.values() if motion and len(rail.robots) > 1]
        self._traffic = {
            r.name: Traffic(r.robots, r.least_distance, self._collided) for r in shared
        }
        common = self._floor, self._clock, self._observer, lateness
        self._robots = [
            Robot(number, *common, self._traffic.get(robot.rail.name))
            for number, robot in plant.robots.items()
        ]
        self._sharing = [robot.number for robot in self._robots if robot.traffic]
        self._cycle = Program("parking", 0, 0, {}, {})
        self._turn = Round(self._cycle, 0, 0)
        self._oldest_back = 0
        for robot in self._robots:
            self._clock.wall.process(self._work(robot, self._turn))

    @property
    def now_ms(self) -> int:
        return self._floor.now_ms

    @property
    def waiting(self) -> Table | None:
        return self._waiting.table if self._waiting else None

    @property
    def closest(self) -> float | None:
        """The least distance so far between two robots on one rail."""
        least = min((traffic.closest for traffic in self._traffic.values()), default=math.inf)
        return None if math.isinf(least) else least

    def offer(self, table: Table, parts: int | None = None, skipped: Container[int] = ()) -> None:
        """Change to this table, and feed its first `parts` loads (None: no end) but those skipped.

        It replaces a table that still waits. Its changeover must have been made for the active
        table. Raises ValueError if it is not for this plant.
        """
        if cause := table.misfit(self._floor.plant):
            raise ValueError(cause)
        self._wait_with(Feeding(table, self._floor.plant, parts, skipped))

    def withdraw(self) -> None:
        """Drop the waiting table, if there is one, and feed again."""
        self._wait_with(None)

    def confirm(self, confirmed: bool) -> None:
        """While it is not confirmed, no table starts."""
        if confirmed != self._confirmed:
            self._confirmed = confirmed
            self._clock.wake()

    def change_plant(self, plant: Plant) -> None:
        """Take new windows, times and capacities at once, also for the parts now in the line."""
        if plant.layout != self._floor.plant.layout:
            raise ValueError("the robots, stations and routes cannot change while the line runs")
        self._floor.plant = plant
        if self._turn.program.stage == "cycle":
            self._floor.check_buffers(self._cycle, self._cycle.length_ms)

    def stop(self) -> None:
        """Freeze the robots where they are."""
        self._clock.stop()

    def resume(self) -> None:
        self._clock.resume()

    def advance(self, to_ms: int) -> None:
        """Run up to and including this instant. One that has passed changes nothing."""
        wall = self._clock.wall
        if to_ms > self.now_ms:
            wall.run(until=to_ms)
        while wall.peek() <= to_ms:  # SimPy stops short of the events at `until`
            wall.step()
        self._watch(self._clock.now_ms)

    def finish(self) -> None:
        """Run until the line is empty. The last offer must have had a number of parts."""
        self._clock.wall.run()
        self._watch(self._clock.now_ms)

    def snapshot(self) -> Snapshot:
        floor, turn = self._floor, self._turn
        return Snapshot(
            time_ms=self.now_ms,
            active=self.active,
            waiting=self.waiting,
            phase=self._phase(),
            remaining_ms=max(0, turn.end_ms - self._clock.now_ms),
            next_slot=turn.base + turn.program.feeds - floor.feeding.zero,
            robots=tuple(robot.state() for robot in self._robots),
            loads=tuple(map(floor.state, floor.loads.values())),
            parts_per_station=tuple(floor.in_station.values()),
            overstays=floor.overstays(),
            good=floor.good,
            scrapped=floor.scrapped,
        )

    def _phase(self) -> Phase:
        if (stage := self._turn.program.stage) == "changeover":
            return "changeover"
        if stage == "parking" and self._turn.arrived == len(self._robots):
            return "idle"
        return "running_out" if stage == "parking" or self._floor.feeding.over else "cycling"

    def _wait_with(self, waiting: Feeding | None) -> None:
        self._waiting = waiting
        self._changes_over = bool(waiting and waiting.table.transition)
        self._changes_over &= self._turn.program.stage != "parking"
        self._floor.feeding.paused = bool(waiting) and not self._changes_over
        self._floor.dismiss_carriers()
        self._clock.wake()

    def _work(self, robot: Robot, turn: Round) -> Process:
        clock = self._clock
        while True:
            yield from robot.run(turn)
            yield clock.wall.timeout(0)  # what other robots finish just now counts
            turn.arrived += 1
            while turn.following is None:
                if clock.stopped_at_ms is None and (following := self._after(turn)):
                    self._turn = turn.following = following
                    if following.program.stage in ("opening", "changeover"):
                        self.cycle_0_ms = following.end_ms
                    if turn.program.stage == "parking":
                        clock.wake()
                else:
                    yield clock.news
            turn = turn.following

    def _after(self, turn: Round) -> Round | None:
        """None while the robots have to stand."""
        floor, stage = self._floor, turn.program.stage
        if stage == "parking":
            return self._open(turn) if turn.arrived == len(self._robots) else None
        base = turn.base + turn.program.feeds
        floor.abandon(base - self._oldest_back)
        if stage == "cycle" and (changeover := self._change_over(turn, base)):
            return changeover
        if stage == "cycle" and floor.feeding.over and not floor.loads:
            self._changes_over = False
            return Round(parking(floor.plant, self._cycle, self._sharing), turn.end_ms, base)
        if stage != "cycle":
            floor.check_buffers(self._cycle, self._cycle.length_ms)
        return Round(self._cycle, turn.end_ms, base)

    def _change_over(self, turn: Round, base: int) -> Round | None:
        floor, waiting = self._floor, self._waiting
        change = waiting.table.transition if waiting else None
        if not (waiting and change and self._changes_over and self._confirmed):
            return None
        # What the active table has not yet moved has not stayed as long as that table says.
        held = (*floor.loads.values(), *floor.carriers.values())
        if any(load.moved_by is not self._cycle for load in held):
            return None
        if cause := self._surprise(change, turn, base):
            self._changes_over, floor.feeding.paused = False, True
            floor.dismiss_carriers()
            self._observer.gave_up(waiting.table.id, cause)
            return None
        self._activate(waiting, base, changing=True)
        program = program_of(floor.plant, waiting.table, change, with_legs=self._motion)
        floor.check_buffers(program, change.length_ms + waiting.table.cycle_ms)
        return Round(program, turn.end_ms, base)

    def _surprise(self, change: Transition, turn: Round, base: int) -> str | None:
        if min(self._floor.loads, default=base) < base - change.loads:
            return "the line holds a load that is older than the changeover knows"
        late = any(robot.late_at_ms >= turn.start_ms for robot in self._robots)
        return "a robot runs late" if late or self._clock.now_ms > turn.end_ms else None

    def _open(self, turn: Round) -> Round | None:
        """On the empty line: the waiting table, or the active one if that feeds again."""
        floor, built_there = self._floor, self.active is None
        if self._waiting and self._confirmed:
            self._activate(self._waiting, turn.base, changing=False)
        elif self._waiting or floor.feeding.over:
            return None
        else:
            floor.feeding.begin(turn.base, changing=False)
        places = starting_places(floor.plant, self._cycle, self._sharing)
        positions: dict[int, float] = {}
        least_ms = 0
        for robot in self._robots:
            first = next(iter(self._cycle.jobs[robot.number]), None)
            if robot.traffic:
                here = places[robot.number] if built_there else robot.state().position
                robot.put(positions.setdefault(robot.number, here))
                least_ms = max(least_ms, 0 if built_there else robot.rail.crosswise_ms())
            elif isinstance(first, MoveJob):
                number = turn.base + first.offset
                least_ms = max(
                    least_ms, robot.way_to_start_ms(first, number, built_there=built_there)
                )
        program = opening(floor.plant, self._cycle, positions, least_ms)
        return Round(program, self._clock.now_ms, turn.base)

    def _activate(self, feeding: Feeding, zero: int, *, changing: bool) -> None:
        table = self.active = feeding.table
        self._waiting, self._changes_over = None, False
        self._cycle = program_of(self._floor.plant, table, table, with_legs=self._motion)
        self._oldest_back = (max(row.lag for row in table.rows) + 1) * table.parts
        self._watch(self._clock.now_ms)
        self._floor.begin(feeding, zero, changing=changing)
        self._observer.started(table.id, self.now_ms)

    def _watch(self, clock_ms: int) -> None:
        for traffic in self._traffic.values():
            traffic.check(clock_ms)

    def _collided(self, robots: tuple[int, int], clock_ms: int, position: float) -> None:
        self._floor.report_motion("collision", clock_ms + self._clock.behind_ms, robots, position)
