"""Compiles the kernels, or loads them from disk, before any clock starts."""

import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from numba.core import event

from plantlink.model import Line
from plantlink.solver.best import Best
from plantlink.solver.changeover import distances
from plantlink.solver.kernel import cache_folder
from plantlink.solver.methods import Method, Options, network_tasks, tour_tasks
from plantlink.solver.network.bounds import lower_bound, upper_bound
from plantlink.solver.network.building import build_network
from plantlink.solver.network.events import Network, Timetable
from plantlink.solver.network.schedules import one_at_a_time, to_schedule
from plantlink.solver.progress import Listener, Progress
from plantlink.solver.runner import Task
from plantlink.solver.tour import bounds as tour_bounds
from plantlink.solver.tour.problem import Candidate, build_problem, is_tour
from plantlink.solver.tour.timetables import to_candidate

_STATIONS = [{"name": f"S{k}", "position": k, "lift": 1, "capacity": 2} for k in range(6)]
_ROUTE = [{"station": f"S{k % 5}", "min": 9, "max": 20} for k in range(6)]
_SAMPLE = {"robots": [{"speed": 1}], "stations": _STATIONS, "route": _ROUTE}
_ASIDE = {True: 2, False: 1}  # the last searches of `auto`: half of the time to compile

_ready: set[tuple[Method, bool]] = set()
_lock = threading.Lock()


class _Announcer(event.Listener):  # type: ignore[misc]
    def __init__(self, progress: Listener | None) -> None:
        self._progress, self.compiling = progress, False

    def on_start(self, _: object) -> None:
        first, self.compiling = not self.compiling, True
        if first and self._progress:
            self._progress(Progress(None, 0, 0.0, compiling=True))

    def on_end(self, _: object) -> None:
        pass


def warm_up(
    progress: Listener | None = None, method: Method = "auto", line: Line | None = None
) -> None:
    """Take one step of each search that a line needs, or any line, on a small one.

    `progress` hears if that means compiling.
    """
    kinds = {True, False}
    if line:  # a multiple of the mix starts from the mix itself
        once = line.with_mix({r.name: min(r.parts, 1) for r in line.recipes})
        kinds = {is_tour(line), is_tour(once)}
    announcer = _Announcer(progress)
    with _lock, event.install_listener("numba:run_pass", announcer):
        for tour in sorted(kinds - {kind for ready, kind in _ready if ready == method}):
            _warm_up(method, tour, announcer)
            _ready.add((method, tour))


def _warm_up(method: Method, tour: bool, announcer: _Announcer) -> None:
    line = Line.from_document(_SAMPLE)
    network = build_network(line)
    with _compiled_aside(announcer.compiling and method == "auto", tour):
        first = one_at_a_time(network)
        assert first
        to_schedule(line, network, first)
        distances.warm_up()
        tasks = _sample_tasks(line, network, method, tour)
        for task in tasks[: -_ASIDE[tour]]:
            task.step()
    for task in tasks[-_ASIDE[tour] :]:
        task.step()


def _sample_tasks(line: Line, network: Network, method: Method, tour: bool) -> list[Task]:
    """Each has a Best of its own, so that no other's proof spares it the work."""
    options = Options(method, generations=1)

    def tasks() -> list[Task]:
        if not tour:
            best = Best(Timetable, lower_bound(network), upper_bound(network))
            return network_tasks(network, best, options)
        problem, first = build_problem(line, network), one_at_a_time(network)
        assert first
        tours = Best(Candidate, tour_bounds.lower_bound(problem), tour_bounds.upper_bound(problem))
        tours.offer(*to_candidate(network, problem, first))
        return tour_tasks(network, problem, tours, options)

    return [tasks()[index] for index in range(len(tasks()))]


@contextmanager
def _compiled_aside(wanted: bool, tour: bool) -> Iterator[None]:
    """numba compiles on one core, so a second process fills the cache. If it fails, we do it."""
    if not wanted or cache_folder() is None or not sys.executable or hasattr(sys, "frozen"):
        yield
        return
    command = [sys.executable, "-P", "-m", __name__, str(tour)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as other:
        try:
            yield
            other.wait()
        finally:
            other.kill()


if __name__ == "__main__":
    sample, is_a_tour = Line.from_document(_SAMPLE), sys.argv[1] == "True"
    for aside in _sample_tasks(sample, build_network(sample), "auto", is_a_tour)[
        -_ASIDE[is_a_tour] :
    ]:
        aside.step()
