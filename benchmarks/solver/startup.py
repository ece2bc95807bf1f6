"""What a user waits for: whole processes, and how well the time limit is kept."""

import contextlib
import json
import os
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from statistics import median

import psutil

from benchmarks.solver.markdown import cycle, duration, table
from benchmarks.solver.runs import OURS, Result, Runs, checked
from benchmarks.solver.scale import CLASSIC, LONG_LINE, LONG_PLANT, held_out, line_named, path_of
from plantlink.files import read_schedule
from plantlink.model import Schedule
from plantlink.solver import warm_up
from plantlink.solver.legs import plan_legs
from plantlink.validation import validate

_LONGEST_LINES = (*held_out("wide-498", "tight-498", "plant-500"), LONG_PLANT)
_BUSY_PLANT = "loop-30x4"
_FIRST_SOLVES = {
    "one robot": [str(path_of(CLASSIC))],
    "`--parts 2`, which needs every kernel": [str(path_of("zinc")), "--parts", "2"],
}


def waiting(runs: Runs) -> str:
    scale, starts, rows = runs.scale, range(runs.scale.starts), {}
    for name, limit in ((LONG_PLANT, 2 * scale.short), (LONG_LINE, scale.short)):
        result = solve_in_a_process(runs, name, limit)
        found = f"a cycle of {cycle(result.cycle_ms)} s, in {result.megabytes:.0f} MB"
        rows[f"`plantlink solve` on {name}, with a limit of {limit:g} s: {found}"] = [result]
    rows["`plantlink solve` on Phillips and Unger"] = [
        solve_in_a_process(runs, CLASSIC, scale.long, seed) for seed in starts
    ]
    rows["`plantlink --help`"] = [
        runs.once(("process", "help", 0, n), lambda: _process(["--help"])[0]) for n in starts
    ]
    rows[f"planning legs for {_BUSY_PLANT} and simulating it, in a running process"] = [
        runs.once(("process", "legs", 0, n), _legs_and_simulation) for n in starts
    ]
    for which, arguments in _FIRST_SOLVES.items() if scale.cold_start else ():
        rows[f"the first `plantlink solve`, which compiles: {which}"] = [
            runs.once(("process", f"first: {which}", 0, 0), partial(_first_solve, arguments))
        ]
    return table(
        ("what", "runs", "median time"),
        ((what, len(each), duration(median(r.wall for r in each))) for what, each in rows.items()),
    )


def time_limits(runs: Runs) -> str:
    rows = []
    for method in OURS:
        overrun, where = max(
            (runs.solve(method, name, limit).wall - limit, f"{name}, {limit:g} s")
            for name in _LONGEST_LINES
            for limit in (runs.scale.short / 10, runs.scale.short)
        )
        rows.append((method, duration(max(0, overrun)), where))
    return table(("method", "worst overrun", "line and limit"), rows)


def _first_solve(arguments: Sequence[str]) -> Result:
    with tempfile.TemporaryDirectory() as empty:
        return _process(["solve", *arguments, "--time-limit", "0.1"], NUMBA_CACHE_DIR=empty)[0]


def _legs_and_simulation() -> Result:
    warm_up()
    line = line_named(_BUSY_PLANT)
    schedule = read_schedule(path_of(_BUSY_PLANT).with_suffix(".schedule.json"))
    began = time.perf_counter()
    legs = plan_legs(line, schedule.model_copy(update={"legs": ()}), 1)
    if not legs or not validate(line, schedule.model_copy(update={"legs": legs})).valid:
        raise SystemExit(f"no valid legs for {_BUSY_PLANT}")
    return Result(wall=time.perf_counter() - began)


def solve_in_a_process(runs: Runs, name: str, limit: float, seed: int = 0) -> Result:
    def measure() -> Result:
        warm_up()  # leaves the kernels on disk
        options = ["--time-limit", str(limit), "--seed", str(seed), "--json"]
        usage, output = _process(["solve", str(path_of(name)), *options])
        result = checked(line_named(name), Schedule.from_document(json.loads(output)))
        return replace(result, wall=usage.wall, megabytes=usage.megabytes)

    return runs.once(("process", name, limit, seed), measure)


def _process(arguments: Sequence[str], **environment: str) -> tuple[Result, bytes]:
    """Run plantlink, and sample its resident memory every 10 ms."""
    command = [sys.executable, "-m", "plantlink", *arguments]
    with tempfile.TemporaryFile() as output:
        peak, began = 0, time.perf_counter()
        process = psutil.Popen(command, stdout=output, env=os.environ | environment)
        while process.poll() is None:
            with contextlib.suppress(psutil.NoSuchProcess):
                peak = max(peak, process.memory_info().rss)
            time.sleep(0.01)
        wall = time.perf_counter() - began
        if process.returncode:
            raise SystemExit(f"{' '.join(command)} exited with {process.returncode}")
        output.seek(0)
        return Result(wall=wall, megabytes=peak / 1e6), output.read()
