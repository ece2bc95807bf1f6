"""OR-Tools CP-SAT: what an engineer would use instead of plantlink. Its schedules have no legs.

CP-SAT is several times faster when times are divided by their common divisor. But whole-second data
can have a fractional optimum, so that model alone proves nothing. It is solved first, and then the
millisecond model is asked for anything shorter. The parameters were chosen on two cores.
"""

import math
import os
from collections.abc import Callable

from ortools.sat.python import cp_model

from benchmarks.baselines.cpsat_model import Model
from benchmarks.baselines.formulation import Formulation
from plantlink.model import Line, Schedule

FULL_PORTFOLIO_WORKERS = 8
LEAST_USEFUL_UNIT = 100  # ms
FOUND = (cp_model.OPTIMAL, cp_model.FEASIBLE)


def solve(
    line: Line,
    *,
    time_limit: float = 10.0,
    seed: int = 0,
    threads: int | None = None,
    zones: bool = False,
    at_least_ms: int = 0,
    improved: Callable[[float, int], None] | None = None,
    proved_coarsely: Callable[[float], None] | None = None,
) -> Schedule:
    """`solve_time` and the limit leave out building the models.

    `zones` hands out the moves by their places on the rail, on whole seconds: quick, but no proof.
    `improved` hears the seconds and milliseconds of each better cycle. `proved_coarsely` hears the
    seconds at which no better one was left in the data's own unit.
    """
    form, best, spent = Formulation(line), Schedule(status="unknown"), 0.0
    form.least_cycle = max(form.least_cycle, at_least_ms)
    for unit in [1000] if zones else dict.fromkeys([coarse_unit(form), 1]):
        most_ms = best.cycle_ms - 1 if best.cycle_ms else form.most_cycle + unit * line.move_count
        if most_ms < form.least_cycle:
            break
        model = Model(form, unit, most_ms, zones=zones)
        model.cp.minimize(model.cycle)
        solver = new_solver(time_limit - spent, seed, threads)
        status = solver.solve(model.cp, _Listener(improved, spent, unit) if improved else None)
        spent += solver.wall_time
        if status == cp_model.MODEL_INVALID:
            raise ValueError(model.cp.validate())
        if status in FOUND:
            best = model.schedule(solver.value)
        if zones or status in (cp_model.FEASIBLE, cp_model.UNKNOWN):
            bound = math.floor(solver.best_objective_bound) if unit == 1 else None
            return best.model_copy(update={"lower_bound_ms": bound, "solve_time": spent})
        if best.moves and unit > 1 and proved_coarsely:
            proved_coarsely(spent)
    proof = {"status": "optimal" if best.moves else "infeasible", "lower_bound_ms": best.cycle_ms}
    return best.model_copy(update=proof | {"solve_time": spent})


def coarse_unit(form: Formulation) -> int:
    divisor = form.divisor
    return divisor if divisor >= LEAST_USEFUL_UNIT else 1


def new_solver(time_limit: float, seed: int, threads: int | None) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    parameters = solver.parameters
    parameters.max_time_in_seconds = max(0, time_limit)
    parameters.random_seed = seed
    parameters.num_workers = threads or os.cpu_count() or 1
    if parameters.num_workers < FULL_PORTFOLIO_WORKERS:
        # The linear relaxation of this model is weak, and only slows the search.
        parameters.subsolvers.extend(["no_lp", "quick_restart_no_lp"])
        parameters.num_full_subsolvers = min(2, parameters.num_workers)
    # Staying near the last solution makes the cycle creep down a millisecond at a time.
    parameters.use_optimization_hints = False
    parameters.exploit_best_solution = False
    return solver


class _Listener(cp_model.CpSolverSolutionCallback):
    def __init__(self, improved: Callable[[float, int], None], spent: float, unit: int) -> None:
        super().__init__()
        self._improved, self._spent, self._unit = improved, spent, unit

    def on_solution_callback(self) -> None:
        self._improved(self._spent + self.wall_time, round(self.objective_value) * self._unit)
