"""The legs of a cycle: those of a few cycles in a row, once they repeat."""

import math
from collections.abc import Sequence
from itertools import pairwise

from plantlink.model import Leg, Line, Rail, Schedule
from plantlink.solver.legs.planner import Demand, clear_the_way, demands_of
from plantlink.solver.legs.track import Stint, Traffic, beyond

_Trip = tuple[int, int, float | None]  # start, place on the rail, goal

_UNROLLED = (5, 9)  # cycles. The first ones settle, and the last lacks the legs for the next.
_LONG_AGO = 2  # cycles before the first demand, so that the robots can get anywhere by then


def plan_legs(line: Line, schedule: Schedule, grid_ms: int = 1) -> tuple[Leg, ...] | None:
    """Legs for a schedule whose moves keep their headways, or None if none are found."""
    line, cycle_ms = line.with_mix_of(schedule), schedule.cycle_ms or 0
    demands: dict[str, list[Demand]] = {name: [] for name in line.rails}
    for move in sorted(schedule.moves, key=lambda move: move.start_ms):
        transfer, robot = line.transfer_of(move), line.robot_of(move)
        if transfer is None or robot is None or robot not in transfer.robots:
            return None
        demands[transfer.rail.name] += demands_of(transfer, robot, move.start_ms, grid_ms)
    legs = []
    for rail in (rail for rail in line.rails.values() if rail.shared):
        trips = _repeating(rail, demands[rail.name], cycle_ms, grid_ms)
        if trips is None:
            return None
        legs += [
            Leg(robot=line.fleet[rail.robots[place]].name, start_ms=start_ms, to=to)
            for start_ms, place, to in trips
        ]
    return tuple(sorted(legs, key=lambda leg: leg.start_ms))


def _repeating(
    rail: Rail, demands: Sequence[Demand], cycle_ms: int, grid_ms: int
) -> list[_Trip] | None:
    long_ago_ms = -_LONG_AGO * cycle_ms - rail.empty.run_ms(rail.reach[-1][1] - rail.reach[0][0])
    at_rest = [Stint(long_ago_ms, long_ago_ms, (x, x), (x, x)) for x in _homes(rail)]
    for cycles in _UNROLLED:
        unrolled = [
            d._replace(start_ms=d.start_ms + shift_ms, free_ms=d.free_ms + shift_ms, key=key)
            for shift_ms in range(0, cycles * cycle_ms, cycle_ms)
            for key, d in enumerate(demands)
        ]
        tracks = clear_the_way(Traffic(rail), at_rest, unrolled, grid_ms)
        if tracks is None:
            return None
        trips: list[list[_Trip]] = [[] for _ in range(cycles + 1)]
        for place, track in enumerate(tracks):
            for leg in track.history():
                if leg.cause is not None and leg.start_ms >= 0:
                    cycle, start_ms = divmod(leg.start_ms, cycle_ms)
                    trips[cycle].append((start_ms, place, None if leg.to_source else leg.goal[0]))
        for first, second in pairwise(trips[1:-2]):
            if first == second:
                busy = {demand.robot for demand in demands} | {place for _, place, _ in first}
                idle = (place for place in range(len(tracks)) if place not in busy)
                return first + [(0, place, tracks[place].goal[0]) for place in idle]
    return None


def _homes(rail: Rail) -> list[float]:
    """Places to begin at: the lower half of the robots at the low end, the rest at the high."""
    count, homes = len(rail.robots), [0.0] * len(rail.robots)
    for side, places in ((1, range(count // 2)), (-1, range(count - 1, count // 2 - 1, -1))):
        least = -math.inf
        for place in places:
            homes[place], _ = beyond(max(least, side * rail.reach[place][side < 0]), side)
            least = side * homes[place] + rail.clearance
    return homes
