"""The workflow's one door: the page, the command line and the HMI all request and decide here."""

import asyncio
from collections.abc import Callable, Coroutine
from contextlib import suppress
from typing import Any, TypeVar

import structlog

from plantlink.errors import PlantlinkError
from plantlink.opcua import Fate, StoppedError
from plantlink.service.config import Config
from plantlink.service.controller.fates import Fates
from plantlink.service.controller.forecast import is_fuller
from plantlink.service.controller.poller import Poller
from plantlink.service.entry import Order, Plan
from plantlink.service.faults import JournalError, RefusedError, refusal_for, sentence
from plantlink.service.host.tasks import Tasks
from plantlink.service.journal import Journal
from plantlink.service.journal.recorder import PLANTLINK, Job, Recorder
from plantlink.service.states import UNDECIDED, Event, Result, State
from plantlink.service.workflow.delivery import deliver, in_place_of_waiting, withdraw
from plantlink.service.workflow.planner import Planner
from plantlink.study import Explanation

log = structlog.get_logger()

T = TypeVar("T")

_SHOW_SECONDS = 0.5  # for a proposal to reach the HMI and the page
_REWORKED = "The controller's tables or loads have changed, so the changeover is worked out again."


class Requests:
    """`who` names a person and the way they came, as in "anna (page)". It goes into the journal.

    What cannot be done raises RefusedError, whatever the cause.
    """

    def __init__(self, config: Config, journal: Journal, *, insecure: bool, serving: bool) -> None:
        self.config, self.journal = config, journal
        self.latest: Job | None = None
        self.recorder = Recorder(journal, config.controller.endpoint)
        self.poller = Poller(config, Fates(self.recorder, self.job), insecure=insecure)
        self.fates, self.tables = self.poller.fates, self.poller.tables
        self._serving = serving
        self._planner = Planner(config.workflow, self.recorder, self.poller)
        self._tasks = Tasks()
        self._deciding = asyncio.Lock()
        self._planning: asyncio.Task[None] | None = None
        self._explaining: asyncio.Task[None] | None = None
        self._delivery: asyncio.Task[None] | None = None
        self._explanation: Explanation | None = None
        self._counted: object = None  # the proposal, and the cycle in which its parts were counted

    def job(self, entry_id: int) -> Job:
        """The entry as it stands now, also where the journal lags behind."""
        for job in (self.latest, *self.fates.jobs.values()):
            if job and job.entry.id == entry_id:
                return job
        return Job.load(self.journal, self.journal.entry(entry_id))

    async def request(self, who: str, order: Order | None = None) -> int:
        """Start on a new schedule, in place of any that is undecided. Returns the entry's id."""
        return await self._in_turn(lambda: self._open(who, order or Order()))

    async def request_if(self, needed: Callable[[], Order | None], who: str) -> None:
        """`needed` is asked when no other request is on its way, which this would supersede."""

        async def work() -> None:
            if order := needed():
                await self._open(who, order)

        await self._in_turn(work)

    async def approve(self, entry_id: int, who: str) -> None:
        """Start the download of this very proposal."""
        await self._in_turn(lambda: self._approve(entry_id, who))

    async def reject(self, entry_id: int, who: str) -> None:
        """Drop this proposal."""

        async def work() -> None:
            message = f"Rejected by {who}. Nothing was written."
            await self.recorder.commit(await self._proposal(entry_id), Event.REJECTED, message, who)

        await self._in_turn(work)

    async def withdraw(self, entry_id: int, who: str) -> int:
        """Keep this entry's waiting table from starting. Returns the entry to follow.

        That is a new one where the controller cannot withdraw, and gets the active table again.
        """
        return await self._in_turn(lambda: self._withdraw(entry_id, who))

    async def _in_turn(self, work: Callable[[], Coroutine[Any, Any, T]]) -> T:
        """One decision at a time, and each to its end even if its browser goes away."""

        async def turn() -> T:
            async with self._deciding:
                try:
                    return await work()
                except Exception as error:
                    if not isinstance(error, PlantlinkError):
                        log.exception("internal error")
                    raise refusal_for(error) from None

        return await self._tasks.finish(turn())

    async def _open(self, who: str, order: Order) -> int:
        await self._keep_current()
        before = self.latest
        if before and before.state in UNDECIDED and order.changes and before.order.changes:
            # Two tanks that are taken out one after the other make one proposal.
            earlier = [change for change in before.order.changes if change not in order.changes]
            changes, ask = (*earlier, *order.changes), before.order.ask or order.ask
            order = order.model_copy(update={"changes": changes, "ask": ask})
        if (last := self.tables.last) and not (order.reason or order.changes):
            reason = f"the line changed: {'; '.join(last.changes)}" if last.changes else ""
            if last.broken:
                reason = f"the schedule no longer fits the line: {last.violations[0]}"
            order = order.model_copy(update={"reason": reason})
        job = await self.recorder.open(who, order)
        _cancel(self._planning, self._explaining)
        if before:
            message = f"Entry {job.entry.id} has taken its place."
            await self.recorder.note(before, Event.SUPERSEDED, message, who)
        self.latest, self._explanation = job, None
        self._planning = self._start(job, self._plan(job, self._planner.propose))
        return job.entry.id

    async def _plan(self, job: Job, work: Callable[[Job], Coroutine[Any, Any, None]]) -> None:
        await self._downloaded()
        await work(job)
        automatic = self.config.workflow.approval == "automatic" and not job.order.ask
        approver = f"{PLANTLINK} (automatic approval)" if automatic else ""
        if job.order.restores:  # it was approved when it became active
            approver = job.entry.requested_by
        if approver and job.state is State.PROPOSED:
            try:
                await self.approve(job.entry.id, approver)
            except RefusedError:
                if job.state is State.PROPOSED:
                    raise
        self._explain_later(job)

    def _start(self, job: Job, work: Coroutine[Any, Any, None]) -> asyncio.Task[None]:
        """Whatever it raises is recorded as the fault of this job."""

        async def fail(error: Exception) -> None:
            refusal = refusal_for(error)
            result = Result.INTERRUPTED if refusal.result is Result.REJECTED else refusal.result
            await self.recorder.note(job, Event[result.name], str(refusal))

        return self._tasks.start(work, fail)

    def _explain_later(self, job: Job) -> None:
        """An explanation keeps every core busy, so it gives way to a proposal and a download."""

        async def explain(plan: Plan) -> None:
            await asyncio.sleep(_SHOW_SECONDS)
            await self._downloaded()
            self._explanation = explanation = await self._planner.explain(plan)
            with suppress(JournalError):  # it decides nothing, and can be worked out again
                await asyncio.to_thread(self.journal.add_explanation, job.entry.id, explanation)

        solved = job.plan and job.plan.schedule and job.entry.result is not Result.INVALID
        if self._serving and solved and job.plan and job is self.latest and not self._explanation:
            _cancel(self._explaining)
            self._explaining = self._tasks.start(explain(job.plan))

    async def _downloaded(self, seconds: float | None = None) -> None:
        if self._delivery:
            await asyncio.wait([self._delivery], timeout=seconds)

    async def _approve(self, entry_id: int, who: str) -> None:
        job = await self._proposal(entry_id)
        self._explain_later(job)
        _, status = await self.poller.look()
        if not status.running:
            raise StoppedError(self.poller.problem)
        self._counted = None
        await self._keep_current()
        await self._proposal(entry_id)
        await self.recorder.commit(job, Event.APPROVED, f"Approved by {who}.", who)
        self._delivery = self._start(job, deliver(job, self.recorder, self.poller))

    async def _withdraw(self, entry_id: int, who: str) -> int:
        await self._downloaded()
        try:
            await self.poller.look()
        except PlantlinkError:  # a line that cannot be read is all the more reason to withdraw
            if self.poller.stale:
                raise
        job, status = await self._known(entry_id), self.poller.status
        if not (status and status.fate(job.entry.intent) is Fate.WAITING):
            raise RefusedError(f"Entry {entry_id} has no table that waits. {job.entry.message}")
        if status.abilities.withdrawal:
            why = f"Withdrawn by {who}."
            await withdraw(job.entry.intent, why, who, self.recorder, self.poller)
            return entry_id
        if order := in_place_of_waiting(self.tables, f"{who} withdrew entry {entry_id}"):
            return await self._open(who, order)
        raise RefusedError(
            "This controller cannot withdraw a table, and the active one cannot be sent in its "
            "place, since it is not known to fit the line. Reschedule instead.",
            Result.UNSUPPORTED,
        )

    async def _known(self, entry_id: int) -> Job:
        try:
            return await asyncio.to_thread(self.job, entry_id)
        except PlantlinkError as error:
            raise RefusedError(sentence(error)) from None

    async def _proposal(self, entry_id: int) -> Job:
        job = await self._known(entry_id)
        entry = job.entry
        if job is self.latest and job.state is State.PROPOSED:
            return job
        if entry.result is Result.STALE:
            raise RefusedError(f"Proposal {entry_id} is out of date. {entry.message}", Result.STALE)
        if entry.decided_by:
            verb = "rejected" if entry.result is Result.REJECTED else "approved"
            raise RefusedError(f"Proposal {entry_id} was already {verb} by {entry.decided_by}.")
        if job.records[-1].event is Event.REWORKED:
            raise RefusedError(f"{_REWORKED} Look at it once more.", Result.STALE)
        if entry.state in UNDECIDED:
            raise RefusedError(f"Entry {entry_id} has no proposal yet.")
        raise RefusedError(f"Entry {entry_id} is not waiting for a decision. {entry.message}")

    async def _keep_current(self) -> None:
        """Nobody is to wait for a request whose line has changed, or approve old figures."""
        job, reading, status = self.latest, self.poller.reading, self.poller.status
        if not (job and job.state in UNDECIDED and (plan := job.plan) and reading and status):
            return
        if changes := plan.changes_in(reading):
            _cancel(self._planning, self._explaining)
            await self.recorder.note(job, Event.STALE, changes)
        elif job.state is not State.PROPOSED:
            return
        elif plan.basis != self.tables.basis or is_fuller(status, plan.loads):
            _cancel(self._explaining)
            await self.recorder.note(job, Event.REWORKED, _REWORKED)
            self._planning = self._start(job, self._plan(job, self._planner.simulate))
        elif self._counted != (cycle := (job, status.progress and status.progress.next_slot)):
            self._counted = cycle
            await self._planner.recount(job, status)


def _cancel(*tasks: asyncio.Task[None] | None) -> None:
    for task in filter(None, tasks):
        task.cancel()
