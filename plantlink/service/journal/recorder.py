"""Moves entries through the transition table, and keeps the journal in step.

An event is of one of two kinds. A step that plantlink is about to take (`commit`) happens only if
it is on the disk first. A fact (`note`), such as the controller's answer, is true whether or not
the journal can be written: it waits in memory, in order, until it can. Either is finished even
if its caller is cancelled, so that memory and disk agree.
"""

import asyncio
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any, Self, TypeVar

import structlog

from plantlink.opcua import Intent
from plantlink.service.entry import Entry, Order, Plan, Record
from plantlink.service.faults import JournalError, RefusedError, storable
from plantlink.service.host.tasks import News
from plantlink.service.journal.store import Happening, Journal
from plantlink.service.states import TRANSITIONS, Event, Result, State
from plantlink.validation import ValidatedTable

log = structlog.get_logger()

PLANTLINK = "plantlink"
CONTROLLER = "controller"

_ROUTINE = {Result.NONE, Result.ACCEPTED, Result.UNCHANGED, Result.REPLACED, Result.SUPERSEDED}
_HANGING_SECONDS = 5.0

T = TypeVar("T")


@dataclass(eq=False)
class Job:
    """An entry that is still in memory, with its plan."""

    entry: Entry
    plan: Plan | None = None
    records: list[Record] = field(default_factory=list)
    order: Order = field(default_factory=Order)  # of a request that this process took
    table: ValidatedTable | None = None  # of a proposal that this process made

    @classmethod
    def load(cls, journal: Journal, entry: Entry) -> Self:
        return cls(entry, journal.plan(entry.id), journal.records(entry.id))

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
        self._backlog: list[Happening] = []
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
            opened = await self._on_disk(self.journal.add, entry)
        job = Job(entry, order=order)
        self._apply(job, opened)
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

        async def step() -> None:
            async with self._writing:
                if event not in TRANSITIONS[job.state]:
                    raise RefusedError(job.entry.message)
                happening = self._advanced(job.entry, event, message, who, plan, intent)
                await self._write(happening)
                self._apply(job, happening)

        await asyncio.shield(step())

    async def note(
        self, job: Job, event: Event, message: str, who: str = PLANTLINK, plan: Plan | None = None
    ) -> None:
        """Record a fact, unless the entry has moved on to a state that it does not concern."""

        async def step() -> None:
            async with self._writing:
                if event not in TRANSITIONS[job.state]:
                    return
                happening = self._advanced(job.entry, event, message, who, plan)
                # A bug is raised before this joins the backlog, which it would block for good.
                if not self.problem:
                    with suppress(JournalError):
                        await self._write(happening)
                if self.problem:
                    self._backlog.append(happening)
                self._apply(job, happening)

        await asyncio.shield(step())

    async def catch_up(self) -> None:
        """After a fault of the journal, try it again."""

        async def step() -> None:
            async with self._writing:
                with suppress(JournalError):  # `problem` has the cause
                    await self._write()

        if self.problem:
            await asyncio.shield(step())

    async def _write(self, *events: Happening) -> None:
        await self._on_disk(self.journal.write, [*self._backlog, *events])
        self._backlog.clear()

    async def _on_disk(self, write: Callable[[Any], T], what: object) -> T:
        self._writing_since = time.monotonic()
        try:
            done = await asyncio.to_thread(write, what)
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

    def _apply(self, job: Job, happening: Happening) -> None:
        entry, record, plan = happening
        job.entry, job.plan = entry, plan or job.plan
        job.records.append(record)
        self.counts[record.event] += 1
        self.news.tell()
        say = log.info if entry.result in _ROUTINE else log.warning
        say(record.event.value, entry=entry.id, who=record.who, message=entry.message)

    def _advanced(
        self,
        entry: Entry,
        event: Event,
        message: str,
        who: str,
        plan: Plan | None,
        intent: Intent | None = None,
    ) -> Happening:
        state, result = TRANSITIONS[entry.state][event]
        now, who = datetime.now(UTC), storable(who)
        update = {"state": state, "result": result, "message": storable(message), "updated_at": now}
        if event in (Event.APPROVED, Event.REJECTED):
            update |= {"decided_at": now, "decided_by": who}
        if plan and plan.schedule:
            update["cycle_ms"] = plan.schedule.cycle_ms
        if result is Result.ACCEPTED:  # the controller that holds it may have a new address
            update["endpoint"] = self.endpoint
        if intent:
            update |= {"request_id": intent.request_id, "checksum": intent.checksum}
        entry = entry.model_copy(update=update)
        return entry, Record.of(entry, who, event), plan
