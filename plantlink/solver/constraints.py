"""Difference constraints with one free parameter, solved exactly.

An arc says: time[head] >= time[tail] + weight - turns * x. Around a loop of arcs the times cancel,
which leaves sum(weight) <= sum(turns) * x. So a loop that is broken at some x either demands a
larger x, or shows that no larger x can work. The x that work form an interval, and bisection
would miss it.
"""

from collections.abc import Iterator
from typing import NamedTuple

from plantlink.solver.kernel import NEVER, Ints, Record, Records, bundle, ints, kernel


class Arc(Record):
    tail: int
    head: int
    weight: int
    turns: int


@bundle
class Graph(NamedTuple):
    arcs: Records[Arc]
    time: Ints  # [node]: the earliest times, once solved
    cause: Ints  # [node]: the arc that set its time, or -1
    seen: Ints  # [node]: scratch
    loop: Ints  # the arcs of the last broken loop, ended by -1
    work: Ints  # [0]: arcs looked at so far, a clock that does not depend on the machine


def new_graph(nodes: int, arcs: int) -> Graph:
    return Graph(Arc.many(arcs), ints(nodes), ints(nodes), ints(nodes), ints(nodes + 1), ints(1))


@kernel
def set_arc(graph: Graph, arc: int, tail: int, head: int, weight: int, turns: int) -> None:
    new = graph.arcs[arc]
    new.tail, new.head, new.weight, new.turns = tail, head, weight, turns


@kernel
def least_parameter(graph: Graph, arc_count: int, low: int, high: int) -> int:
    """The least x from `low` to `high` at which all arcs hold, or NEVER."""
    graph.loop[0] = -1
    x = low
    while x <= high:
        node = _settle(graph, arc_count, x)
        if node < 0:
            return x
        weight = turns = length = 0
        at = node
        while length == 0 or at != node:
            arc = graph.cause[at]
            graph.loop[length] = arc
            length += 1
            weight += graph.arcs[arc].weight
            turns += graph.arcs[arc].turns
            at = graph.arcs[arc].tail
        graph.loop[length] = -1
        if turns <= 0:
            break
        x = -(-weight // turns)
    return NEVER


def broken_loops(graph: Graph, arc_count: int, low: int, high: int) -> Iterator[tuple[int, ...]]:
    """Where no x from `low` to `high` works: the arcs of the loops that between them show it.

    Each comes as its number, and then its fields.
    """
    while high >= low:
        least_parameter(graph, arc_count, low, high)
        loop = graph.loop[: graph.loop.tolist().index(-1)]
        arcs = graph.arcs[loop]
        yield from ((arc, *fields) for arc, fields in zip(loop, arcs.tolist(), strict=True))
        weight, turns = arcs.weight.sum(), arcs.turns.sum()
        if turns >= 0:
            return
        high = int(weight // turns)  # this loop rules out only the larger ones


@kernel
def _settle(graph: Graph, arc_count: int, x: int) -> int:
    """Bellman-Ford. Returns a node on a broken loop, or -1 if the times hold."""
    arcs, time, cause, seen = graph.arcs, graph.time, graph.cause, graph.seen
    for node in range(len(time)):
        time[node], cause[node], seen[node] = 0, -1, 0
    sweep = 0
    while True:
        sweep += 1
        graph.work[0] += arc_count
        moved = -1
        for arc in range(arc_count):
            head = arcs[arc].head
            earliest = time[arcs[arc].tail] + arcs[arc].weight - arcs[arc].turns * x
            if earliest > time[head]:
                time[head], cause[head], moved = earliest, arc, head
        if moved < 0:
            return -1
        while cause[moved] >= 0:  # a loop among the causes is always a broken one
            if seen[moved] == sweep:
                return moved
            seen[moved] = sweep
            moved = arcs[cause[moved]].tail
