"""Runs one solver at a time, validates what it returns, and keeps the results on disk."""

import json
import math
import subprocess
import sys
import time
from collections.abc import Callable, Collection
from dataclasses import asdict, dataclass, field, replace
from functools import cache, partial
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

from benchmarks.baselines import cpsat, mip, qea, tabu
from benchmarks.solver.scale import CLASSIC, Scale, line_named
from plantlink.model import Line, Schedule
from plantlink.solver import Progress, solve, warm_up
from plantlink.solver.methods import Options
from plantlink.validation import validate
from tests.naive import keeps_headway, keeps_times

OURS = ("auto", "hqea", "exact")
_NO_SEARCH = SimpleNamespace(step=lambda: False)
Trace = list[tuple[float, int]]  # seconds of search, and the cycle found by then


@dataclass(frozen=True)
class Result:
    status: str = ""
    cycle_ms: int | None = None
    bound_ms: int | None = None
    seconds: float = 0.0  # the search alone
    wall: float = 0.0  # the whole call or process
    megabytes: float | None = None
    trace: Trace = field(default_factory=list)
    coarse_proof: float | None = None  # seconds until CP-SAT proved the best in the data's unit
    points: list[tuple[float, int]] = field(default_factory=list)  # of a front: cost and cycle

    @property
    def ms(self) -> float:
        return self.cycle_ms or math.inf

    @property
    def proved(self) -> bool:
        return self.status in ("optimal", "infeasible")

    @property
    def seconds_to_proof(self) -> float | None:
        """Generous to CP-SAT: most who use it would stop at the coarse proof."""
        return self.coarse_proof or (self.seconds if self.proved else None)


class Runs:
    """A run that is already in the file is not made again, unless its solver is in `again`."""

    def __init__(self, scale: Scale, path: Path, again: Collection[str] = ()) -> None:
        self.scale, self._path = scale, path
        path.parent.mkdir(parents=True, exist_ok=True)
        text = path.read_text() if path.exists() else ""
        rows = [json.loads(row) for row in text.split("\n")[:-1]]  # the last may be cut short
        rows = [row for row in rows if row["run"][0] not in again]
        path.write_text("".join(json.dumps(row) + "\n" for row in rows))
        self._saved = {tuple(row["run"]): row for row in rows}
        self.used: dict[tuple[str, str, float, int], Result] = {}
        self.commits: set[str] = set()

    def solve(self, solver: str, name: str, limit: float | None = None, seed: int = 0) -> Result:
        run = (solver, name, limit or self.scale.long, seed)
        return self.once(run, partial(_measure, *run))

    def once(self, run: tuple[str, str, float, int], measure: Callable[[], Result]) -> Result:
        """`run` is solver, line, time limit and seed."""
        if run not in self._saved:
            print("running", *run, file=sys.stderr, flush=True)
            self._saved[run] = {"run": run, "commit": _commit(), "result": asdict(measure())}
            with self._path.open("a") as file:
                file.write(json.dumps(self._saved[run]) + "\n")
        self.commits.add(self._saved[run]["commit"])
        return self.used.setdefault(run, Result(**self._saved[run]["result"]))


def checked(line: Line, schedule: Schedule) -> Result:
    """CP-SAT plans no legs, so on a shared rail it is only held to the other rules."""
    if schedule.moves and not schedule.legs and any(rail.shared for rail in line.rails.values()):
        if not (keeps_times(line, schedule) and keeps_headway(line, schedule)):
            raise SystemExit(f"the rules refused a schedule of {line.name}")
    elif schedule.moves and not (verdict := validate(line, schedule)).valid:
        raise SystemExit(
            f"the simulator refused a schedule of {line.name}: {verdict.violations[0]}"
        )
    return Result(schedule.status, schedule.cycle_ms, schedule.lower_bound_ms, schedule.solve_time)


@dataclass
class _Notes:
    """What a solver says while it works."""

    trace: Trace = field(default_factory=list)
    coarse_proof: float | None = None

    def improved(self, seconds: float, cycle_ms: int | None) -> None:
        if cycle_ms:
            self.trace.append((seconds, cycle_ms))

    def progress(self, progress: Progress) -> None:
        self.improved(progress.elapsed, progress.cycle_ms)

    def proved_coarsely(self, seconds: float) -> None:
        self.coarse_proof = seconds


def _measure(solver: str, name: str, limit: float, seed: int) -> Result:
    line, notes = line_named(name), _Notes()
    _warm_up(solver)
    began = time.perf_counter()
    schedule = _call(solver, line, limit, seed, notes)
    wall = time.perf_counter() - began
    notes.improved(schedule.solve_time, schedule.cycle_ms)
    result = checked(line, schedule)
    return replace(result, wall=wall, trace=_thinned(notes.trace), coarse_proof=notes.coarse_proof)


@cache
def _warm_up(solver: str) -> None:
    """Loading and compiling are measured apart, under start-up."""
    warm_up()
    _call(solver, line_named(CLASSIC), 0.1, 0, _Notes())


def _call(solver: str, line: Line, limit: float, seed: int, notes: _Notes) -> Schedule:
    match solver:
        case "cpsat" | "zones":
            return cpsat.solve(
                line,
                time_limit=limit,
                seed=seed,
                zones=solver == "zones",
                improved=notes.improved,
                proved_coarsely=notes.proved_coarsely,
            )
        case "mip":
            return mip.solve(line, time_limit=limit)
        case "tabu":
            return tabu.solve(line, time_limit=limit, seed=seed)
        case "no-hqea":
            with mock.patch.object(Options, "hqea", lambda *_, **__: _NO_SEARCH):
                return solve(line, time_limit=limit, seed=seed)
        case "published":
            return qea.as_published(line, seed=seed)
        case "shifting":
            return qea.with_shifting(line, seed=seed)
        case "no-repair":
            return qea.without_repair(line, seed=seed)
    return solve(line, time_limit=limit, seed=seed, method=solver, progress=notes.progress)


def _thinned(trace: Trace) -> Trace:
    """Enough points for a plot: the first, the last, and each gain of 0.1%."""
    kept = trace[:1]
    for seconds, cycle in trace[1:]:
        if cycle < 0.999 * kept[-1][1] or (seconds, cycle) == trace[-1]:
            kept.append((seconds, cycle))
    return [(round(seconds, 5), cycle) for seconds, cycle in kept]


@cache
def _commit() -> str:
    try:
        command = ["git", "describe", "--always", "--dirty"]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()
    except (OSError, subprocess.CalledProcessError):
        return "unknown"
