"""Puts the learning search to narrowed forms of a line: first to zones, then around the best.

Most of that search's effort goes into the choice of robots. With only the moves at each handover
left free it settles 40 stations in a tenth of a second, where with all free it would never end.
"""

import random
from collections.abc import Iterator
from functools import partial

import numpy as np

from plantlink.solver.best import Best
from plantlink.solver.kernel import Ints
from plantlink.solver.learning.ranges import LearningSearch, OpenRanges
from plantlink.solver.network.bounds import lower_bound
from plantlink.solver.network.events import Network, Timetable
from plantlink.solver.network.learning.band import Band
from plantlink.solver.network.learning.question import Question
from plantlink.solver.network.schedules import zones

_STEPS_FOR_ZONES = 40
_STEPS_AROUND_BEST = 10  # at first; one more for every 50 that have been taken
_REACH = 0.9  # times the best cycle: the shortest that is looked for near it


class Neighbourhoods:
    """A neighbourhood grows while the search settles it in time, and shrinks if not."""

    def __init__(self, network: Network, best: Best[Timetable], seed: int, stream: int) -> None:
        self._network, self._best, self._taken = network, best, 0
        self._random = random.Random(f"{seed}/{stream}/neighbourhoods")
        along = (network.claims.takes + network.claims.puts).sum(axis=1)
        self._along = np.lexsort((along, network.rail[: network.moves]))  # moves, rail by rail
        self._steps = self._search(stream)

    def step(self) -> bool:
        self._taken += 1
        return next(self._steps)

    def _search(self, stream: int) -> Iterator[bool]:
        if (self._network.lowest < self._network.highest).any():
            for width in range(stream, 3):
                yield from self._settle(self._zoned(width), _STEPS_FOR_ZONES, 0)
        share = 0.4
        while True:
            if found := self._best.candidate:
                began, steps = self._taken, _STEPS_AROUND_BEST + self._taken // 50
                question = self._around(found, share * self._random.uniform(0.8, 1.2))
                yield from self._settle(question, steps, _REACH)
                share = min(1, share * (1.1 if self._taken - began < steps else 0.8))
            yield True

    def _settle(self, question: Question, steps: int, reach: float) -> Iterator[bool]:
        """Its proofs hold for the narrowed line only, so it has a Best of its own."""
        best = self._best
        low = max(best.lower_bound, lower_bound(question.network), int(reach * best.limit))
        own = Best(Timetable, low, best.limit)
        search = partial(LearningSearch, partial(Band, question), own, OpenRanges(own))
        searches = search(lowest=True), search(lowest=not reach)
        for step in range(steps):
            if best.candidate:
                own.offer(*best.candidate)
            if own.proved:
                return
            searches[step % 2].step()
            if own.candidate:
                best.offer(*own.candidate)
            yield True

    def _zoned(self, width: int) -> Question:
        """Each move may also go to the robots of so many of its neighbours along the rail."""
        robot, along = zones(self._network), self._along
        lowest, highest = robot.copy(), robot.copy()
        for place, move in enumerate(along):
            near = robot[along[max(place - width, 0) : place + width + 1]]
            lowest[move], highest[move] = near.min(), near.max()
        return Question(self._narrowed(lowest, highest))

    def _around(self, found: Timetable, share: float) -> Question:
        """A stretch of rail, route or time is free. Other moves keep their robots and order."""
        chance, moves = self._random, self._network.moves
        by_time = np.roll(np.argsort(found.time[:moves] % found.cycle), chance.randrange(moves))
        order = chance.choice([self._along, np.arange(moves), by_time])
        count = min(max(2, round(share * moves)), moves)
        first = min(max(chance.randrange(moves) - count // 2, 0), moves - count)
        free = (self._network.rail < 0).astype(np.int64)
        free[order[first : first + count]] = 1
        return Question(self._narrowed(found.robot - free, found.robot + free), found, 1 - free)

    def _narrowed(self, lowest: Ints, highest: Ints) -> Network:
        network = self._network
        return network._replace(
            lowest=lowest.clip(network.lowest, network.highest),
            highest=highest.clip(network.lowest, network.highest),
            twin=np.full_like(network.twin, -1),  # equal parts no longer have equal choices
        )
