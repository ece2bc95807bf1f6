"""What the robots ask of the jobs: time to get from one to the next, and to give way."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from plantlink.model import LegRow, MoveTable, Rail, Row, Transfer
from plantlink.model.rail import TOUCHING, Place
from plantlink.model.table import TICKS_PER_LENGTH
from plantlink.solver.changeover.jobs import Job, Key, NoChangeoverError, Situation
from plantlink.solver.legs import Stint, Traffic, demands_of


class Separations:
    """The least time from the start of one job to that of another, if it goes first.

    Jobs of one kind are alike in it. A job has a kind for each of its robots, and one for as long
    as that is undecided. Kind 0 is that of what is no job, and adds no time.
    """

    def __init__(self, situation: Situation, jobs: Sequence[Job], room_ms: int) -> None:
        numbers: dict[object, int] = {None: 0}
        exact: dict[int, tuple[Transfer, int]] = {}
        self.options: list[tuple[int, ...]] = []  # by job, like its robots
        for job in jobs:
            t = job.transfer
            alike = job.row.recipe, t.step, t.source, t.target, t.duration_ms
            self.options.append(
                tuple(numbers.setdefault((alike, robot), len(numbers)) for robot in job.robots)
            )
            exact |= {kind: (t, r) for kind, r in zip(self.options[-1], job.robots, strict=True)}
        undecided = [
            o[0] if len(o) == 1 else numbers.setdefault(o, len(numbers)) for o in self.options
        ]
        self.undecided = np.array([*undecided, 0])
        self.robot = np.full(len(numbers), -1)
        self.direct = np.full((len(numbers),) * 2, -np.inf)  # if no other move comes between
        self.direct[0, 0] = 0
        for a, (first, robot) in exact.items():
            self.robot[a] = robot
            for b, (second, other) in exact.items():
                if robot == other:
                    gap_ms = situation.line.gap_ms(first, second)
                    self.direct[a, b] = gap_ms + room_ms * first.rail.shared
                elif other in first.rail.robots:
                    apart = first.rail.robots.index(robot) - first.rail.robots.index(other)
                    if (headway_ms := first.headway_ms(robot, second, other)) is not None:
                        self.direct[a, b] = headway_ms + room_ms * abs(apart)
        self.direct = np.ceil(self.direct / situation.grid_ms) * situation.grid_ms
        self.least = self.direct.copy()
        for robot in range(len(situation.line.fleet)):  # a detour may be quicker than the trip
            own = np.ix_(self.robot == robot, self.robot == robot)
            gaps = self.least[own]
            for via in range(len(gaps)):
                np.minimum(gaps, gaps[:, via, None] + gaps[via], out=gaps)
            self.least[own] = gaps
        self.has_detours = bool((self.least < self.direct).any())
        self.most = self.least.copy()
        for options, kind in dict(zip(self.options, undecided, strict=True)).items():
            for bounds, extreme in ((self.least, np.min), (self.most, np.max)):
                bounds[kind] = extreme(bounds[list(options)], axis=0)
                bounds[:, kind] = extreme(bounds[:, list(options)], axis=1)


class Outset:
    """Where the robots are at time 0, once the moves and legs under way have ended."""

    def __init__(self, situation: Situation) -> None:
        old, self._line = situation.old, situation.line
        self._situation, past_ms = situation, range(-3 * old.cycle_ms, 0, old.cycle_ms)
        self.tracks = {
            robot: track_of(s for _, s in stints(old, situation.before, rail, robot, past_ms))
            for rail in self._line.rails.values()
            for robot in rail.robots
            if rail.shared
        }
        self._rows = [
            [r for r in old.rows if r.robot - 1 == k] for k in range(len(self._line.fleet))
        ]

    def awaits(self, job: Job, robot: int) -> bool:
        """Whether it is the robot's next move by the old table."""
        as_planned = job.load < 0 and job.row.robot - 1 == robot
        return as_planned and job.planned_ms == self._rows[robot][0].start_ms

    def release_ms(self, job: Job, robot: int) -> float:
        """The earliest start of a job by a robot."""
        transfer, rail, rows = job.transfer, job.transfer.rail, self._rows[robot]
        as_planned = job.load < 0 and job.row.robot - 1 == robot
        awaited = self.awaits(job, robot)
        if not rail.shared:
            return 0 if awaited or not rows else self._from_old_source_ms(transfer, robot)
        own = self.tracks[robot]
        release_ms = max(0, own.free_ms)
        trip = Traffic(rail).leg(own, 0, transfer.takes)
        if not (awaited and own.goal == transfer.takes):
            release_ms += trip.free_ms
        for other in rail.robots:
            track, apart = self.tracks[other], rail.robots.index(other) - rail.robots.index(robot)
            for claim in transfer.claims if apart else ():
                low, high = (claim.span, track.goal) if apart > 0 else (track.goal, claim.span)
                if (depth := low[1] + abs(apart) * rail.clearance - high[0]) > TOUCHING:
                    gone_ms = max(0, track.free_ms) + rail.empty.run_ms(depth)
                    gone_ms += (abs(apart) + 1) * rail.delay_ms - claim.begin_ms
                    # The old table's legs show that its own time will do.
                    release_ms = max(
                        release_ms, min(gone_ms, job.planned_ms if as_planned else gone_ms)
                    )
        return release_ms

    def _from_old_source_ms(self, transfer: Transfer, robot: int) -> float:
        """A robot without legs has set off for its next row of the old table, if it was free."""
        line, rail, rows = self._line, transfer.rail, self._rows[robot]
        done, due = (self._situation.before[row.recipe, row.step] for row in (rows[-1], rows[0]))
        done = done._replace(duration_ms=max(done.duration_ms, rows[-1].duration_ms))
        began_ms = rows[-1].start_ms - self._situation.old.cycle_ms
        if began_ms + done.duration_ms > 0:
            return 0

        def trip_ms(a: str, b: str) -> int:
            ends = (Place.taking(line.station(name)) for name in (a, b))
            return (line.trip_ms(a, b) if line.travel else rail.trip_ms(*ends)) + rail.delay_ms * (
                a != b
            )

        trips_ms = (trip_ms(a, b) for a in due.source for b in transfer.source)
        return max(0, began_ms + line.gap_ms(done, due)) + max(trips_ms)


def stints(
    table: MoveTable, transfers: dict[Key, Transfer], rail: Rail, robot: int, cycles_ms: range
) -> Iterator[tuple[int, Stint]]:
    """What a robot does in cycles that start at these times, with the start of each move or leg."""
    rows = [row for row in table.rows if row.robot - 1 == robot]
    legs = [leg for leg in table.legs if leg.robot - 1 == robot]
    events: list[LegRow | Row] = [*legs, *rows]
    events.sort(key=lambda event: event.start_ms)
    goal = None
    for shift_ms in cycles_ms:
        for event in events:
            start_ms = event.start_ms + shift_ms
            if isinstance(event, Row):
                transfer = transfers[event.recipe, event.step]
                paced = transfer._replace(duration_ms=max(transfer.duration_ms, event.duration_ms))
                for claim in demands_of(paced, robot, start_ms, 1):
                    goal = claim.span
                    yield start_ms, Stint(claim.start_ms, claim.free_ms, goal, goal)
                continue
            if event.to is None:
                row = next((row for row in rows if row.start_ms >= event.start_ms), rows[0])
                to = transfers[row.recipe, row.step].takes
            else:
                to = (event.to / TICKS_PER_LENGTH,) * 2
            leg = Traffic(rail).leg(Stint(0, 0, to, goal or to), start_ms, to)
            yield start_ms, leg._replace(before=None, to_source=event.to is None)
            goal = to


def track_of(sequel: Iterable[Stint], track: Stint | None = None) -> Stint:
    for stint in sequel:
        track = stint._replace(before=track)
    if track is None:
        raise NoChangeoverError("the old table does not say where each robot is")
    return track
