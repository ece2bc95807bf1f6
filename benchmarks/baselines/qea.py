"""HQEA as published, and with a part taken away: its repair, or its three decodings."""

import math

from benchmarks.baselines.published import GENERATIONS, Hqea
from benchmarks.baselines.published.generation import ROTATION, Run, breed, evaluate, new_run
from benchmarks.baselines.published.population import Population, admit, new_population
from benchmarks.baselines.published.qbits import rotate
from benchmarks.baselines.published.search import INDIVIDUALS
from benchmarks.baselines.published.sequence import copy
from benchmarks.baselines.sequences import Attempt
from plantlink.model import Line, Schedule
from plantlink.solver.kernel import NEVER, Ints, ints, kernel
from plantlink.solver.kernel.randomness import uniform


def without_repair(line: Line, *, seed: int = 0) -> Schedule:
    return as_published(line, seed=seed, repairs=0)


def as_published(line: Line, *, seed: int = 0, **options: int) -> Schedule:
    attempt = Attempt(line)
    search = Hqea(attempt.problem, attempt.best, seed, GENERATIONS, **options)
    while search.step() and not attempt.best.proved:
        pass
    return attempt.schedule()


def with_shifting(line: Line, *, seed: int = 0, generations: int = GENERATIONS) -> Schedule:
    """A Q-bit says whether a move of the individual's sequence shifts one place on.

    Everything but the decoding is HQEA's, the repair and the genetic operators included.
    """
    attempt = Attempt(line)
    run, moves = new_run(attempt.problem, seed), attempt.problem.moves
    population, best_bits = new_population(INDIVIDUALS, run.limits), ints(moves)
    population.orders[:] = range(moves)
    for _ in range(generations):
        _observe(run, population, best_bits)
        breed(run, population, 0, INDIVIDUALS)
        attempt.best.offer(population.best_cycle[0], population.best_order, population.best_held)
        if attempt.best.proved:
            break
    return attempt.schedule()


@kernel
def _observe(run: Run, population: Population, best_bits: Ints) -> None:
    order, bits = run.sequence.order, run.observed
    for individual in range(len(population.cycles)):
        angles = population.angles[individual]
        copy(population.orders[individual], order)
        for place in range(1, len(order) - 1):
            bits[place] = uniform(run.chance) < math.sin(angles[place, 0]) ** 2
            if bits[place]:
                order[place], order[place + 1] = order[place + 1], order[place]
        cycle = evaluate(run, NEVER - 1, run.repairs)
        if cycle < population.best_cycle[0]:
            copy(bits, best_bits)
        admit(population, individual, run.sequence, cycle)
        rotate(angles, run.limits.fewest, bits, best_bits, ROTATION)
