"""HQEA as a search that works a few milliseconds at a time."""

from collections.abc import Iterator
from itertools import count

import numpy as np

from plantlink.solver.best import Best
from plantlink.solver.hqea.breeding import crossover, mutation
from plantlink.solver.hqea.offspring import Nursery
from plantlink.solver.hqea.qbits import Qbits
from plantlink.solver.kernel import Ints, ints
from plantlink.solver.kernel.randomness import new_chance
from plantlink.solver.network.events import Network, Timetable

GENERATIONS = 200
INDIVIDUALS = 10
MOVES_IN_ALL = 400  # a long line has fewer individuals
FRESH_RATE = 0.25  # of offspring that have no parent, but only the Q-bits
CROSSOVER_RATE = 0.2
MUTATION_RATE = 0.5
LEAST_STEP, MOST_STEP = 0.003, 0.25  # by which an offspring's trial cycle is the shorter
SHRINK, GROW = 0.4, 1.2  # an individual's step, after a failure and after a success

Conception = tuple[float, Timetable | None, Ints]  # a trial cycle, a parent, moves to place anew


class Hqea:
    """Endless if `generations` is None. Alone, its result depends on that and `seed` only."""

    def __init__(
        self,
        network: Network,
        best: Best[Timetable],
        seed: int,
        generations: int | None,
        stream: int = 0,
    ) -> None:
        self._network, self._best, chance = network, best, new_chance(seed, -1 - stream)
        self._random, self._nursery = np.random.default_rng(chance), Nursery(network, chance)
        size = int(np.clip(MOVES_IN_ALL // network.moves, 1, INDIVIDUALS))
        self.qbits = [Qbits(network) for _ in range(size)]
        self.timetables: list[Timetable | None] = [None] * size
        self._strides = [MOST_STEP] * size
        self._steps = self._evolve(generations)

    def step(self) -> bool:
        return next(self._steps, False)

    def _evolve(self, generations: int | None) -> Iterator[bool]:
        for _ in count() if generations is None else range(generations):
            for index, qbits in enumerate(self.qbits):
                wishes = qbits.observe(self._random)
                cycle, parent, anew = self._conceive(index)
                cycle = max(int(cycle), self._best.lower_bound)
                child = yield from self._nursery.decode(cycle, wishes, parent, anew)
                if better := self._admit(index, child):
                    qbits.rotate(wishes, better)

    def _conceive(self, index: int) -> Conception:
        random, best, timetables = self._random, self._best, self.timetables
        if all(t.cycle > best.cycle for t in timetables if t):
            timetables[index] = best.candidate  # given, or found by another search
        own = timetables[index]
        if own and random.random() > FRESH_RATE:
            if self._strides[index] < LEAST_STEP:
                self._strides[index] = LEAST_STEP * (MOST_STEP / LEAST_STEP) ** random.random()
            step = self._strides[index] * random.uniform(0.5, 1)
            self._strides[index] *= SHRINK
            return self._breed(own.cycle * (1 - step), own, MUTATION_RATE)
        low = max(best.lower_bound, 1)
        high = max(min(own.cycle if own else best.cycle, 1.3 * best.limit), low)
        return self._breed(high * (low / high) ** (random.random() ** 1.5), None, 0)

    def _breed(self, cycle: float, own: Timetable | None, mutation_rate: float) -> Conception:
        network, random = self._network, self._random
        if own is None:
            return cycle, None, np.arange(network.moves, dtype=np.int64)
        mate = self.timetables[random.integers(len(self.timetables))]
        if mate and mate is not own and random.random() < CROSSOVER_RATE:
            return cycle, crossover(network, own, mate, random), ints(0)
        mutated = random.random() < mutation_rate
        return cycle, own, mutation(network, own, random) if mutated else ints(0)

    def _admit(self, index: int, child: Timetable | None) -> Timetable | None:
        """Keep an offspring if it is of use. Returns a better one to learn from, if any."""
        if child:
            self._best.offer(*child)
            if all(t.cycle != child.cycle for t in self.timetables if t):  # twins breed twins
                self.timetables[index] = child
                self._strides[index] = min(self._strides[index] * GROW / SHRINK, MOST_STEP)
        return None if child and child.cycle <= self._best.cycle else self._best.candidate
