"""A band of cycle times, put to the learning search as one question.

Choices ask which of two moves comes first, and whether a stay holds at most so many parts when the
cycle starts. The cycle time appears only in stays that span that instant. They get the benefit of
the doubt: the band's longest cycle against their minimum, its shortest against their maximum. So a
refuted band holds no schedule, while an answer must still be timed. Lowering the band's top only
tightens arcs, and keeps all that was learnt.

A part that could leave a whole cycle sooner is taken to do so: that schedule is as good.
"""

from typing import Self

import numpy as np

from plantlink.solver.best import Best
from plantlink.solver.kernel import NEVER, Ints, ints
from plantlink.solver.learning.clauses import require
from plantlink.solver.learning.state import (
    LONGEST,
    NO,
    NO_LITERAL,
    REFUTED,
    SHIFT,
    SILENT,
    go_back,
    new_state,
)
from plantlink.solver.network.trips import shorten_by_detours
from plantlink.solver.tour.learning import engine
from plantlink.solver.tour.learning.blame import blame_overflow, blame_timing
from plantlink.solver.tour.problem import Candidate, Problem
from plantlink.solver.tour.timing import cycle_time, new_timing

_MOST_MOVES = 100  # beyond this a conflict costs too much
_MOST_LAPS = 2000  # choices about `held`


def suits(problem: Problem, best: Best[Candidate]) -> bool:
    """Whether the line is within this search's limits of size."""
    laps = problem.least // best.lower_bound + 2
    return (
        2 < problem.moves <= _MOST_MOVES
        and int(laps.clip(max=problem.capacity).sum()) <= _MOST_LAPS
        and (best.limit + int(problem.least.max())) * 4 < LONGEST
    )


class Band:
    def __init__(self, problem: Problem, low: int, high: int) -> None:
        self.problem, self.low, self.high = problem, low, high
        moves = problem.moves
        self._first, self._second = first, second = np.array(np.triu_indices(moves - 1, 1)) + 1
        self._precedes = ints(moves, moves)
        self._precedes[first, second] = 2 * np.arange(len(first))
        self._precedes[second, first] = self._precedes[first, second] + 1

        self._fewest = np.maximum((problem.least - 1) // high, 0)
        self._fewest[0] += 1 - problem.first_stay
        self._fullest = np.minimum(problem.capacity, (problem.least - 1) // low + 2)
        self._fullest[: problem.first_stay] = 0
        questions = np.maximum(self._fullest - self._fewest, 0)
        self._stay = np.repeat(np.arange(moves), questions)
        self._choice_for_none = len(first) + np.cumsum(questions) - questions - self._fewest
        self._held = len(first) + np.arange(len(self._stay)) - self._choice_for_none[self._stay]

        self.state = new_state(moves, len(first) + len(self._stay))
        arcs = self.state.arcs
        arcs.tail[0::2] = arcs.head[1::2] = np.concatenate([first, (self._stay - 1) % moves])
        arcs.head[0::2] = arcs.tail[1::2] = np.concatenate([second, self._stay])
        self._refuted = bool((self._fewest > self._fullest).any())
        self.narrow(low, high)
        for at in np.flatnonzero(np.diff(self._stay) == 0).tolist():
            stay, held = self._stay[at], self._held[at]
            self.forbid(self.at_most(stay, held) + self.at_least(stay, held + 2))

    def run(self, work: int) -> int:
        return REFUTED if self._refuted else engine.run(self.state, work)

    def answer(self) -> tuple[Ints, Ints]:
        """The order and `held` that the choices spell, once all are made."""
        moves, state = self.problem.moves, self.state
        more = state.value[2 * len(self._first) :: 2] == NO
        held = self._fewest + np.bincount(self._stay[more], minlength=moves)
        return np.argsort(state.paths[state.counters.level, 0, :moves]), held

    def precedes(self, move: int, later: int) -> list[int]:
        """The literal for this fact, or none if it always holds. Likewise the next two."""
        return [self._precedes[move, later]] if move and later and move != later else []

    def at_most(self, stay: int, held: int) -> list[int]:
        return [2 * (self._choice_for_none[stay] + held)] if held < self._fullest[stay] else []

    def at_least(self, stay: int, held: int) -> list[int]:
        return [2 * (self._choice_for_none[stay] + held) - 1] if held > self._fewest[stay] else []

    def forbid(self, literals: list[int]) -> None:
        """These must never all hold."""
        go_back(self.state, 0)
        clause = np.array(sorted(set(literals)), dtype=np.int64) ^ 1
        self._refuted = self._refuted or not require(self.state, clause, 0)

    def judge(self, best: Best[Candidate]) -> bool:
        order, held = self.answer()
        if (overflow := blame_overflow(self, order, held)) is not None:
            self.forbid(overflow)
            return True
        timing = new_timing(self.problem)
        cycle = cycle_time(self.problem, timing, order, held, NEVER - 1)
        best.offer(cycle, order, held)
        if cycle > self.high:
            self.forbid(blame_timing(self, timing, order, held))
        return cycle <= self.high

    def follow(self, other: Self | None, best: Best[Candidate]) -> None:
        """Begin with the questions of order that mattered in a neighbouring band."""
        if other is None:
            return
        pairs = len(self._first)
        self.state.activity[:pairs] = other.state.activity[:pairs] / other.state.activity[-1]
        self.state.phase[:pairs] = other.state.phase[:pairs]

    def narrow(self, low: int, high: int) -> None:
        """Only the top counts."""
        problem, state, stay, held = self.problem, self.state, self._stay, self._held
        self.high = high
        go_back(state, 0)
        state.counters.propagated = 0
        forward, back = (
            problem.reach[self._first, self._second],
            problem.reach[self._second, self._first],
        )
        state.arcs.weight[0::2] = np.concatenate([forward, problem.least[stay] - held * high])
        state.arcs.weight[1::2] = np.concatenate([back, -self._most_apart(stay, held + 1)])
        self._set_paths()
        self._set_alarms()

    def _most_apart(self, stay: Ints, held: Ints) -> Ints:
        """The most that a stay's last move can start after its first, within one cycle."""
        problem = self.problem
        most = np.minimum(problem.most[stay], problem.least[stay] + self.low)
        apart = np.where(held > 0, most - held * self.low, problem.most[stay])
        when_full = np.minimum(apart, -problem.reach[stay, stay - 1])  # one leaves before one comes
        return np.where(held < problem.capacity[stay], apart, when_full)

    def _set_paths(self) -> None:
        problem, high = self.problem, self.high
        stay = np.arange(problem.first_stay, problem.moves)
        lead = high - problem.reach  # [a, b]: the most that a can start after b
        lead[0] = -problem.reach[0]
        np.fill_diagonal(lead, 0)
        fullest = self._fullest[stay] * high - problem.least[stay]
        lead[stay - 1, stay] = np.minimum(lead[stay - 1, stay], fullest)
        emptiest = self._most_apart(stay, self._fewest[stay])
        lead[stay, stay - 1] = np.minimum(lead[stay, stay - 1], emptiest)
        self._refuted = self._refuted or not shorten_by_detours(lead)
        self.state.paths[0] = -LONGEST << SHIFT | NO_LITERAL
        self.state.paths[0, :, : problem.moves] = -lead << SHIFT | NO_LITERAL

    def _set_alarms(self) -> None:
        """Chain the literals of each pair of moves, the easiest to deny first."""
        state = self.state
        cell = state.arcs.head * state.alarms.shape[2] + state.arcs.tail
        literal = np.lexsort((-state.arcs.weight, cell))
        alarm = np.clip(-state.arcs.weight[literal], -LONGEST, LONGEST) << SHIFT | literal
        first = np.diff(cell[literal], prepend=-1) != 0
        state.arcs.next_alarm[literal] = np.roll(np.where(first, SILENT, alarm), -1)
        state.alarms[0] = SILENT
        state.alarms[0].flat[cell[literal][first]] = alarm[first]
