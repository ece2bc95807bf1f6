"""What the paper's baselines share: its model, and plantlink's exact timing of what they find."""

import time

from plantlink.model import Line, Schedule
from plantlink.solver.best import Best
from plantlink.solver.network.building import build_network
from plantlink.solver.network.schedules import one_at_a_time, to_schedule
from plantlink.solver.tour.bounds import lower_bound
from plantlink.solver.tour.problem import Candidate, Problem, build_problem
from plantlink.solver.tour.timetables import to_candidate, to_timetable


class Attempt:
    """One baseline's run on a line. Like plantlink's, it begins with one part at a time."""

    def __init__(self, line: Line) -> None:
        self._line, self._began = line, time.perf_counter()
        self._network = network = build_network(line)
        self.problem = build_problem(line, network)
        if not _fits_the_paper(self.problem):
            raise ValueError(
                "this baseline needs each station to hold one part and be visited once"
            )
        self.best = Best(Candidate, lower_bound(self.problem))
        self.best.offer(*to_candidate(network, self.problem, one_at_a_time(network)))

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._began

    def schedule(self) -> Schedule:
        found, solve_time = self.best.candidate, self.elapsed
        if found is None:
            return Schedule(status="unknown", solve_time=solve_time)
        network, status = self._network, "optimal" if self.best.proved else "feasible"
        schedule = to_schedule(self._line, network, to_timetable(network, self.problem, found))
        return schedule.model_copy(update={"status": status, "solve_time": solve_time})


def _fits_the_paper(problem: Problem) -> bool:
    single = (problem.capacity[problem.first_stay :] == 1).all() and not problem.shared.any()
    return bool(single and problem.moves > 2)
