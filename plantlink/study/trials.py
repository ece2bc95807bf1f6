"""The one way to try changed lines: under one time limit, on all cores, and simulated."""

import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, TypeVar

from plantlink import solver
from plantlink.errors import InputError
from plantlink.model import Line, Schedule
from plantlink.solver import runner
from plantlink.validation import ValidatedTable

_SHORTEST_SOLVE = 0.1  # seconds; less would find nothing on a large line

Job = TypeVar("Job")
Solve = Callable[..., Schedule]  # takes a line, `below_ms` and the options of `solver.solve`


class Trials:
    """`progress` gets the solves done and the solves expected; the second number may grow."""

    def __init__(
        self,
        time_limit: float,
        seed: int,
        progress: Callable[[int, int], None] | None,
        stop: threading.Event | None,
    ) -> None:
        if not time_limit > 0:
            raise InputError(f"the time limit must be above 0 s, not {time_limit}")
        solver.warm_up()
        self.seed, self.stop = seed, stop or threading.Event()
        self.deadline, self._progress = time.monotonic() + time_limit, progress
        self._done = self._expected = 0
        # Legs and simulator add seconds to a search. They are Python, so the workers take turns.
        self.finishing, self._workers = 0.0, 1
        self._lock = threading.Lock()

    @property
    def seconds_left(self) -> float:
        """For searching, so that what a search finds is also simulated by the deadline."""
        left = self.deadline - time.monotonic() - self.finishing * self._workers
        return 0 if self.stop.is_set() else max(0, left)

    @property
    def spent(self) -> bool:
        return not self.seconds_left

    def expect(self, solves: int) -> None:
        self._expected = self._done + solves

    def solve(self, line: Line, share: float, **options: Any) -> Schedule:
        """On all cores, within a share of the time that is left."""
        self._workers = 1
        return self._solve(line, time_limit=self.seconds_left * share, **options)

    def side_by_side(
        self, jobs: Sequence[tuple[float, Job]], share: float, work: Callable[[Job, Solve], None]
    ) -> None:
        """Each job comes with its promise, and gets time by that. The most promising go first.

        What one leaves unused goes to the rest. Those for which there is no time are not begun.
        """
        waiting = sorted(jobs, key=lambda job: -job[0])
        cores, affordable = runner.cores(), self.seconds_left / (2 * self.finishing + 1e-3)
        self._workers = workers = max(1, min(cores, len(waiting), int(affordable)))
        until = time.monotonic() + self.seconds_left * share
        self.expect(len(waiting))

        def serve() -> None:
            while not self.spent and (left := until - time.monotonic()) > 0:
                with self._lock:
                    if not waiting:
                        return
                    part = workers * waiting[0][0] / sum(promise for promise, _ in waiting)
                    _, job = waiting.pop(0)
                seconds = min(left * min(1, part), self.seconds_left)
                work(job, partial(self._solve, time_limit=seconds, threads=cores // workers))

        with ThreadPoolExecutor(workers, thread_name_prefix="trial") as pool:
            try:
                for worker in [pool.submit(serve) for _ in range(workers)]:
                    worker.result()
            finally:
                with self._lock:
                    waiting.clear()

    def retime(self, line: Line, schedule: Schedule, below_ms: int | None = None) -> Schedule:
        """The same order of moves on another line. There is no search."""
        at_once = threading.Event()
        at_once.set()
        return _simulated(line, solver.solve(line, start_from=schedule, stop=at_once), below_ms)

    def any_schedule(self, line: Line) -> Schedule:
        """The first schedule that turns up, however slow."""
        found = threading.Event()

        def watch(state: solver.Progress) -> None:
            if state.cycle_ms is not None or self.spent:
                found.set()

        return self.solve(line, 0.25, progress=watch, stop=found)

    def _solve(
        self, line: Line, time_limit: float, below_ms: int | None = None, **options: Any
    ) -> Schedule:
        options = {"seed": self.seed, "stop": self.stop, **options}
        began, time_limit = time.monotonic(), max(_SHORTEST_SOLVE, time_limit)
        schedule = _simulated(line, solver.solve(line, time_limit=time_limit, **options), below_ms)
        finishing = time.monotonic() - began - min(schedule.solve_time, time_limit)
        with self._lock:
            self.finishing = max(self.finishing, finishing / self._workers)
            self._done += 1
            if self._progress:
                self._progress(self._done, max(self._done, self._expected))
        return schedule


def _simulated(line: Line, schedule: Schedule, below_ms: int | None) -> Schedule:
    """A cycle that is not below `below_ms` is of no use. It loses its moves, and is not run."""
    if below_ms is not None and (schedule.cycle_ms or 0) >= below_ms:
        return schedule.model_copy(update={"moves": (), "legs": ()})
    return ValidatedTable(line, schedule).schedule if schedule.moves else schedule
