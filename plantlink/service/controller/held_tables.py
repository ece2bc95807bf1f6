"""The tables that the controller holds, simulated on the line as it is now."""

import asyncio
from contextlib import suppress
from dataclasses import replace

from plantlink.errors import InputError
from plantlink.model import Line, MoveTable
from plantlink.model.verdict import Changeover, Violation
from plantlink.opcua import HeldTable, LineReading, Phase, Status
from plantlink.service.controller.fates import Fates
from plantlink.service.controller.forecast import foretell
from plantlink.service.controller.outside_schedules import schedule_of
from plantlink.service.entry import Basis, Held, Plan
from plantlink.service.journal.recorder import Job
from plantlink.service.line_changes import line_changes
from plantlink.service.shift import Shift
from plantlink.validation import changeover, check_table

_UNMAPPED = "another client wrote it, and the tag map does not have its rows"


class HeldTables:
    def __init__(self, fates: Fates) -> None:
        self.active: Held | None = None
        self.waiting: Held | None = None
        self.reading: LineReading | None = None  # on which they were judged
        self.shift = Shift()  # in force; it outlasts a table that is lost
        self.had_table = False  # the controller, at any time
        self._fates = fates
        self._judged: object = None

    @property
    def last(self) -> Held | None:
        """The table that the line will run if nothing more is done."""
        return self.waiting or self.active

    @property
    def basis(self) -> Basis:
        active, waiting = (h.intent if h and h.table else None for h in (self.active, self.waiting))
        return active, waiting

    def job_of(self, held: Held | None) -> Job | None:
        return self._fates.jobs.get(held.intent) if held else None

    async def judge(self, status: Status, reading: LineReading | None) -> None:
        """Simulate again if a table or the line has changed."""
        held = (status.active, status.waiting)
        jobs = [self._fates.jobs.get(table.intent) if table else None for table in held]
        plans = [job.plan if job else None for job in jobs]
        changing = status.progress is not None and status.progress.phase is Phase.CHANGEOVER
        if self._judged == (facts := (held, reading, plans, changing)):
            return
        active, waiting = [
            await asyncio.to_thread(_held, table, job, reading) if table and reading else None
            for table, job in zip(held, jobs, strict=True)
        ]
        if active and changing and reading:
            active = await asyncio.to_thread(_on_its_way_in, active, reading.line, status)
        if active and waiting and reading:
            waiting = await asyncio.to_thread(
                _with_changeover, active, waiting, plans[1], reading.line
            )
        self.active, self.waiting, self.reading, self._judged = active, waiting, reading, facts
        self.had_table |= any(held)
        if plan := plans[1 if waiting else 0]:
            self.shift = plan.shift
        elif self.last and self.last.table and reading:
            self.shift = self.shift.running(self.last.table, reading.line)


def line_for(table: MoveTable, live: Line) -> Line:
    """The live line with this table's mix, and without the stations that it spares."""
    with suppress(InputError):  # the simulator will say what does not fit
        return Shift().running(table, live).over(live)
    return live


def _held(held: HeldTable, job: Job | None, reading: LineReading) -> Held:
    entry_id, plan = (job.entry.id, job.plan) if job else (None, None)
    table = None if held.doubt else held.table or (plan.table if plan else None)
    if table is None:
        return Held(held.intent, entry_id, reading.line, doubt=held.doubt or _UNMAPPED)
    live = line_for(table, reading.line)
    return Held(
        intent=held.intent,
        entry_id=entry_id,
        line=plan.line if plan else live,
        table=table,
        follows=held.follows or (plan.follows if plan else None),
        earlier=plan.earlier if plan else None,
        schedule=plan.schedule if plan else schedule_of(table, live, reading.grid_ms),
        verdict=check_table(live, table),
        changes=line_changes(plan.read, reading.line) if plan else (),
    )


def _on_its_way_in(active: Held, live: Line, status: Status) -> Held:
    """An edit may leave the cycle whole, and break what is left of the changeover into it."""
    if not (active.table and active.changes) or active.broken:
        return active
    cycle = active.table.model_copy(update={"transition": None})
    before, now = (
        foretell(line, cycle, active, status, undisturbed=True)
        for line in (active.line, line_for(cycle, live))
    )
    return replace(active, in_changeover=_more_spoiled(before, now))


def _more_spoiled(before: Changeover, now: Changeover) -> tuple[Violation, ...]:
    foretold = {spoiled.part for spoiled in before.spoiled}
    return tuple(spoiled for spoiled in now.spoiled if spoiled.part not in foretold)


def _with_changeover(active: Held, waiting: Held, plan: Plan | None, live: Line) -> Held:
    """An edit may leave the waiting cycle whole, and break only the way into it."""
    if not (waiting.table and waiting.follows == active.intent) or waiting.broken:
        return waiting
    if active.table is None:
        return replace(waiting, doubt="its changeover starts from a table that is in doubt")
    if plan and not waiting.changes:
        return waiting
    old, new = active.table, waiting.table

    def run(line: Line) -> Changeover:
        return changeover(line, old, new, phase_ms=old.cycle_ms - 1)

    now = run(line_for(new, live))
    more = _more_spoiled(run(plan.line), now) if plan else ()
    return replace(waiting, in_changeover=(*now.violations, *more))
