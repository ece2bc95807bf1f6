"""Keeps one session with the controller for as long as the service runs, and polls it."""

import asyncio
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from datetime import UTC, datetime

import structlog

from plantlink.errors import ControllerError, PlantlinkError
from plantlink.opcua import ConnectionLostError, LineReading, Status, TagError
from plantlink.opcua.controller import Controller, check_settings, connect, retry_delays
from plantlink.service.config import Config
from plantlink.service.controller.fates import Fates
from plantlink.service.controller.held_tables import HeldTables
from plantlink.service.faults import UnforeseenError
from plantlink.service.line_changes import line_changes

log = structlog.get_logger()

_POLL_SECONDS = 0.25  # between a button within 0.5 s, and an idle service under 2% of a core
_REREAD_SECONDS = 2.0  # for a line that has a fault, or no revision counter
_RECHECK_SECONDS = 15.0  # for one that has a counter, which a careless edit may bypass
_STALE_SECONDS = 3.0
_SHOWN_SECONDS = 5.0  # after a page has asked, every poll reads the whole picture
_CONNECTING = ControllerError("connecting to the controller")


class Poller:
    def __init__(self, config: Config, fates: Fates, *, insecure: bool) -> None:
        self.fates, self.tables = fates, HeldTables(fates)
        self.controller: Controller | None = None
        self.fault: PlantlinkError | None = _CONNECTING
        self.status: Status | None = None
        self.reading: LineReading | None = None  # the last good one
        self.seen_at: datetime | None = None
        self.connections = 0
        self.rounds = 0  # polls and tries to connect that have ended, well or badly
        self.shown_at = -float("inf")  # when a page or a client of the API last asked
        self.hurried = False  # a request is undecided, so a press is likely
        self._config, self._insecure = config, insecure
        self._base = config.base_line()
        check_settings(config, self._base, insecure=insecure)
        self._looking = asyncio.Lock()
        self._tried = asyncio.Event()  # set when the next try to connect has ended
        self._wanted = asyncio.Event()  # somebody waits for a new session, so do not back off
        self._seen = self._reread = -float("inf")

    @property
    def stale(self) -> bool:
        return self.controller is None or time.monotonic() - self._seen > _STALE_SECONDS

    @property
    def stopped(self) -> bool:
        return not self.stale and self.status is not None and not self.status.running

    @property
    def starting(self) -> bool:
        return self.fault is _CONNECTING

    @property
    def blind(self) -> str:
        """Why the tables or the line are not known as they are now; empty if they are."""
        if self.fault:
            return str(self.fault)
        return "the polls have stalled: the controller or the disk hangs" if self.stale else ""

    @property
    def problem(self) -> str:
        stopped = "the controller is stopped: its heartbeat does not move" if self.stopped else ""
        return "; ".join(filter(None, [stopped, self.blind]))

    async def run(self, after_poll: Callable[[], Awaitable[None]]) -> None:
        delays = retry_delays()
        while True:
            try:
                async with connect(self._config, self._base, insecure=self._insecure) as controller:
                    self.controller, self._reread = controller, 0
                    self.connections += 1
                    self._end_try()
                    while not self._wanted.is_set():
                        await self._poll(controller)
                        delays = retry_delays()
                        await after_poll()
                        self.rounds += 1
                        await self._rest(_POLL_SECONDS / (2 if self.hurried else 1))
                    self._set_fault(_CONNECTING)
            except PlantlinkError as error:
                self._set_fault(error)
            except Exception as error:  # a bug: whoever keeps this task logs it
                self._set_fault(UnforeseenError(error))
                raise
            finally:
                if self.controller is None:
                    self._end_try()
                self.controller = None
            self.rounds += 1
            await self._rest(next(delays))

    async def look(self) -> tuple[LineReading, Status]:
        """Read the ids and the line now, reconciled. Raises whatever keeps the service blind."""
        if controller := self.controller:
            try:
                return await self._look(controller)
            except ConnectionLostError:
                pass  # no poll had noticed yet, and the controller may well be back
        if self.controller in (None, controller):
            self._wanted.set()
            await self._tried.wait()
        if self.controller is None:
            raise (self.fault or ControllerError("not connected")).with_traceback(None)
        return await self._look(self.controller)

    async def _look(self, controller: Controller) -> tuple[LineReading, Status]:
        await self._poll(controller, whole=True)
        if self.fault:
            raise self.fault.with_traceback(None)
        assert self.reading and self.status, "a poll without a fault has read both"
        return self.reading, self.status

    def _end_try(self) -> None:
        self._wanted.clear()
        self._tried.set()
        self._tried = asyncio.Event()

    async def _rest(self, seconds: float) -> None:
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await self._wanted.wait()

    async def _poll(self, controller: Controller, *, whole: bool = False) -> None:
        """A tag that cannot be read is a fault, but no reason to give up the session."""
        async with self._looking:
            settled = self.fates.settled()
            closely = whole or time.monotonic() < self.shown_at + _SHOWN_SECONDS
            try:
                status = await (controller.read_status() if closely else controller.glance())
            except TagError as error:
                self._set_fault(error)
                self._reread = 0
                return
            await self.fates.reconcile(settled, status)
            fault = self.fault
            moved = status.line_lost or (self.reading and self.reading.revision != status.revision)
            if whole or time.monotonic() > self._reread or (moved and not fault):
                fault = await self._read_line(controller)
            if fault:  # at once; but it is cleared only when the tables are judged
                self._set_fault(fault)
            await self.tables.judge(status, self.reading)
            self._set_fault(fault)
            _log_spoiled(self.status, status)
            self.status, self.seen_at, self._seen = status, datetime.now(UTC), time.monotonic()

    async def _read_line(self, controller: Controller) -> PlantlinkError | None:
        try:
            reading = await controller.read_line()
        except ConnectionLostError:
            raise
        except PlantlinkError as error:
            self._reread = time.monotonic() + _REREAD_SECONDS
            return error
        if self.reading and (changes := line_changes(self.reading.line, reading.line)):
            log.info("line changed", revision=reading.revision, changes=list(changes))
        rest = _REREAD_SECONDS if reading.revision is None else _RECHECK_SECONDS
        self.reading, self._reread = reading, time.monotonic() + rest
        return None

    def _set_fault(self, fault: PlantlinkError | None) -> None:
        if fault and str(fault) != str(self.fault):
            log.warning("not ready", cause=str(fault))
        elif self.fault and not fault:
            log.info("connected", endpoint=self._config.controller.endpoint)
        self.fault = fault


def _log_spoiled(before: Status | None, now: Status) -> None:
    old, new = (s.picture.scrapped if s and s.picture else None for s in (before, now))
    if old is not None and new is not None and new > old:
        log.error("parts left their windows", count=new - old)
