"""Chooses the spreads of parts for the beam search: new ones, and those of good sequences.

A sequence passes through another spread with every move. Decoding one of those keeps that instant
and decides the whole rest of the cycle anew, so it reaches far beyond a local search.
"""

import random
from collections import Counter

import numpy as np

from plantlink.solver.best import Best
from plantlink.solver.kernel import Ints, ints
from plantlink.solver.tour.elite import Elite, parts_in
from plantlink.solver.tour.problem import Candidate, Problem
from plantlink.solver.tour.spread.beam import Beam, decode, new_beam, widest
from plantlink.solver.tour.timing import begin_at

_WORK_DRAWING, _WORK_RECUTTING = 180_000, 60_000  # in one step
_WORK_PER_TRY = 10_000  # besides the decoding
_PROMISING = 1.4  # times the best cycle: a drawn spread may start this far off
_WIDTHS = {1: 48, 3: 192, 9: 512}  # a spread that keeps coming up gets a wider beam
_NARROWEST = 8
_TOLERANCE = 0.7  # of the mean time per move: labels that are this close count as alike
_MOST_REMEMBERED = 200_000


class SpreadSearch:
    def __init__(
        self, problem: Problem, best: Best[Candidate], elite: Elite, seed: int, stream: int = 0
    ) -> None:
        self._problem, self._best, self._elite = problem, best, elite
        self._random = random.Random(f"{seed}/{stream}")
        self._beams: dict[int, Beam] = {}  # by the number of chains
        self._tries: Counter[int] = Counter()  # by the hash of a spread

    def step(self) -> bool:
        best, chance, work = self._best, self._random, 0
        fewest = parts_in(best.candidate) if best.candidate else 0
        while work < _WORK_DRAWING:  # spreads with more parts seldom work, and need many tries
            held = self._draw(fewest + int(0.6 + chance.expovariate(1)))
            work += _WORK_PER_TRY + self._decode(held, 0, int(best.limit * _PROMISING))
        work = 0
        while work < _WORK_RECUTTING and (candidate := self._elite.pick(chance)):
            work += _WORK_PER_TRY + self._recut(candidate)
        if len(self._tries) > _MOST_REMEMBERED:
            self._tries.clear()
        return True

    def _draw(self, parts: int) -> Ints:
        """Follow one part at a random pace, and put the others at roughly even times along it."""
        problem, best, chance = self._problem, self._best, self._random
        room = np.minimum(problem.most, problem.capacity * float(best.limit)) - problem.least
        stay = problem.least + room.clip(0, best.limit * chance.random()) * chance.random()
        time, unevenness = np.cumsum(stay[1:]), 0.3 * chance.random()
        laps = [chance.lognormvariate(0, unevenness) for _ in range(parts)]
        ends = np.cumsum([*laps, chance.random()])  # the last lap is cut short by the output
        places = 1 + np.searchsorted(time, ends[:-1] / ends[-1] * stay[1:].sum())
        held = np.bincount(places.clip(max=problem.moves - 1), minlength=problem.moves)
        held[0] = 0 if problem.first_stay else problem.least[0] // best.lower_bound + 2
        if problem.shared[0]:
            held[0] = chance.randint(1, int(min(held[0], problem.capacity[0])))
        return np.minimum(held, problem.capacity)

    def _recut(self, candidate: Candidate) -> int:
        """Decode the spread at a random instant of a sequence. Returns the work done."""
        order, held = ints(2, self._problem.moves)
        begin_at(self._random.randrange(len(order)), candidate.order, candidate.held, order, held)
        held[0] = candidate.held[0]
        return self._decode(held, order[0], candidate.cycle - 1)

    def _decode(self, held: Ints, first: int, limit: int) -> int:
        """Returns the work done."""
        problem, best, key = self._problem, self._best, hash((first, *held.tolist()))
        self._tries[key] += 1
        chains = 1 + int(np.count_nonzero(held[1:]))
        width = min(_WIDTHS.get(self._tries[key], 0), widest(problem, chains))
        if width < _NARROWEST:
            return 0
        if chains not in self._beams:
            self._beams[chains] = new_beam(problem, chains)
        beam, tolerance = self._beams[chains], int(_TOLERANCE * best.limit / problem.moves)
        beam.timing.graph.work[0] = 0
        cycle = decode(problem, beam, held, first, width, tolerance, limit)
        self._elite.offer(cycle, beam.order, beam.held)
        return int(beam.timing.graph.work[0])
