"""The robots' common clock. It stands still while they are stopped, unlike that on the wall."""

from collections.abc import Generator

import simpy

Process = Generator[simpy.Event, None, None]


class Clock:
    def __init__(self) -> None:
        self.wall = simpy.Environment()
        self.behind_ms = 0
        self.stopped_at_ms: int | None = None
        self.news = self.wall.event()  # for whoever waits for more than time

    @property
    def now_ms(self) -> int:
        wall_ms = self.wall.now if self.stopped_at_ms is None else self.stopped_at_ms
        return int(wall_ms) - self.behind_ms

    def stop(self) -> None:
        if self.stopped_at_ms is None:
            self.stopped_at_ms = int(self.wall.now)

    def resume(self) -> None:
        if self.stopped_at_ms is not None:
            self.behind_ms += int(self.wall.now) - self.stopped_at_ms
            self.stopped_at_ms = None
            self.wake()

    def wake(self) -> None:
        news, self.news = self.news, self.wall.event()
        news.succeed()

    def towards(self, clock_ms: int) -> simpy.Event | None:
        """What to wait for next, or None once it is that time and the clock runs."""
        if self.stopped_at_ms is not None:
            return self.news
        remaining_ms = clock_ms + self.behind_ms - self.wall.now
        return simpy.Timeout(self.wall, remaining_ms) if remaining_ms > 0 else None

    def until(self, clock_ms: int) -> Process:
        while event := self.towards(clock_ms):
            yield event
