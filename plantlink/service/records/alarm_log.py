"""Keeps the alarm log in step with the alarms. A change waits in memory while the disk fails."""

import asyncio
import threading
from datetime import UTC, datetime

import structlog

from plantlink.service.alarms import Alarm, AlarmKind
from plantlink.service.faults import JournalError
from plantlink.service.journal.alarms import Alarms

log = structlog.get_logger()

_LOGGED_AS = {AlarmKind.BROKEN: "window alarm", AlarmKind.STOPPED: "controller stopped"}


class AlarmLog:
    def __init__(self, stored: Alarms) -> None:
        self.warning = ""
        self._stored = stored
        self._on: dict[tuple[AlarmKind, str], Alarm] = {}
        self._all_known = False
        self._backlog: list[tuple[datetime, tuple[Alarm, ...], bool]] = []
        self._writing = threading.Lock()  # a thread goes on when its task is cancelled

    def note(self, alarms: tuple[Alarm, ...], *, all_known: bool) -> None:
        """An alarm that cannot be seen, as after a restart, is not thereby cleared."""
        before, self._on = self._on, {(a.kind, a.subject): a for a in alarms}
        for key, alarm in self._on.items():
            if key not in before:
                log.error(_LOGGED_AS.get(alarm.kind, "alarm"), message=alarm.sentence)
        for kind, subject in before.keys() - self._on.keys():
            log.info("alarm cleared", kind=kind.word, subject=subject)
        if (before.keys(), self._all_known) != (self._on.keys(), all_known):
            self._backlog.append((datetime.now(UTC), alarms, all_known))
        self._all_known = all_known

    async def catch_up(self) -> None:
        try:
            if self._backlog:
                await asyncio.to_thread(self._write)
            self.warning = ""
        except JournalError as error:
            self.warning = f"alarms are not logged yet: {error}"

    def _write(self) -> None:
        with self._writing:
            while self._backlog:
                self._stored.update(*self._backlog[0])
                del self._backlog[0]
