"""Bounds on the cycle that need no search."""

from collections.abc import Iterator

import numpy as np

from plantlink.solver.kernel import NEVER, Ints, ints, kernel
from plantlink.solver.network.events import Network, separation


def lower_bound(network: Network) -> int:
    """NEVER if some window is too narrow for any schedule."""
    if (network.least > network.most).any():
        return NEVER
    least_cycle = max(network.min_cycle, _stock_bound(network))
    return max(least_cycle, _robot_bound(network, least_cycle))


@kernel
def upper_bound(network: Network) -> int:
    """If any schedule exists, one is no longer than this: no loop of constraints weighs more."""
    total = 0
    for a in range(network.events):
        heaviest = max(network.least[a], 0)
        for b in range(network.events):
            if network.before[b] == a:
                heaviest = max(heaviest, -network.most[b])
            if a < network.moves and network.rail[a] == network.rail[b]:
                heaviest = max(heaviest, network.gap[b, a])
            for apart in (
                network.lowest[a] - network.highest[b],
                network.highest[a] - network.lowest[b],
            ):
                heaviest = max(heaviest, separation(network, b, a, apart))
        total += heaviest
    return max(network.min_cycle, total)


def _robot_bound(network: Network, least_cycle: int) -> int:
    """Neighbouring robots share the work of the moves that no others can make."""
    moves, robots = network.moves, int(network.highest.max()) + 1
    where = (network.rail[:moves], network.lowest[:moves], network.highest[:moves])
    sharing = (np.arange(robots) - np.arange(robots)[:, None] + 1).clip(min=1)
    bound = 0
    for shares in (network.busy, *_shares_of_a_round(network)):
        work = ints(int(network.rail.max()) + 1, robots, robots)
        np.add.at(work, where, shares.clip(max=least_cycle))  # a move may be its robot's only one
        work = work[:, ::-1].cumsum(axis=1)[:, ::-1].cumsum(axis=2)  # [rail, from robot, to robot]
        bound = max(bound, int((-(-work // sharing)).max()))
    return bound


def _shares_of_a_round(network: Network) -> Iterator[Ints]:
    """[move]: times whose sum no round of two or more moves undercuts.

    A robot leaves each move for another and comes to each from another. It also comes back as far
    as it has gone, so travel in one direction may count double and in the other not at all.
    """
    claims, gap = network.claims, network.reach.copy()
    waits = np.flatnonzero((network.places == 1) & (network.before >= 0) & (network.rail >= 0))
    gap[waits - 1, waits] = np.maximum(gap[waits - 1, waits], network.least[waits])
    np.fill_diagonal(gap, NEVER)
    along = (claims.takes[:, 0] / claims.speed * 1000 / claims.grid).astype(np.int64)
    for direction in (0, 1, -1):
        tilted = gap + direction * (along - along[:, None])
        leaving = tilted.min(axis=1)
        yield leaving + (tilted - leaving[:, None]).min(axis=0)


@kernel
def _stock_bound(network: Network) -> int:
    """A place is taken for a whole visit, and until the next part can come."""
    stocks, bound = network.stocks, 0
    for limit in range(len(stocks.capacity)):
        taken = 0
        for stock in range(stocks.within.shape[1]):
            # Beside a pool's own stock, its carriers count against a stock that is below 0.
            if stocks.within[limit, stock] and _is_whole(network, limit, stock):
                for entry in range(stocks.first[stock], stocks.first[stock + 1]):
                    if stocks.ordered[entry]:
                        taken += _shortest_visit(network, stock, entry)
        bound = max(bound, -(-taken // stocks.capacity[limit]))
    return bound


@kernel
def _is_whole(network: Network, limit: int, stock: int) -> bool:
    stocks = network.stocks
    for other in range(stock):
        if stocks.within[limit, other]:
            for entry in range(stocks.first[other], stocks.first[other + 1]):
                if not stocks.ordered[entry]:
                    return False
    return True


@kernel
def _shortest_visit(network: Network, stock: int, entry: int) -> int:
    stocks, time, refill = network.stocks, 0, NEVER
    adds, event = stocks.adds[entry], stocks.removes[entry]
    for other in range(stocks.first[stock], stocks.first[stock + 1]):
        arrival = stocks.adds[other]
        for apart in range(
            network.lowest[arrival] - network.highest[event],
            network.highest[arrival] - network.lowest[event] + 1,
        ):
            refill = min(
                refill, 0 if arrival == event else separation(network, event, arrival, apart)
            )
    if adds >= network.moves:
        time, adds = -network.least[adds], network.before[adds]
    while event != adds:
        time, event = time + network.least[event], network.before[event]
    return time + refill
