"""One run of a method's searches on a line's network."""

from dataclasses import dataclass
from typing import NamedTuple

from plantlink.model import Line, Schedule
from plantlink.solver.best import Best, Found
from plantlink.solver.methods import Options, network_tasks, tour_tasks
from plantlink.solver.network.bounds import lower_bound, upper_bound
from plantlink.solver.network.building import build_network
from plantlink.solver.network.events import Network, Timetable
from plantlink.solver.network.schedules import one_at_a_time, retimed
from plantlink.solver.network.timing import tightened, with_events
from plantlink.solver.progress import Clock
from plantlink.solver.runner import Task, run
from plantlink.solver.tour import bounds as tour_bounds
from plantlink.solver.tour.problem import Candidate, build_problem, is_tour
from plantlink.solver.tour.timetables import to_candidate, to_timetable


class Outcome(NamedTuple):
    network: Network
    found: list[Timetable]  # the best comes last
    lower_bound: int
    proved: bool  # that there is nothing better


@dataclass
class Hunt:
    line: Line
    grid_ms: int
    options: Options
    clock: Clock
    known: list[Schedule]  # to start from
    silent: bool = False  # its cycles are not those that the caller asked for

    def run(
        self,
        until: float,
        *,
        at_least: int = 0,
        takt: int | None = None,
        margin: int = 0,
        room: int = 0,
        start: Timetable | None = None,
    ) -> Outcome:
        """The shortest cycle, or any sequence that runs at `takt`."""
        line, began = self.line, self.clock.elapsed
        network = build_network(line, self.grid_ms, margin, room)
        if takt:
            network = network._replace(min_cycle=max(network.min_cycle, takt))
        problem = build_problem(line, network) if is_tour(line) else None
        self.clock.building += self.clock.elapsed - began
        firsts = [retimed(line, network, schedule) for schedule in self.known]
        if start:
            time = start.time[: network.moves]
            firsts.append(tightened(network, with_events(network, start.cycle, time, start.robot)))
        firsts.append(one_at_a_time(network))
        if problem:
            low, high = tour_bounds.lower_bound(problem), tour_bounds.upper_bound(problem)
            tours = Best(Candidate, max(low, lower_bound(network), at_least), takt or high)
            for first in filter(None, firsts):
                tours.offer(*to_candidate(network, problem, first))
            self._search(tours, tour_tasks(network, problem, tours, self.options), until)
            found = [to_timetable(network, problem, each) for each in tours.found[-1:]]
            bound, proved = tours.lower_bound, tours.proved
        else:
            best = Best(
                Timetable, max(lower_bound(network), at_least), takt or upper_bound(network)
            )
            for first in filter(None, firsts):
                best.offer(*first)
            self._search(best, network_tasks(network, best, self.options), until)
            found, bound, proved = best.found, best.lower_bound, best.proved
        return Outcome(
            network, [each for each in found if takt in (None, each.cycle)], bound, proved
        )

    def _search(self, best: Best[Found], tasks: list[Task], until: float) -> None:
        clock, grid_ms = self.clock, self.grid_ms

        def finished() -> bool:
            if not self.silent:
                shown = best.cycle * grid_ms if best.found else None
                clock.report(shown, min(best.lower_bound, best.cycle) * grid_ms)
            return best.proved or clock.run_out or clock.elapsed >= until

        try:
            run(tasks, self.options.threads, finished)
        except KeyboardInterrupt:
            clock.interrupted = True
