"""Why an answer is no schedule of its band: a few of its literals that cannot all hold."""

import numpy as np

from plantlink.solver.constraints import broken_loops
from plantlink.solver.kernel import Ints
from plantlink.solver.network.learning.question import Question
from plantlink.solver.network.learning.theory import Theory, blame_laps, blame_robots
from plantlink.solver.network.timing import Timing, lay_arcs


def blame(question: Question, theory: Theory, timing: Timing, low: int, high: int) -> Ints:
    """The literals, denied, of the loops that between them rule out all these cycle times."""
    arc_count, blamed = lay_arcs(question.network, timing), set()
    for arc, tail, head, weight, _ in broken_loops(timing.graph, arc_count, low, high):
        if arc >= timing.ties[0]:
            blamed |= _blame_arc(question, theory, timing, tail, head, weight)
    return np.array(sorted(blamed), dtype=np.int64)


def _blame_arc(
    question: Question, theory: Theory, timing: Timing, a: int, b: int, weight: int
) -> set[int]:
    network, robot, stack = question.network, timing.robot, theory.state.literals
    begin = len(stack) - 8 * network.events
    apart = theory.apart.shape[2] // 2 + robot[b] - robot[a]
    if weight <= question.apart[a, b, apart]:
        end = begin if a == b else blame_robots(theory, a, b, theory.apart[a, b, apart], begin)[0]
        return set(stack[begin : blame_laps(theory, a, b, timing.laps[a, b], end)].tolist())
    blamed, end = set(), begin  # this trip is slower than a detour: it holds with no move between
    for move in np.flatnonzero(network.rail == network.rail[a]).tolist():
        at_least = int(theory.robot_origin[move] + 2 * robot[move])
        if robot[move] > network.lowest[move]:
            blamed.add(at_least + 1)
        if robot[move] < network.highest[move]:
            blamed.add(at_least + 2)
        if robot[move] == robot[a]:
            for pair in ((a, move), (move, a), (b, move), (move, b)):
                end = blame_laps(theory, *pair, timing.laps[pair], end)
    return blamed | set(stack[begin:end].tolist())
