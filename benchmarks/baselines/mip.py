"""The mixed-integer program of Phillips and Unger's kind, on HiGHS where the paper used CPLEX."""

from collections.abc import Hashable
from itertools import combinations

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import lil_array

from benchmarks.baselines.formulation import Formulation
from benchmarks.baselines.sequences import Attempt
from plantlink.model import Line, Schedule
from plantlink.solver.kernel import NEVER
from plantlink.solver.tour.timing import cycle_time, new_timing

_MS = 1000  # the program counts in seconds, which suits HiGHS's tolerances

Row = tuple[dict[Hashable, float], float]  # the sum of the terms is at least the number


def solve(line: Line, *, time_limit: float = 10.0) -> Schedule:
    """The order that HiGHS finds is timed again exactly, since its own times are floats."""
    attempt, form = Attempt(line), Formulation(line)
    if form.has_shortcuts:
        raise ValueError("this baseline needs the triangle inequality")
    longest = min(attempt.best.cycle, form.most_cycle) / _MS
    # A move names its start. A pair (a, b) is 1 if a comes first.
    names = ["cycle", *form.moves, *combinations(form.moves[1:], 2)]
    column = {name: index for index, name in enumerate(names)}
    rows = [*_one_robot(form, longest), *_windows(form, longest)]
    matrix = lil_array((len(rows), len(names)))
    for index, (terms, _) in enumerate(rows):
        for name, factor in terms.items():
            matrix[index, column[name]] = factor
    binary = np.array([isinstance(name, tuple) for name in names])
    low, high = np.zeros(len(names)), np.where(binary, 1, longest)
    low[column["cycle"]], high[column[0]] = form.least_cycle / _MS, 0

    result = milp(
        np.eye(1, len(names))[0],
        constraints=LinearConstraint(matrix, [least for _, least in rows]),
        integrality=binary,
        bounds=Bounds(low, high),
        options={"time_limit": time_limit, "mip_rel_gap": 1e-7},
    )
    if result.x is not None:
        start, problem = result.x[column[0] : column[0] + line.move_count], attempt.problem
        order, held = np.argsort(start), np.append(int(line.closed), start[1:] < start[:-1])
        cycle = cycle_time(problem, new_timing(problem), order, held, NEVER - 1)
        attempt.best.offer(cycle, order, held)
        if result.status == 0 and cycle < result.fun * _MS + 1:
            attempt.best.rule_out(cycle - 1)
    return attempt.schedule()


def _one_robot(form: Formulation, longest: float) -> list[Row]:
    gap = np.array(form.direct) / _MS
    rows: list[Row] = []
    for move in form.moves[1:]:
        rows += [({move: 1}, gap[0, move]), ({"cycle": 1, move: -1}, gap[move, 0])]
    for a, b in combinations(form.moves[1:], 2):
        rows.append(({b: 1, a: -1, (a, b): -longest}, gap[a, b] - longest))
        rows.append(({a: 1, b: -1, (a, b): longest}, gap[b, a]))
    return rows


def _windows(form: Formulation, longest: float) -> list[Row]:
    """A stay lies within the cycle if the move that brings its part comes first, else across."""
    rows: list[Row] = []
    for (stay,) in form.stays.values():
        brings, takes, least = stay.brought_by, stay.taken_by, stay.least_ms / _MS
        most = longest if stay.most_ms is None else min(longest, stay.most_ms / _MS)
        if takes == 0:  # a closed route's carrier
            rows.append(({"cycle": 1, brings: -1}, least))
            continue
        if brings == 0:
            rows += [({takes: 1}, least), ({takes: -1}, -most)]
            continue
        within = (brings, takes)
        rows += [
            ({takes: 1, brings: -1, within: -longest}, least - longest),
            ({takes: 1, brings: -1, "cycle": 1}, least),
            ({takes: -1, brings: 1}, -most),
            ({takes: -1, brings: 1, "cycle": -1, within: longest}, -most),
        ]
    return rows
