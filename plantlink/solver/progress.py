"""The clock of one solve: its limit, a request to stop, and reports of progress."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

_SECONDS_BETWEEN_REPORTS = 0.1


@dataclass(frozen=True)
class Progress:
    cycle_ms: int | None
    lower_bound_ms: int
    elapsed: float  # seconds
    compiling: bool = False


Listener = Callable[[Progress], None]


class Clock:
    def __init__(
        self, limit: float, stop: threading.Event | None, listener: Listener | None
    ) -> None:
        self.limit, self.interrupted = limit, False
        self._stop, self._listener = stop, listener
        self._began, self._owner = time.perf_counter(), threading.current_thread()
        self.building = 0.0  # of the seconds elapsed, those that went into models and not searches
        self._reported_at = 0.0
        self._reported_cycle: int | None = None

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._began

    @property
    def run_out(self) -> bool:
        stopped = self._stop is not None and self._stop.is_set()
        return stopped or self.interrupted or self.elapsed >= self.limit

    def report(self, cycle_ms: int | None, lower_bound_ms: int) -> None:
        """Tell the listener of each better cycle, and now and then. Only on the caller's thread."""
        if self._listener is None or threading.current_thread() is not self._owner:
            return
        now = self.elapsed
        if cycle_ms != self._reported_cycle or now >= self._reported_at + _SECONDS_BETWEEN_REPORTS:
            self._reported_at, self._reported_cycle = now, cycle_ms
            self._listener(Progress(cycle_ms, lower_bound_ms, now))
