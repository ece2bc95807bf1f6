"""Moves entries through the transition table, and keeps the journal in step.

An event is of one of two kinds. A step that plantlink is about to take (`commit`) happens only if
it is on the disk first. A fact (`note`), such as the controller's answer, is true whether or not
the journal can be written: it waits in memory, in order, until it can. Either is finished even
if its caller is cancelled, so that memory and disk agree.
"""

import asyncio
import time
from collections import Counter
from collections.abc import Coroutine
from datetime import UTC, datetime
from typing import Any, Self, TypeVar

import structlog

from plantlink.opcua import Intent
from plantlink.service.entry import Entry, Order, Plan, Record
from plantlink.service.faults import JournalError, RefusedError, storable
from plantlink.service.host.tasks import News
from plantlink.service.journal.store import Journal
from plantlink.service.states import TRANSITIONS, Event, Result, State
from plantlink.validation import ValidatedTable

log = structlog.get_logger()

PLANTLINK = "plantlink"
CONTROLLER = "controller"

_ROUTINE = {Result.NONE, Result.ACCEPTED, Result.UNCHANGED, Result.REPLACED, Result.SUPERSEDED}
_HANGING_SECONDS = 5.0

T = TypeVar("T")


class Job:
    """An entry that is still in memory, with its plan."""

    def __init__(self, entry: Entry, plan: Plan | None = None) -> None:
        self.entry = entry
        self.plan = plan
        self.order = Order()  # of a request that this process took
        self.records: list[Record] = []
        self.table: ValidatedTable | None = None  # of a proposal that this process made

    @classmethod
    def load(cls, journal: Journal, entry: Entry) -> Self:
        job = cls(entry, journal.plan(entry.id))
        job.records = journal.records(entry.id)
        return job

    @property
    def state(self) -> State:
        return self.entry.state

    @property
    def accepted(self) -> bool:
        """By the controller, whatever came after."""
        return any(record.event in (Event.ACKNOWLEDGED, Event.FOUND) for record in self.records)

    @property
    def withdrawing(self) -> bool:
        return any(record.event is Event.WITHDRAWING for record in self.records)


class Recorder:
    def __init__(self, journal: Journal, endpoint: str) -> None:
        self.journal, self.endpoint = journal, endpoint
        self.news = News()  # of each event and each poll
        self.counts = Counter[Event]()
        self._fault = ""
        self._writing_since: float | None = None
        self._backlog: list[tuple[Entry, str, Event, Plan | None]] = []
        self._writing = asyncio.Lock()

    @property
    def hangs(self) -> bool:
        since = self._writing_since
        return since is not None and time.monotonic() - since > _HANGING_SECONDS

    @property
    def problem(self) -> str:
        """Why the journal cannot be written."""
        return "the journal cannot be written: the disk hangs" if self.hangs else self._fault

    async def open(self, who: str, order: Order) -> Job:
        """Journal a new request. Raises JournalError."""
        state, result = TRANSITIONS[State.IDLE][Event.REQUESTED]
        now = datetime.now(UTC)
        entry = Entry(
            id=0,
            endpoint=self.endpoint,
            state=state,
            result=result,
            message=storable(str(order)),
            reason=storable(str(order)),
            requested_at=now,
            requested_by=storable(who),
            updated_at=now,
        )
        async with self._writing:
            if self._backlog:
                await self._write()
            entry = await self._on_disk(asyncio.to_thread(self.journal.add, entry))
        job = Job(entry)
        job.order = order
        self._apply(job, entry, who, Event.REQUESTED, None)
        return job

    async def commit(
        self,
        job: Job,
        event: Event,
        message: str,
        who: str = PLANTLINK,
        plan: Plan | None = None,
        intent: Intent | None = None,
    ) -> None:
        """Take a step once it is on the disk. Raises JournalError, and then changes nothing."""
        who = storable(who)

        async def step() -> None:
            async with self._writing:
                if event not in TRANSITIONS[job.state]:
                    raise RefusedError(job.entry.message)
                entry = self._advanced(job.entry, event, message, who, plan, intent)
                await self._write((entry, who, event, plan))
                self._apply(job, entry, who, event, plan)

        await asyncio.shield(step())

    async def note(
        self, job: Job, event: Event, message: str, who: str = PLANTLINK, plan: Plan | None = None
    ) -> None:
        """Record a fact, unless the entry has moved on to a state that it does not concern."""
        who = storable(who)

        async def step() -> None:
            async with self._writing:
                if event not in TRANSITIONS[job.state]:
                    return
                entry = self._advanced(job.entry, event, message, who, plan)
                self._backlog.append((entry, who, event, plan))
                try:
                    if not self.problem:
                        await self._try_writing()
                except Exception:  # a bug, which must not keep every later event off the disk
                    self._backlog.pop()
                    raise
                self._apply(job, entry, who, event, plan)

        await asyncio.shield(step())

    async def catch_up(self) -> None:
        """After a fault of the journal, try it again."""

        async def step() -> None:
            async with self._writing:
                await self._try_writing()

        if self.problem:
            await asyncio.shield(step())

    async def _try_writing(self) -> None:
        try:
            await self._write()
        except JournalError:
            return  # `problem` has the cause

    async def _write(self, *events: tuple[Entry, str, Event, Plan | None]) -> None:
        await self._on_disk(asyncio.to_thread(self.journal.write, [*self._backlog, *events]))
        self._backlog.clear()

    async def _on_disk(self, writing: Coroutine[Any, Any, T]) -> T:
        self._writing_since = time.monotonic()
        try:
            done = await writing
        except JournalError as error:
            if str(error) != self._fault:
                log.error("journal unwritable", cause=str(error))
            self._fault = str(error)
            raise
        finally:
            self._writing_since = None
        if self._fault:
            log.info("journal writable again")
        self._fault = ""
        return done

    def _apply(self, job: Job, entry: Entry, who: str, event: Event, plan: Plan | None) -> None:
        job.entry, job.plan = entry, plan or job.plan
        job.records.append(Record.of(entry, who, event))
        self.counts[event] += 1
        self.news.tell()
        say = log.info if entry.result in _ROUTINE else log.warning
        say(event.value, entry=entry.id, who=who, message=entry.message)

    def _advanced(
        self,
        entry: Entry,
        event: Event,
        message: str,
        who: str,
        plan: Plan | None,
        intent: Intent | None = None,
    ) -> Entry:
        state, result = TRANSITIONS[entry.state][event]
        now = datetime.now(UTC)
        update = {"state": state, "result": result, "message": storable(message), "updated_at": now}
        if event in (Event.APPROVED, Event.REJECTED):
            update |= {"decided_at": now, "decided_by": who}
        if plan and plan.schedule:
            update["cycle_ms"] = plan.schedule.cycle_ms
        if result is Result.ACCEPTED:  # the controller that holds it may have a new address
            update["endpoint"] = self.endpoint
        if intent:
            update |= {"request_id": intent.request_id, "checksum": intent.checksum}
        return entry.model_copy(update=update)
