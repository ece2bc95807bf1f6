"""How robots that share a rail get into a table's cycle from rest, and come to rest again.

At the end of a cycle some are under way. They can neither finish nor skip those jobs: one would run
into a neighbour that was to leave just then. So each robot stops exactly where the table has it at
one instant, on a trip that is cut short, and it starts by the mirror image. That keeps the
clearance whenever the cycle does. All brake alike, so a follower that is to stop behind its leader
cannot catch up with it.
"""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from plantlink_simulator.jobs import Job, LegJob, MoveJob, Program
from plantlink_simulator.motion import Drive, position_at
from plantlink_simulator.plant import Plant, Rail, Stop


class _Run(NamedTuple):
    """A job on the empty line, where a pool means its first member in service."""

    leave_ms: int
    end_ms: int  # for any member
    origin: float
    goal: Stop
    drive: Drive

    def position(self, time_ms: int) -> float:
        return position_at(self.drive.path(self.origin, self.goal.span[0], self.leave_ms), time_ms)


def parking(plant: Plant, cycle: Program, sharing: list[int]) -> Program:
    """From the start of a cycle until the jobs that were under way then have ended."""
    courses = {robot: list(_course(plant, cycle, robot)) for robot in sharing}
    length_ms = max([0, *(course[-1].end_ms - cycle.length_ms for course in courses.values())])
    jobs = {
        robot: [
            LegJob(run.leave_ms, _at(run.position(length_ms)), run.drive)
            for run in course
            if run.leave_ms < length_ms
        ]
        for robot, course in courses.items()
    }
    return Program("parking", length_ms, 0, jobs, {})


def starting_places(plant: Plant, cycle: Program, sharing: list[int]) -> dict[int, float]:
    return {
        robot: [*_course(plant, cycle, robot)][-1].position(cycle.length_ms) for robot in sharing
    }


def opening(plant: Plant, cycle: Program, positions: Mapping[int, float], least_ms: int) -> Program:
    """From these positions to the starting places, and into cycle 0, after `least_ms` or more."""
    jobs: dict[int, list[Job]] = {}
    run_ups: dict[int, LegJob] = {}
    there_ms = 0
    for robot, place in starting_places(plant, cycle, list(positions)).items():
        rail, way = plant.robots[robot].rail, place - positions[robot]
        start_ms = _ahead(rail, robot, way) * rail.delay_ms
        jobs[robot] = [LegJob(start_ms, _at(place))] if way else []
        if way:
            there_ms = max(there_ms, start_ms + rail.empty.time_ms(way) + rail.delay_ms)
        *_, run = _course(plant, cycle, robot)
        goal = run.goal.span[0]
        arrival_ms = min(run.leave_ms + run.drive.exact_ms(goal - run.origin), run.end_ms)
        arrival_ms -= cycle.length_ms
        leave_ms = arrival_ms - run.drive.exact_ms(goal - place) if goal != place else 0
        whole_ms = math.floor(leave_ms + 1e-6)
        run_ups[robot] = LegJob(whole_ms, run.goal, run.drive, max(0, leave_ms - whole_ms))
    length_ms = max([least_ms, *(there_ms - min(0, leg.start_ms) for leg in run_ups.values())])
    for robot, leg in run_ups.items():
        jobs[robot].append(leg._replace(start_ms=length_ms + leg.start_ms))
    onward = {
        robot: first._replace(start_ms=length_ms + first.start_ms)
        for robot, own in cycle.jobs.items()
        if own and isinstance(first := own[0], MoveJob)
    }
    return Program("opening", length_ms, 0, jobs, onward)


def _ahead(rail: Rail, robot: int, way: float) -> int:
    """How many robots it would follow. Each must be off, however late, before the next."""
    return (rail.robots[::-1] if way > 0 else rail.robots).index(robot)


def _course(plant: Plant, cycle: Program, robot: int) -> Iterator[_Run]:
    rail, jobs = plant.robots[robot].rail, cycle.jobs[robot]

    def goal_of(job: Job) -> Stop:
        if isinstance(job, MoveJob):
            return rail.stop(job.targets)
        return rail.stop(job.to.sources) if isinstance(job.to, MoveJob) else job.to

    def first_of(stop: Stop) -> Stop:
        return rail.stop(stop.members[:1]) if stop.members else stop

    for before, job, after in zip([jobs[-1], *jobs], jobs, [*jobs[1:], jobs[0]], strict=False):
        here, there = goal_of(before), goal_of(job)
        if isinstance(after, MoveJob) and rail.stop(after.sources).span == there.span:
            there = rail.stop(after.sources)  # two pools on one stretch need no leg between them
        goal = first_of(there)
        if isinstance(job, MoveJob):
            carry = plant.carry(job.recipe, job.step, job.sources, job.targets)
            origin = first_of(carry.source).span[0]
            travel_ms = job.duration_ms - carry.lift_ms - carry.lower_ms
            longest = carry.source.farthest(carry.target)
            times = job.start_ms + carry.lift_ms, job.start_ms + job.duration_ms
            yield _Run(*times, origin, goal, rail.loaded.within(longest, travel_ms))
        else:
            end_ms = job.start_ms + rail.empty.time_ms(here.farthest(there))
            yield _Run(job.start_ms, end_ms, first_of(here).span[0], goal, rail.empty)


def _at(position: float) -> Stop:
    return Stop((position, position))
