"""How figures are written."""

import math
from collections.abc import Iterable, Sequence
from pathlib import Path

from benchmarks.solver.runs import Result
from plantlink.model.duration import format_seconds


def table(head: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [head, ["---"] * len(head), *rows]
    return "\n".join(f"| {' | '.join(map(str, cells))} |" for cells in lines)


def label(name: str) -> str:
    """A line that was given as a file goes by its stem."""
    return Path(name).stem


def cycle(ms: float | None) -> str:
    return "none" if ms in (None, math.inf) else format_seconds(round(ms))


def duration(seconds: float) -> str:
    return f"{seconds:.2f} s" if seconds >= 0.9995 else f"{seconds * 1000:.3g} ms"


def proof(result: Result) -> str:
    """The time to a proof, or how far the bound stayed below the cycle."""
    if result.coarse_proof:
        exact = duration(result.seconds) if result.proved else "no proof"
        return f"{duration(result.coarse_proof)} ({exact})"
    if result.proved:
        return duration(result.seconds)
    if result.cycle_ms and result.bound_ms:
        return f"gap {1 - result.bound_ms / result.cycle_ms:.1%}"
    return "no proof"
