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
from plantlink.model.rail import Span, hull
from plantlink.model.table import TICKS_PER_LENGTH
from plantlink.solver.legs.track import SIDES, Stint, Traffic, edge

Tracks = tuple[Stint, ...]

_MOST_JOININGS = 16  # ways to join or not to join the steps for one demand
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


def demands_of(transfer: Transfer, robot: int, start_ms: int, duration_ms: int) -> list[Demand]:
    """The claims of a move by a robot of the fleet."""
    place, free_ms = transfer.rail.robots.index(robot), duration_ms + transfer.rail.delay_ms
    return [
        Demand(start_ms + claim.begin_ms, start_ms + free_ms, place, claim.span, fetches=not index)
        for index, claim in enumerate(transfer.claims)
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
        self._advance(self._states, self._variants, len(self._demands))
        while (failed := len(self._states) - 1) < len(self._demands):
            for blamed, variant in self._repairs(failed):
                variants = self._variants | {self._keys[blamed]: variant}
                states = self._states[: blamed + 1]
                self._advance(states, variants, len(self._demands))
                if len(states) > failed + 1:
                    self._states, self._variants = states, variants
                    break
            else:
                return None
        return self._states[-1]

    def _advance(self, states: list[Tracks], variants: dict[int, _Variant], until: int) -> None:
        for index in range(len(states) - 1, until):
            tracks = self._meet(states[-1], index, variants.get(self._keys[index], _Variant()))
            if tracks is None:
                return
            states.append(tracks)

    def _repairs(self, failed: int) -> Iterator[tuple[int, _Variant]]:
        """Variants of the steps that brought the robots to where they fail, the mildest first."""
        tracks, demand = self._states[-1], self._demands[failed]
        involved = self._goals(tracks, demand, _Variant()) or {}
        steps = {(failed, robot) for robot in involved if robot != demand.robot}
        for robot in {near for robot in involved for near in (robot - 1, robot, robot + 1)}:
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
        """How much further a robot might go: to its next goal or another claim, or just some way."""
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
        choices = [
            (True, False) if variant.joins and _continues(tracks[robot], goal) else (False,)
            for robot, goal in goals.items()
        ]
        joinings = dict.fromkeys(
            [*islice(product(*choices), _MOST_JOININGS), (False,) * len(goals)]
        )
        for haste_ms in (0, 1):  # a start that is rounded up may just miss what the rules allow
            for joins in joinings:
                if moved := self._step(tracks, index, goals, joins, haste_ms):
                    own, span = moved[demand.robot], demand.span
                    moved[demand.robot] = Stint(demand.start_ms, demand.free_ms, span, span, own)
                    if not demand.fetches or own.free_ms <= demand.start_ms:
                        if self._traffic.clear(moved, demand.robot, demand.start_ms, 1):
                            return tuple(moved)
        return None

    def _goals(self, tracks: Tracks, demand: Demand, variant: _Variant) -> dict[int, Span] | None:
        """Who has to go where, in the order of leaving. None if that is out of a robot's reach."""
        rail, goals = self._traffic.rail, {}
        for side in SIDES:
            span, robot, pushed = demand.span, demand.robot + side, []
            while 0 <= robot < len(tracks) and self._traffic.overlap(
                span, side, tracks[robot].goal
            ):
                least = edge(span, side) + rail.clearance
                least += variant.further * (robot == variant.robot)
                position = side * math.ceil(least * TICKS_PER_LENGTH - 1e-6) / TICKS_PER_LENGTH
                span = (position, position)
                if edge(span, side) > edge(rail.ranges[robot], side) + 1e-9:
                    return None
                pushed.append((robot, span))
                robot += side
            goals |= dict(reversed(pushed))
        if demand.fetches and tracks[demand.robot].goal != demand.span:
            goals[demand.robot] = demand.span
        return goals

    def _step(
        self, was: Tracks, index: int, goals: dict[int, Span], joins: Sequence[bool], haste_ms: int
    ) -> list[Stint] | None:
        traffic, demand, tracks = self._traffic, self._demands[index], list(was)
        for (robot, goal), join in zip(goals.items(), joins, strict=True):
            if join:
                tracks[robot] = tracks[robot].before or tracks[robot]
            track = tracks[robot]
            earliest_ms = max(traffic.departure_ms(tracks, robot, goal) - haste_ms, track.free_ms)
            if earliest_ms > demand.start_ms:
                return None
            start_ms = math.ceil(earliest_ms / self._grid_ms - 1e-6) * self._grid_ms
            to_source = robot == demand.robot and demand.is_source
            tracks[robot] = traffic.leg(track, start_ms, goal)._replace(
                cause=index, to_source=to_source
            )
        for robot, join in zip(goals, joins, strict=True):
            if join and not traffic.clear(tracks, robot, was[robot].start_ms, haste_ms):
                return None
        return tracks


def _continues(track: Stint, goal: Span) -> bool:
    """Whether the last leg could as well have gone to this goal, without turning back."""
    if track.cause is None:
        return False
    low, high = hull((*track.origin, *goal))
    return low <= track.goal[0] and track.goal[1] <= high
