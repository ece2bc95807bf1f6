"""A robot as a SimPy process: it makes its jobs in order, and has a position at every instant.

A job never starts before its time, and a late robot starts it on arrival. Towards its neighbours it
counts as being anywhere that it could be: at any member of a pool, and on time or as late as it is.
"""

from collections.abc import Callable
from dataclasses import dataclass

from plantlink_simulator.clock import Clock, Process
from plantlink_simulator.floor import Floor, Load
from plantlink_simulator.jobs import LegJob, MoveJob, Round
from plantlink_simulator.motion import (
    Drive,
    Motion,
    Traffic,
    at_rest,
    closest,
    position_at,
    whole_ms,
)
from plantlink_simulator.observer import Observer, RobotState
from plantlink_simulator.plant import TICK, Carry, Pool, Rail, Stop

Lateness = Callable[[int], int]  # how much longer this robot's next move or trip takes, in ms
_Place = int | float  # a station's number, or a position between stations


@dataclass(slots=True)
class _Ride:
    """What the robot really does now, by its own clock."""

    origin: _Place
    goal: _Place
    drive: Drive
    start_ms: int = 0
    end_ms: int = 0
    before_ms: float = 0  # that it stands at the origin
    after_ms: int = 0  # and at the goal


class Robot:
    def __init__(
        self,
        number: int,
        floor: Floor,
        clock: Clock,
        observer: Observer,
        lateness: Lateness,
        traffic: Traffic | None,  # None where it has the rail to itself
    ) -> None:
        self.number, self.traffic = number, traffic
        self.late_at_ms = -1  # when it last started a job late
        self._floor, self._clock, self._observer, self._lateness = floor, clock, observer, lateness
        rail = self.rail
        pool = floor.plant.recipes[1].steps[0].pool
        home = pool[0] if pool[0] in rail.places else min(rail.places)
        self._ride = _Ride(home, home, rail.empty)
        self._stop = rail.stop((home,))  # where the ride ends, for any member
        self._load: Load | None = None
        self._served: tuple[Pool, int] = (), 0  # the stations that it was last at, and until when
        self._heading: tuple[int, int] | None = None  # the load and step that it has set off for
        self._ready_ms = 0  # for that move
        self._across = rail.places[home][1]

    @property
    def rail(self) -> Rail:
        return self._floor.plant.robots[self.number].rail

    def run(self, turn: Round) -> Process:
        program, clock = turn.program, self._clock
        for job in program.jobs.get(self.number, ()):
            if isinstance(job, LegJob):
                yield from self._leg(job, turn)
                continue
            number, due_ms = turn.base + job.offset, turn.start_ms + job.start_ms
            if self._heading != (number, job.step):
                self._head_for(job, number, due_ms)
            start_ms = max(due_ms, self._ready_ms, clock.now_ms)
            while event := clock.towards(start_ms):
                yield event
            if not job.step:
                yield clock.wall.timeout(0)  # a carrier that others let go just now is free
            lateness_ms = self._start_move(job, number, due_ms, start_ms)
            if self._load:
                self._load.moved_by = program
            while event := clock.towards(self._ride.end_ms):
                yield event
            self._served = job.targets, self._ride.end_ms
            if load := self._load:
                self._load, self._ride.goal = None, self._floor.lower(load, lateness_ms)
        onward = program.onward.get(self.number)
        if onward and (turn.following is None or turn.following.program.stage == "cycle"):
            number, due_ms = turn.base + onward.offset, turn.start_ms + onward.start_ms
            if self._heading != (number, onward.step):
                self._head_for(onward, number, due_ms)
            if self._ready_ms > due_ms:
                yield from clock.until(self._ready_ms)
                self._tell_lateness(onward, number, due_ms)
        yield from clock.until(max(turn.end_ms, self._ride.end_ms))

    def put(self, position: float) -> None:
        """It is known to stand exactly here."""
        self._across = self.state().across
        self._ride = _Ride(float(position), float(position), self.rail.empty)
        self._stop, self._served, self._heading = Stop((position, position)), ((), 0), None
        self._occupy(Motion.resting(self._stop.span))

    def way_to_start_ms(self, first: MoveJob, number: int, *, built_there: bool) -> int:
        """How long a robot alone on its rail needs to reach its first move on an empty line."""
        if built_there:
            self._ride = _Ride(first.sources[0], first.sources[0], self.rail.empty)
            self._stop = self.rail.stop(first.sources)
        if built_there or (self._heading and self._stop.members == first.sources):
            self._heading = number, first.step
            return 0
        return self.rail.trip(self._stop.members, first.sources).time_ms(self.rail.delay_ms)

    def state(self) -> RobotState:
        ride, load, rail = self._ride, self._load, self.rail
        goal = self._floor.target_of(load) if load else ride.goal
        here, there = (
            rail.places[place] if isinstance(place, int) else (place, self._across)
            for place in (ride.origin, goal)
        )
        elapsed_ms, whole = self._clock.now_ms - ride.start_ms, ride.end_ms - ride.start_ms
        leave_ms, travel_ms = ride.before_ms, whole - ride.before_ms - ride.after_ms
        position, across = (
            position_at(drive.within(b - a, travel_ms).path(a, b, leave_ms), elapsed_ms)
            for drive, a, b in zip((ride.drive, rail.across), here, there, strict=True)
        )
        source, target = (
            place if isinstance(place, int) else self._nearest(place)
            for place in (ride.origin, goal)
        )
        progress = elapsed_ms / whole if elapsed_ms < whole else 1.0
        part = load.number - self._floor.feeding.zero if load else None
        serial = load.serial if load else None
        return RobotState(source, target, progress, part, serial, position, across)

    def _start_move(self, job: MoveJob, number: int, due_ms: int, now_ms: int) -> int:
        """Without its load, the robot makes the same move empty. Returns its lateness."""
        floor, robot = self._floor, self._floor.plant.robots[self.number]
        if now_ms > due_ms:
            self._tell_lateness(job, number, due_ms)
        sources, source = floor.whence(job, number)
        carry = floor.plant.carry(job.recipe, job.step, sources, job.targets)
        lateness_ms = self._lateness(self.number)
        load = self._load = floor.lift(job, number, lateness_ms)
        time_ms = job.duration_ms + lateness_ms
        if (lacking_ms := carry.needed_ms - job.duration_ms) > 0:
            carried = number if load else None
            floor.report("move_too_fast", job, carried, lacking_ms, robots=(self.number,))
            time_ms += lacking_ms
        times_ms = now_ms, now_ms + time_ms, carry.lift_ms, carry.lower_ms
        self._ride = _Ride(source, job.targets[0], robot.rail.loaded, *times_ms)
        self._stop, self._heading = carry.target, None
        if self.traffic or carry.span[0] < robot.range[0] or carry.span[1] > robot.range[1]:
            self._occupy(_loaded(carry, robot.loaded, time_ms))
        return lateness_ms

    def _tell_lateness(self, job: MoveJob, number: int, due_ms: int) -> None:
        floor, now_ms = self._floor, self._clock.now_ms
        if self.late_at_ms != now_ms:
            self.late_at_ms = now_ms
            awaited = number if number in floor.loads or floor.feeding.wants(number) else None
            floor.report("robot_late", job, awaited, now_ms - due_ms, robots=(self.number,))

    def _head_for(self, job: MoveJob, number: int, due_ms: int, *, by_leg: bool = False) -> None:
        """Set off empty to where a move starts."""
        floor, rail, now_ms, here = self._floor, self.rail, self._clock.now_ms, self._stop
        sources, station = floor.whence(job, number)
        stop, (served, since_ms) = rail.stop(sources), self._served
        self._heading = number, job.step
        if self.traffic and not served and here.members == sources[:1]:
            self._ready_ms = now_ms  # it has started there
            return
        if not self.traffic:
            served, since_ms = here.members, now_ms
        trip, lateness_ms = rail.trip(served, sources), self._lateness(self.number)
        self._ready_ms = since_ms + trip.time_ms(lateness_ms)
        if self.traffic:
            pool = floor.plant.recipes[job.recipe].steps[job.step].pool
            there = max(abs(a - b) for a, b in zip(here.span, stop.span, strict=True)) < TICK
            if not (by_leg or there or (here.members and here.members[0] in pool)):
                floor.report("leg_missing", job, None, 0, robots=(self.number,))
            self._drive(stop, station, rail.empty, 0, lateness_ms)
            self._ready_ms = max(self._ready_ms, self._ride.end_ms)  # across may take the longer
        else:
            self._ride = _Ride(self._ride.goal, station, rail.empty, now_ms, self._ready_ms, 0, 0)
        self._stop = stop
        if served:
            self._observer.travelled(job, trip, due_ms - since_ms, due_ms - self._ready_ms)

    def _leg(self, leg: LegJob, turn: Round) -> Process:
        due_ms = turn.start_ms + leg.start_ms
        yield from self._clock.until(max(due_ms, self._ride.end_ms))
        if (now_ms := self._clock.now_ms) > due_ms:
            self.late_at_ms = now_ms
            place = self._floor.now_ms, (self.number,), self._stop.span[0]
            self._floor.report_motion("leg_late", *place, now_ms - due_ms)
        if isinstance(move := leg.to, MoveJob):
            self._head_for(
                move, turn.base + move.offset, turn.start_ms + move.start_ms, by_leg=True
            )
        else:
            goal = move.members[0] if move.members else float(move.span[0])
            drive = leg.drive or self.rail.empty
            self._drive(move, goal, drive, leg.pause_ms, self._lateness(self.number))
            self._stop, self._heading = move, None
        yield from self._clock.until(self._ride.end_ms)

    def _drive(self, to: Stop, goal: _Place, drive: Drive, pause_ms: float, late_ms: int) -> None:
        """An empty trip on a shared rail. One within the rounding of a position takes no time."""
        origin, longest, now_ms = self._ride.goal, self._stop.farthest(to), self._clock.now_ms
        if isinstance(origin, int):
            self._across = self.rail.places[origin][1]
        moves = longest > TICK / 2 + 1e-9
        time_ms = whole_ms(pause_ms + drive.exact_ms(longest)) + late_ms if moves else 0
        self._ride = _Ride(origin, goal, drive, now_ms, now_ms + time_ms, pause_ms)
        leave_ms = pause_ms, pause_ms + late_ms
        trip = Motion.trip(drive, self._stop.span, to.span, leave_ms, time_ms)
        self._occupy(trip if moves else Motion.resting(to.span))

    def _occupy(self, motion: Motion) -> None:
        if self.traffic:
            self.traffic.begin(self.number, motion, self._clock.now_ms)
        low, high = self._floor.plant.robots[self.number].range
        slack = TICK / 2 + 1e-9
        if motion.span[0] < low - slack or motion.span[1] > high + slack:
            during = 0, max(motion.low[-1][0], motion.high[-1][0]) + 1
            for end, paths in (
                (low, (at_rest(low), motion.low)),
                (high, (motion.high, at_rest(high))),
            ):
                least, first_ms = closest(*paths, 0, during, -slack)
                if first_ms is not None:
                    farthest = end + least if paths[1] is motion.low else end - least
                    time_ms = self._floor.now_ms + round(first_ms)
                    self._floor.report_motion("out_of_range", time_ms, (self.number,), farthest)

    def _nearest(self, position: float) -> int:
        places = self.rail.places
        return min(places, key=lambda station: abs(places[station][0] - position))


def _loaded(carry: Carry, drive: Drive, time_ms: int) -> Motion:
    """It sets off after the lift and is there for the lowering, at any pace that it can drive."""
    spans, by_ms = (carry.source.span, carry.target.span), time_ms - carry.lower_ms
    if carry.measured:
        return Motion.anywhere(*spans, carry.lift_ms, by_ms)
    return Motion.trip(drive, *spans, (carry.lift_ms, None), by_ms)
