"""A tabu search in the manner of Yan et al., whose code and text we did not have.

The HQEA paper says of it only that it repairs a sequence by swapping two moves at random. The rest
is a textbook tabu search: shift one move, forbid that move for a while, and when stuck start again
with another number of parts in the line. Infeasible sequences rank by how far they overstay.
"""

import random
from itertools import cycle

from benchmarks.baselines.published.decoding import by_earliest_start
from benchmarks.baselines.published.generation import Run, evaluate, new_run
from benchmarks.baselines.published.repair import stretch_work
from benchmarks.baselines.published.sequence import copy, count_parts, shift
from benchmarks.baselines.sequences import Attempt
from plantlink.model import Line, Schedule
from plantlink.solver.kernel import NEVER, Ints, ints, kernel
from plantlink.solver.kernel.randomness import below

PATIENCE = 20  # iterations without a gain, before a fresh start
_INFEASIBLE = NEVER // 2  # scores from here up are not cycles


def solve(line: Line, *, time_limit: float = 1.0, seed: int = 0) -> Schedule:
    attempt, rng = Attempt(line), random.Random(seed)
    problem, best = attempt.problem, attempt.best
    run, order = new_run(problem, seed), ints(problem.moves)
    stays = run.limits.optional.nonzero()[0].tolist()
    for parts in cycle(range(len(stays) // 2 + 1)):
        held, free_from = run.limits.fewest.copy(), ints(problem.moves)
        held[rng.sample(stays, parts)] = 1
        by_earliest_start(problem, run.floor, held, order)
        shortest, iteration, gained = NEVER, 0, 0
        while iteration - gained < PATIENCE:
            iteration += 1
            found = _go_to_best_neighbour(run, order, free_from, iteration, shortest)
            if found < _INFEASIBLE:
                best.offer(found, order, run.sequence.held)
            if best.proved or attempt.elapsed >= time_limit:
                return attempt.schedule()
            if found == NEVER:
                break
            if found < shortest:
                shortest, gained = found, iteration
    raise AssertionError("the search ends only at its limit")


@kernel
def _go_to_best_neighbour(
    run: Run, order: Ints, free_from: Ints, iteration: int, shortest: int
) -> int:
    """A forbidden move is shifted only if that beats `shortest`. NEVER if all are forbidden."""
    moves, trial, chosen = len(order), run.sequence.order, run.observed
    best, shifted = NEVER, 0
    for source in range(1, moves):
        for target in range(1, moves):
            if target == source or target == source - 1:  # the latter is another's shift forward
                continue
            copy(order, trial)
            shift(run.sequence, source, target)
            found = _score(run)
            if found < best and (free_from[order[source]] <= iteration or found < shortest):
                best, shifted = found, order[source]
                copy(trial, chosen)
    if best < NEVER:
        free_from[shifted] = iteration + 2 + below(run.chance, moves // 2)
        copy(chosen, order)
        copy(chosen, trial)
        count_parts(run.sequence, run.problem.first_stay)
    return best


@kernel
def _score(run: Run) -> int:
    """The cycle of `run.sequence`, if need be after a random swap; or else how far it overstays."""
    problem, order, overstay = run.problem, run.sequence.order, 0
    for stay in range(1, problem.moves):
        work = stretch_work(problem, run.sequence, stay, run.floor.start)
        overstay += max(0, work - problem.most[stay])
    found = NEVER if overstay else evaluate(run, NEVER - 1, 0)
    if found == NEVER:
        a, b = 1 + below(run.chance, len(order) - 1), 1 + below(run.chance, len(order) - 1)
        order[a], order[b] = order[b], order[a]
        found = evaluate(run, NEVER - 1, 0)
        if found == NEVER:
            order[a], order[b] = order[b], order[a]
    return min(found, _INFEASIBLE + overstay)
