"""Run a command's coroutine so that Ctrl-C and SIGTERM unwind it, and its session is closed."""

import asyncio
import os
import signal
import sys
import threading
from collections.abc import Coroutine
from typing import Any, NoReturn

INTERRUPTED = 130  # the shells' status for Ctrl-C

_SIGNALS = ("SIGINT", "SIGTERM", "SIGBREAK")  # the last is Ctrl-Break on Windows
_GRACE_SECONDS = 2.0


def run_to_exit(work: Coroutine[Any, Any, int], *, if_stopped: int = INTERRUPTED) -> NoReturn:
    sys.exit(asyncio.run(_until_stopped(work, if_stopped)))


async def _until_stopped(work: Coroutine[Any, Any, int], if_stopped: int) -> int:
    loop, task = asyncio.get_running_loop(), asyncio.create_task(work)

    def stop() -> None:
        if not task.cancelling():  # a second signal must not cut the farewell short
            task.cancel()

    # The loop's own signal handlers do not exist on Windows.
    numbers = [getattr(signal, name) for name in _SIGNALS if hasattr(signal, name)]
    before = {n: signal.signal(n, lambda *_: loop.call_soon_threadsafe(stop)) for n in numbers}
    try:
        status = await task
    except asyncio.CancelledError:
        status = if_stopped
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
    if task.cancelling():
        # All is closed. A thread that compiles the solver cannot be stopped, nor need it finish.
        sys.stdout.flush()
        leave = threading.Timer(_GRACE_SECONDS, os._exit, [status])
        leave.daemon = True
        leave.start()
    return status
