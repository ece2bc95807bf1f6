"""The workflow's one door: the page, the command line and the HMI all request and decide here."""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import AsyncExitStack, asynccontextmanager, closing, suppress

import structlog

from plantlink.errors import PlantlinkError
from plantlink.opcua import StoppedError
from plantlink.service.config import Config
from plantlink.service.controller.held_tables import HeldTables
from plantlink.service.controller.poller import Poller
from plantlink.service.controller.triggers import Triggers
from plantlink.service.entry import Order, Plan, RefusedError
from plantlink.service.faults import fault_event, refusal_for, sentence
from plantlink.service.host.lock import FolderLock
from plantlink.service.host.tasks import Tasks
from plantlink.service.journal import Journal
from plantlink.service.journal.database import Database, JournalError
from plantlink.service.journal.mailbox import Mailbox, Owner
from plantlink.service.journal.recorder import PLANTLINK, Job, Recorder
from plantlink.service.snapshot import Snapshot
from plantlink.service.states import IN_DOUBT, UNDECIDED, Event, Result, State
from plantlink.service.workflow.delivery import deliver
from plantlink.service.workflow.planner import Planner
from plantlink.study import Explanation

log = structlog.get_logger()

_FAREWELL_SECONDS = 5.0  # for a download to finish when the service is told to stop
_SHOW_SECONDS = 0.5  # for a proposal to reach the HMI and the page
_STOPPED = "plantlink stopped before this request was finished."


@asynccontextmanager
async def open_service(
    config: Config, *, insecure: bool = False, serving: bool = True
) -> AsyncIterator["Service"]:
    """Own the state folder and run the workflow, whether or not the controller answers.

    Without `serving` it only does what it is told: it leaves the HMI, letters and changes in the
    line to a service that may be running elsewhere.
    """
    async with AsyncExitStack() as stack:
        stack.callback(FolderLock(config.state_dir, patience=0.5).release)
        database = stack.enter_context(closing(Database(config.state_dir, create=True)))
        service = Service(config, Journal(database), insecure=insecure, serving=serving)
        mailbox = Mailbox(database)
        mailbox.claim(Owner(endpoint=config.controller.endpoint, serving=serving))
        stack.callback(mailbox.release)
        stack.push_async_callback(service._stop)
        await service._start(mailbox)
        yield service


class Service:
    """`who` names a person and the way they came, as in "anna (page)". It goes into the journal."""

    def __init__(self, config: Config, journal: Journal, *, insecure: bool, serving: bool) -> None:
        self.config = config
        self.journal = journal
        self.latest: Job | None = None
        self._serving = serving
        self._news = asyncio.Event()  # set by each poll and each event
        self._recorder = Recorder(journal, config.controller.endpoint, self._news)
        self._tables = HeldTables(self._recorder, self.job)
        self._poller = Poller(config, self._tables, insecure=insecure)
        self._planner = Planner(config.workflow, self._recorder, self._poller, self._tables)
        self._triggers = Triggers(self, self._poller, config.workflow)
        self._tasks = Tasks()
        self._deciding = asyncio.Lock()
        self._planning: asyncio.Task[None] | None = None
        self._explaining: asyncio.Task[None] | None = None
        self._delivery: asyncio.Task[None] | None = None
        self._explanation: Explanation | None = None

    def snapshot(self) -> Snapshot:
        poller, job = self._poller, self.latest
        certificates = poller.controller.warnings if poller.controller else ()
        return Snapshot(
            endpoint=self.config.controller.endpoint,
            connected=poller.controller is not None,
            problem=self._recorder.problem or poller.problem,
            warnings=(*certificates, *self._triggers.warnings),
            automatic=self.config.workflow.approval == "automatic",
            seen_at=poller.seen_at,
            stale=poller.stale,
            line=poller.reading.line if poller.reading else None,
            status=poller.status,
            active=self._tables.active,
            waiting=self._tables.waiting,
            alarm=self._tables.alarm,
            entry=job.entry if job else None,
            plan=job.plan if job else None,
            progress=self._planner.progress if job and job.state is State.SOLVING else None,
            explanation=self._explanation,
            events=dict(self._recorder.counts),
            connections=poller.connections,
        )

    def job(self, entry_id: int) -> Job:
        """The entry as it stands now, also where the journal lags behind."""
        if self.latest and self.latest.entry.id == entry_id:
            return self.latest
        return Job.load(self.journal, self.journal.entry(entry_id))

    async def warm_up(self) -> None:
        """Load the solver, so that no request waits for it. Compiling goes on in the background."""
        if not await self._planner.load():
            self._tasks.start(self._planner.compile())

    async def request(self, who: str, order: Order | None = None) -> int:
        """Start on a new schedule, in place of any that is undecided. Returns the entry's id."""
        return await self._tasks.finish(self._request(who, order or Order()))

    async def request_if(self, needed: Callable[[], bool], who: str) -> int | None:
        """`needed` is asked when no other request is on its way, which this would supersede."""
        async with self._deciding:
            return await self._open(who, Order()) if needed() else None

    async def approve(self, entry_id: int, who: str) -> None:
        """Start the download of this very proposal, or raise RefusedError."""
        await self._tasks.finish(self._approve(entry_id, who))

    async def reject(self, entry_id: int, who: str) -> None:
        """Drop this proposal, or raise RefusedError."""
        async with self._deciding:
            job = await self._proposal(entry_id)
            await self._commit(job, Event.REJECTED, f"Rejected by {who}. Nothing was written.", who)

    async def _request(self, who: str, order: Order) -> int:
        async with self._deciding:
            return await self._open(who, order)

    async def _open(self, who: str, order: Order) -> int:
        await self._end_if_stale()
        what = f"the schedule of {order.origin}" if order.schedule else "a new schedule"
        try:
            job = await self._recorder.open(who, f"Asked for {what}.")
        except JournalError as error:
            raise refusal_for(error) from None
        _cancel(self._planning, self._explaining)
        if self.latest:
            message = f"Entry {job.entry.id} has taken its place."
            await self._recorder.note(self.latest, Event.SUPERSEDED, message, who)
        self.latest, self._explanation = job, None
        self._planning = self._tasks.start(self._plan(job, order), self._abandon(job))
        return job.entry.id

    async def _plan(self, job: Job, order: Order) -> None:
        await self._downloaded()
        try:
            await self._planner.propose(job, order)
            automatic = self.config.workflow.approval == "automatic" and not order.ask
            if automatic and job.state is State.PROPOSED:
                await self.approve(job.entry.id, f"{PLANTLINK} (automatic approval)")
        except RefusedError as refusal:
            if job.state is State.PROPOSED:
                await self._recorder.note(job, Event[refusal.result.name], str(refusal))
        except PlantlinkError as error:
            await self._recorder.note(job, fault_event(error), sentence(error))
        self._explain_later(job)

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
        async with self._deciding:
            job = await self._proposal(entry_id)
            self._explain_later(job)
            try:
                reading, status = await self._poller.look()
                if not status.running:
                    raise StoppedError(self._poller.problem)
            except PlantlinkError as error:
                raise refusal_for(error) from None
            if job.plan and (changes := job.plan.changes_in(reading)):
                await self._recorder.note(job, Event.STALE, changes)
                raise RefusedError(f"Proposal {entry_id} is out of date. {changes}", Result.STALE)
            await self._commit(job, Event.APPROVED, f"Approved by {who}.", who)
            download = deliver(job, self._recorder, self._poller, self._tables)
            self._delivery = self._tasks.start(download, self._abandon(job))

    async def _proposal(self, entry_id: int) -> Job:
        job = self.latest
        if job and job.entry.id == entry_id and job.state is State.PROPOSED:
            return job
        try:
            known = job.entry if job and job.entry.id == entry_id else None
            entry = known or await asyncio.to_thread(self.journal.entry, entry_id)
        except PlantlinkError as error:
            raise RefusedError(sentence(error)) from None
        if entry.result is Result.STALE:
            raise RefusedError(f"Proposal {entry_id} is out of date. {entry.message}", Result.STALE)
        if entry.decided_by:
            verb = "rejected" if entry.result is Result.REJECTED else "approved"
            raise RefusedError(f"Proposal {entry_id} was already {verb} by {entry.decided_by}.")
        if entry.state in UNDECIDED:
            raise RefusedError(f"Entry {entry_id} has no proposal yet.")
        raise RefusedError(f"Entry {entry_id} is not waiting for a decision. {entry.message}")

    async def _commit(self, job: Job, event: Event, message: str, who: str) -> None:
        try:
            await self._recorder.commit(job, event, message, who)
        except JournalError as error:
            raise refusal_for(error) from None

    async def _after_poll(self) -> None:
        if not self._deciding.locked():
            await self._end_if_stale()
        self._news.set()

    async def _end_if_stale(self) -> None:
        """End a request whose line has changed, so that nobody waits for it or approves it."""
        job, reading = self.latest, self._poller.reading
        undecided = job and job.state in UNDECIDED
        if undecided and job and job.plan and reading and (changes := job.plan.changes_in(reading)):
            _cancel(self._planning, self._explaining)
            await self._recorder.note(job, Event.STALE, changes)

    def _abandon(self, job: Job) -> "Tasks.Rescue":
        async def abandon(error: Exception) -> None:
            await self._recorder.note(job, Event.INTERRUPTED, f"plantlink failed: {error!r}")

        return abandon

    async def _start(self, mailbox: Mailbox) -> None:
        """Pick up what the last process left. The first poll then settles it with the ids."""
        jobs = {e.id: Job.load(self.journal, e) for e in self.journal.unfinished()}
        for job in jobs.values():
            await self._recorder.note(job, Event.INTERRUPTED, _STOPPED)
            ours = job.entry.endpoint == self.config.controller.endpoint
            if ours and job.state is not State.IDLE:
                self._tables.follow(job)
        for entry in self.journal.entries(limit=1):
            if entry.endpoint == self.config.controller.endpoint:
                self.latest = jobs.get(entry.id) or Job.load(self.journal, entry)
                self._explanation = self.journal.explanation(entry.id)
        self._tasks.keep(lambda: self._poller.run(self._after_poll))
        self._tasks.keep(self._recorder.catch_up)
        if self._serving:
            self._triggers.start(self._tasks, self._news, mailbox)

    async def _stop(self) -> None:
        await self._downloaded(_FAREWELL_SECONDS)
        await self._tasks.close()
        self._planner.close()
        if self.latest and self.latest.state in {*UNDECIDED, *IN_DOUBT, State.APPROVED}:
            await self._recorder.note(self.latest, Event.INTERRUPTED, _STOPPED)
        await self._recorder.catch_up()


def _cancel(*tasks: asyncio.Task[None] | None) -> None:
    for task in filter(None, tasks):
        task.cancel()
