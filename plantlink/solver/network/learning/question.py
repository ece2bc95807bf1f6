"""What all bands of a network share: which pairs can meet, and what must be counted."""

import numpy as np

from plantlink.solver.best import Best
from plantlink.solver.kernel import NEVER, Ints, ints, kernel
from plantlink.solver.learning.clauses import require
from plantlink.solver.learning.state import LONGEST
from plantlink.solver.network.events import Network, Stocks, Timetable, separation
from plantlink.solver.network.learning.theory import PHASES, Theory, lap_literal
from plantlink.solver.network.schedules import zones
from plantlink.solver.network.timing import anchored

_MOST_EVENTS = 120  # beyond this a conflict costs too much


def suits(network: Network, best: Best[Timetable]) -> bool:
    """Whether the line is within this search's limits of size."""
    laps = np.abs(network.least) / best.lower_bound + (network.before >= 0)
    return (
        network.events <= _MOST_EVENTS
        and (laps.sum() + 2) * PHASES * 2 < LONGEST
        and best.limit * 2 < PHASES
    )


class Question:
    """With `kept`, the pairs of `fixed` events keep the laps that they have there."""

    def __init__(
        self, network: Network, kept: Timetable | None = None, fixed: Ints | None = None
    ) -> None:
        self.network, self.zones = network, zones(network)
        self.apart = ints(network.events, network.events, 2 * int(network.highest.max()) + 1)
        _tabulate(network, self.apart)
        meets = self.apart.any(axis=2)
        self.pairs = np.nonzero(np.triu(meets | meets.T, 1))
        self.visits, self.stocks = _split_stocks(network.stocks)
        # [a, b]: the most that a is after b, in any band.
        self.lead = lead = ints(network.events, network.events, fill=LONGEST)
        first, twinned = np.flatnonzero(network.before < 0), np.flatnonzero(network.twin >= 0)
        lead[first, 0], lead[0, first] = PHASES, 0
        lead[network.twin[twinned], twinned] = 0
        if kept is not None and fixed is not None:
            kept = anchored(network, kept)
            laps = (kept.time - kept.time[:, None]) // kept.cycle
            stays = (meets | meets.T) & (fixed * fixed[:, None] > 0)
            lead[stays] = np.minimum(lead, -laps * PHASES)[stays]
        np.fill_diagonal(lead, 0)


def _split_stocks(stocks: Stocks) -> tuple[Ints, Stocks]:
    """The visits that clauses can keep apart, and the limits that need counting all the same.

    A visit is its stock, its two events and the stock's places. Dips in a row are one visit.
    """
    visits, counted = [], []
    first, adds, removes, ordered = (array.tolist() for array in stocks[:4])
    for limit, places in enumerate(stocks.capacity.tolist()):
        stock, *others = np.flatnonzero(stocks.within[limit]).tolist()
        entries = range(first[stock], first[stock + 1])
        ends = {adds[entry]: removes[entry] for entry in entries if ordered[entry]}
        own = []
        for arrival in ends.keys() - ends.values():
            departure = ends[arrival]
            while departure in ends:
                departure = ends[departure]
            own.append((limit, arrival, departure, places))
        visits += own
        if others or (places > 1 and len(own) > 1):
            counted.append(limit)
    used = np.flatnonzero(stocks.within[counted].any(axis=0))
    kept = [entry for stock in used for entry in range(first[stock], first[stock + 1])]
    return np.array(visits, dtype=np.int64).reshape(-1, 4), Stocks(
        np.cumsum([0, *np.diff(stocks.first)[used]], dtype=np.int64),
        stocks.adds[kept],
        stocks.removes[kept],
        stocks.ordered[kept],
        stocks.carriers[used],
        np.ascontiguousarray(stocks.within[counted][:, used]),
        stocks.capacity[counted],
    )


@kernel
def _tabulate(network: Network, apart: Ints) -> None:
    most = apart.shape[2] // 2
    for a in range(network.events):
        for b in range(network.events):
            for places in range(
                network.lowest[b] - network.highest[a], network.highest[b] - network.lowest[a] + 1
            ):
                apart[a, b, most + places] = separation(network, a, b, places)


@kernel
def keep_visits_apart(theory: Theory, visits: Ints) -> bool:
    """No visit outlasts its pool's places. With one place, one ends before the next begins."""
    fewest = theory.fewest
    for one in range(len(visits)):
        limit, arrival, departure, places = visits[one]
        if not _demand(theory, arrival, departure, -NEVER, departure, arrival, -places):
            return False
        for other in range(len(visits)):
            if other == one or visits[other, 0] != limit or places > 1:
                continue
            coming, going = visits[other, 1], visits[other, 2]
            for a, b, c, d in (
                (arrival, coming, departure, coming),
                (departure, coming, arrival, coming),
                (arrival, going, departure, going),
                (departure, going, arrival, going),
            ):
                for laps in range(fewest[a, b], -fewest[b, a]):
                    if not _demand(theory, a, b, laps, c, d, laps):
                        return False
    return True


@kernel
def _demand(theory: Theory, a: int, b: int, laps: int, c: int, d: int, then: int) -> bool:
    """If laps[a, b] >= laps, then laps[c, d] >= then."""
    if then <= theory.fewest[c, d]:
        return True
    clause, length = theory.state.learnt, 0
    if laps > theory.fewest[a, b]:
        clause[length], length = lap_literal(theory, a, b, laps) ^ 1, length + 1
    if then < -theory.fewest[d, c]:
        clause[length], length = lap_literal(theory, c, d, then), length + 1
    return require(theory.state, clause[:length], 0 * length)
