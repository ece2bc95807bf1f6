"""Says that a schedule survives no delay, and what a second of allowance would cost."""

import threading

from plantlink import study
from plantlink.model.duration import format_seconds
from plantlink.service.entry import Plan

_ALLOWANCE_MS = 1000
_SEARCH_SECONDS = 0.3  # the proposal waits for it


def allowance(plan: Plan, stop: threading.Event, *, solve: bool) -> str:
    """Empty where the line allows for delay, or the schedule has a second to spare anyway."""
    line, schedule = plan.line, plan.schedule
    spare_ms = plan.verdict.largest_delay_ms or 0 if plan.verdict else 0
    if plan.allowance or spare_ms >= _ALLOWANCE_MS or any(r.delay_ms for r in line.fleet):
        return plan.allowance
    late = f"more than {format_seconds(spare_ms)} s late" if spare_ms else "late at all"
    said = f"This schedule has no time to spare: if a robot runs {late}, a part may spoil."
    if not (solve and schedule and schedule.cycle_ms):
        return said
    robots = [robot.model_copy(update={"delay_ms": _ALLOWANCE_MS}) for robot in line.fleet]
    safer, _ = study.plan(
        line.replace(robots=robots),
        time_limit=_SEARCH_SECONDS,
        grid_ms=plan.grid_ms,
        start_from=schedule,
        stop=stop,
    )
    if safer.status == "infeasible":
        return f"{said} No schedule of this line allows for 1 s of delay."
    if not (safer.moves and safer.cycle_ms):
        return f"{said} What it would cost to allow for 1 s of delay was not found in time."
    if (more_ms := safer.cycle_ms - schedule.cycle_ms) <= 0:
        return f"{said} A schedule that allows for 1 s of delay need not be slower."
    fewer = (schedule.parts_per_hour or 0) - (safer.parts_per_hour or 0)
    at_most = "" if safer.status == "optimal" else "at most "
    return (
        f"{said} To allow for 1 s of delay would add {at_most}{format_seconds(more_ms)} s to the "
        f"cycle, or cost {fewer:.2f} parts an hour."
    )
