"""Plans legs over a finite time, by meeting the robots' claims one after the other.

Before each claim its robot comes in, and those in the way step aside, the furthest first. Each
leaves as early as the one ahead lets it. A step in the direction of the last is joined to it.
Where a claim cannot be met, the planner goes back to a step that led there and varies it.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import islice, product
from typing import NamedTuple

from plantlink.model import Transfer
from plantlink.model.rail import TOUCHING, Span, hull
from plantlink.solver.legs.track import SIDES, Stint, Traffic, beyond, edge

Tracks = tuple[Stint, ...]

_MOST_WAYS = 64  # of all robots together, for one demand
_MOST_BLAMED = 6  # earlier demands to vary, for one that fails
_FURTHER = (1 / 64, 1 / 16, 1 / 8, 1 / 4, 1 / 2, 3 / 4, 1, 3 / 2, 2, 3)  # times the clearance


class Demand(NamedTuple):
    """A robot, by its place on the rail, holds a span. `fetches`: it has to get there first."""

    start_ms: int
    free_ms: int
    robot: int
    span: Span
    fetches: bool
    is_source: bool = True
    key: int | None = None  # shared by the demands that are one and the same in each cycle


class _Variant(NamedTuple):
    """How the robots that step aside for a demand depart from the least that they must do."""

    robot: int | None = None
    further: float = 0
    joins: bool = True


class _Way(NamedTuple):
    """The legs that take a robot to its goal. `joins`: they replace its last leg."""

    robot: int
    goals: tuple[Span, ...]
    joins: bool = False


def demands_of(transfer: Transfer, robot: int, start_ms: int, grid_ms: int) -> list[Demand]:
    """The claims of a move by a robot of the fleet, paced to end on the grid."""
    paced = transfer._replace(duration_ms=-(-transfer.duration_ms // grid_ms) * grid_ms)
    place = transfer.rail.robots.index(robot)
    free_ms = start_ms + paced.duration_ms + transfer.rail.delay_ms
    return [
        Demand(start_ms + claim.begin_ms, free_ms, place, claim.span, fetches=not index)
        for index, claim in enumerate(paced.claims)
    ]


def clear_the_way(
    traffic: Traffic, tracks: Sequence[Stint], demands: Sequence[Demand], grid_ms: int
) -> Tracks | None:
    """The tracks, continued until all demands are met, or None.

    A robot's own demands must be listed in their order.
    """
    return _Planner(traffic, tuple(tracks), demands, grid_ms).run()


class _Planner:
    def __init__(
        self, traffic: Traffic, tracks: Tracks, demands: Sequence[Demand], grid_ms: int
    ) -> None:
        self._traffic, self._grid_ms = traffic, grid_ms
        self._demands = sorted(demands, key=lambda demand: demand.start_ms)
        self._keys = [-1 - i if d.key is None else d.key for i, d in enumerate(self._demands)]
        self._states = [tracks]  # before each demand
        self._variants: dict[int, _Variant] = {}

    def run(self) -> Tracks | None:
        self._advance(self._states, self._variants)
        while (failed := len(self._states) - 1) < len(self._demands):
            for blamed, variant in self._repairs(failed):
                variants = self._variants | {self._keys[blamed]: variant}
                states = self._states[: blamed + 1]
                self._advance(states, variants)
                if len(states) > failed + 1:
                    self._states, self._variants = states, variants
                    break
            else:
                return None
        return self._states[-1]

    def _advance(self, states: list[Tracks], variants: dict[int, _Variant]) -> None:
        for index in range(len(states) - 1, len(self._demands)):
            tracks = self._meet(states[-1], index, variants.get(self._keys[index], _Variant()))
            if tracks is None:
                return
            states.append(tracks)

    def _repairs(self, failed: int) -> Iterator[tuple[int, _Variant]]:
        """Variants of the steps that brought the robots to where they fail, the mildest first."""
        tracks, demand = self._states[-1], self._demands[failed]
        involved = self._goals(tracks, demand, _Variant()) or {}
        steps = {(failed, robot) for robot in involved if robot != demand.robot}
        for robot in {mover + near for mover in involved for near in (-1, 0, 1)}:
            recent = islice(tracks[robot].history(), 5) if 0 <= robot < len(tracks) else ()
            steps |= {(stint.cause, robot) for stint in recent if stint.cause is not None}
        latest = sorted({index for index, _ in steps}, reverse=True)[:_MOST_BLAMED]
        for index in latest:
            yield index, _Variant(joins=False)
        further = []
        for index, robot in steps:
            if index in latest and robot != self._demands[index].robot:
                further += [(by, -index, robot) for by in self._distances(index, robot, failed)]
        for by, index, robot in sorted(further):
            yield -index, _Variant(robot, by)

    def _distances(self, index: int, robot: int, failed: int) -> set[float]:
        """How much further a robot might go: as far as a later claim asks, or just some way."""
        clearance = self._traffic.rail.clearance
        demand = self._demands[index]
        side = 1 if robot > demand.robot else -1
        least = edge(demand.span, side) + abs(robot - demand.robot) * clearance
        spans = [(robot, self._states[index][robot].goal)]
        spans += [(later.robot, later.span) for later in self._demands[index : failed + 1]]
        distances = {share * clearance for share in _FURTHER}
        for owner, (low, high) in spans:
            for position in (low, high, (low + high) / 2):
                distances.add(round(side * (position + (robot - owner) * clearance) - least, 9))
        return set(sorted(by for by in distances if by > 0)[: 2 * len(_FURTHER)])

    def _meet(self, tracks: Tracks, index: int, variant: _Variant) -> Tracks | None:
        demand = self._demands[index]
        goals = self._goals(tracks, demand, variant)
        if goals is None:
            return None
        choices = [self._ways(tracks, robot, goal, variant) for robot, goal in goals.items()]
        forgiven_ms = self._traffic.haste_ms
        followed = any(track.is_bound(demand.start_ms) for track in tracks)
        until_ms = demand.free_ms if followed else math.inf  # the follower's arrival is a demand
        for haste_ms in range(forgiven_ms + 1):
            for ways in islice(product(*choices), _MOST_WAYS):
                if not (moved := self._step(tracks, index, ways, haste_ms)):
                    continue
                own, span = moved[demand.robot], demand.span
                moved[demand.robot] = Stint(demand.start_ms, demand.free_ms, span, span, own)
                in_time = not demand.fetches or own.free_ms <= demand.start_ms
                if in_time and self._traffic.clear(
                    moved, demand.robot, demand.start_ms, forgiven_ms, until_ms
                ):
                    return tuple(moved)
        return None

    def _goals(self, tracks: Tracks, demand: Demand, variant: _Variant) -> dict[int, Span] | None:
        """Who has to go where, in the order of leaving. None if that is out of a robot's reach."""
        rail = self._traffic.rail
        goals: dict[int, Span] = {}
        for side in SIDES:
            span, pushed = demand.span, []
            for robot in range(demand.robot + side, len(tracks) if side > 0 else -1, side):
                track = tracks[robot]
                if track.is_bound(demand.start_ms):
                    break
                if not self._traffic.overlap(span, side, track.goal):
                    break
                further = variant.further * (robot == variant.robot)
                span = beyond(edge(span, side) + rail.clearance + further, side)
                if edge(span, side) > edge(rail.ranges[robot], side) + TOUCHING:
                    return None
                pushed.append((robot, span))
            goals |= dict(reversed(pushed))
        own, (low, high) = tracks[demand.robot], demand.span
        other_member = low < high and demand.is_source and not own.to_source  # of the same span
        if demand.fetches and (own.goal != demand.span or other_member):
            goals[demand.robot] = demand.span
        return goals

    def _ways(self, tracks: Tracks, robot: int, goal: Span, variant: _Variant) -> list[_Way]:
        """The plainest first."""
        track = tracks[robot]
        ways = [_Way(robot, (goal,))]
        if track.before and track.cause is not None and variant.joins:
            low, high = hull((*track.origin, *goal))
            if low <= track.goal[0] and track.goal[1] <= high:
                ways.insert(0, _Way(robot, (goal,), joins=True))
        if track.goal[0] < track.goal[1]:
            # From a pool, one leg must suit the nearest member and the furthest. A stop helps.
            side = 1 if sum(goal) > sum(track.goal) else -1
            stops = [edge(track.goal, side), side * sum(track.goal) / 2]
            if 0 <= robot + side < len(tracks):
                room = -edge(tracks[robot + side].goal, -side) - self._traffic.rail.clearance
                stops += [room] * (stops[0] < room < -edge(goal, -side))
            ways += [_Way(robot, (beyond(-stop, -side), goal)) for stop in stops]
        return ways

    def _step(
        self, was: Tracks, index: int, ways: Sequence[_Way], haste_ms: int
    ) -> list[Stint] | None:
        traffic, demand, tracks = self._traffic, self._demands[index], list(was)
        for robot, goals, joins in ways:
            if joins:
                tracks[robot] = tracks[robot].before or tracks[robot]
            for goal in goals:
                earliest_ms = traffic.departure_ms(tracks, robot, goal) - haste_ms
                if earliest_ms > demand.start_ms:
                    return None
                earliest_ms = max(earliest_ms, tracks[robot].free_ms)
                start_ms = math.ceil(earliest_ms / self._grid_ms - 1e-6) * self._grid_ms
                to_source = robot == demand.robot and demand.is_source and goal is demand.span
                tracks[robot] = traffic.leg(tracks[robot], start_ms, goal)._replace(
                    cause=index, to_source=to_source
                )
        joined = (way.robot for way in ways if way.joins)
        clear = all(traffic.clear(tracks, r, was[r].start_ms, haste_ms) for r in joined)
        return tracks if clear else None
