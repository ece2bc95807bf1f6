"""HQEA as a search that works a few milliseconds at a time."""

from collections.abc import Iterator
from itertools import count

from benchmarks.baselines.published.generation import REPAIRS, breed, evaluate, new_run, observe
from benchmarks.baselines.published.population import new_population
from plantlink.solver.best import Best
from plantlink.solver.kernel import NEVER
from plantlink.solver.tour.problem import Candidate, Problem

GENERATIONS = 200
INDIVIDUALS = 50
_WORK_PER_CALL = 40_000  # an individual costs about the square of the number of moves


class Hqea:
    """Endless if `generations` is None. Alone, its result depends on that and `seed` only."""

    def __init__(
        self,
        problem: Problem,
        best: Best[Candidate],
        seed: int,
        generations: int | None,
        repairs: int = REPAIRS,
    ) -> None:
        self._best = best
        self._run = new_run(problem, seed, repairs)
        self._population = new_population(INDIVIDUALS, self._run.limits)
        self._steps = self._evolve(generations)

    def step(self) -> bool:
        population, found = self._population, self._best.candidate
        if found and found.cycle < population.best_cycle[0]:  # the Q-bits learn from every search
            population.best_cycle[0], population.best_order[:], population.best_held[:] = found
        going_on = next(self._steps, False)
        self._best.offer(population.best_cycle[0], population.best_order, population.best_held)
        return going_on

    def _evolve(self, generations: int | None) -> Iterator[bool]:
        run, population = self._run, self._population
        # One part at a time is nearly always feasible: a first answer, on any size of line.
        run.sequence.order[:] = range(run.problem.moves)
        self._best.offer(evaluate(run, NEVER - 1, 0), run.sequence.order, run.sequence.held)

        batch = max(1, _WORK_PER_CALL // run.problem.moves**2)
        for _ in count() if generations is None else range(generations):
            for phase in (observe, breed):
                for first in range(0, INDIVIDUALS, batch):
                    phase(run, population, first, min(first + batch, INDIVIDUALS))
                    if batch < INDIVIDUALS or phase is breed:
                        yield True
