"""Runs searches side by side. Stopping is checked between their steps, in Python."""

import os
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, field

from plantlink.solver.best import Search

_SECONDS_TO_TIRE = 2.0  # after this a share is halved


@dataclass
class Task:
    """A search, made when it is first due. `share` weighs its claim on the cores."""

    make: Callable[[], Search]
    share: float = 1.0
    head_start: float = 0.0  # seconds for which it runs alone: other threads would only slow it
    tires: bool = True  # whether it is ever less likely to find anything more
    spent: float = field(default=0.0, init=False)
    search: Search | None = field(default=None, init=False)

    @property
    def had(self) -> float:
        """The task that has had least goes next."""
        counted = self.spent - self.head_start
        return counted * (1 + self.tires * self.spent / _SECONDS_TO_TIRE) / self.share

    def step(self) -> bool:
        began = time.perf_counter()
        self.search = self.search or self.make()
        more = self.search.step()
        self.spent += time.perf_counter() - began
        return more


def run(tasks: Sequence[Task], threads: int, finished: Callable[[], bool]) -> None:
    """Step whichever task is furthest behind its share, until `finished` or all have ended."""
    waiting, lock, abandoned = list(tasks), threading.Lock(), threading.Event()

    def work() -> None:
        try:
            while not abandoned.is_set() and not finished():
                with lock:
                    if not waiting:
                        return
                    task = min(waiting, key=lambda task: task.had)
                    waiting.remove(task)
                if task.step():
                    with lock:
                        waiting.append(task)
        except BaseException:
            abandoned.set()
            raise

    for task in tasks:
        while task.spent < task.head_start and not finished():
            if not task.step():
                waiting.remove(task)
                break
    if finished():
        return
    with ThreadPoolExecutor(threads, thread_name_prefix="solver") as pool:
        try:
            others = [pool.submit(work) for _ in range(min(threads, len(waiting)) - 1)]
            work()
            while wait(others, timeout=0.05).not_done:
                finished()  # keeps the progress coming while another thread has the last task
            for other in others:
                other.result()
        finally:
            abandoned.set()


def cores() -> int:
    allowed = getattr(os, "sched_getaffinity", None)
    return len(allowed(0)) if allowed else os.cpu_count() or 1
