"""Three ways from a distribution of parts to an order of moves."""

from typing import NamedTuple

from benchmarks.baselines.published.qbits import Angles
from plantlink.solver.kernel import NEVER, Ints, bundle, ints, kernel
from plantlink.solver.kernel.randomness import below
from plantlink.solver.tour.problem import Problem


@bundle
class Floor(NamedTuple):
    """Workspace: the line part-way through a cycle."""

    parts: Ints  # [stay]
    taken: Ints  # [pool]
    start: Ints  # [move]: -1 until it is made
    ready: Ints  # moves


def new_floor(moves: int) -> Floor:
    return Floor(ints(moves), ints(moves), ints(moves), ints(moves))


@kernel
def by_probability(
    problem: Problem, floor: Floor, held: Ints, angles: Angles, chance: Ints, order: Ints
) -> None:
    """Procedure 1: always take the ready move whose Q-bit is likeliest to be 1."""
    _open_cycle(problem, floor, held, order)
    for place in range(1, problem.moves):
        count = _ready_after(problem, floor, order[place - 1])
        first = below(chance, count)  # Q-bits start out equal, so ties are the rule
        chosen = floor.ready[first]
        for turn in range(count):
            move = floor.ready[(first + turn) % count]
            if angles[move, 0] > angles[chosen, 0]:
                chosen = move
        order[place], floor.start[chosen] = chosen, 0


@kernel
def by_earliest_start(problem: Problem, floor: Floor, held: Ints, order: Ints) -> None:
    """Procedure 2: always take the ready move that can start first."""
    _open_cycle(problem, floor, held, order)
    for place in range(1, problem.moves):
        last = order[place - 1]
        earliest = NEVER
        for move in floor.ready[: _ready_after(problem, floor, last)]:
            start = floor.start[last] + problem.gap[last, move]
            if held[move] == 0:  # its part arrived in this cycle
                start = max(start, floor.start[move - 1] + problem.least[move])
            if start < earliest:
                order[place], earliest = move, start
        floor.start[order[place]] = earliest


@kernel
def by_precedence(held: Ints, order: Ints) -> None:
    """Procedure 3: the route's order, but with each held part's move ahead of the one before it."""
    order[0] = latest = 0
    for move in range(1, len(order)):
        latest = latest if held[move] and move > 1 else move
        for place in range(move, latest, -1):
            order[place] = order[place - 1]
        order[latest] = move


@kernel
def _open_cycle(problem: Problem, floor: Floor, held: Ints, order: Ints) -> None:
    for stay in range(problem.moves):
        floor.parts[stay], floor.taken[stay], floor.start[stay] = held[stay], 0, -1
    for stay in range(problem.moves):
        floor.taken[problem.pool[stay]] += held[stay]
    order[0] = floor.start[0] = 0


@kernel
def _ready_after(problem: Problem, floor: Floor, made: int) -> int:
    """Carry the part of move `made`, list the moves that are then ready, and count them.

    Revisits can leave every move waiting for a place. Then those that have a part count as ready,
    and it is for the repair to mend the overflow.
    """
    pool, moves = problem.pool, problem.moves
    floor.parts[made] -= 1
    floor.taken[pool[made]] -= 1
    floor.parts[(made + 1) % moves] += 1
    floor.taken[pool[(made + 1) % moves]] += 1
    count = blocked = 0
    for move in range(1, moves):
        if floor.start[move] < 0 and floor.parts[move] > 0:
            stay = move + 1 if move + 1 < moves else 0
            others = floor.taken[pool[stay]] - (pool[stay] == pool[move])
            if stay < problem.first_stay or others < problem.capacity[stay]:
                floor.ready[count] = move
                count += 1
            elif count == 0:
                floor.ready[blocked] = move
                blocked += 1
    return count or blocked
