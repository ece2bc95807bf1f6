"""A band of cycle times, put to the learning search as one question.

Times are fractions of the cycle, and get the benefit of the doubt: a minimum is measured against
the band's longest cycle, a maximum against its shortest. So a refuted band holds no schedule,
while an answer must still be timed. Narrowing the band only tightens arcs, and keeps all that was
learnt.

A part that could leave a whole cycle sooner is taken to do so, and equal parts are fed in order.
"""

from typing import Self

import numpy as np

from plantlink.solver.best import Best
from plantlink.solver.constraints import TURNS, WEIGHT, least_parameter
from plantlink.solver.kernel import NEVER, Ints, ints, kernel
from plantlink.solver.learning.clauses import require
from plantlink.solver.learning.state import (
    LEVEL,
    LONGEST,
    NO_LITERAL,
    PROPAGATED,
    REFUTED,
    SHIFT,
    SILENT,
    go_back,
    new_state,
)
from plantlink.solver.network.events import Network, Stocks, Timetable, separation
from plantlink.solver.network.learning import engine
from plantlink.solver.network.learning.theory import (
    LOW,
    PHASES,
    UNPAIRED,
    Theory,
    blame_laps,
    blame_robots,
    known_laps,
    lap_literal,
)
from plantlink.solver.network.schedules import zones
from plantlink.solver.network.timing import Timing, anchored, lay_arcs, new_timing, shortest_cycle
from plantlink.solver.network.trips import shorten_by_detours

_MOST_EVENTS = 120  # beyond this a conflict costs too much


class Question:
    """What all bands of a network share."""

    def __init__(
        self, network: Network, kept: Timetable | None = None, fixed: Ints | None = None
    ) -> None:
        self.network = network
        self.apart = ints(network.events, network.events, 2 * int(network.highest.max()) + 1)
        _tabulate(network, self.apart)
        self.paired = (self.apart.max(axis=2) + self.apart.max(axis=2).T) > 0
        np.fill_diagonal(self.paired, False)
        self.lead = ints(network.events, network.events, fill=LONGEST)
        if kept is not None and fixed is not None:
            kept = anchored(network, kept)
            laps = (kept.time - kept.time[:, None]) // kept.cycle
            stays = self.paired & fixed & fixed[:, None]
            self.lead[stays] = -laps[stays] * PHASES
        self.visits, self.stocks = _split_stocks(network.stocks)


def suits(network: Network, best: Best[Timetable]) -> bool:
    """Whether the line is within this search's limits of size."""
    laps = np.abs(network.least) / best.lower_bound + (network.before >= 0)
    return (
        network.events <= _MOST_EVENTS
        and (laps.sum() + 2) * PHASES * 2 < LONGEST
        and best.limit * 2 < PHASES
    )


class Band:
    def __init__(self, question: Question, low: int, high: int) -> None:
        self.question, self.low, self.high = question, low, high
        self.network = network = question.network
        self._timing = new_timing(network)
        events, paths = network.events, self._given_paths()
        fewest = (paths - 1) // PHASES
        a, b = np.nonzero(np.triu(question.paired))
        counts = np.concatenate(
            [network.highest - network.lowest, -1 - fewest[b, a] - fewest[a, b]]
        )
        counts = counts.clip(min=0) * (not self._refuted)
        lowest = np.concatenate([network.lowest, fewest[a, b]])
        origins = 2 * (np.cumsum(counts) - counts - lowest - 1)
        origin = ints(events, events, fill=UNPAIRED)
        origin[a, b], origin[b, a] = origins[events:], origins[events:] + 1
        self.state = state = new_state(events, int(counts.sum()), reasons_per_event=5)
        owner = np.repeat(np.arange(len(counts)), counts)
        tail = np.concatenate([np.arange(events), a])[owner]
        head = np.concatenate([ints(events, fill=-1), b])[owner]
        value = np.arange(len(owner)) - origins[owner] // 2
        state.arcs[0::2, :3] = np.transpose([tail, head, value])
        state.arcs[1::2, :3] = np.where(head < 0, [tail, head, value], [head, tail, -value]).T
        state.activity[: counts[:events].sum()] = 1e-3
        robots = np.empty((len(state.paths) + 1, events, 2), dtype=np.int64)
        robots[:2] = np.transpose([network.lowest, network.highest])
        self.theory = Theory(
            state=state,
            apart=np.empty_like(question.apart),
            origin=origin,
            fewest=fewest,
            robot_origin=origins[:events].copy(),
            robots=robots,
            added=np.empty((min(200 * events**2, NO_LITERAL), 7), dtype=np.int64),
            added_count=ints(len(state.paths)),
            stocks=question.stocks,
            laps=ints(events, events),
        )
        self._refuted = self._refuted or not _keep_visits_apart(self.theory, question.visits)
        self._set_paths(paths)

    def run(self, work: int) -> int:
        return REFUTED if self._refuted else engine.run(self.theory, work)

    def narrow(self, low: int, high: int) -> None:
        self.low, self.high = low, high
        self._set_paths(self._given_paths())

    def aim(self, guide: Timetable) -> None:
        """Try first what holds in this timetable."""
        a, b, value = self.state.arcs[0::2, :3].T
        known = np.where(b < 0, guide.robot[a], (guide.time[b] - guide.time[a]) // guide.cycle)
        self.state.phase[:] = 2 * np.arange(len(a)) + (known < value)

    def _guess(self) -> Timetable:
        given = self.state.paths[0, :, : self.network.events] >> SHIFT
        return Timetable(PHASES, (2 * given[0] - given[:, 0]) // 3, zones(self.network))

    def follow(self, other: Self | None, best: Best[Timetable]) -> None:
        """Begin with the pairs and robots that mattered in a neighbouring band."""
        self.aim(
            anchored(self.network, best.candidate)
            if best.candidate and best.cycle < 1.3 * self.high
            else self._guess()
        )
        if other is None:
            return
        events, theirs = self.network.events, other.state
        mattered = np.zeros((events, events + 1))
        a, b = theirs.arcs[0::2, :2].T
        np.maximum.at(mattered, (a, b), theirs.activity[:-1] / theirs.activity[-1])
        a, b = self.state.arcs[0::2, :2].T
        self.state.activity[:-1] += mattered[a, b]

    def judge(self, best: Best[Timetable]) -> bool:
        """Time the answer and offer it. If it is no schedule of this band, forbid it."""
        network, timing = self.network, self._timing
        _spell_out(self.theory, timing)
        cycle = shortest_cycle(network, timing, network.min_cycle, NEVER - 1)
        best.offer(cycle, timing.graph.time, timing.robot)
        if cycle > self.high:
            literals = self._blame()
            go_back(self.state, 0)
            self._refuted = not require(self.state, np.unique(literals), 0)
        return cycle <= self.high

    def _blame(self) -> Ints:
        """The literals of the loops that, between them, rule out every cycle time of the band."""
        network, timing, graph = self.network, self._timing, self._timing.graph
        arc_count, high, blamed = lay_arcs(network, timing), self.high, []
        while high >= self.low:
            least_parameter(graph, arc_count, self.low, high)
            loop = graph.loop[: graph.loop.tolist().index(-1)]
            for arc in loop[loop >= timing.ties[0]]:
                blamed += self._blame_arc(*graph.arcs[arc, :3].tolist())
            weight, turns = graph.arcs[loop, WEIGHT].sum(), graph.arcs[loop, TURNS].sum()
            if turns >= 0:
                break
            high = int(weight // turns)  # this loop rules out only the longer cycles
        return np.array(blamed, dtype=np.int64)

    def _blame_arc(self, a: int, b: int, weight: int) -> list[int]:
        theory, network, timing = self.theory, self.network, self._timing
        robot, stack = timing.robot, self.state.literals
        begin = end = len(stack) - 8 * network.events
        apart = theory.apart.shape[2] // 2 + robot[b] - robot[a]
        if a != b:
            end, _ = blame_robots(theory, a, b, theory.apart[a, b, apart], end)
            end = blame_laps(theory, a, b, timing.laps[a, b], end)
        if weight <= self.question.apart[a, b, apart]:
            return list(stack[begin:end].tolist())
        blamed: list[int] = stack[begin:end].tolist()  # it holds only with no move in between
        for move in np.flatnonzero(network.rail == network.rail[a]).tolist():
            literal = theory.robot_origin[move] + 2 * robot[move]
            blamed += [literal + 1] * int(robot[move] > network.lowest[move])
            blamed += [literal + 2] * int(robot[move] < network.highest[move])
            if robot[move] == robot[a]:
                for pair in ((a, move), (move, a), (b, move), (move, b)):
                    end = blame_laps(theory, *pair, timing.laps[pair], begin)
                    blamed += stack[begin:end].tolist()
        return blamed

    def _phases(self, ticks: Ints) -> Ints:
        """Rounded down, so that no schedule is lost."""
        cycle = np.where(ticks > 0, self.high, self.low)
        return np.array(np.floor(ticks / cycle * PHASES - 0.01), dtype=np.int64) * (ticks != 0)

    def _given_paths(self) -> Ints:
        """[a, b]: the least time from a to b that the routes alone demand."""
        network = self.network
        lead = ints(network.events, network.events, fill=LONGEST)  # the most that a is after b
        tied, first = np.flatnonzero(network.before >= 0), np.flatnonzero(network.before < 0)
        before, least = network.before[tied], network.least[tied]
        most = np.minimum(network.most[tied], least + self.high)
        lead[before, tied] = -self._phases(least)
        lead[tied, before] = np.minimum(-self._phases(-most), PHASES - self._phases(-least))
        lead[first, 0], lead[0, first] = PHASES, 0
        twinned = np.flatnonzero(network.twin >= 0)
        lead[network.twin[twinned], twinned] = 0
        np.fill_diagonal(lead, 0)
        np.minimum(lead, self.question.lead, out=lead)
        self._refuted = not shorten_by_detours(lead) or getattr(self, "_refuted", False)
        return -lead

    def _set_paths(self, paths: Ints) -> None:
        state, apart = self.state, self.question.apart
        go_back(state, 0)
        state.counters[PROPAGATED] = 0
        self.theory.apart[:] = np.maximum(self._phases(apart), apart > 0)
        state.paths[0] = -LONGEST << SHIFT | NO_LITERAL
        state.paths[0, :, : len(paths)] = paths << SHIFT | NO_LITERAL
        state.alarms[0] = SILENT
        self._refuted = self._refuted or not engine.begin(self.theory)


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
        *(array[kept] for array in stocks[1:4]),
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
def _keep_visits_apart(theory: Theory, visits: Ints) -> bool:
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


@kernel
def _spell_out(theory: Theory, timing: Timing) -> None:
    for a in range(len(theory.origin)):
        timing.robot[a] = theory.robots[theory.state.counters[LEVEL] + 1, a, LOW]
        for b in range(len(theory.origin)):
            if theory.origin[a, b] != UNPAIRED:
                timing.laps[a, b] = known_laps(theory, a, b)
