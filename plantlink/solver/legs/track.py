"""Where a robot may be at each instant, and when its neighbours let it leave.

A robot is anywhere in a span, since any member of a pool may be meant, and up to the delay behind.
So each side of it has an edge of its own. `side` is 1 for the high one and -1 for the low one, and
an edge is measured outwards: side * position.
"""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from plantlink.model.rail import Rail, Span
from plantlink.model.table import TICKS_PER_LENGTH

SIDES = (-1, 1)
_TOUCHING = 1e-7  # above the float noise of a position on a ramp


class Stint(NamedTuple):
    """A leg or a claim. The robot then rests at `goal`. The newest stint is the whole track."""

    start_ms: int
    free_ms: int  # when the next leg or move may start, after any delay
    origin: Span
    goal: Span
    before: "Stint | None" = None
    cause: int | None = None  # the demand that a leg was planned for; None if it cannot change
    to_source: bool = False
    is_claim: bool = True

    def is_bound(self, at_ms: int) -> bool:
        """Whether it is then still on a leg that had begun before the planning did."""
        return not self.is_claim and self.cause is None and self.free_ms > at_ms

    def history(self) -> Iterator["Stint"]:
        """Newest first."""
        stint: Stint | None = self
        while stint:
            yield stint
            stint = stint.before


class _Piece(NamedTuple):
    """An edge runs from rest to rest, or stands."""

    begin_ms: float
    end_ms: float
    first: float
    last: float


def edge(span: Span, side: int) -> float:
    return span[1] if side > 0 else -span[0]


def beyond(outwards: float, side: int) -> Span:
    """The nearest position at or past an edge that a table can hold."""
    position = side * math.ceil(outwards * TICKS_PER_LENGTH - 1e-6) / TICKS_PER_LENGTH
    return position, position


class Traffic:
    """The motion of the robots of one rail. Tracks are listed from its low end up."""

    def __init__(self, rail: Rail) -> None:
        self.rail = rail
        self._speed = rail.empty.speed / 1000
        # A start that is rounded up may just miss what the rules allow. A millisecond's travel is
        # forgiven, unless that is a noticeable share of the clearance.
        self.haste_ms = int(self._speed < rail.clearance / 100)
        self._acceleration = rail.empty.acceleration / 1e6

    def leg(self, track: Stint, start_ms: int, goal: Span) -> Stint:
        longest = max(goal[1] - track.goal[0], track.goal[1] - goal[0])
        busy_ms = self.rail.empty.run_ms(longest) + self.rail.delay_ms if longest else 0
        return Stint(start_ms, start_ms + busy_ms, track.goal, goal, track, is_claim=False)

    def overlap(self, span: Span, side: int, neighbour: Span) -> float:
        """By how much the neighbour on that side is too close."""
        depth = edge(span, side) + self.rail.clearance + edge(neighbour, -side)
        return depth if depth > _TOUCHING else 0

    def departure_ms(self, tracks: Sequence[Stint], robot: int, goal: Span) -> float:
        """The earliest start of a leg that trails all that the robots ahead have done so far."""
        track = tracks[robot]
        start_ms: float = track.free_ms
        for side in SIDES:
            first, last = edge(track.goal, side), edge(goal, side)
            if last <= first or not 0 <= robot + side < len(tracks):
                continue
            for piece in self._pieces(tracks[robot + side], -side, track.free_ms):
                rear, ahead = (-end - self.rail.clearance for end in (piece.first, piece.last))
                if rear >= last - _TOUCHING or ahead < rear:
                    continue
                if ahead == rear:
                    wait_ms = piece.end_ms - self._passing_ms(first, last, rear)
                    start_ms = max(start_ms, wait_ms)
                elif (low := max(rear, first)) < (high := min(ahead, last)):
                    # The two come closest where their speeds are equal.
                    for where in (low, high, (rear + last) / 2, (ahead + first) / 2):
                        at = min(max(where, low), high)
                        vacated_ms = piece.begin_ms + self._passing_ms(rear, ahead, at)
                        start_ms = max(start_ms, vacated_ms - self._passing_ms(first, last, at))
        return start_ms

    def clear(
        self,
        tracks: Sequence[Stint],
        robot: int,
        since_ms: int,
        haste_ms: int,
        until_ms: float = math.inf,
    ) -> bool:
        """Whether a robot keeps clear of its neighbours, but for so much time of travel."""
        least = self.rail.clearance - haste_ms * self._speed - 10 * _TOUCHING
        for side in SIDES:
            if not 0 <= robot + side < len(tracks):
                continue
            theirs = deque(self._pieces(tracks[robot + side], -side, since_ms))
            for own in self._pieces(tracks[robot], side, since_ms):
                # Pieces come latest first, but for an overlap of up to the delay.
                while theirs and theirs[0].begin_ms > own.end_ms + self.rail.delay_ms:
                    theirs.popleft()
                for other in theirs:
                    if other.end_ms + self.rail.delay_ms < own.begin_ms:
                        break
                    if -max(other[2:]) - max(own[2:]) >= least:
                        continue
                    begin_ms = max(own.begin_ms, other.begin_ms, since_ms)
                    end_ms = min(own.end_ms, other.end_ms, until_ms)
                    if begin_ms < end_ms and self._closest(own, other, begin_ms, end_ms) < least:
                        return False
        return True

    def _closest(self, own: _Piece, other: _Piece, begin_ms: float, end_ms: float) -> float:
        equal_speeds = (own.begin_ms + other.end_ms) / 2, (own.end_ms + other.begin_ms) / 2
        times = (begin_ms, end_ms, *(min(max(t, begin_ms), end_ms) for t in equal_speeds))
        return min(-self._position(other, t) - self._position(own, t) for t in times)

    def _pieces(self, track: Stint, side: int, since_ms: float) -> Iterator[_Piece]:
        """The outermost that an edge may be: punctual on its way out, and late on its way in."""
        delay_ms, until_ms = self.rail.delay_ms, math.inf
        for stint in track.history():
            first, last = edge(stint.origin, side), edge(stint.goal, side)
            if first == last:
                yield _Piece(stint.start_ms, until_ms, last, last)
            else:
                begin_ms = stint.start_ms + delay_ms * (last < first)
                end_ms = begin_ms + self._whole_ms(abs(last - first))
                yield _Piece(end_ms, until_ms, last, last)
                yield _Piece(begin_ms, end_ms, first, last)
            until_ms = stint.start_ms + delay_ms
            if until_ms <= since_ms:
                return

    def _whole_ms(self, distance: float) -> float:
        if distance <= 0:
            return 0
        top = min(self._speed, math.sqrt(distance * self._acceleration))
        return distance / top + top / self._acceleration

    def _passing_ms(self, first: float, last: float, at: float) -> float:
        """From the start of a run until it passes a point."""
        if at <= first:
            return 0
        if 2 * at <= first + last:  # as far as half of a run of twice the distance
            return self._whole_ms(2 * (at - first)) / 2
        return self._whole_ms(last - first) - self._whole_ms(2 * (last - at)) / 2

    def _position(self, piece: _Piece, time_ms: float) -> float:
        gone_ms, left_ms = time_ms - piece.begin_ms, piece.end_ms - time_ms
        if piece.first == piece.last or left_ms <= 0:
            return piece.last
        nearer_ms = min(gone_ms, left_ms)
        ramp_ms = min(nearer_ms, self._speed / self._acceleration)
        speed = self._speed if nearer_ms > ramp_ms else ramp_ms and ramp_ms * self._acceleration
        covered = math.copysign(speed * (nearer_ms - ramp_ms / 2), piece.last - piece.first)
        return piece.first + covered if gone_ms <= left_ms else piece.last - covered
