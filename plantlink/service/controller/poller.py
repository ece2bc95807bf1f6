"""Keeps one session with the controller for as long as the service runs, and polls it."""

import asyncio
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from datetime import UTC, datetime

import structlog

from plantlink.errors import ControllerError, PlantlinkError
from plantlink.model.changes import line_changes
from plantlink.opcua import ConnectionLostError, LineReading, Status
from plantlink.opcua.controller import Controller, check_settings, connect, retry_delays
from plantlink.service.config import Config
from plantlink.service.controller.held_tables import HeldTables

log = structlog.get_logger()

_POLL_SECONDS = 0.25  # between a button within 0.5 s, and an idle service under 2% of a core
_REREAD_SECONDS = 2.0  # for a line that has a fault, or no revision counter
_RECHECK_SECONDS = 15.0  # for one that has a counter, which a careless edit may bypass
_STALE_SECONDS = 3.0


class Poller:
    def __init__(self, config: Config, tables: HeldTables, *, insecure: bool) -> None:
        self.controller: Controller | None = None
        self.fault: PlantlinkError | None = ControllerError("connecting to the controller")
        self.status: Status | None = None
        self.reading: LineReading | None = None
        self.seen_at: datetime | None = None
        self.connections = 0
        self._config, self._tables, self._insecure = config, tables, insecure
        self._base = config.base_line()
        check_settings(config, self._base, insecure=insecure)
        self._looking = asyncio.Lock()
        self._tried = asyncio.Event()  # set when the next try to connect has ended
        self._wanted = asyncio.Event()  # somebody waits for a session, so do not back off
        self._seen = self._reread = -float("inf")

    @property
    def problem(self) -> str:
        if self.fault:
            return str(self.fault)
        running = self.status and self.status.running
        return "" if running else "the controller is stopped: its heartbeat does not move"

    @property
    def stale(self) -> bool:
        return self.controller is None or time.monotonic() - self._seen > _STALE_SECONDS

    async def run(self, after_poll: Callable[[], Awaitable[None]]) -> None:
        delays = retry_delays()
        while True:
            try:
                async with connect(self._config, self._base, insecure=self._insecure) as controller:
                    self.controller, self._reread = controller, 0
                    self.connections += 1
                    self._end_try()
                    while True:
                        await self._poll(controller)
                        delays = retry_delays()
                        await after_poll()
                        await self._rest(_POLL_SECONDS)
            except PlantlinkError as error:
                self._set_fault(error)
            except Exception as error:  # a bug: whoever keeps this task logs it
                self._set_fault(ControllerError(f"plantlink failed: {error!r}"))
                raise
            finally:
                if self.controller is None:
                    self._end_try()
                self.controller = None
            await self._rest(next(delays))

    async def look(self) -> tuple[LineReading, Status]:
        """Read the ids and the line now, reconciled. Raises whatever keeps the service unready."""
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
        """A line that cannot be read is a fault, but no reason to give up the session."""
        async with self._looking:
            settled = self._tables.settled()
            status = await controller.read_status()
            await self._tables.reconcile(settled, status)
            moved = not self.fault and self.reading and self.reading.revision != status.revision
            if whole or moved or time.monotonic() > self._reread:
                await self._read_line(controller)
            if self.reading:
                await self._tables.judge(status, self.reading)
            _log_news(self.status, status)
            self.status, self.seen_at, self._seen = status, datetime.now(UTC), time.monotonic()

    async def _read_line(self, controller: Controller) -> None:
        rest = _REREAD_SECONDS
        try:
            reading = await controller.read_line()
        except ConnectionLostError:
            raise
        except PlantlinkError as error:
            self._set_fault(error)
        else:
            if self.reading and (changes := line_changes(self.reading.line, reading.line)):
                log.info("line changed", revision=reading.revision, changes=list(changes))
            if reading.revision is not None:
                rest = _RECHECK_SECONDS
            self.reading = reading
            self._set_fault(None)
        self._reread = time.monotonic() + rest

    def _set_fault(self, fault: PlantlinkError | None) -> None:
        if fault and str(fault) != str(self.fault):
            log.warning("not ready", cause=str(fault))
        elif self.fault and not fault:
            log.info("connected", endpoint=self._config.controller.endpoint)
        self.fault = fault


def _log_news(before: Status | None, now: Status) -> None:
    if not now.running and (before is None or before.running):
        log.error("controller stopped", message="Parts in the baths keep ageing.")
    elif now.running and before and not before.running:
        log.info("controller running")
    if before and before.picture and now.picture:
        spoiled = (now.picture.scrapped or 0) - (before.picture.scrapped or 0)
        if spoiled > 0:
            log.error("parts left their windows", count=spoiled)
