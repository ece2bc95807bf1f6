"""`tradeoff` against sweeps with CP-SAT."""

import time
from collections.abc import Sequence
from functools import partial

from benchmarks.baselines import cpsat_sweeps
from benchmarks.baselines.cpsat_sweeps import Points
from benchmarks.solver.markdown import duration, label, table
from benchmarks.solver.runs import Result, Runs
from benchmarks.solver.scale import line_named
from plantlink.solver import warm_up
from plantlink.study import tradeoff

SOLVERS = ("tradeoff", "sweep")  # a cost may change the line, so they bound nothing
MARGIN = 0.1  # of the fronts' extent: how far the area reaches past their worst points


def equipment(runs: Runs) -> str:
    rows = []
    for name in runs.scale.given or runs.scale.fronts:
        line = line_named(name)
        for against in ["carriers"] + ["robots"] * (not line.travel and len(line.rails) == 1):
            ours, theirs = _both(runs, name, against, runs.scale.long / 2, runs.scale.long)
            times = (duration(r.wall) + ", not proved" * (not r.proved) for r in (ours, theirs))
            verdict, ratio = compared(ours.points, theirs.points), theirs.wall / ours.wall
            rows.append((label(name), against, len(ours.points), verdict, *times, f"{ratio:.1f}"))
    head = ("line", "against", "points", "plantlink's front", "plantlink", "CP-SAT", "ratio")
    return table(head, rows)


def travel(runs: Runs) -> str:
    long, rows = runs.scale.long, []
    for name in runs.scale.given or runs.scale.travel_fronts:
        ours, theirs = _both(runs, name, "travel", long, 10 * long)
        areas = [area(r.points, [*ours.points, *theirs.points]) for r in (ours, theirs)]
        share = f"{areas[0] / areas[1]:.2%}" if areas[1] else ""
        cells = (f"{len(r.points)} points, {duration(r.wall)}" for r in (ours, theirs))
        rows.append((label(name), *cells, share))
    return table(("line", "plantlink", "CP-SAT", "plantlink's area, of CP-SAT's"), rows)


def compared(ours: Points, theirs: Points) -> str:
    def covers(front: Points, other: Points) -> bool:
        return all(any(a <= cost and b <= ms for a, b in front) for cost, ms in other)

    verdicts = {(1, 1): "equal", (1, 0): "better", (0, 1): "worse", (0, 0): "better and worse"}
    return verdicts[covers(ours, theirs), covers(theirs, ours)]


def area(front: Points, every: Sequence[tuple[float, int]]) -> float:
    """What a front dominates, of the rectangle round the points of all fronts."""
    if not front:
        return 0
    right, top = (
        max(axis) + MARGIN * (max(axis) - min(axis) or max(axis))
        for axis in zip(*every, strict=True)
    )
    total = 0.0
    for cost, ms in sorted(front):
        total, top = total + (right - cost) * max(0, top - ms), min(top, ms)
    return total


def _both(runs: Runs, name: str, against: str, ours: float, theirs: float) -> list[Result]:
    return [
        runs.once((solver, f"{name}, {against}", limit, 0), partial(find, name, against, limit))
        for solver, find, limit in zip(SOLVERS, (_ours, _theirs), (ours, theirs), strict=True)
    ]


def _ours(name: str, against: str, limit: float) -> Result:
    warm_up()
    line, began = line_named(name), time.perf_counter()
    *_, points, notes = tradeoff(line, against, time_limit=limit)
    open_ = any(note.startswith("Not proved") for note in notes)  # perhaps at a cost with no point
    return Result(
        "feasible" if open_ or any(point.status != "optimal" for point in points) else "optimal",
        wall=time.perf_counter() - began,
        points=[(point.cost, point.schedule.cycle_ms) for point in points],
    )


def _theirs(name: str, against: str, limit: float) -> Result:
    points, proved, seconds = getattr(cpsat_sweeps, against)(line_named(name), limit)
    return Result("optimal" if proved else "feasible", wall=seconds, points=points)
