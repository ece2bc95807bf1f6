"""A band of cycle times, put to the learning search as one question.

Times are fractions of the cycle, and get the benefit of the doubt: a minimum is measured against
the band's longest cycle, a maximum against its shortest. So a refuted band holds no schedule,
while an answer must still be timed. Narrowing the band only tightens arcs, and keeps all that was
learnt.

A part that could leave a whole cycle sooner is taken to do so, and equal parts are fed in order.
"""

from functools import cached_property
from typing import Self

import numpy as np

from plantlink.solver.best import Best
from plantlink.solver.kernel import NEVER, Ints, ints, kernel
from plantlink.solver.learning.clauses import require
from plantlink.solver.learning.state import (
    LONGEST,
    NO_LITERAL,
    REFUTED,
    SHIFT,
    SILENT,
    go_back,
    new_state,
)
from plantlink.solver.network.events import Timetable
from plantlink.solver.network.learning import engine
from plantlink.solver.network.learning.blame import blame
from plantlink.solver.network.learning.question import Question, keep_visits_apart
from plantlink.solver.network.learning.theory import LOW, PHASES, UNPAIRED, Theory, known_laps
from plantlink.solver.network.timing import Timing, anchored, new_timing, shortest_cycle
from plantlink.solver.network.trips import shorten_by_detours

_NEAR = 1.3  # times a band's top: a best schedule up to this long is a guide for it


class Band:
    def __init__(self, question: Question, low: int, high: int) -> None:
        self.question, self.low, self.high = question, low, high
        self._refuted = False
        paths = self._given_paths()
        self.theory = _new_theory(question, (paths - 1) // PHASES)
        self.state = self.theory.state
        self._refuted = self._refuted or not keep_visits_apart(self.theory, question.visits)
        self._set_paths(paths)

    def run(self, work: int) -> int:
        return REFUTED if self._refuted else engine.run(self.theory, work)

    def narrow(self, low: int, high: int) -> None:
        self.low, self.high = low, high
        self._set_paths(self._given_paths())

    def follow(self, other: Self | None, best: Best[Timetable]) -> None:
        """Try first what holds in the best schedule, and ask first what mattered next door."""
        if self._refuted:
            return
        network, state = self.question.network, self.state
        if (guide := best.candidate) and guide.cycle < _NEAR * self.high:
            guide = anchored(network, guide)
        else:  # zones, and stays a third of the way into their windows
            given = state.paths[0, :, : network.events] >> SHIFT
            guide = Timetable(PHASES, (2 * given[0] - given[:, 0]) // 3, self.question.zones)
        a, b, value = state.arcs.tail[0::2], state.arcs.head[0::2], state.arcs.weight[0::2]
        known = np.where(b < 0, guide.robot[a], (guide.time[b] - guide.time[a]) // guide.cycle)
        state.phase[:] = 2 * np.arange(len(a)) + (known < value)
        if other:
            theirs, mattered = other.state, np.zeros((network.events, network.events + 1))
            pairs = theirs.arcs.tail[0::2], theirs.arcs.head[0::2]
            np.maximum.at(mattered, pairs, theirs.activity[:-1] / theirs.activity[-1])
            state.activity[:-1] += mattered[a, b]

    def judge(self, best: Best[Timetable]) -> bool:
        """Time the answer and offer it. If it is no schedule of this band, forbid it."""
        network, timing = self.question.network, self._timing
        _spell_out(self.theory, timing)
        cycle = shortest_cycle(network, timing, network.min_cycle, NEVER - 1)
        best.offer(cycle, timing.graph.time, timing.robot)
        if cycle > self.high:
            literals = blame(self.question, self.theory, timing, self.low, self.high)
            go_back(self.state, 0)
            self._refuted = not require(self.state, literals, 0)
        return cycle <= self.high

    @cached_property
    def _timing(self) -> Timing:
        return new_timing(self.question.network)

    def _phases(self, ticks: Ints) -> Ints:
        """Rounded down, so that no schedule is lost."""
        cycle = np.where(ticks > 0, self.high, self.low)
        return np.array(np.floor(ticks / cycle * PHASES - 0.01) * (ticks != 0), dtype=np.int64)

    def _given_paths(self) -> Ints:
        """[a, b]: the least time from a to b that the routes alone demand."""
        network, lead = self.question.network, self.question.lead.copy()
        tied = np.flatnonzero(network.before >= 0)
        before, least = network.before[tied], network.least[tied]
        most = np.minimum(network.most[tied], least + self.high)
        shortest, longest, slowest = -self._phases(np.array([least, -most, -least]))
        lead[before, tied] = np.minimum(lead[before, tied], shortest)
        lead[tied, before] = np.minimum(lead[tied, before], np.minimum(longest, PHASES + slowest))
        if not shorten_by_detours(lead):
            self._refuted, lead[:] = True, 0
        return -lead

    def _set_paths(self, paths: Ints) -> None:
        if self._refuted:
            return
        state, apart = self.state, self.question.apart
        go_back(state, 0)
        state.counters.propagated = 0
        self.theory.apart[:] = np.maximum(apart * (PHASES / self.high) - 0.01, apart > 0)
        state.paths[0] = -LONGEST << SHIFT | NO_LITERAL
        state.paths[0, :, : len(paths)] = paths << SHIFT | NO_LITERAL
        state.alarms[0] = SILENT
        self._refuted = not engine.begin(self.theory)


def _new_theory(question: Question, fewest: Ints) -> Theory:
    """One choice for each robot above a move's lowest, and for each lap above a pair's fewest."""
    network, events, (a, b) = question.network, question.network.events, question.pairs
    counts = np.concatenate([network.highest - network.lowest, -1 - fewest[b, a] - fewest[a, b]])
    origins = 2 * (np.cumsum(counts) - counts - np.concatenate([network.lowest, fewest[a, b]]) - 1)
    origin = ints(events, events, fill=UNPAIRED)
    origin[a, b], origin[b, a] = origins[events:], origins[events:] + 1
    owner = np.repeat(np.arange(len(counts)), counts)
    tail = np.concatenate([np.arange(events), a])[owner]
    head = np.concatenate([ints(events, fill=-1), b])[owner]
    value = np.arange(len(owner)) - origins[owner] // 2
    state = new_state(events, len(owner), reasons_per_event=5)
    said = [tail, head, value]
    both = np.stack([said, np.where(head < 0, said, [head, tail, -value])], axis=-1)
    state.arcs.tail[:], state.arcs.head[:], state.arcs.weight[:] = both.reshape(3, -1)
    state.activity[: counts[:events].sum()] = 1e-3  # robots are chosen first
    robots = np.empty((len(state.paths) + 1, events, 2), dtype=np.int64)
    robots[:2] = np.transpose([network.lowest, network.highest])
    return Theory(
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


@kernel
def _spell_out(theory: Theory, timing: Timing) -> None:
    for a in range(len(theory.origin)):
        timing.robot[a] = theory.robots[theory.state.counters.level + 1, a, LOW]
        for b in range(len(theory.origin)):
            if theory.origin[a, b] != UNPAIRED:
                timing.laps[a, b] = known_laps(theory, a, b)
