"""Motion along a rail as pieces of parabolas, and the exact distance between neighbours on it."""

import math
from collections.abc import Callable
from typing import NamedTuple

Span = tuple[float, float]  # the low and the high end of a stretch of rail
Piece = tuple[float, float, float, float]  # from this ms on: position, speed, half acceleration
Path = tuple[Piece, ...]  # in order of time, from 0 ms; the last piece is at rest
Collision = Callable[[tuple[int, int], int, float], None]  # robots, time and position


class Drive(NamedTuple):
    """In the line's length unit and seconds."""

    speed: float
    acceleration: float = math.inf

    def exact_ms(self, distance: float) -> float:
        """From rest to rest."""
        distance = abs(distance)
        if distance < self.speed**2 / self.acceleration:  # it brakes before it reaches top speed
            return 2 * math.sqrt(distance / self.acceleration) * 1000
        return (distance / self.speed + self.speed / self.acceleration) * 1000

    def time_ms(self, distance: float) -> int:
        return whole_ms(self.exact_ms(distance))

    def within(self, distance: float, time_ms: float) -> "Drive":
        """Itself, unless a measured time shows that the robot is faster."""
        too_slow = distance and self.time_ms(distance) > time_ms
        return Drive(abs(distance) * 1000 / max(time_ms, 1e-3)) if too_slow else self

    def path(self, origin: float, goal: float, leave_ms: float) -> Path:
        if origin == goal:
            return at_rest(origin)
        whole = self.exact_ms(goal - origin)
        ramp = min(self.speed / self.acceleration * 1000, whole / 2)
        top = (goal - origin) / (whole - ramp)
        half = top / ramp / 2 if ramp else 0
        return (
            (0, origin, 0, 0),
            (leave_ms, origin, 0, half),
            (leave_ms + ramp, origin + top * ramp / 2, top, 0),
            (leave_ms + whole - ramp, goal - top * ramp / 2, top, -half),
            (leave_ms + whole, goal, 0, 0),
        )


class Motion(NamedTuple):
    """The lowest and the highest position that a robot may have, from the start of a job on."""

    low: Path
    high: Path
    span: Span  # of all of it

    @classmethod
    def resting(cls, span: Span) -> "Motion":
        return cls(at_rest(span[0]), at_rest(span[1]), span)

    @classmethod
    def trip(
        cls,
        drive: Drive,
        origin: Span,
        goal: Span,
        leave_ms: tuple[float, float | None],
        by_ms: int,
    ) -> "Motion":
        """Between any two points of the spans, leaving between two times.

        With no latest time to leave, it only has to arrive by `by_ms`. A trip from or to a higher
        point is never lower, so the spans' ends bound all others.
        """

        def edge(here: float, there: float, outward: int) -> Path:
            earliest_ms, latest_ms = leave_ms
            if latest_ms is None:
                latest_ms = max(earliest_ms, by_ms - drive.exact_ms(there - here))
            leading = (there - here) * outward > 0
            return drive.path(here, there, earliest_ms if leading else latest_ms)

        return cls(edge(origin[0], goal[0], -1), edge(origin[1], goal[1], 1), hull(origin, goal))

    @classmethod
    def anywhere(cls, origin: Span, goal: Span, leave_ms: int, by_ms: int) -> "Motion":
        """A trip of which only the times are known may be anywhere on its way."""
        span = hull(origin, goal)
        low, high = (
            ((0, origin[end], 0, 0), (leave_ms, span[end], 0, 0), (by_ms, goal[end], 0, 0))
            for end in (0, 1)
        )
        return cls(low, high, span)


class Traffic:
    """Whenever a robot begins a job, the time since the last check is checked on both sides."""

    def __init__(self, robots: tuple[int, ...], limit: float, collided: Collision) -> None:
        self.closest = math.inf
        self._robots, self._limit, self._collided = robots, limit, collided
        self._motions: dict[int, tuple[Motion, int]] = {}  # with their starts, by place on the rail
        self._checked_ms = [0] * (len(robots) - 1)  # by the place of the lower of two
        self._touching = [False] * (len(robots) - 1)

    def begin(self, robot: int, motion: Motion, clock_ms: int) -> None:
        place = self._robots.index(robot)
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
        limit, first_ms = self._limit, None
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
            robots = self._robots[pair], self._robots[pair + 1]
            self._collided(robots, start_ms + round(first_ms), (low + high) / 2)
        self._touching[pair] = first_ms is not None


def whole_ms(time_ms: float) -> int:
    return math.ceil(time_ms - 1e-6)  # a nanosecond over is float noise


def hull(first: Span, second: Span) -> Span:
    return min(first[0], second[0]), max(first[1], second[1])


def at_rest(position: float) -> Path:
    return ((0, position, 0, 0),)


def position_at(path: Path, time_ms: float) -> float:
    return _from(path, time_ms)[0]


def closest(
    below: Path, above: Path, lead_ms: float, during: Span, limit: float
) -> tuple[float, float | None]:
    """The least distance during a time of `below`, and when it first falls short of `limit`.

    `above` began `lead_ms` earlier. Between two changes of either path the distance is a
    parabola, so its least is at an end or at the vertex.
    """
    begin, end = during
    changes = [piece[0] for piece in below] + [piece[0] - lead_ms for piece in above]
    least, first_ms = math.inf, None
    for until in sorted({end, *(time for time in changes if begin < time < end)}):
        length = until - begin
        if length < 1e-7:  # two changes at one instant, apart by float noise
            continue
        low, high = _from(below, begin + length / 2), _from(above, begin + length / 2 + lead_ms)
        gap, rate, bend = high[0] - low[0], high[1] - low[1], high[2] - low[2]  # at the middle
        times = [-length / 2, length / 2]
        if bend > 0 and abs(rate / bend) < length:
            times.append(-rate / bend / 2)
        nearest, when = min((gap + (rate + bend * time) * time, time) for time in times)
        least = min(least, nearest)
        if nearest < limit and first_ms is None:
            first_ms = begin + length / 2 + _falls(gap - limit, rate, bend, -length / 2, when)
        begin = until
    return least, first_ms


def _from(path: Path, time_ms: float) -> tuple[float, float, float]:
    """Position, speed and half the acceleration."""
    for begin, position, speed, half in reversed(path):
        if begin <= time_ms:
            since = time_ms - begin
            return position + (speed + half * since) * since, speed + 2 * half * since, half
    return path[0][1], 0, 0


def _falls(value: float, rate: float, bend: float, begin: float, end: float) -> float:
    """The first time from `begin` at which a parabola is below 0, as it is at `end`."""
    if value + (rate + bend * begin) * begin < 0:
        return begin
    root = math.sqrt(max(0, rate**2 - 4 * bend * value))
    if rate < 0:  # this form of the falling root also holds for a straight line
        return 2 * value / (root - rate)
    return (-rate - root) / (2 * bend) if bend else end
