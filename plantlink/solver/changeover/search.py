"""Finds times for a problem by depth-first search, over the least distance between all nodes.

Each node takes its earliest time. Where that breaks a rule, the search decides a robot or an order,
and draws all that follows: an order that no longer fits forces the other.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise, permutations
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from plantlink.solver.changeover.distances import Floats, add_edges, force_choices
from plantlink.solver.changeover.jobs import ORIGIN, RESUME
from plantlink.solver.changeover.problem import CONSTANTS, HEADS, JOBS, TAILS, Problem
from plantlink.solver.changeover.stays import Edge, start

Ints = NDArray[np.int64]

_SOME_MS = 1000  # added to a slack, so that a node's failures count where there is none
_MOST_BYTES = 64 << 20  # of the states to come back to


class Choices(NamedTuple):
    """Each is a column, with one of its two edges in each row."""

    ahead: Ints  # where the edge is in the flattened distances
    behind: Ints  # and its reverse
    least: Floats  # its length with the best of the robots that may still be given the jobs
    most: Floats  # with the worst
    likely: Floats  # and with the likeliest
    numbers: Ints  # in the problem; a single row

    def where(self, kept: NDArray[np.bool_]) -> "Choices":
        indices = kept.nonzero()[0]
        return Choices._make(rows.take(indices, axis=-1) for rows in self)


class State(NamedTuple):
    least: Floats  # [a, b]: node b comes at least so long after node a
    kinds: Ints  # by job
    choices: Choices  # those that are still open


class Solution(NamedTuple):
    times_ms: list[int]  # by node
    robots: list[int]  # by job

    def keeps(self, edges: Iterable[Edge]) -> bool:
        return all(self.times_ms[head] - self.times_ms[tail] >= ms for tail, head, ms in edges)


class Manner(NamedTuple):
    """How a search goes about it. No one manner is quick on all lines."""

    guide_ms: Floats  # by node: times whose orders are tried first
    robots: Sequence[int] = ()  # by job: the one to try first, if not its likeliest
    first: Literal["narrowest", "widest"] = "narrowest"  # which way out ranks a clash
    open_ms: float = math.inf  # from this time on, the guide is simply followed


class _Branch(NamedTuple):
    edges: list[Edge]
    decides: dict[int, int] | None = None  # a job's kind


class Search:
    def __init__(self, problem: Problem, halted: Callable[[], bool]) -> None:
        self.problem, self.halted = problem, halted
        self.gave_up = False  # whether a search ended with branches untried
        self._grid_ms, self._separations = problem.situation.grid_ms, problem.separations
        self._failures = np.ones(problem.nodes)  # a node that often fails is decided sooner
        self._likeliest = np.array([*(kinds[0] for kinds in self._separations.options), 0])
        self._manner = Manner(np.zeros(problem.nodes))
        least = np.full((problem.nodes, problem.nodes), -np.inf)
        np.fill_diagonal(least, 0)
        kinds = self._separations.undecided
        self.blank = State(least, kinds, self._choices(np.arange(problem.choices.shape[1]), kinds))

    def narrowed(self, state: State, edges: Iterable[tuple[int, int, float]]) -> State | None:
        """A state with more edges, and with all that follows. None if they contradict it."""
        least, choices = state.least.copy(), state.choices
        added = np.array([*edges], dtype=np.float64).reshape(-1, 3)
        terms = self._grid_ms, self._failures
        if not add_edges(least, added, *terms):
            return None
        if not force_choices(least, choices.ahead, choices.behind, choices.least, *terms):
            return None
        short = least.take(choices.ahead) < choices.most
        unsettled = short[0] & short[1]
        if np.count_nonzero(unsettled) < 0.85 * len(unsettled):
            choices = choices.where(unsettled)
        return State(least, state.kinds, choices)

    def decided(self, state: State, kinds: dict[int, int]) -> State:
        """A state in which some jobs have their robots."""
        chosen = state.kinds.copy()
        chosen[list(kinds)] = list(kinds.values())
        return State(state.least, chosen, self._choices(state.choices.numbers, chosen))

    def _choices(self, numbers: Ints, kinds: Ints) -> Choices:
        columns, separations = self.problem.choices.take(numbers, axis=1), self._separations
        tails, heads, nodes = columns[TAILS], columns[HEADS], self.problem.nodes

        def lengths(table: Floats, kinds: Ints) -> Floats:
            pairs = kinds.take(columns[JOBS])
            return table.take(pairs * len(table) + pairs[::-1]) + columns[CONSTANTS]

        return Choices(
            ahead=tails * nodes + heads,
            behind=heads * nodes + tails,
            least=lengths(separations.least, kinds),
            most=lengths(separations.most, kinds),
            likely=lengths(separations.least, self._tentative(kinds)),
            numbers=numbers,
        )

    def _tentative(self, kinds: Ints) -> Ints:
        return np.where(self._separations.robot[kinds] < 0, self._likeliest, kinds)

    def solve(self, state: State | None, effort: int, manner: Manner) -> Solution | None:
        """Gives up after `effort` dead ends."""
        self._manner = manner
        for index, job in enumerate(self.problem.jobs):
            if len(job.robots) > 1:
                robot = manner.robots[index] if index < len(manner.robots) else None
                rank = job.robots.index(robot) if robot in job.robots else 0
                self._likeliest[index] = self._separations.options[index][rank]
        state = state and self._guided(state)
        stack: list[tuple[State, Iterator[_Branch]]] = []
        deepest = max(2, _MOST_BYTES // self.blank.least.nbytes)
        while True:
            if state is None:
                effort -= 1
            else:
                kinds = self._tentative(state.kinds)
                branches = self._overflow(state)
                if branches is None:
                    branches = self._clash(state, kinds)
                if branches is None:
                    branches = self._shortcut(state, kinds)
                if branches is None:
                    times_ms = state.least[ORIGIN].astype(np.int64).tolist()
                    return Solution(times_ms, self._separations.robot[kinds].tolist())
                effort -= not branches
                stack.append((state, iter(branches)))
                if len(stack) > deepest:
                    del stack[0]
                    self.gave_up = True
            while stack and (branch := next(stack[-1][1], None)) is None:
                stack.pop()
            if not stack or branch is None:
                return None
            if effort < 0 or self.halted():
                self.gave_up = True
                return None
            state = stack[-1][0]
            if branch.decides:
                state = self.decided(state, branch.decides)
            state = self.narrowed(state, branch.edges)

    def _guided(self, state: State) -> State | None:
        """Takes the guide's robots and orders wherever the manner leaves nothing open."""
        if self._manner.open_ms == math.inf:
            return self.decided(state, {})
        self.gave_up = True
        guide = self._manner.guide_ms
        shut = guide >= self._manner.open_ms
        shut[[ORIGIN, RESUME]] = True
        undecided = (self._separations.robot[state.kinds[:-1]] < 0).nonzero()[0].tolist()
        kinds = {k: self._likeliest[k] for k in undecided if shut[self.problem.jobs[k].node]}
        edges = [self.problem.release(k, [self._separations.robot[kinds[k]]]) for k in kinds]
        state = self.decided(state, kinds)
        tails, heads = np.divmod(state.choices.ahead, len(guide))
        spare = guide[heads] - guide[tails] - state.choices.least
        taken = np.array([spare[0] >= spare[1], spare[0] < spare[1]]) & shut[tails] & shut[heads]
        order = np.argsort(spare[taken])
        columns = (column[taken][order].tolist() for column in (tails, heads, state.choices.least))
        return self.narrowed(state, [*edges, *zip(*columns, strict=True)])

    def _clash(self, state: State, kinds: Ints) -> list[_Branch] | None:
        """The ways out of the tightest choice that the earliest times break, if there is one."""
        least, times = state.least, state.least[ORIGIN]
        short = (times - times[:, None]).take(state.choices.ahead) < state.choices.likely
        broken = state.choices.where(short[0] & short[1])
        if not len(broken.numbers):
            return self._unreleased(state)
        tails, heads = np.divmod(broken.ahead, len(least))
        slack, needed = -least.take(broken.behind) - broken.likely, broken.likely
        failures = (self._failures[tails] * (tails > RESUME)).sum(axis=0) + 1
        room = slack.min(axis=0) if self._manner.first == "narrowest" else slack.max(axis=0)
        at = int(np.argmin((room + _SOME_MS) / failures))
        for job in self.problem.choices[JOBS, broken.numbers[at]].tolist():
            if state.kinds[job] != kinds[job]:
                return self._robots(job)
        edges = map(Edge, tails[:, at].tolist(), heads[:, at].tolist(), needed[:, at].tolist())
        return self._ranked(state, [[edge] for edge in edges])

    def _robots(self, job: int) -> list[_Branch]:
        options = zip(self._separations.options[job], self.problem.jobs[job].robots, strict=True)
        ranked = sorted(options, key=lambda option: option[0] != self._likeliest[job])
        return [_Branch([self.problem.release(job, [r])], {job: kind}) for kind, r in ranked]

    def _unreleased(self, state: State) -> list[_Branch] | None:
        """The robots for a job whose likeliest one cannot be there so soon after time 0."""
        robots = self._separations.robot
        for job in np.flatnonzero(robots[state.kinds[:-1]] < 0).tolist():
            _, node, release_ms = self.problem.release(job, [robots[self._likeliest[job]]])
            if state.least[ORIGIN, node] < release_ms:
                return self._robots(job)
        return None

    def _overflow(self, state: State) -> list[_Branch] | None:
        """The ways out of the first arrival that finds no place, if there is one."""
        times, found = state.least[ORIGIN].tolist(), []
        for places, holds, takes_turns in self.problem.resources:
            if places == 1 or takes_turns:
                continue
            present: list[tuple[float, int]] = []
            spans = [[times[at.node] + at.offset_ms for at in hold[:2]] for hold in holds]
            for index in sorted(range(len(holds)), key=spans.__getitem__):
                begin_ms, end_ms = spans[index]
                present = [*(p for p in present if p[0] > begin_ms), (end_ms, index)]
                if len(present) > places and holds[index].begin.node != ORIGIN:
                    crowd = [holds[k] for _, k in present]
                    if any(hold.begin.node != RESUME for hold in crowd):
                        found.append((begin_ms, crowd))
                        break
        if not found:
            return None
        crowd = min(found, key=lambda entry: entry[0])[1]
        return self._ranked(state, [[a.end.before(b.begin)] for a, b in permutations(crowd, 2)])

    def _shortcut(self, state: State, kinds: Ints) -> list[_Branch] | None:
        """The ways out of a trip that has only the time of a detour, if there is one."""
        separations, jobs = self._separations, self.problem.jobs
        if not separations.has_detours:
            return None
        starts = [state.least[ORIGIN, job.node] + job.offset_ms for job in jobs]

        def after(a: int, b: int, gaps: Floats = separations.least) -> Edge:
            return start(jobs[a], int(gaps[kinds[a], kinds[b]])).before(start(jobs[b]))

        for robot in set(separations.robot[kinds[:-1]].tolist()):
            own = np.flatnonzero(separations.robot[kinds[:-1]] == robot).tolist()
            for a, b in pairwise(sorted(own, key=starts.__getitem__)):
                short = starts[b] - starts[a] < separations.direct[kinds[a], kinds[b]]
                if short and jobs[a].node != jobs[b].node:
                    ways = [[after(a, b, separations.direct)], [after(b, a)]]
                    ways += [[after(a, c), after(c, b)] for c in own if c not in (a, b)]
                    return self._ranked(state, ways)
        return None

    def _ranked(self, state: State, ways: list[list[Edge]]) -> list[_Branch]:
        """Those that still fit, the nearest to the guide first."""
        least, guide = state.least, self._manner.guide_ms
        ways = [way for way in ways if all(least[head, tail] + ms <= 0 for tail, head, ms in way)]
        ways.sort(key=lambda way: max(guide[tail] + ms - guide[head] for tail, head, ms in way))
        return [_Branch(way) for way in ways]
