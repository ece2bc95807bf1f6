"""`plan_changeover`: first save the parts in the line, then resume as early as that allows."""

import threading
import time
from collections.abc import Callable
from functools import partial

from plantlink.model import Line, MoveTable
from plantlink.model.changeover import ChangeoverPlan, Spoiled
from plantlink.solver.changeover.jobs import ORIGIN, RESUME, NoChangeoverError, Situation
from plantlink.solver.changeover.problem import Problem
from plantlink.solver.changeover.resuming import ever_sooner
from plantlink.solver.changeover.saving import Saving, may_save
from plantlink.solver.changeover.search import Search, Solution
from plantlink.solver.changeover.stays import arrival, settled
from plantlink.solver.changeover.transition import carriers_taken, transition_of

MOST_MOVES = 1200  # that the parts in the line have still to make
_ROOMS_MS = (0, 100, 1000, 5000)  # added to the robots' separations until legs are found
_PATIENCE = 10.0  # seconds beyond the time limit, to save the parts in the line
_MOST_RETIMED = 2  # cycles of new parts


def plan_changeover(
    old_line: Line | None,
    old: MoveTable,
    line: Line,
    table: MoveTable,
    *,
    grid_ms: int = 1,
    loads: int | None = None,
    most_rows: int | None = None,
    most_legs: int | None = None,
    time_limit: float = 2.0,
    stop: threading.Event | None = None,
) -> ChangeoverPlan:
    """Raises NoChangeoverError if there is none. `loads` were fed so far; None for a full line.

    The time limit ends the search for a smaller loss. That for saving parts may go on a while.
    """
    deadline = time.monotonic() + time_limit
    stopped: Callable[[], bool] = stop.is_set if stop else bool
    situation = Situation(old, line, table, grid_ms, loads)
    if old_line and _pools(old_line) != _pools(line):
        old_line = None
    if (moves := sum(job.node != ORIGIN for job in situation.old_jobs(False))) > MOST_MOVES:
        raise NoChangeoverError(
            f"the parts in the line have {moves} moves to make, and the limit is {MOST_MOVES}"
        )

    def search(room_ms: int, any_robot: bool, retimed: int | None = None) -> Search:
        problem = Problem(situation, old_line, retimed, any_robot=any_robot, room_ms=room_ms)
        return Search(problem, stopped)

    def late() -> bool:
        return stopped() or time.monotonic() > deadline

    def saved(room_ms: int, any_robot: bool) -> Saving | None:
        """None if time ran out, since it may have given up parts for that alone."""
        trial = search(room_ms, any_robot)
        trial.halted = lambda: stopped() or time.monotonic() > deadline + _PATIENCE
        try:
            saving = Saving(trial, old_line)
        except NoChangeoverError:
            if not trial.halted():
                raise
        if trial.halted():
            return None
        trial.halted = stopped
        return saving

    plans: list[ChangeoverPlan] = []
    shared = any(rail.shared for rail in line.rails.values())
    cause = "no legs were found that keep the robots clear of each other"
    for room_ms in _ROOMS_MS:
        if not (saving := saved(room_ms, False)):
            cause = "the search was stopped" if stopped() else "no changeover was found in time"
            break
        proved, any_robot = not saving.search.gave_up, False
        lost = {stay.taking.load for stay in saving.spoiled}
        if lost and shared and may_save(search(room_ms, True), lost):
            freer = saved(room_ms, True)
            proved = bool(freer and not freer.search.gave_up)
            if freer and _damage(freer) < _damage(saving):
                saving, any_robot = freer, True
        if stopped():
            raise NoChangeoverError("the search was stopped")
        searches = map(partial(search, room_ms, any_robot), range(_MOST_RETIMED + 1))
        if not (found := list(ever_sooner(saving, searches, late))):
            cause = "the search ended without a changeover"
        lacks_legs = False
        for problem, solution in reversed(found):
            if not (plan := _plan(problem, solution, old_line)):
                lacks_legs = True
            elif too_long := _too_long(plan, most_rows, most_legs):
                cause = too_long
            else:
                plans.append(plan.model_copy(update={"proved": proved and not room_ms}))
                break
        if stopped() or not lacks_legs or (plans and room_ms and late()):
            break
    if not plans:
        raise NoChangeoverError(cause)
    return min(plans, key=lambda plan: (len({s.part for s in plan.spoiled}), plan.lost_parts))


def _too_long(plan: ChangeoverPlan, most_rows: int | None, most_legs: int | None) -> str | None:
    for what, most in (("rows", most_rows), ("legs", most_legs)):
        if most is not None and (needed := len(getattr(plan.transition, what))) > most:
            return f"a changeover needs {needed} {what}, and the controller has room for {most}"
    return None


def _pools(line: Line) -> list[list[frozenset[str]]]:
    return [[step.pool for step in recipe.route] for recipe in line.recipes]


def _damage(saving: Saving) -> tuple[int, int]:
    return len({stay.taking.load for stay in saving.spoiled}), len(saving.spoiled)


def _plan(problem: Problem, solution: Solution, old_line: Line | None) -> ChangeoverPlan | None:
    if not (transition := transition_of(problem, solution)):
        return None
    table, times_ms, spoiled = problem.situation.table, solution.times_ms, []
    for stay in problem.old_stays:
        if not solution.keeps(stay.edges(stay.window)):
            transfer, (least_ms, most_ms) = stay.taking.transfer, stay.window
            late = solution.keeps(stay.edges((least_ms, None)))
            node, offset_ms = (arrival if late else settled)(stay.bringing)
            spoiled.append(
                Spoiled(
                    part=stay.taking.load,
                    recipe=transfer.recipe.name,
                    step=transfer.step,
                    station=transfer.recipe.route[transfer.step].label,
                    dwell_ms=times_ms[stay.taking.node] - times_ms[node] - offset_ms,
                    min_ms=least_ms,
                    max_ms=most_ms,
                    keeps_old_window=solution.keeps(stay.edges(stay.either_window(old_line))),
                )
            )
    givers = carriers_taken(problem, solution)
    holds = [hold for resource in problem.resources for hold in resource.holds]
    return ChangeoverPlan(
        transition=transition,
        resumes_ms=times_ms[RESUME],
        fed=problem.fed,
        lost_parts=times_ms[RESUME] * table.parts / table.cycle_ms - problem.fed,
        spoiled=tuple(spoiled),
        carriers_added=sum(
            h.role == "feeds" and h.load >= 0 and h.load not in givers for h in holds
        ),
        carriers_removed=sum(
            h.role == "returns" and h.load < problem.fed and h.load not in givers.values()
            for h in holds
        ),
    )
