"""The first half of the workflow: read, solve, simulate, propose."""

import asyncio
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import TYPE_CHECKING, TypeVar

from plantlink import study
from plantlink.errors import InputError
from plantlink.model import MoveTable, Schedule
from plantlink.model.duration import format_seconds
from plantlink.model.verdict import Verdict
from plantlink.opcua import Status
from plantlink.service.config import WorkflowSettings
from plantlink.service.controller.held_tables import HeldTables
from plantlink.service.controller.outside_schedules import named
from plantlink.service.controller.poller import Poller
from plantlink.service.entry import Order, Plan
from plantlink.service.host.compiling import compile_solver, load_solver
from plantlink.service.journal.recorder import Job, Recorder
from plantlink.service.states import Event
from plantlink.validation import Rejected, ValidatedTable, changeover, validate

if TYPE_CHECKING:
    from plantlink.solver import Progress

T = TypeVar("T")


class Planner:
    def __init__(
        self, settings: WorkflowSettings, recorder: Recorder, poller: Poller, tables: HeldTables
    ) -> None:
        self.progress: Progress | None = None
        self._settings, self._recorder = settings, recorder
        self._poller, self._tables = poller, tables
        # Threads of their own: a solve keeps neither the journal nor another request waiting.
        self._solving = ThreadPoolExecutor(1, "solver")
        self._explaining = ThreadPoolExecutor(1, "explainer")

    def close(self) -> None:
        for executor in (self._solving, self._explaining):
            executor.shutdown(wait=False, cancel_futures=True)

    async def load(self) -> bool:
        return await _in(self._solving, lambda _: load_solver())

    async def compile(self) -> None:
        await _in(self._solving, partial(compile_solver, self._report))

    async def propose(self, job: Job, order: Order) -> None:
        """Take a job to PROPOSED, or end it. A fault of the controller or the journal is raised."""
        self.progress = None
        reading, _ = await self._poller.look()
        active = self._tables.active
        plan = Plan(
            line=reading.line,
            revision=reading.revision,
            grid_ms=reading.grid_ms,
            changes=active.changes if active else (),
        )
        await self._recorder.commit(job, Event.READ, _line_summary(plan), plan=plan)
        try:
            await self._work_out(job, order, plan)
        except Rejected as rejection:
            plan = (job.plan or plan).model_copy(update={"verdict": rejection.verdict})
            await self._recorder.note(job, Event.INVALID, str(rejection), plan=plan)
        except InputError as error:  # a schedule or a takt that is past a limit
            await self._recorder.note(job, Event.INVALID, f"Rejected: {error}")

    async def explain(self, plan: Plan) -> study.Explanation:
        limit = self._settings.time_limit
        schedule = plan.schedule if plan.schedule and plan.schedule.moves else None
        return await _in(
            self._explaining,
            lambda stop: study.explain(plan.line, schedule, time_limit=limit, stop=stop),
        )

    async def _work_out(self, job: Job, order: Order, plan: Plan) -> None:
        takt_ms = order.cycle_ms or self._settings.cycle_ms
        if order.schedule:
            schedule = named(plan.line, order.schedule)
        else:
            schedule = await _in(self._solving, partial(self._solve, plan, order, takt_ms))
        plan = plan.model_copy(update={"schedule": schedule})
        if not schedule.moves and not order.schedule:
            await self._recorder.note(
                job, Event.NO_SCHEDULE, _why_none(schedule, takt_ms), plan=plan
            )
            return
        await self._recorder.commit(job, Event.SOLVED, _schedule_summary(schedule), plan=plan)

        table = await asyncio.to_thread(ValidatedTable, plan.line, schedule, plan.grid_ms)
        plan = plan.model_copy(update={"verdict": table.verdict, "table": table.table})
        if reason := needless(table.table, self._tables, self._poller.status):
            await self._recorder.note(job, Event.UNCHANGED, reason, plan=plan)
            return
        old = self._tables.active.table if self._tables.active else None
        switch = await asyncio.to_thread(changeover, plan.line, old, table.table)
        plan = plan.model_copy(update={"changeover": switch})
        if not switch.valid:
            message = f"Rejected: in the changeover, {switch.violations[0]}."
            await self._recorder.note(job, Event.INVALID, message, plan=plan)
            return
        job.table = table
        await self._recorder.commit(job, Event.PROPOSED, table.verdict.summary, plan=plan)

    def _report(self, progress: "Progress") -> None:
        self.progress = progress

    def _solve(
        self, plan: Plan, order: Order, takt_ms: int | None, stop: threading.Event
    ) -> Schedule:
        self.progress = None
        held = self._tables.waiting or self._tables.active
        running = held.schedule if held else None
        if running and len(running.moves) != plan.line.move_count:
            running = None
        schedule, verdict = study.plan(
            plan.line,
            time_limit=order.time_limit or self._settings.time_limit,
            cycle_ms=takt_ms,
            grid_ms=plan.grid_ms,
            start_from=running,
            progress=self._report,
            stop=stop,
        )
        if running and verdict and _as_good(plan, running, schedule, verdict):
            return schedule.model_copy(update={"moves": named(plan.line, running).moves})
        return schedule


def needless(table: MoveTable, tables: HeldTables, status: Status | None) -> str:
    """Why this table need not be downloaded; empty if it must."""
    last = tables.waiting or tables.active
    unanswered = status is None or status.request_id > status.ack_id
    if unanswered or last is None or last.table != table:
        return ""
    role = "waiting to take over" if tables.waiting else "active"
    return f"This table is already {role}, as request {last.request_id}. Nothing was written."


def _as_good(plan: Plan, running: Schedule, found: Schedule, verdict: Verdict) -> bool:
    """A line has many best schedules, and to swap one for another would cost a changeover."""
    if running.cycle_ms != found.cycle_ms:
        return False
    kept = validate(plan.line, running, plan.grid_ms)
    kept_ms, found_ms = ([margin.margin_ms for margin in v.margins] for v in (kept, verdict))
    return kept.valid and kept_ms >= found_ms


async def _in(executor: ThreadPoolExecutor, work: Callable[[threading.Event], T]) -> T:
    """Run off the event loop. To cancel the caller is to tell the work to stop."""
    stop = threading.Event()
    try:
        return await asyncio.get_running_loop().run_in_executor(executor, work, stop)
    finally:
        stop.set()


def _line_summary(plan: Plan) -> str:
    line = plan.line
    revision = "" if plan.revision is None else f", revision {plan.revision}"
    size = f"{len(line.stations)} stations, {line.move_count} moves"
    return f"{line.name or 'The line'}: {size}{revision}."


def _schedule_summary(schedule: Schedule) -> str:
    if not schedule.cycle_ms:
        return "The schedule has no cycle time."
    summary = f"{format_seconds(schedule.cycle_ms)} s a part, {schedule.parts_per_hour:.2f} an hour"
    return f"{summary}, proved optimal." if schedule.status == "optimal" else f"{summary}."


def _why_none(schedule: Schedule, takt_ms: int | None) -> str:
    at = f" with a cycle time of {format_seconds(takt_ms)} s" if takt_ms else ""
    if schedule.status == "infeasible":
        return f"No schedule{at} keeps every window of this line."
    return f"No schedule{at} was found within the time limit."
