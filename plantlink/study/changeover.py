"""Plan a changeover, then simulate it. Where either fails, the line runs out."""

import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from plantlink.errors import InputError
from plantlink.model import Line, MoveTable, Schedule
from plantlink.model.changeover import ChangeoverPlan
from plantlink.model.verdict import Changeover
from plantlink.validation import Rejected, ValidatedTable, move_table

_CHEAP = 0.05  # parts lost, for which no other schedule is looked for
_RIVALS = 3  # other schedules to look for


@dataclass(frozen=True)
class WayIn:
    """A validated table, and the way to it. Without a `plan` the line runs out, for `reason`."""

    validated: ValidatedTable
    changeover: Changeover
    plan: ChangeoverPlan | None = None
    reason: str = ""


def plan_change(
    old_line: Line | None,
    old_table: MoveTable,
    line: Line,
    schedule: Schedule,
    *,
    grid_ms: int = 1,
    loads: int | None = None,
    phase_ms: int = 0,
    row_room: int | None = None,
    leg_room: int | None = None,
    time_limit: float = 2.0,
    stop: threading.Event | None = None,
    alternatives: bool = False,
) -> WayIn:
    """The cheapest way found from the old table to a schedule. Raises Rejected if that is invalid.

    `loads` were fed so far, if the line is not full. The request comes `phase_ms` into a cycle.
    With `alternatives`, the result may hold another schedule of the same cycle time.
    """
    from plantlink.solver.changeover import NoChangeoverError, plan_changeover

    deadline = time.monotonic() + time_limit
    validated = partial(
        ValidatedTable, line, grid_ms=grid_ms, follows=old_table, loads=loads, phase_ms=phase_ms
    )

    def by_changeover(schedule: Schedule) -> WayIn:
        table = move_table(line, schedule, grid_ms)
        plan = plan_changeover(
            old_line,
            old_table,
            line,
            table,
            grid_ms=grid_ms,
            loads=loads,
            most_rows=row_room and row_room - len(table.rows),
            most_legs=leg_room and leg_room - len(table.legs),
            time_limit=deadline - time.monotonic(),
            stop=stop,
        )
        # The simulator holds the parts to the old windows, unless the plan admits that it cannot.
        held_to = old_line if all(stay.keeps_old_window for stay in plan.spoiled) else None
        checked = validated(schedule, transition=plan.transition, old_line=held_to)
        assert checked.changeover is not None
        return WayIn(
            checked, checked.changeover.model_copy(update={"resumes_ms": plan.resumes_ms}), plan
        )

    try:
        best = by_changeover(schedule)
    except (NoChangeoverError, Rejected, InputError) as error:
        checked = validated(schedule)
        assert checked.changeover is not None
        refused = "the simulator refused the changeover. " * isinstance(error, Rejected)
        return WayIn(checked, checked.changeover, reason=f"{refused}{error}")
    if alternatives and _cost(best) > (0, _CHEAP):
        for rival in _equally_short(line, schedule, grid_ms, deadline, stop):
            with suppress(NoChangeoverError, Rejected):
                best = min(best, by_changeover(rival), key=_cost)
            if _cost(best) <= (0, _CHEAP):
                break
    return best


def _cost(change: WayIn) -> tuple[int, float]:
    return change.changeover.parts_at_risk, change.changeover.lost_parts or 0


def _equally_short(
    line: Line, schedule: Schedule, grid_ms: int, deadline: float, stop: threading.Event | None
) -> Iterator[Schedule]:
    from plantlink.solver import solve

    seen, cycle_ms, line = {schedule.moves}, schedule.cycle_ms or 0, line.with_mix_of(schedule)
    for seed in range(1, _RIVALS + 1):
        limit = min((deadline - time.monotonic()) / 2, 2 * schedule.solve_time + 0.1)
        if limit <= 0 or (stop and stop.is_set()):
            return
        rival = solve(
            line, time_limit=limit, seed=seed, grid_ms=grid_ms, at_least_ms=cycle_ms, stop=stop
        )
        if rival.cycle_ms != cycle_ms or rival.moves in seen:
            return  # the shortest cycle mostly has just one schedule
        seen.add(rival.moves)
        yield schedule.model_copy(update={"moves": rival.moves, "legs": rival.legs})
