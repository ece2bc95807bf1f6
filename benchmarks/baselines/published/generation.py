"""One generation: every individual is observed, and then has to face one offspring."""

import math
from typing import NamedTuple

from benchmarks.baselines.published.breeding import adaptive_rate, crossover, mutate, tournament
from benchmarks.baselines.published.decoding import (
    Floor,
    by_earliest_start,
    by_precedence,
    by_probability,
    new_floor,
)
from benchmarks.baselines.published.population import Population, admit
from benchmarks.baselines.published.qbits import Limits, rotate, rule_one, rule_two
from benchmarks.baselines.published.repair import (
    mend_late_robot,
    mend_long_stays,
    mend_overflow,
    mend_short_stay,
)
from benchmarks.baselines.published.sequence import (
    Sequence,
    copy,
    count_laps,
    count_parts,
    new_sequence,
)
from plantlink.solver.kernel import NEVER, Ints, bundle, ints, kernel
from plantlink.solver.kernel.randomness import below, new_chance, uniform
from plantlink.solver.tour.bounds import lower_bound
from plantlink.solver.tour.problem import Problem
from plantlink.solver.tour.timing import Timing, cycle_time, new_timing

ROTATION = 0.05 * math.pi
CROSSOVER_RATE = 0.9
MUTATION_RATE = 0.3
REPAIRS = 16


@bundle
class Run(NamedTuple):
    """The constants and workspaces of one run."""

    problem: Problem
    lower_bound: int
    mean_gap: int  # a mean move and a mean trip
    repairs: int  # the most for one sequence
    limits: Limits
    chance: Ints
    observed: Ints  # [stay]: what the Q-bits said
    floor: Floor
    sequence: Sequence  # the one being worked on
    timing: Timing


def new_run(problem: Problem, seed: int, repairs: int = REPAIRS) -> Run:
    bound, moves = lower_bound(problem), problem.moves
    return Run(
        problem,
        bound,
        int(problem.gap.mean()),
        repairs,
        rule_one(problem, bound),
        new_chance(seed),
        ints(moves),
        new_floor(moves),
        new_sequence(moves),
        new_timing(problem),
    )


@kernel
def evaluate(run: Run, limit: int, repairs: int) -> int:
    """The cycle of `run.sequence`, which is repaired until it has one up to `limit`; or NEVER."""
    problem, timing, sequence, chance = run.problem, run.timing, run.sequence, run.chance
    while True:
        count_parts(sequence, problem.first_stay)
        cycle = cycle_time(problem, timing, sequence.order, sequence.held, limit)
        if cycle < NEVER or repairs == 0:
            return cycle
        repairs -= 1
        if timing.graph.loop[0] < 0:
            mend_overflow(problem, timing.parts, sequence, chance)
        elif not mend_long_stays(problem, sequence, run.lower_bound, chance, run.floor.start):
            mend_late_robot(timing, sequence, chance)
            mend_short_stay(problem, sequence, run.mean_gap, chance, run.floor.start)


@kernel
def observe(run: Run, population: Population, first: int, end: int) -> None:
    """For each of these individuals: observe, decode three ways, evaluate, and rotate."""
    problem, held, order = run.problem, run.observed, run.sequence.order
    for individual in range(first, end):
        angles, shortest = population.angles[individual], NEVER
        rule_two(run.limits, problem.pool, angles, run.chance, held, run.floor.taken)
        for procedure in range(1, 4):
            if procedure == 1:
                by_probability(problem, run.floor, held, angles, run.chance, order)
            elif procedure == 2:
                by_earliest_start(problem, run.floor, held, order)
            else:
                by_precedence(held, order)
            count_laps(run.sequence, problem.first_stay, held)
            # Only procedure 2 heeds the times, so only its orders are near enough to repair.
            cycle = evaluate(run, NEVER - 1, run.repairs if procedure == 2 else 0)
            admit(population, individual, run.sequence, cycle)
            shortest = min(shortest, cycle)
        if shortest > population.best_cycle[0] or shortest == NEVER:
            rotate(angles, run.limits.fewest, held, population.best_held, ROTATION)


@kernel
def breed(run: Run, population: Population, first: int, end: int) -> None:
    """For each of these individuals: breed one offspring, and repair it until it is the better."""
    sequence, chance, cycles = run.sequence, run.chance, population.cycles
    places = run.problem.moves - 1  # all but that of move 0
    for individual in range(first, end):
        mother, father = tournament(cycles, chance), tournament(cycles, chance)
        copy(population.orders[mother], sequence.order)
        copy(population.laps[mother], sequence.laps)
        fitter = min(cycles[mother], cycles[father])
        if uniform(chance) < adaptive_rate(CROSSOVER_RATE, fitter, cycles, run.lower_bound):
            cut, other_cut = 1 + below(chance, places + 1), 1 + below(chance, places + 1)
            begin, stop = min(cut, other_cut), max(cut, other_cut)
            crossover(sequence.order, population.orders[father], begin, stop, sequence.place)
        if uniform(chance) < adaptive_rate(MUTATION_RATE, cycles[mother], cycles, run.lower_bound):
            mutate(sequence.order, 1 + below(chance, places), chance)
        admit(population, individual, sequence, evaluate(run, cycles[individual] - 1, run.repairs))
