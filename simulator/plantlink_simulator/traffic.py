"""Watches the distance between neighbours on a rail, at every instant."""

import math
from collections.abc import Callable

from plantlink_simulator.motion import Motion, closest, position_at
from plantlink_simulator.plant import Rail

Collision = Callable[[tuple[int, int], int, float], None]  # robots, time and position


class Traffic:
    """Whenever a robot begins a job, the time since the last check is checked on both sides."""

    def __init__(self, rail: Rail, collided: Collision) -> None:
        self.closest = math.inf
        self._rail, self._collided = rail, collided
        self._motions: dict[int, tuple[Motion, int]] = {}  # with their starts, by place on the rail
        self._checked_ms = [0] * (len(rail.robots) - 1)  # by the place of the lower of two
        self._touching = [False] * (len(rail.robots) - 1)

    def begin(self, robot: int, motion: Motion, clock_ms: int) -> None:
        place = self._rail.robots.index(robot)
        for pair in range(max(0, place - 1), min(place + 1, len(self._touching))):
            self._check(pair, clock_ms)
        self._motions[place] = motion, clock_ms

    def check(self, clock_ms: int) -> None:
        for pair in range(len(self._touching)):
            self._check(pair, clock_ms)

    def _check(self, pair: int, clock_ms: int) -> None:
        since_ms, self._checked_ms[pair] = self._checked_ms[pair], clock_ms
        if since_ms == clock_ms or pair not in self._motions or pair + 1 not in self._motions:
            return
        (below, start_ms), (above, above_ms) = self._motions[pair], self._motions[pair + 1]
        limit, first_ms = self._rail.clearance - self._rail.tolerance, None
        if above.span[0] - below.span[1] < max(self.closest, limit):
            during = since_ms - start_ms, clock_ms - start_ms
            least, first_ms = closest(below.high, above.low, start_ms - above_ms, during, limit)
            self.closest = min(self.closest, least)
        # One that goes on from the last check has been told.
        if first_ms is not None and not (
            self._touching[pair] and first_ms + start_ms < since_ms + 1
        ):
            low = position_at(below.high, first_ms + 1e-6)
            high = position_at(above.low, first_ms + 1e-6 + start_ms - above_ms)
            robots = self._rail.robots[pair], self._rail.robots[pair + 1]
            self._collided(robots, start_ms + round(first_ms), (low + high) / 2)
        self._touching[pair] = first_ms is not None
