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

    def until(self, clock_ms: int) -> Process:
        wall = self.wall
        while True:
            if self.stopped_at_ms is not None:
                yield self.news
            elif (remaining_ms := clock_ms + self.behind_ms - wall.now) > 0:
                yield simpy.Timeout(wall, remaining_ms)
            else:
                return
