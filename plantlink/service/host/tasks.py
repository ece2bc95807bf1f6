"""The service's background tasks. A bug in one is logged, and takes no other down with it."""

import asyncio
from collections.abc import Awaitable, Callable, Coroutine
from typing import Any, TypeVar

import structlog

log = structlog.get_logger()

T = TypeVar("T")

_PAUSE_SECONDS = 1.0


class Tasks:
    Rescue = Callable[[Exception], Awaitable[None]]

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


async def _guarded(work: Awaitable[None], rescue: Tasks.Rescue | None) -> None:
    try:
        await work
    except Exception as error:
        log.exception("internal error")
        if rescue:
            await rescue(error)
