"""Bounds on the cycle that need no search."""

import numpy as np

from plantlink.solver.kernel import NEVER, ints, kernel
from plantlink.solver.network.events import Network, separation


def lower_bound(network: Network) -> int:
    """NEVER if some window is too narrow for any schedule."""
    if (network.least > network.most).any():
        return NEVER
    return max(network.min_cycle, _robot_bound(network), _stock_bound(network))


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


def _robot_bound(network: Network) -> int:
    """Neighbouring robots share the moves that no others can make, and the trips after them."""
    moves, robots = network.moves, int(network.highest.max()) + 1
    work = ints(int(network.rail.max()) + 1, robots, robots)
    np.add.at(
        work, (network.rail[:moves], network.lowest[:moves], network.highest[:moves]), network.busy
    )
    work = work[:, ::-1].cumsum(axis=1)[:, ::-1].cumsum(axis=2)  # [rail, from robot, to robot]
    sharing = (np.arange(robots) - np.arange(robots)[:, None] + 1).clip(min=1)
    return int((-(-work // sharing)).max())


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
