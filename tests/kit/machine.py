"""Robots and baths that do as a sequencer orders. Whatever a real line would not survive raises."""

import math
from collections import defaultdict
from itertools import pairwise

from plantlink.model.rail import Drive, Place

NEAR = 0.002  # a table holds positions in thousandths
_SAMPLE_MS = 500


def covered(drive, distance, seconds):
    """How far a trip from rest to rest has got."""
    if not distance:
        return 0
    top = min(drive.speed, math.sqrt(distance * drive.acceleration))
    ramp = top / drive.acceleration
    seconds = min(max(seconds, 0), total := distance / top + ramp)
    if seconds < ramp:
        return top * seconds**2 / (2 * ramp)
    if total - seconds < ramp:
        return distance - top * (total - seconds) ** 2 / (2 * ramp)
    return top * (seconds - ramp / 2)


class Robot:
    """It times each order by a clock of its own, which stands while it is disabled or stuck."""

    def __init__(self, machine, number, position):
        self.machine, self.number = machine, number
        self.rail = machine.line.rails[machine.line.fleet[number].rail]
        self.origin = self.goal = Place("", position, 0)
        self.station = self.order_number = self.done = self.load = 0
        self.drive = self.rail.empty
        self.clock_ms = self.leave_ms = self.end_ms = 0
        self.enabled = self.may_lower = self.is_move = self.fault = False
        self.across = self.across_goal = 0.0  # an axis of its own
        self.stuck_ms = 0  # for so long it will not get on

    @property
    def busy(self):
        return self.order_number != self.done

    def position(self, ahead_ms=0):
        if not self.busy:
            return self.goal.position
        way = self.goal.position - self.origin.position
        moved_ms = max(ahead_ms - self.stuck_ms, 0) * self.enabled
        seconds = (self.clock_ms + moved_ms - self.leave_ms) / 1000
        return self.origin.position + math.copysign(covered(self.drive, abs(way), seconds), way)

    def follow(self, order):
        self.enabled, self.may_lower = order.enable, order.lower
        goal = Place("", order.position, order.across)
        if order.number not in (0, self.done, self.order_number):
            assert not self.busy, "a new order before the last is done"
            self.order_number, self.origin, self.source = order.number, self.goal, self.station
            self.clock_ms, self.leave_ms = 0, order.leave_in
            self.plan(order, goal)
            if order.lift:
                self.machine.lift(self, order)
        elif self.busy and (goal.position, order.station) != (self.goal.position, self.station):
            before = self.position()
            self.plan(order, goal)
            assert abs(self.position() - before) <= NEAR, "the target changed too late"
        self.load *= order.lift
        self.across_goal = order.across

    def plan(self, order, goal):
        line, is_move = self.machine.line, order.done_in > 0
        self.goal, self.station = goal, order.station
        self.drive = Drive(order.speed or math.inf, order.acceleration or math.inf)
        travel_ms = self.drive.run_ms(abs(goal.position - self.origin.position))
        if line.travel:
            travel_ms = line.travel.empty_ms[(self.source or 1) - 1][order.station - 1]
        self.end_ms = self.leave_ms + travel_ms - (travel_ms > 0)  # a REAL has 7 digits
        self.is_move = is_move
        if is_move:  # and lasts as long as the table says, which the simulator has checked
            self.end_ms = self.clock_ms + order.done_in

    def across_ms(self):
        return self.rail.across.run_ms(max(abs(self.across_goal - self.across) - NEAR / 2, 0))

    def remaining_ms(self):
        waits_ms = self.across_ms() if self.station and not self.is_move else 0
        return max(self.end_ms - self.clock_ms, waits_ms) + self.stuck_ms

    def advance(self, ms):
        stuck_ms = min(self.stuck_ms, ms)
        self.stuck_ms -= stuck_ms
        self.clock_ms += (ms - stuck_ms) * self.enabled
        if self.enabled and (way := self.across_goal - self.across):
            self.across += math.copysign(min(abs(way), self.rail.across.speed * ms / 1000), way)
        if self.busy and self.enabled and not self.stuck_ms and self.remaining_ms() <= 0:
            if self.load and not self.may_lower:
                return
            if self.is_move:
                self.across = self.across_goal
            self.done = self.order_number
            if self.load:
                self.machine.lower(self)


class Machine:
    def __init__(self, line):
        self.line, self.now_ms = line, 0
        self.lying = defaultdict(dict)  # by station, when each load was put there
        self.dwells = defaultdict(list)  # by load, in the baths
        self.steps = {}  # by load, its recipe's route and how far it has got
        self.closest = math.inf
        starts = {
            robot: 0 if line.travel else low
            for rail in line.rails.values()
            for robot, (low, _) in zip(rail.robots, rail.reach, strict=True)
        }
        self.robots = [Robot(self, number, starts[number]) for number in range(len(line.fleet))]

    def next_ms(self):
        """Until an order is finished."""
        moving = (r for r in self.robots if r.enabled and (r.busy or r.across != r.across_goal))
        times = (r.remaining_ms() if r.busy else r.across_ms() for r in moving)
        return min(times, default=math.inf)

    def advance(self, ms):
        for rail in self.line.rails.values():
            robots = [self.robots[number] for number in rail.robots]
            if rail.shared and any(robot.busy and robot.enabled for robot in robots):
                for ahead_ms in (*range(_SAMPLE_MS, ms, _SAMPLE_MS), ms):
                    places = [robot.position(ahead_ms) for robot in robots]
                    self.closest = min(self.closest, *(b - a for a, b in pairwise(places)))
        self.now_ms += ms
        for robot in self.robots:
            robot.advance(ms)

    def lift(self, robot, order):
        station = self.line.stations[order.source - 1]
        if self.line.travel:
            assert robot.source == order.source
        else:
            assert (
                math.dist((robot.origin.position, robot.across), Place.taking(station)[1:]) <= NEAR
            )
        if order.load in self.steps:
            self.dwells[order.load].append(self.now_ms - self.lying[order.source].pop(order.load))
        route, step = self.steps.get(order.load, (self.line.recipes[order.recipe - 1].route, 0))
        assert station.name in route[step].stations
        self.steps[order.load], robot.load = (route, step + 1), order.load

    def lower(self, robot):
        station = self.line.stations[robot.station - 1]
        route, step = self.steps[robot.load]
        assert station.name in route[step].stations
        assert math.dist((robot.goal.position, robot.across), Place.putting(station)[1:]) <= NEAR
        if step < len(route) - 1:
            assert len(self.lying[robot.station]) < station.capacity, "a load onto another"
            self.lying[robot.station][robot.load] = self.now_ms
        robot.load = 0
