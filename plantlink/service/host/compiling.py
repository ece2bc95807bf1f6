"""Get the solver ready for a service that will run for months."""

import subprocess
import sys
import threading
from collections.abc import Callable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from plantlink.solver import Progress

_WARM_UP = "from plantlink.solver import warm_up; warm_up()"
_POLL_SECONDS = 0.05


class _NotCompiledError(BaseException):
    """No Exception, which numba would take for a failed pass and wrap."""


def load_solver() -> bool:
    """Load the solver from the cache on disk. False, at once, if it would have to be compiled."""
    from plantlink.solver import warm_up

    def give_up(_: "Progress") -> None:
        raise _NotCompiledError

    try:
        warm_up(give_up)
    except (_NotCompiledError, Exception):  # compiling mends a fault, or meets it again
        return False
    return True


def compile_solver(report: Callable[["Progress"], None], stop: threading.Event) -> None:
    """A child fills the cache on disk first, since the compiler never gives its memory back.

    Should the child fail, this process compiles after all, and meets the cause.
    """
    from plantlink.solver import Progress, warm_up

    quiet = subprocess.DEVNULL
    command = [sys.executable, "-P", "-c", _WARM_UP]
    with subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet) as child:
        try:
            while child.poll() is None and not stop.wait(_POLL_SECONDS):
                report(Progress(None, 0, 0.0, compiling=True))
        finally:
            child.kill()
    if not stop.is_set():
        warm_up()
