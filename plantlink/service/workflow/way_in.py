"""How a new table takes over: on the loaded line where it can, else after running out."""

import threading
from functools import partial
from typing import NamedTuple

from plantlink.model.duration import seconds
from plantlink.model.verdict import Changeover
from plantlink.opcua import Status
from plantlink.service.controller.forecast import foretell, loads_back
from plantlink.service.entry import Held
from plantlink.service.faults import sentence
from plantlink.study.changeover import plan_change
from plantlink.validation import ValidatedTable

_SECONDS_PER_MOVE = 0.03  # to look for a smaller loss, while the proposal waits
_TAKT_FIRST = (
    " It may cost less to set a takt of {} first, and take the tank out once the pool has room."
)


class WayIn(NamedTuple):
    table: ValidatedTable
    changeover: Changeover
    notes: tuple[str, ...] = ()  # what an operator should know
    loads: int | None = None  # that were in the line, if it does not hold for a full one


def way_in(
    table: ValidatedTable, active: Held | None, status: Status, free: bool, stop: threading.Event
) -> WayIn:
    """If `free`, an equally short schedule may take its place.

    It plans for a full line, since nobody knows when the approval will come. Only where that fails
    does it plan for a line that is still filling, with the loads of one more cycle to spare.
    """
    line, can = table.line, status.abilities

    def by_running_out(*notes: str) -> WayIn:
        return WayIn(table, foretell(line, table.table, active, status), notes)

    if not (active and active.table):
        return by_running_out()
    if not can.changeover:
        return by_running_out("This controller changes table only on an empty line.")
    planned = partial(
        plan_change,
        active.line,
        active.table,
        line,
        table.schedule,
        grid_ms=table.grid_ms,
        row_room=can.row_room,
        leg_room=can.leg_room,
        time_limit=_SECONDS_PER_MOVE * line.move_count,
        stop=stop,
        alternatives=free,
    )
    change, loads, parts = planned(), None, active.table.parts
    if change.plan is None or (active.fits and change.changeover.parts_at_risk):
        loads = loads_back(status)
        if loads is not None and loads + parts <= parts * max(r.lag for r in active.table.rows):
            change = planned(loads=loads + parts)
    plan, spoiled = change.plan, change.changeover.parts_at_risk
    if plan is None or (active.fits and spoiled):
        why = (
            "The line runs out with the tanks that it uses now, which spoils no part. "
            f"To change at once would spoil {spoiled}."
            if plan
            else f"The line has to run out. {sentence(change.reason)}"
        )
        if active.fits and set(table.table.unavailable) - set(active.table.unavailable):
            why += _TAKT_FIRST.format(seconds(table.table.cycle_ms))
        return by_running_out(why)
    found = foretell(line, change.validated.table, active, status)
    found = found.model_copy(update={"resumes_ms": plan.resumes_ms})
    counts = (
        f"Carriers to put on the line: {plan.carriers_added}; to take off: {plan.carriers_removed}."
    )
    notes = (counts,) if plan.carriers_added or plan.carriers_removed else ()
    return WayIn(change.validated, found, notes, loads)
