"""The running service: the workflow, with its state folder, its triggers and its health."""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import AsyncExitStack, asynccontextmanager, closing, suppress
from dataclasses import replace

from plantlink.service.alarms import Alarm, raise_alarms
from plantlink.service.config import Config
from plantlink.service.controller.forecast import countdown
from plantlink.service.faults import JournalError, refusal_for, storable
from plantlink.service.host.lock import FolderLock
from plantlink.service.journal import Journal
from plantlink.service.journal.alarms import AlarmLog
from plantlink.service.journal.database import Database
from plantlink.service.journal.mailbox import Owner
from plantlink.service.journal.recorder import Job
from plantlink.service.records.collector import Collector
from plantlink.service.snapshot import Snapshot
from plantlink.service.states import IN_DOUBT, UNDECIDED, Event, State
from plantlink.service.triggers.hmi import Hmi
from plantlink.service.triggers.letters import read_letters
from plantlink.service.triggers.line_change import LineChange
from plantlink.service.workflow.delivery import guard_waiting_table
from plantlink.service.workflow.requests import Requests

_FAREWELL_SECONDS = 5.0  # for a download to finish when the service is told to stop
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
        journal = Journal(database)
        service = Service(config, journal, insecure=insecure, serving=serving)
        journal.mailbox.claim(Owner(endpoint=config.controller.endpoint, serving=serving))
        stack.callback(journal.mailbox.release)
        stack.push_async_callback(service._close)
        await service._resume()
        yield service


class Service(Requests):
    def __init__(self, config: Config, journal: Journal, *, insecure: bool, serving: bool) -> None:
        super().__init__(config, journal, insecure=insecure, serving=serving)
        self.checks: list[Callable[[], str]] = []  # of what runs beside it: each gives its fault
        self._hmi = Hmi(self, self.snapshot)
        self._alarm_log = AlarmLog(self.journal.alarms)
        self._collector = Collector(journal, self.poller)
        self._watching = False  # as the journal has it
        self._rounds = 0

    def snapshot(self) -> Snapshot:
        poller, tables, job = self.poller, self.tables, self.latest
        status = poller.status
        certificates = poller.controller.warnings if poller.controller else ()
        warnings = (
            *certificates,
            *(status.failing if status else ()),
            *self._hmi.warnings.values(),
            *filter(None, [self._collector.warning, self._alarm_log.warning]),
        )
        active, waiting = (
            replace(held, verdict=None) if held and poller.blind else held
            for held in (tables.active, tables.waiting)
        )
        return Snapshot(
            endpoint=self.config.controller.endpoint,
            connected=poller.controller is not None,
            problem=storable(self.recorder.problem or poller.problem or self._failed_check()),
            warnings=tuple(map(storable, dict.fromkeys(warnings))),
            alarms=self.alarms(),
            automatic=self.config.workflow.approval == "automatic",
            shift=tables.shift,
            seen_at=poller.seen_at,
            stale=poller.stale,
            line=poller.reading.line if poller.reading else None,
            status=status,
            active=active,
            waiting=waiting,
            countdown=countdown(status, active, waiting) if status and not poller.stale else None,
            entry=job.entry if job else None,
            plan=job.plan if job else None,
            progress=self._planner.progress if job and job.state is State.SOLVING else None,
            explanation=self._explanation,
            events=dict(self.recorder.counts),
            connections=poller.connections,
        )

    def alarms(self) -> tuple[Alarm, ...]:
        poller, tables = self.poller, self.tables
        status = None if poller.stale else poller.status
        empty = status is not None and not (status.active or status.waiting)
        return raise_alarms(
            tables.active,
            tables.waiting,
            blind="" if empty or (poller.starting and not poller.rounds) else poller.blind,
            stopped=poller.stopped,
            lost=empty and tables.had_table,
        )

    async def acknowledge(self, alarm_id: int, who: str) -> None:
        """Log that somebody has seen this alarm. Raises RefusedError."""
        try:
            await asyncio.to_thread(self.journal.alarms.acknowledge, alarm_id, who)
        except JournalError as error:
            raise refusal_for(error) from None

    def has_worked(self) -> bool:
        """For a watchdog: a poll has ended since the last call, and nothing hangs or has died.

        A controller that is away is no reason to restart, so a failed try to connect counts.
        """
        before, self._rounds = self._rounds, self.poller.rounds
        return before != self._rounds and not (self.recorder.hangs or self._failed_check())

    async def warm_up(self) -> None:
        """Load the solver, so that no request waits for it. Compiling goes on in the background."""
        if not await self._planner.load():
            self._tasks.start(self._planner.compile())

    def _failed_check(self) -> str:
        return "; ".join(fault for check in self.checks if (fault := check()))

    async def _after_poll(self) -> None:
        if not self._deciding.locked():
            await self._keep_current()
        self.poller.hurried = self.latest is not None and self.latest.state in UNDECIDED
        self.recorder.news.tell()

    async def _log_alarms(self) -> None:
        poller = self.poller
        self._alarm_log.note(self.alarms(), all_known=bool(poller.reading) and not poller.stale)

    async def _tell_history(self) -> None:
        """`history` calls a table active only while somebody sees that it is."""
        if (watching := not self.poller.stale) != self._watching:
            with suppress(JournalError):
                await asyncio.to_thread(self.journal.mailbox.set_watching, watching)
                self._watching = watching

    async def _resume(self) -> None:
        """Pick up what the last process left. The first poll then settles it with the ids."""
        for entry in self.journal.unfinished():  # of any endpoint, since one may be renamed
            job = Job.load(self.journal, entry)
            await self.recorder.note(job, Event.INTERRUPTED, _STOPPED)
            if job.state is not State.IDLE:
                self.fates.follow(job)
        for entry in self.journal.entries(limit=1):
            self.latest = self.job(entry.id)
            self._explanation = self.journal.explanation(entry.id)
        if plan := self.journal.last_accepted(self.config.controller.endpoint):
            self.tables.shift, self.tables.had_table = plan.shift, True

        followers = [self._log_alarms, self._alarm_log.catch_up]
        followers += [lambda: guard_waiting_table(self.recorder, self.poller)]
        if self._serving:
            followers += [LineChange(self).follow, self._hmi.read_buttons, self._hmi.show]
            followers += [self._tell_history, self._collector.follow]
            self._tasks.keep(lambda: read_letters(self))
        for follower in followers:
            self._tasks.follow(self.recorder.news, follower)
        self._tasks.keep(lambda: self.poller.run(self._after_poll))
        self._tasks.keep(self.recorder.catch_up)

    async def _close(self) -> None:
        await self._downloaded(_FAREWELL_SECONDS)
        await self._tasks.close()
        self._planner.close()
        if self.latest and self.latest.state in {*UNDECIDED, *IN_DOUBT, State.APPROVED}:
            await self.recorder.note(self.latest, Event.INTERRUPTED, _STOPPED)
        await self.recorder.catch_up()
        await self._alarm_log.catch_up()
