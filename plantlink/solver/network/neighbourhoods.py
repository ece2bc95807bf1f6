"""Puts the learning search to narrowed forms of a line, around zones and around the best so far.

Most of that search's effort goes into the choice of robots. With a few moves left free at each
handover it settles a line of 40 stations in a tenth of a second, where it would never finish
with all of them free. Each kind of neighbourhood grows while it is settled, and shrinks if not.
"""

import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass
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

P = dict(steps=10, grow=0.02, reach=0.9, kinds=[0, 1, 2, 3])


@dataclass
class _Kind:
    narrow: Callable[[Timetable, float], Question]
    size: float  # from 0 to 1
    steps: int = 0
    gains: int = 0


class Neighbourhoods:
    def __init__(self, network: Network, best: Best[Timetable], seed: int, stream: int) -> None:
        self._network, self._best = network, best
        self._random = random.Random(f"{seed}/{stream}/neighbourhoods")
        self._stream = stream
        along = (network.claims.takes + network.claims.puts).sum(axis=1)
        self._along = np.lexsort((along, network.rail[: network.moves]))  # moves, rail by rail
        self._steps = self._search()

    def step(self) -> bool:
        return next(self._steps)

    def _search(self) -> Iterator[bool]:
        network, best, chance = self._network, self._best, self._random
        kinds = [_Kind(self._reordering, 0.4)]
        if (network.lowest < network.highest).any():
            kinds += [
                _Kind(self._handovers, 0.15),
                _Kind(self._stretch, 0.3),
                _Kind(self._rezoned, 0.1),
            ]
            kinds = [kinds[k] for k in P["kinds"]]
            for width in (0, 1)[self._stream > 0 :]:
                yield from self._settle(self._widened(zones(network), width), 4 * P["steps"], 0)
        while True:
            if (found := best.candidate) is None:
                yield True
                continue
            kind = min(kinds, key=lambda kind: kind.steps / (1 + kind.gains))
            budget = P["steps"] * (1 + P["grow"] * kind.steps / P["steps"])
            question = kind.narrow(found, kind.size * chance.uniform(0.8, 1.2))
            steps = 0
            for steps, _ in enumerate(self._settle(question, budget, P["reach"]), start=1):
                yield True
            kind.steps += steps + 1
            kind.gains += best.cycle < found.cycle
            kind.size = min(1, kind.size * (1.1 if steps < budget else 0.8))
            yield True

    def _settle(self, question: Question, budget: float, reach: float) -> Iterator[bool]:
        """Search cycles down to `reach` times the best, for so many steps at most."""
        best = self._best
        low = max(best.lower_bound, lower_bound(question.network), int(reach * best.limit))
        own = Best(Timetable, low, best.limit)
        if best.candidate:
            own.offer(*best.candidate)
        search = partial(LearningSearch, partial(Band, question), own, OpenRanges(own))
        searches, steps = [search(lowest=True), search(lowest=False)], 0
        while steps < budget and not own.proved:
            searches[steps % 2 if reach else 0].step()
            steps += 1
            for giver, taker in ((own, best), (best, own)):
                if giver.candidate:
                    taker.offer(*giver.candidate)
            yield True

    def _narrowed(self, lowest: Ints, highest: Ints) -> Network:
        network = self._network
        return network._replace(
            lowest=lowest.clip(network.lowest, network.highest),
            highest=highest.clip(network.lowest, network.highest),
            twin=np.full_like(network.twin, -1),
        )

    def _widened(self, robot: Ints, width: float) -> Question:
        """Each move may also go to the robots of its neighbours along the rail."""
        along, lowest, highest = self._along, robot.copy(), robot.copy()
        below, above = (int(width + self._random.random()) for _ in range(2))
        for place, move in enumerate(along):
            lowest[move] = robot[along[max(place - below, 0) : place + 1]].min()
            highest[move] = robot[along[place : place + above + 1]].max()
            near = robot[along[max(place - below, 0) : place + above + 1]]
            lowest[move], highest[move] = near.min(), near.max()
        return Question(self._narrowed(lowest, highest))

    def _handovers(self, found: Timetable, size: float) -> Question:
        return self._widened(found.robot, 10 * size)

    def _rezoned(self, _: Timetable, size: float) -> Question:
        network = self._network
        noise = [self._random.lognormvariate(0, 0.4) for _ in range(network.moves)]
        return self._widened(zones(network._replace(busy=network.busy * noise)), 10 * size)

    def _stretch(self, found: Timetable, size: float) -> Question:
        """The moves on one stretch of rail may go to the next robot on either side."""
        free = self._among(self._along, size)
        return Question(self._narrowed(found.robot - free, found.robot + free))

    def _reordering(self, found: Timetable, size: float) -> Question:
        """Some moves are free, and the others keep their robots and their order."""
        moves = self._network.moves
        by_time = np.argsort(found.time[:moves] % found.cycle)
        order = self._random.choice(
            [self._along, np.arange(moves), np.roll(by_time, self._random.randrange(moves))]
        )
        free = self._among(order, size)
        return Question(self._narrowed(found.robot - free, found.robot + free), found, free == 0)

    def _among(self, order: Ints, size: float) -> Ints:
        """[event]: 1 for a random run of the moves in this order, and for all that is no move."""
        count = max(2, round(size * len(order)))
        first = int(
            np.clip(
                self._random.randint(-count // 2, len(order) - count // 2),
                0,
                max(len(order) - count, 0),
            )
        )
        free = np.ones(self._network.events, dtype=np.int64)
        free[: len(order)] = 0
        free[order[first : first + count]] = 1
        return free
