"""Fronts from CP-SAT, by solving at each value of a cost. Times leave out building the models."""

import math
from collections.abc import Iterable
from itertools import count
from typing import NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from benchmarks.baselines import cpsat
from benchmarks.baselines.cpsat_model import Model
from benchmarks.baselines.formulation import Formulation
from benchmarks.solver.runs import checked
from plantlink.errors import InputError
from plantlink.model import Line, Schedule
from plantlink.model.timetable import distance_per_part, empty_distance, most_parts
from plantlink.solver.legs import plan_legs
from plantlink.study.variants import with_robots

Points = list[tuple[float, int]]  # a cost, and the cycle in ms

FIRST_LIMITS = 6  # on the cycle, spread between the ends of the travel front
SHARE_FOR_ONE_SOLVE = 0.1


class Sweep(NamedTuple):
    points: Points
    proved: bool
    seconds: float


def carriers(line: Line, limit: float) -> Sweep:
    """`limit` is for each solve, which starts from the bound of the one before."""
    last = _solve(line.replace(carriers=None), time_limit=limit)
    results, bound_ms = [last], 0
    while last.moves and (fewer := most_parts(last) - 1):
        bound_ms = max(bound_ms, last.lower_bound_ms or 0)
        last = _solve(line.replace(carriers=fewer), time_limit=limit, at_least_ms=bound_ms)
        results.append(last)
    return _sweep([(most_parts(result), result) for result in results])


def robots(line: Line, limit: float) -> Sweep:
    """On one rail, until another gains nothing. `limit` is for each solve."""
    (rail,), results, best_ms = line.rails, [], math.inf
    for size in count(1):
        try:
            result = _solve(with_robots(line, {rail: size}), time_limit=limit)
        except InputError:  # they do not fit
            break
        results.append((size, result))
        if (result.cycle_ms or math.inf) >= best_ms and size > len(line.fleet):
            break
        best_ms = min(best_ms, result.cycle_ms or math.inf)
    return _sweep(results)


def travel(line: Line, limit: float) -> Sweep:
    """The least empty travel within limits on the cycle: spread out, then just below each find.

    Every solution on the way counts, with the legs that plantlink plans for it.
    """
    form, share = Formulation(line), SHARE_FOR_ONE_SOLVE * limit
    fastest = _solve(line, time_limit=share)
    found, spent, unit = (
        [fastest] * bool(fastest.moves),
        fastest.solve_time,
        cpsat.coarse_unit(form),
    )
    limits, tried = [form.most_cycle + unit * line.move_count], set()
    while limits and found and spent < limit:
        if (most_ms := limits.pop(0) // unit * unit) in tried or most_ms < form.least_cycle:
            continue
        tried.add(most_ms)
        model = _least_travel(form, unit, most_ms)
        solver, keeper = cpsat.new_solver(min(share, limit - spent), 0, None), _Keeper(model)
        solver.solve(model.cp, keeper)
        spent, found = spent + solver.wall_time, found + keeper.found
        for best in keeper.found[-1:]:
            if len(tried) == 1:
                spread = np.geomspace(fastest.cycle_ms, best.cycle_ms, FIRST_LIMITS, endpoint=False)
                limits += [math.ceil(ms / unit) * unit for ms in spread]
            limits.append(best.cycle_ms - 1)
    shared = any(rail.shared for rail in line.rails.values())
    whole = {}
    for schedule in found:
        if (legs := plan_legs(line, schedule, 1) if shared else ()) is not None:
            with_legs = schedule.model_copy(update={"legs": legs})
            whole[distance_per_part(line, with_legs), schedule.cycle_ms] = with_legs
    for point in (points := non_dominated(whole)):
        checked(line, whole[point])
    return Sweep(points, False, spent)


def non_dominated(points: Iterable[tuple[float, int]]) -> Points:
    kept: Points = []
    for cost, ms in sorted(points):
        if not kept or ms < kept[-1][1]:
            kept.append((cost, ms))
    return kept


def _solve(line: Line, **options: float) -> Schedule:
    checked(line, schedule := cpsat.solve(line, **options))
    return schedule


def _sweep(results: list[tuple[int, Schedule]]) -> Sweep:
    return Sweep(
        non_dominated((cost, result.cycle_ms) for cost, result in results if result.moves),
        all(result.status in ("optimal", "infeasible") for _, result in results),
        sum(result.solve_time for _, result in results),
    )


def _least_travel(form: Formulation, unit: int, most_ms: int) -> Model:
    """And of those, the shortest cycle."""
    model, moves = Model(form, unit, most_ms), form.transfers
    distance = sum(
        round(100 * empty_distance(form.line, moves[a], moves[b])) * follows
        for (a, b), follows in (model.follows or model.successors()).items()
    )
    model.cp.minimize(distance * (model.most + 1) + model.cycle)
    return model


class _Keeper(cp_model.CpSolverSolutionCallback):
    def __init__(self, model: Model) -> None:
        super().__init__()
        self._model, self.found = model, list[Schedule]()

    def on_solution_callback(self) -> None:
        self.found.append(self._model.schedule(self.value))
