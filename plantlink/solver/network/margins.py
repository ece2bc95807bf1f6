"""Times for a sequence at a given cycle: near the targets, and then with the widest margins.

The smallest margin of a dwell or of a robot is made as large as it can be, then the next smallest,
and so on. Each round lengthens all free arcs alike until a loop of them is taut, and fixes the arcs
of that loop. Distances from the targets are made small in the same way, before that.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from plantlink.solver.constraints import Graph, least_parameter, new_graph
from plantlink.solver.kernel import NEVER, Ints, kernel
from plantlink.solver.network.events import Network, Timetable, peak
from plantlink.solver.network.timing import lay_arcs, new_timing, read_sequence, with_events


class Reload(NamedTuple):
    """The carrier that comes back with move `last` leaves with `first`, so many cycles on."""

    last: int
    first: int
    turns: int


class Spaced(NamedTuple):
    time: Ints
    reloads: list[Reload]
    tightest: int  # the smallest margin


def spaced(network: Network, found: Timetable, targets: Mapping[int, int] | None = None) -> Spaced:
    """`targets` has the preferred time from the move before, by move.

    No part waits a whole cycle for nothing, and no carrier is kept that gains nothing.
    """
    targets = targets or {}
    for move, target in targets.items():
        found = _with_laps_toward(network, found, move, target)
    while True:
        timed = _spaced(network, found, targets, 0)
        if (
            network.stocks.carriers
            & (network.stocks.adds[network.stocks.first[:-1]] >= network.moves)
        ).any():
            timed = max(timed, _spaced(network, found, targets, 1), key=lambda each: each.tightest)
        spare = timed.time - timed.time[network.before] - network.least - timed.tightest
        idle = np.flatnonzero((spare >= found.cycle) & (network.before >= 0)).tolist()
        if not (idle := [move for move in idle if move not in targets]):
            return timed
        found = found._replace(time=timed.time)
        for move in idle:
            found = _delayed(network, found, move, -(spare[move] // found.cycle))


def _delayed(network: Network, found: Timetable, move: int, laps: int) -> Timetable:
    """With a move and the rest of its part's route so many cycles later."""
    end = move + 1
    while end < network.moves and network.before[end] >= 0:
        end += 1
    time = found.time[: network.moves].copy()
    time[move:end] += laps * found.cycle
    return with_events(network, found.cycle, time, found.robot)


def _with_laps_toward(network: Network, found: Timetable, move: int, target: int) -> Timetable:
    """A stay in a pool may gain or lose whole cycles, if its window and the places allow."""
    while True:
        stay = found.time[move] - found.time[network.before[move]]
        laps = 1 if stay < target else -1
        changed = stay + laps * found.cycle
        nearer = abs(changed - target) < abs(stay - target)
        if not nearer or not network.least[move] <= changed <= network.most[move]:
            return found
        timing, other = new_timing(network), _delayed(network, found, move, laps)
        read_sequence(network, timing, *other)
        if (_free_places(network, timing.laps) < 0).any():
            return found
        found = other


def _free_places(network: Network, laps: Ints) -> Ints:
    stocks = network.stocks
    peaks = [peak(stocks, laps, stock)[0] for stock in range(stocks.within.shape[1])]
    return np.array(stocks.capacity - stocks.within @ np.array(peaks, dtype=np.int64))


def _spaced(network: Network, found: Timetable, targets: Mapping[int, int], spare: int) -> Spaced:
    timing, stocks, cycle = new_timing(network), network.stocks, found.cycle
    read_sequence(network, timing, *found)
    arcs = timing.graph.arcs[: lay_arcs(network, timing)]
    arcs.weight[:] -= arcs.turns * cycle
    arcs.turns[:] = np.maximum(arcs.tail, arcs.head) < network.moves  # from here on: is free
    added = []
    reloads: list[Reload] = []
    free = _free_places(network, timing.laps) if spare else None
    for stock in np.flatnonzero(stocks.carriers).tolist():
        entries = slice(*stocks.first[stock : stock + 2])
        loaded, unloaded = stocks.adds[entries].tolist(), stocks.removes[entries].tolist()
        extra = int(free is not None and (free[stocks.within[:, stock] > 0] > 0).all())
        if free is not None:
            free -= extra * stocks.within[:, stock]
        matched = _matched(found, unloaded, loaded, extra)
        if loaded[0] >= network.moves:  # only the matched ones need to keep their order
            own = loaded + unloaded
            arcs = arcs[~(np.isin(arcs.tail, own) & np.isin(arcs.head, own))]
            added += [(a, b, -turns * cycle, 1) for a, b, turns in matched]
            matched = [Reload(network.before[a], network.before[b], t) for a, b, t in matched]
        reloads += matched
    aims = [
        arc
        for move, target in targets.items()
        for arc in ((move - 1, move, target, 1), (move, move - 1, -target, 1))
    ]
    rules = len(arcs) + len(added)
    graph = new_graph(network.events, rules + len(aims))
    graph.arcs[: len(arcs)], graph.arcs[len(arcs) :] = arcs, added + aims
    if aims:
        is_free, graph.arcs.turns[:rules] = graph.arcs.turns[:rules].copy(), 0
        _widen(graph, np.arange(network.events), 0)
        graph.arcs.turns[:rules] = is_free
    tightest = _widen(graph, np.arange(network.events), cycle)
    return Spaced(graph.time, reloads, tightest)


def _matched(found: Timetable, unloaded: list[int], loaded: list[int], extra: int) -> list[Reload]:
    """First come, first reloaded: with as few carriers as will do, and `extra` more."""
    cycle, time, count = found.cycle, found.time.tolist(), len(loaded)
    coming, going = (sorted(e, key=lambda event: time[event] % cycle) for e in (unloaded, loaded))

    def pairs(shift: int) -> list[Reload]:
        return [
            Reload(a, b, time[a] // cycle - time[b] // cycle + (place + shift) // count)
            for place, a in enumerate(coming)
            for b in [going[(place + shift) % count]]
        ]

    def in_time(shift: int) -> bool:
        return all(time[b] + turns * cycle >= time[a] for a, b, turns in pairs(shift))

    return pairs(next(filter(in_time, range(count + 1))) + extra)


@kernel
def _widen(graph: Graph, group: Ints, most: int) -> int:
    """Lengthen the arcs that have turns, by up to `most`, and fix them. Returns the least gain."""
    arcs, tightest = graph.arcs, most
    while True:
        margin = -least_parameter(graph, len(arcs), -most, NEVER - 1)
        tightest = min(tightest, margin)
        for arc in graph.loop:  # the events of a taut loop can no longer move against each other
            if arc < 0:
                break
            joined, kept = group[arcs[arc].tail], group[arcs[arc].head]
            for event in range(len(group)):
                group[event] = kept if group[event] == joined else group[event]
        for arc in range(len(arcs)):
            if graph.loop[0] < 0 or group[arcs[arc].tail] == group[arcs[arc].head]:
                arcs[arc].weight += margin * arcs[arc].turns
                arcs[arc].turns = 0
        if graph.loop[0] < 0:
            return tightest
