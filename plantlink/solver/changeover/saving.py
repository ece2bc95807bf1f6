"""Which windows the parts in the line get: the new ones, for as many parts as can have them."""

from collections.abc import Iterable, Sequence
from itertools import chain, combinations, islice

import numpy as np

from plantlink.model import Line
from plantlink.solver.changeover.jobs import NoChangeoverError
from plantlink.solver.changeover.search import Manner, Search, Solution, State
from plantlink.solver.changeover.stays import Edge, Stay, Window

_EFFORT = 300  # dead ends in the search for one set of windows
_MOST_SETS = 60  # of parts to give up, before they are given up one by one

Wish = tuple[Stay, Window]


def _edges(wishes: Iterable[Wish]) -> list[Edge]:
    return [edge for stay, window in wishes for edge in stay.edges(window)]


def may_save(search: Search, loads: Iterable[int]) -> bool:
    """False if it needs no search to see that each of these loads misses a window."""
    root, stays = search.narrowed(search.blank, search.problem.edges), search.problem.old_stays
    wishes = ([(s, s.window) for s in stays if s.taking.load == load] for load in loads)
    return bool(root and any(search.narrowed(root, _edges(own)) for own in wishes))


class Saving:
    """Takes the parts in the line to their end. New parts can only make that harder."""

    def __init__(self, search: Search, old_line: Line | None) -> None:
        self.search, problem = search, search.problem
        self.edges: list[Edge] = []
        self._guide = np.zeros(problem.nodes)
        for job in (problem.jobs[index] for index in problem.free):
            self._guide[job.node] = job.planned_ms
        state = search.narrowed(search.blank, problem.edges)
        if state is None:
            raise NoChangeoverError("the parts in the line block each other")
        self._state = state
        self._found: Solution | None = None
        self._refused: list[set[Edge]] = []
        stays = problem.old_stays
        wishes = [(stay, stay.window) for stay in stays]
        if not self._grant(wishes):
            self._grant_most([(stay, stay.either_window(old_line)) for stay in stays])
            self._grant_most(wishes)
        if self._found is None and not self._grant([]):
            raise NoChangeoverError("no way was found to take the parts in the line to their end")

    @property
    def solution(self) -> Solution:
        assert self._found is not None
        return self._found

    @property
    def spoiled(self) -> list[Stay]:
        stays = self.search.problem.old_stays
        return [stay for stay in stays if not self.solution.keeps(stay.edges(stay.window))]

    def _grant_most(self, wishes: Sequence[Wish]) -> None:
        """All of their wishes to as many loads as can be; to the others what is left to give."""
        loads: dict[int, list[Wish]] = {}
        for wish in wishes:
            loads.setdefault(wish[0].taking.load, []).append(wish)
        if self._grant(wishes):
            return
        hopeful = [load for load in loads if self.search.narrowed(self._state, _edges(loads[load]))]
        if not self._grant([wish for load in hopeful for wish in loads[load]]):  # else all is won
            hopeful = [load for load in hopeful if self._grant(loads[load], keep=False)]
        sets = chain.from_iterable(combinations(hopeful, n) for n in range(len(hopeful) + 1))
        for given_up in islice(sets, _MOST_SETS):
            if self._grant([w for load in hopeful if load not in given_up for w in loads[load]]):
                break
        else:
            self.search.gave_up = True
            for load in reversed(hopeful):
                self._grant(loads[load])
        for wish in reversed(wishes):
            self._grant([wish])

    def _grant(self, wishes: Sequence[Wish], *, keep: bool = True) -> bool:
        edges, found, least = _edges(wishes), self._found, self._state.least
        if any(refused.issubset(edges) for refused in self._refused):
            return False
        if found and all(least[tail, head] >= ms for tail, head, ms in edges):
            return True
        state = self.search.narrowed(self._state, edges)
        if not (found and found.keeps(edges)):
            found = self._solve(state)
        if state and found and keep:
            self._state, self._found = state, found
            self.edges += edges
        elif not (state and found):
            self._refused.append(set(edges))
        return bool(state and found)

    def _solve(self, state: State | None) -> Solution | None:
        """The old order nearly always serves."""
        search, gave_up = self.search, self.search.gave_up
        found = search.solve(state, 0, Manner(self._guide, open_ms=0))
        search.gave_up = gave_up
        return found or search.solve(state, _EFFORT, Manner(self._guide, first="widest"))
