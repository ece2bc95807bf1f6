"""What the controller holds: which entries its tables belong to, and whether they fit the line."""

import asyncio
from collections.abc import Callable, Iterable

import structlog

from plantlink.model.changes import line_changes
from plantlink.model.verdict import Violation
from plantlink.opcua import Fate, HeldTable, Intent, LineReading, ResultCode, Status
from plantlink.service.controller.outside_schedules import schedule_of
from plantlink.service.journal.recorder import CONTROLLER, Job, Recorder
from plantlink.service.snapshot import Held
from plantlink.service.states import IN_DOUBT, Event, State
from plantlink.validation import check_table

log = structlog.get_logger()


class HeldTables:
    def __init__(self, recorder: Recorder, job_of: Callable[[int], Job]) -> None:
        self.active: Held | None = None
        self.waiting: Held | None = None
        self.alarm = ""
        self._recorder, self._job_of = recorder, job_of
        self._jobs: dict[Intent, Job] = {}  # that the controller holds, or may hold
        self._foreign: set[Intent] = set()
        self._judged: object = None

    def follow(self, job: Job) -> None:
        self._jobs[job.entry.intent] = job

    def settled(self) -> list[Job]:
        """The jobs that a status read from now on can judge: none that is still being written."""
        self._jobs = {key: job for key, job in self._jobs.items() if job.state is not State.IDLE}
        return [job for job in self._jobs.values() if job.state is not State.DOWNLOADING]

    async def reconcile(self, settled: Iterable[Job], status: Status) -> None:
        """Bring the journal into line with the controller's ids."""
        held = {table.intent for table in (status.active, status.waiting) if table}
        self._foreign &= held
        unknown = held - self._foreign - self._jobs.keys()
        found = [job for intent in unknown if (job := await self._find(intent))]
        for job in (*settled, *found):
            await self.settle(job, status)

    async def settle(self, job: Job, status: Status) -> None:
        """Record what this status says of one job's table."""

        async def note(event: Event, message: str) -> None:
            await self._recorder.note(job, event, message, CONTROLLER)

        name = f"request {job.entry.request_id}"
        match fate := status.fate(job.entry.intent):
            case Fate.ACTIVE | Fate.WAITING:
                await note(Event.ACKNOWLEDGED, f"The controller acknowledged {name}.")
                if fate is Fate.ACTIVE:
                    await note(Event.ACTIVATED, f"The table of {name} is active.")
            case _ if job.state not in IN_DOUBT:
                await note(Event.REPLACED, _successor(status, job.entry.intent))
            case Fate.REFUSED:
                reason = ResultCode.explain(status.result)
                await note(Event.REFUSED, f"The controller refused {name}: {reason}.")
            case Fate.OVERTAKEN:
                await note(Event.REPLACED, _successor(status, job.entry.intent))
            case Fate.NOT_COMMITTED:
                await note(Event.NOT_DELIVERED, f"The controller never received {name}.")

    async def judge(self, status: Status, reading: LineReading) -> None:
        """Simulate the held tables on the live line, when either has changed."""
        if self._judged == (facts := (status.active, status.waiting, reading)):
            return
        self.active, self.waiting = [
            await asyncio.to_thread(_held, table, self._jobs.get(table.intent), reading)
            if table
            else None
            for table in (status.active, status.waiting)
        ]
        self._judged = facts
        alarm = " ".join(
            _alarm(role, held.verdict.violations[0])
            for role, held in (("active", self.active), ("waiting", self.waiting))
            if held and held.verdict and held.verdict.violations
        )
        if alarm and alarm != self.alarm:
            log.error("window alarm", message=alarm)
        elif self.alarm and not alarm:
            log.info("window alarm cleared")
        self.alarm = alarm

    async def _find(self, intent: Intent) -> Job | None:
        if (entry := await asyncio.to_thread(self._recorder.journal.sender_of, intent)) is None:
            log.info("the controller holds another client's table", request=intent.request_id)
            self._foreign.add(intent)
            return None
        job = await asyncio.to_thread(self._job_of, entry.id)
        message = f"The controller holds request {intent.request_id} after all."
        await self._recorder.note(job, Event.FOUND, message, CONTROLLER)
        self.follow(job)
        return job


def _alarm(role: str, violation: Violation) -> str:
    fault = "no longer fits the line:" if violation.step is None else "breaks the line's limits at"
    return f"The {role} schedule {fault} {violation}."


def _successor(status: Status, intent: Intent) -> str:
    if status.ack_id < intent.request_id:
        return f"The controller no longer holds request {intent.request_id}: it was reset."
    return f"Another table, request {status.ack_id}, has taken its place."


def _held(held: HeldTable, job: Job | None, reading: LineReading) -> Held:
    live, plan = reading.line, job.plan if job else None
    table = plan.table if plan else held.table
    schedule = plan.schedule if plan else None
    if table and not plan:
        schedule = schedule_of(table, live, reading.grid_ms)
    return Held(
        request_id=held.request_id,
        entry_id=job.entry.id if job else None,
        line=plan.line if plan else live,
        table=table,
        schedule=schedule,
        verdict=check_table(live, table) if table else None,
        changes=line_changes(plan.line, live) if plan else (),
    )
