"""Exact timing of a sequence: its shortest cycle, as a parameter of its constraint graph."""

from typing import NamedTuple

import numpy as np

from plantlink.solver.constraints import Graph, least_parameter, new_graph, set_arc
from plantlink.solver.kernel import NEVER, Ints, bundle, ints, kernel
from plantlink.solver.network.events import Network, Timetable, broken_limit, separation


@bundle
class Timing(NamedTuple):
    """Workspace. After a timing, `graph.time` holds the earliest times."""

    graph: Graph
    laps: Ints  # [a, b]: with `robot`, the sequence
    robot: Ints
    rank: Ints  # [move]: its place in its robot's round
    size: Ints  # [move]: how many moves that round has
    ties: Ints  # [0]: how many of the arcs tie an event to the one before it. They come first.


def new_timing(network: Network) -> Timing:
    events = network.events
    graph = new_graph(events, events * (events + 2))
    return Timing(graph, ints(events, events), ints(events), ints(events), ints(events), ints(1))


def with_events(network: Network, cycle: int, time: Ints, robot: Ints) -> Timetable:
    """From the times of the moves alone."""
    others = time[network.before[network.moves :]] + network.least[network.moves :]
    return Timetable(int(cycle), np.concatenate([time, others]), robot)


def anchored(network: Network, found: Timetable) -> Timetable:
    """With the first move at 0, and every other part's first move within the first cycle."""
    time, is_first = (
        found.time[: network.moves] - found.time[0],
        network.before[: network.moves] < 0,
    )
    laps = (time[is_first] // found.cycle)[is_first.cumsum() - 1]
    return with_events(network, found.cycle, time - laps * found.cycle, found.robot)


def tightened(network: Network, found: Timetable) -> Timetable | None:
    """The sequence of these times and robots at its shortest cycle, if it has one.

    The times may be another line's, and need not keep this one's rules.
    """
    timing = new_timing(network)
    read_sequence(network, timing, found.cycle, found.time, found.robot)
    cycle = shortest_cycle(network, timing, network.min_cycle, NEVER - 1)
    return Timetable(cycle, timing.graph.time.copy(), found.robot) if cycle < NEVER else None


@kernel
def read_sequence(network: Network, timing: Timing, cycle: int, time: Ints, robot: Ints) -> None:
    """Take the sequence that these times spell."""
    for a in range(network.events):
        timing.robot[a] = robot[a]
        for b in range(a):
            laps, rest = divmod(time[b] - time[a], cycle)
            if rest == 0:  # at one instant, the one that the other need not wait for comes first
                apart = robot[b] - robot[a]
                laps -= separation(network, a, b, apart) > separation(network, b, a, -apart)
            timing.laps[a, b], timing.laps[b, a] = laps, -1 - laps


@kernel
def shortest_cycle(network: Network, timing: Timing, low: int, high: int) -> int:
    """The sequence's shortest cycle from `low` to `high`, or NEVER.

    After NEVER, `timing.graph.loop` lists the arcs at fault; none if a stock overflows.
    """
    timing.graph.loop[0] = -1
    if broken_limit(network.stocks, timing.laps) >= 0:
        return NEVER
    return least_parameter(timing.graph, lay_arcs(network, timing), low, high)


@kernel
def lay_arcs(network: Network, timing: Timing) -> int:
    """Write the sequence's constraints, and count them."""
    graph, laps, robot, arc = timing.graph, timing.laps, timing.robot, 0
    for event in range(network.events):
        if network.before[event] >= 0:
            set_arc(graph, arc, network.before[event], event, network.least[event], 0)
            arc += 1
    for event in range(network.events - 1, -1, -1):
        if network.most[event] < NEVER:
            set_arc(graph, arc, event, network.before[event], -network.most[event], 0)
            arc += 1
    timing.ties[0] = arc
    _rank_rounds(network, timing)
    for a in range(network.events):
        for b in range(network.events):
            if _same_robot(network, robot, a, b):
                weight = network.always[a, b]
                if (timing.rank[a] + 1) % timing.size[a] == timing.rank[b]:
                    weight = max(weight, network.gap[a, b])
                elif weight == 0:
                    continue
            elif a == b:
                continue
            else:
                weight = separation(network, a, b, robot[b] - robot[a])
                if weight == 0 and separation(network, b, a, robot[a] - robot[b]) == 0:
                    continue
            set_arc(graph, arc, a, b, weight, 1 if a == b else -laps[a, b])
            arc += 1
    graph.work[0] += network.events**2
    return arc


@kernel
def _same_robot(network: Network, robot: Ints, a: int, b: int) -> bool:
    return bool(
        network.rail[a] >= 0 and network.rail[a] == network.rail[b] and robot[a] == robot[b]
    )


@kernel
def _rank_rounds(network: Network, timing: Timing) -> None:
    """Each round begins with its robot's lowest-numbered move."""
    laps = timing.laps
    for move in range(network.moves):
        first, rank, size = -1, 0, 0
        for other in range(network.moves):
            if _same_robot(network, timing.robot, move, other):
                size += 1
                if first < 0:
                    first = other
                    rank += other != move
                elif move not in (first, other):
                    rank += laps[other, move] >= laps[first, move] - laps[first, other]
        timing.rank[move], timing.size[move] = rank, size
