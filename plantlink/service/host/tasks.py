"""The service's background tasks. A bug in one is logged, and takes no other down with it."""

import asyncio
from collections.abc import Awaitable, Callable, Coroutine
from contextlib import suppress
from typing import Any, TypeVar

import structlog

from plantlink.errors import PlantlinkError

log = structlog.get_logger()

T = TypeVar("T")
Rescue = Callable[[Exception], Awaitable[None]]

_PAUSE_SECONDS = 1.0


class News:
    """Wakes every follower once, however often it is told meanwhile."""

    def __init__(self) -> None:
        self.followers: list[asyncio.Event] = []

    def tell(self) -> None:
        for follower in self.followers:
            follower.set()


class Tasks:
    def __init__(self) -> None:
        self._running: set[asyncio.Task[Any]] = set()

    def start(
        self, work: Coroutine[Any, Any, None], rescue: Rescue | None = None
    ) -> asyncio.Task[None]:
        """Run it once. `rescue` hears of an exception."""
        task = self._own(_guarded(work, rescue))
        task.add_done_callback(lambda _: work.close())  # it may be cancelled before it begins
        return task

    def keep(self, work: Callable[[], Coroutine[Any, Any, None]]) -> None:
        """Run it until the service closes: again, after a pause, whenever it ends."""

        async def forever() -> None:
            while True:
                await _guarded(work(), None)
                await asyncio.sleep(_PAUSE_SECONDS)

        self._own(forever())

    def follow(self, news: News, work: Callable[[], Awaitable[None]]) -> None:
        """Run it at any news, and also without, since silence may mean that something hangs."""
        news.followers.append(told := asyncio.Event())

        async def follow() -> None:
            while True:
                with suppress(TimeoutError):
                    async with asyncio.timeout(_PAUSE_SECONDS):
                        await told.wait()
                told.clear()
                await work()

        self.keep(follow)

    async def finish(self, work: Coroutine[Any, Any, T]) -> T:
        """Run it to its end even if the caller goes away, as a browser may at any time."""
        return await asyncio.shield(self._own(work))

    async def close(self) -> None:
        while self._running:  # cancelled again and again, since a library may swallow it once
            for task in self._running:
                task.cancel()
            await asyncio.wait(self._running, timeout=3)

    def _own(self, work: Coroutine[Any, Any, T]) -> asyncio.Task[T]:
        task = asyncio.create_task(work)
        self._running.add(task)
        task.add_done_callback(self._running.discard)
        return task


async def _guarded(work: Awaitable[None], rescue: Rescue | None) -> None:
    try:
        await work
    except Exception as error:
        if not (rescue and isinstance(error, PlantlinkError)):
            log.exception("internal error")
        if rescue:
            await rescue(error)
