"""Live progress on standard error."""

import gc
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from plantlink.cli.console import console, tell
from plantlink.model.duration import format_seconds

if TYPE_CHECKING:
    from plantlink.model import Line
    from plantlink.solver import Method, Progress

_QUIET_SECONDS = 2
_COMPILING = "Compiling the solver. This happens once, and does not count against the time limit."


@contextmanager
def status_line() -> Iterator[Callable[[str], None]]:
    """A line that is rewritten in place and gone afterwards. Only a terminal gets it."""
    if not sys.stderr.isatty():
        yield lambda text: None
        return
    with console(stderr=True).status("Starting") as status:
        yield status.update


@contextmanager
def solve_progress() -> Iterator[Callable[["Progress"], None]]:
    """The `progress` for a solve. The word on compiling also goes to a file or pipe."""
    told = False

    def progress(state: "Progress") -> None:
        nonlocal told
        if state.compiling and not told:
            told = True
            tell(_COMPILING)
        show("Compiling" if state.compiling else _searching(state))

    with status_line() as show:
        yield progress


def load_solver(method: "Method" = "auto", line: "Line | None" = None) -> None:
    """Before `stop_on_interrupt`: until there is a result to keep, Ctrl-C should simply abort."""
    with solve_progress() as progress:
        from plantlink.solver import warm_up

        warm_up(progress, method, line)
    gc.freeze()  # to search numba's objects for garbage takes longer than most solves


@contextmanager
def study_progress(doing: str) -> Iterator[Callable[[int, int], None]]:
    """The `progress` for many solves. A file or pipe gets a line every few seconds."""
    told_at = time.monotonic()

    def progress(done: int, expected: int) -> None:
        nonlocal told_at
        text = f"{doing}: {done} of {expected} searches done"
        show(f"{text} (Ctrl-C takes what there is)")
        if not sys.stderr.isatty() and time.monotonic() - told_at > _QUIET_SECONDS:
            told_at = time.monotonic()
            tell(text)

    with status_line() as show:
        show(doing)
        yield progress


def _searching(state: "Progress") -> str:
    bound = f"bound {format_seconds(state.lower_bound_ms)} s"
    if state.cycle_ms is None:
        return f"{state.elapsed:.1f} s: no schedule yet, {bound}"
    gap = 1 - state.lower_bound_ms / state.cycle_ms
    best = f"best {format_seconds(state.cycle_ms)} s"
    return f"{state.elapsed:.1f} s: {best}, {bound}, gap {gap:.1%} (Ctrl-C takes it)"
