"""Which entries the controller's tables belong to, and what its ids say became of each."""

import asyncio
from collections.abc import Callable, Iterable

import structlog

from plantlink.opcua import Fate, Intent, ResultCode, Status
from plantlink.service.journal.recorder import CONTROLLER, Job, Recorder
from plantlink.service.states import IN_DOUBT, Event, State

log = structlog.get_logger()


class Fates:
    def __init__(self, recorder: Recorder, job_of: Callable[[int], Job]) -> None:
        self.jobs: dict[Intent, Job] = {}  # that the controller holds, or may hold
        self._recorder, self._job_of = recorder, job_of
        self._foreign: set[Intent] = set()

    def follow(self, job: Job) -> None:
        self.jobs[job.entry.intent] = job

    def settled(self) -> list[Job]:
        """The jobs that a status read from now on can judge: none that is still being written."""
        self.jobs = {key: job for key, job in self.jobs.items() if job.state is not State.IDLE}
        return [job for job in self.jobs.values() if job.state is not State.DOWNLOADING]

    async def reconcile(self, settled: Iterable[Job], status: Status) -> None:
        """Bring the journal into line with the controller's ids."""
        held = {table.intent for table in (status.active, status.waiting) if table}
        self._foreign &= held
        for job in settled:  # first, so that two entries are never active at once
            await self.settle(job, status)
        for intent in held - self._foreign - self.jobs.keys():
            if found := await self._find(intent):
                await self.settle(found, status)

    async def settle(self, job: Job, status: Status) -> None:
        """Record what this status says of one job's table."""
        for event, message in self._news(job, status):
            await self._recorder.note(job, event, message, CONTROLLER)

    def _news(self, job: Job, status: Status) -> list[tuple[Event, str]]:
        intent = job.entry.intent
        name, fate = f"request {intent.request_id}", status.fate(intent)
        taken = Event.ACKNOWLEDGED, f"The controller acknowledged {name}."
        moved = job.entry.endpoint != (here := self._recorder.endpoint)
        if moved and job.state not in IN_DOUBT and fate in (Fate.ACTIVE, Fate.WAITING):
            return [(Event.KEPT, f"The controller that holds {name} is now at {here}.")]
        if fate is Fate.ACTIVE:
            started = Event.ACTIVATED, f"The table of {name} is active."
            return [] if job.state is State.ACTIVE else [taken, started]
        if fate is Fate.WAITING:
            again = Event.FOUND, f"The controller has gone back to where {name} was waiting."
            return [again if job.state is State.ACTIVE else taken]
        if moved:
            elsewhere = f"plantlink now follows {here}, which does not hold it."
            return [(Event.UNKNOWN, f"What became of {name} is not known: {elsewhere}")]
        if fate is Fate.WITHDRAWN:
            return [taken, (Event.WITHDRAWN, f"The controller dropped {name} before it started.")]
        # Only a table that is held can have taken its place: a later request may have been refused.
        held = (table.request_id for table in (status.active, status.waiting) if table)
        successor = next((number for number in held if number >= intent.request_id), None)
        if job.state in IN_DOUBT:
            if fate is Fate.PENDING:
                return []
            if fate is Fate.REFUSED:
                reason = ResultCode.explain(status.result)
                return [(Event.REFUSED, f"The controller refused {name}: {reason}.")]
            if fate is Fate.NOT_COMMITTED:
                return [(Event.NOT_DELIVERED, f"The controller never received {name}.")]
        if successor == intent.request_id:
            return [(Event.REPLACED, "Another client's table has taken its place, and its id.")]
        if successor and (status.active or job.state is not State.ACTIVE):
            return [(Event.REPLACED, f"Another table, request {successor}, has taken its place.")]
        if fate is Fate.OVERTAKEN and job.state is not State.ACTIVE:
            return [(Event.REPLACED, "A table that was then withdrawn has taken its place.")]
        if job.state in IN_DOUBT:
            return [(Event.NOT_DELIVERED, f"The controller does not hold {name}.")]
        return [(Event.LOST, f"The controller no longer holds {name}: it was reset or restored.")]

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
