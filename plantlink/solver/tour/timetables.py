"""Between the candidates of the tuned searches and the network's timetables."""

from collections.abc import Callable

import numpy as np

from plantlink.solver.best import Best, Search
from plantlink.solver.kernel import NEVER, ints
from plantlink.solver.network.events import Network, Timetable
from plantlink.solver.network.timing import with_events
from plantlink.solver.tour.problem import Candidate, Problem
from plantlink.solver.tour.timing import cycle_time, new_timing


def to_timetable(network: Network, problem: Problem, candidate: Candidate) -> Timetable:
    cycle, order, held = candidate
    timing = new_timing(problem)
    cycle_time(problem._replace(min_cycle=int(cycle)), timing, order, held, cycle)
    time = timing.graph.time + network.set_off + held.cumsum() * cycle
    return with_events(network, cycle, time, ints(network.events))


def to_candidate(network: Network, problem: Problem, found: Timetable) -> Candidate:
    """With as few carriers as will do."""
    start = found.time[: problem.moves] - network.set_off
    start -= start[0]
    held = np.diff(start // found.cycle, prepend=0)
    if problem.first_stay == 0:
        held[0] = -(-(start[-1] % found.cycle + problem.least[0]) // found.cycle)
    order = np.argsort(start % found.cycle, kind="stable").astype(np.int64)
    return Candidate(cycle_time(problem, new_timing(problem), order, held, NEVER - 1), order, held)


class OnNetwork:
    """A search of the network, which trades its finds with the tuned searches."""

    def __init__(
        self,
        make: Callable[[Best[Timetable]], Search],
        network: Network,
        problem: Problem,
        tours: Best[Candidate],
    ) -> None:
        self._views, self._tours = (network, problem), tours
        self._best = Best(Timetable, tours.lower_bound, tours.limit)
        self._search = make(self._best)

    def step(self) -> bool:
        best, tours = self._best, self._tours
        best.rule_out(tours.lower_bound - 1)
        if (tour := tours.candidate) and tour.cycle < best.cycle:
            best.offer(*to_timetable(*self._views, tour))
        more = self._search.step()
        if (found := best.candidate) and found.cycle < tours.cycle:
            tours.offer(*to_candidate(*self._views, found))
        return more
