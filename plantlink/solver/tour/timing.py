"""Exact timing of a sequence: its shortest cycle, as a parameter of its constraint graph."""

from typing import NamedTuple

from plantlink.solver.constraints import Graph, least_parameter, new_graph, set_arc
from plantlink.solver.kernel import NEVER, Ints, bundle, ints, kernel
from plantlink.solver.tour.problem import Problem

ROBOT, TOO_SHORT, TOO_LONG = range(3)  # what an arc guards against


@bundle
class Timing(NamedTuple):
    """Workspace. After a timing, move m starts at graph.time[m] - graph.time[order[0]]."""

    graph: Graph
    kind: Ints  # [arc]: ROBOT, TOO_SHORT or TOO_LONG
    before: Ints  # [move]: the move that begins its stay, or -1
    least: Ints  # [move]: from `before`. A partial sequence bridges its missing moves with these.
    most: Ints
    parts: Ints  # [pool]: scratch


def new_timing(problem: Problem) -> Timing:
    moves = problem.moves
    before = ints(moves)
    before[:] = [-1 if problem.first_stay else moves - 1, *range(moves - 1)]
    least, most = problem.least.copy(), problem.most.copy()
    return Timing(new_graph(moves, 3 * moves), ints(3 * moves), before, least, most, ints(moves))


@kernel
def cycle_time(problem: Problem, timing: Timing, order: Ints, held: Ints, limit: int) -> int:
    """The shortest cycle of a whole sequence, or NEVER if it has none up to `limit`.

    After NEVER, `timing.graph.loop` lists the arcs at fault; none if a station overflows.
    """
    timing.graph.loop[0] = -1
    if spare_places(problem, timing, order, held) < 0:
        return NEVER
    arc_count = lay_arcs(timing, problem.gap, order, held)
    return least_parameter(timing.graph, arc_count, problem.min_cycle, limit)


@kernel
def lay_arcs(timing: Timing, gap: Ints, order: Ints, held: Ints) -> int:
    """Write the constraints of `order`, so that one sweep follows time forward and then back."""
    graph, count, arc = timing.graph, len(order), 0
    for place in range(1, count + 1):
        previous, move = order[place - 1], order[place] if place < count else order[0]
        set_arc(graph, arc, previous, move, gap[previous, move], 0 if place < count else 1)
        timing.kind[arc] = ROBOT
        arc += 1
        if timing.before[move] >= 0:
            set_arc(graph, arc, timing.before[move], move, timing.least[move], held[move])
            timing.kind[arc] = TOO_SHORT
            arc += 1
    for place in range(count - 1, -1, -1):
        move = order[place]
        if timing.before[move] >= 0 and timing.most[move] < NEVER:
            set_arc(graph, arc, move, timing.before[move], -timing.most[move], -held[move])
            timing.kind[arc] = TOO_LONG
            arc += 1
    return arc


@kernel
def spare_places(problem: Problem, timing: Timing, order: Ints, held: Ints) -> int:
    """-1 if a station overflows. Otherwise, how many more parts the pool of stay 0 could hold.

    Only stays with both of their moves in `order` count.
    """
    parts, before, last = timing.parts, timing.before, problem.moves - 1
    for pool in range(len(parts)):
        parts[pool] = 0
    for move in order:
        if before[move] == (move - 1 if move else last):
            parts[problem.pool[move]] += held[move]
    spare: int = problem.capacity[0]
    for move in order:
        if before[move] == (move - 1 if move else last):
            parts[problem.pool[move]] -= 1
        stay = move + 1 if move < last else 0
        if before[stay] == move:
            pool = problem.pool[stay]
            parts[pool] += 1
            if parts[pool] > problem.capacity[stay]:
                return -1
            if pool == 0:
                spare = min(spare, problem.capacity[0] - parts[0])
    return spare


@kernel
def begin_at(place: int, order: Ints, held: Ints, new_order: Ints, new_held: Ints) -> None:
    """Write the same sequence as a cycle that begins with the move in this place."""
    moves = len(order)
    for move in range(moves):
        new_order[move], new_held[move] = order[(place + move) % moves], held[move]
    for move in order[:place]:  # these now come before the cycle starts
        new_held[move] -= 1
        new_held[(move + 1) % moves] += 1
