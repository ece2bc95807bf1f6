"""The first half of the workflow: read, solve, simulate, propose."""

import asyncio
import threading
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import TYPE_CHECKING, TypeVar

from plantlink import study
from plantlink.errors import InputError
from plantlink.model import Line, Schedule
from plantlink.model.duration import format_seconds
from plantlink.model.verdict import Verdict
from plantlink.opcua import Status, UnsupportedTableError
from plantlink.service.config import WorkflowSettings
from plantlink.service.controller.forecast import foretell
from plantlink.service.controller.outside_schedules import named
from plantlink.service.controller.poller import Poller
from plantlink.service.entry import Held, Order, Plan
from plantlink.service.faults import sentence
from plantlink.service.host.compiling import compile_solver, load_solver
from plantlink.service.journal.recorder import Job, Recorder
from plantlink.service.line_changes import line_changes
from plantlink.service.states import Event
from plantlink.service.workflow.allowance import allowance
from plantlink.service.workflow.needless import already_held, not_worthwhile
from plantlink.service.workflow.way_in import way_in
from plantlink.validation import Rejected, ValidatedTable, validate

if TYPE_CHECKING:
    from plantlink.solver import Progress

T = TypeVar("T")


class Planner:
    """A fault of the controller or the journal is raised. Any other ends the job."""

    def __init__(self, settings: WorkflowSettings, recorder: Recorder, poller: Poller) -> None:
        self.progress: Progress | None = None
        self._settings, self._recorder = settings, recorder
        self._poller, self._tables = poller, poller.tables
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

    async def propose(self, job: Job) -> None:
        """Take a new job to PROPOSED, or end it."""
        self.progress = None
        reading, _ = await self._poller.look()
        line, basis = reading.line, self._tables.basis
        plan = Plan(read=line, revision=reading.revision, grid_ms=reading.grid_ms, basis=basis)
        try:
            plan = await asyncio.to_thread(self._with_shift, plan, job.order)
        except InputError as error:
            await self._recorder.note(job, Event.BAD_REQUEST, sentence(error), plan=plan)
            return
        await self._recorder.commit(job, Event.READ, _line_summary(plan), plan=plan)
        takt_ms = self._takt_ms(job.order, plan)
        try:
            if job.order.schedule:
                schedule = named(plan.line, job.order.schedule)
            else:
                schedule = await _in(self._solving, partial(self._solve, plan, job.order, takt_ms))
        except (Rejected, InputError) as error:  # such as a takt that is off the grid
            await self._invalid(job, plan, error)
            return
        plan = plan.replace(schedule=schedule)
        if not schedule.moves and not job.order.schedule:
            why = _why_none(schedule, takt_ms)
            await self._recorder.note(job, Event.NO_SCHEDULE, why, plan=plan)
            return
        await self._recorder.commit(job, Event.SOLVED, _schedule_summary(schedule), plan=plan)
        await self.simulate(job)

    async def simulate(self, job: Job) -> None:
        """Take a solved job to PROPOSED, or end it, by the tables that the controller holds now."""
        plan, status = job.plan, self._poller.status
        assert plan and plan.schedule and status, "the line was read and solved"
        schedule, tables, note = plan.schedule, self._tables, partial(self._recorder.note, job)
        active, waiting = tables.active, tables.waiting
        plan = plan.replace(basis=tables.basis, changes=self._changes(plan), changeover=None)
        try:
            table = await asyncio.to_thread(ValidatedTable, plan.line, schedule, plan.grid_ms)
        except (Rejected, InputError) as error:
            await self._invalid(job, plan, error)
            return
        plan = plan.replace(verdict=table.verdict, table=table.table)
        if lacks := status.abilities.lacks(table.table):
            await note(Event.UNSUPPORTED, sentence(UnsupportedTableError(lacks)), plan=plan)
            return
        if reason := already_held(plan, tables, status):
            await self._hand_over_shift(job, plan)
            await note(Event.UNCHANGED, reason, plan=plan)
            return
        optional = job.order.only_if_worthwhile
        hours = self._settings.payback_hours
        if optional and (reason := not_worthwhile(plan, waiting or active, hours)):
            await note(Event.UNCHANGED, reason, plan=plan)
            return

        shortest = not (job.order.schedule or self._takt_ms(job.order, plan))
        (table, switch, notes, loads), spare = await asyncio.gather(
            _in(self._solving, partial(way_in, table, active, status, shortest)),
            _in(self._explaining, partial(allowance, plan, solve=shortest)),
        )
        plan = plan.replace(schedule=table.schedule, verdict=table.verdict, table=table.table)
        plan = plan.replace(changeover=switch, notes=notes, loads=loads, allowance=spare)
        earlier = active.table if active and table.transition else None
        plan = plan.replace(earlier=earlier and earlier.model_copy(update={"transition": None}))
        if not switch.valid:
            message = f"Rejected: in the changeover, {switch.violations[0]}."
            await note(Event.INVALID, message, plan=plan)
        elif optional and (reason := not_worthwhile(plan, waiting or active, hours)):
            await note(Event.UNCHANGED, reason, plan=plan)
        else:
            job.table = table
            await self._recorder.commit(job, Event.PROPOSED, table.verdict.summary, plan=plan)

    async def recount(self, job: Job, status: Status) -> None:
        """While a proposal waits, a table that does not fit goes on spoiling parts."""
        plan, active = job.plan, self._tables.active
        if not (plan and plan.table and plan.changeover and active) or active.fits:
            return
        now = await asyncio.to_thread(foretell, plan.line, plan.table, active, status)
        if job.plan is plan and now.parts_at_risk != plan.changeover.parts_at_risk:
            now = now.model_copy(update={"resumes_ms": plan.changeover.resumes_ms})
            message = f"Parts that cannot be saved by now: {now.parts_at_risk}."
            plan = plan.replace(changeover=now)
            await self._recorder.note(job, Event.RECOUNTED, message, plan=plan)

    async def explain(self, plan: Plan) -> study.Explanation:
        limit = self._settings.time_limit
        schedule = plan.schedule if plan.schedule and plan.schedule.moves else None
        return await _in(
            self._explaining,
            lambda stop: study.explain(plan.line, schedule, time_limit=limit, stop=stop),
        )

    def _takt_ms(self, order: Order, plan: Plan) -> int | None:
        return order.cycle_ms or plan.shift.takt_ms or self._settings.cycle_ms

    def _with_shift(self, plan: Plan, order: Order) -> Plan:
        line, shift = plan.read, self._tables.shift
        for change in order.changes:
            shift = shift.changed(change, line)
        if order.schedule:
            only = line.recipes[0].name if len(line.recipes) == 1 else None
            feeds = (move for move in order.schedule.moves if move.step == 0)
            if len(fed := [move.recipe if only is None else only for move in feeds]) == 1 or any(
                move.recipe or move.part for move in order.schedule.moves
            ):
                shift = shift.feeding(Counter(fed), line)
        plan = plan.replace(shift=shift)
        return plan.replace(changes=self._changes(plan))

    def _changes(self, plan: Plan) -> tuple[str, ...]:
        active = self._tables.active
        line = plan.line  # which raises InputError if the shift leaves nothing that can run
        changes = line_changes(active.line, line) if active else ()
        if (takt_ms := plan.shift.takt_ms) == self._tables.shift.takt_ms:
            return changes
        takt = f"is set to {format_seconds(takt_ms)} s" if takt_ms else "is lifted"
        return (*changes, f"The takt {takt}")

    async def _hand_over_shift(self, job: Job, plan: Plan) -> None:
        """A table that needs no change is from now on the table of this shift."""
        holder = self._tables.job_of(self._tables.last)
        if holder and holder.plan and holder.plan.shift != plan.shift:
            message = f"This table also serves what entry {job.entry.id} asked for."
            kept = holder.plan.replace(shift=plan.shift)
            await self._recorder.commit(holder, Event.KEPT, message, job.entry.requested_by, kept)
            self._tables.shift = plan.shift

    async def _invalid(self, job: Job, plan: Plan, error: Rejected | InputError) -> None:
        if isinstance(error, Rejected):
            plan = plan.replace(verdict=error.verdict)
        message = str(error) if isinstance(error, Rejected) else f"Rejected: {error}"
        await self._recorder.note(job, Event.INVALID, message, plan=plan)

    def _report(self, progress: "Progress") -> None:
        self.progress = progress

    def _solve(
        self, plan: Plan, order: Order, takt_ms: int | None, stop: threading.Event
    ) -> Schedule:
        self.progress = None
        running = _running(self._tables.last, plan.line)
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
            kept = named(plan.line, running)
            return schedule.model_copy(update={"moves": kept.moves, "legs": kept.legs})
        return schedule


def _running(held: Held | None, line: Line) -> Schedule | None:
    """The schedule to start the search from, if it has this line's moves."""
    schedule = held.schedule if held else None
    transfers = [line.transfer_of(move) for move in schedule.moves] if schedule else []
    numbers = sorted(transfer.number if transfer else -1 for transfer in transfers)
    return schedule if numbers == list(range(line.move_count)) else None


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
    robots = f"{len(line.fleet)} robots, " if len(line.fleet) > 1 else ""
    revision = "" if plan.revision is None else f", revision {plan.revision}"
    size = f"{len(line.stations)} stations, {robots}{line.move_count} moves"
    return f"{line.name or 'The line'}: {size}{revision}."


def _schedule_summary(schedule: Schedule) -> str:
    if not schedule.cycle_ms:
        return "The schedule has no cycle time."
    parts = "a part" if schedule.parts == 1 else f"for {schedule.parts} parts"
    summary = (
        f"{format_seconds(schedule.cycle_ms)} s {parts}, {schedule.parts_per_hour:.2f} an hour"
    )
    return f"{summary}, proved optimal." if schedule.status == "optimal" else f"{summary}."


def _why_none(schedule: Schedule, takt_ms: int | None) -> str:
    at = f" with a cycle time of {format_seconds(takt_ms)} s" if takt_ms else ""
    if schedule.status == "infeasible":
        return f"No schedule{at} keeps every window of this line."
    return f"No schedule{at} was found within the time limit."
