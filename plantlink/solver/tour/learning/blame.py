"""Why an answer is no schedule of its band: a few of its literals that cannot all hold."""

from typing import TYPE_CHECKING

from plantlink.solver.constraints import broken_loops
from plantlink.solver.kernel import Ints
from plantlink.solver.tour.timing import ROBOT, TOO_SHORT, Timing, lay_arcs

if TYPE_CHECKING:
    from plantlink.solver.tour.learning.band import Band


def blame_overflow(band: "Band", order: Ints, held: Ints) -> list[int] | None:
    """For the first move that brings a part to a full pool, if any does."""
    problem, moves = band.problem, band.problem.moves
    pool, present = problem.pool.tolist(), held.tolist()
    made: set[int] = set()
    for move in order.tolist():
        made.add(move)
        arrival = (move + 1) % moves
        present[move] -= 1
        present[arrival] += 1
        if not problem.shared[arrival]:
            continue
        stays = [stay for stay in range(moves) if pool[stay] == pool[arrival] and present[stay]]
        if sum(present[stay] for stay in stays) > problem.capacity[arrival]:
            literals = []
            for stay in stays:
                literals += band.at_least(stay, held[stay])
                if (stay - 1) % moves in made:
                    literals += band.precedes((stay - 1) % moves, move)
                if stay not in made:
                    literals += band.precedes(move, stay)
            return literals
    return None


def blame_timing(band: "Band", timing: Timing, order: Ints, held: Ints) -> list[int]:
    """For the loops of constraints that, between them, rule out every cycle time of the band."""
    problem, graph, sequence = band.problem, timing.graph, order.tolist()
    literals: list[int] = []
    arc_count = lay_arcs(timing, problem.gap, order, held)
    for arc, tail, head, weight, turns in broken_loops(graph, arc_count, band.low, band.high):
        if timing.kind[arc] == TOO_SHORT:
            literals += band.at_most(head, turns)
        elif timing.kind[arc] != ROBOT:
            literals += band.at_least(tail, -turns)
        else:
            literals += band.precedes(tail, head)
            if weight > problem.reach[tail, head]:  # this holds only with no move in between
                place = sequence.index(tail)
                literals += [k for m in sequence[:place] for k in band.precedes(m, tail)]
                literals += [k for m in sequence[place + 2 :] for k in band.precedes(head, m)]
    return literals
