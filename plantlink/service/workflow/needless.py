"""Why a schedule need not go to the controller. Each answer is empty if it must."""

from collections import Counter

from plantlink.model import MoveTable
from plantlink.opcua import Status
from plantlink.service.controller.held_tables import HeldTables
from plantlink.service.entry import Held, Plan


def already_held(plan: Plan, tables: HeldTables, status: Status | None) -> str:
    last = tables.last
    unanswered = status is None or status.request_id > status.ack_id
    if unanswered or not (last and last.table and plan.table) or (tables.waiting and last.broken):
        return ""
    if _cycle(last.table) != _cycle(plan.table):
        return ""
    if last.entry_id is None and plan.shift.takt_ms != tables.shift.takt_ms:
        return ""  # another client's table has no entry that could keep the takt
    role = "waiting to take over" if tables.waiting else "active"
    return f"This table is already {role}, as request {last.request_id}. Nothing was written."


def not_worthwhile(plan: Plan, last: Held | None, payback_hours: float) -> str:
    """For a change in the line. Ask before the changeover is planned, and again after."""
    if not (last and last.table and last.fits and plan.table):
        return ""
    old, new = last.table, plan.table
    if _mix(old) != _mix(new) or old.unavailable != new.unavailable:
        return ""
    kept = "The running schedule still fits the line"
    if new.cycle_ms >= old.cycle_ms:
        return f"{kept}, and none that is faster was found. Nothing was written."
    payback_ms = plan.changeover.payback_ms if plan.changeover else None
    if payback_ms is None or payback_ms <= payback_hours * 3_600_000:
        return ""
    hours = f"{payback_ms / 3_600_000:.1f} h"
    return f"{kept}. A faster one would pay for its changeover only after {hours}."


def _cycle(table: MoveTable) -> MoveTable:
    return table.model_copy(update={"transition": None})


def _mix(table: MoveTable) -> Counter[int]:
    return Counter(row.recipe for row in table.rows if row.step == 0)
