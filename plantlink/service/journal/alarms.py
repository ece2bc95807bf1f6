"""The alarm log. An alarm is one row, from when it is raised until it is cleared."""

import asyncio
import threading
from collections.abc import Sequence
from datetime import UTC, datetime

import structlog

from plantlink.service.alarms import Alarm, AlarmKind, LoggedAlarm
from plantlink.service.faults import JournalError, RefusedError, storable
from plantlink.service.journal.database import LARGEST_INTEGER, Database, as_integer
from plantlink.service.load_record import iso

log = structlog.get_logger()

_LOGGED_AS = {AlarmKind.BROKEN: "window alarm", AlarmKind.STOPPED: "controller stopped"}


class Alarms:
    """Every call blocks on the disk, and raises JournalError when that fails."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def page(self, limit: int, before: int | None = None) -> list[LoggedAlarm]:
        """Newest first, from after the one with the id `before`."""
        end = LARGEST_INTEGER if before is None else as_integer(before)
        return self._alarms("WHERE id < ? ORDER BY id DESC LIMIT ?", end, limit)

    def standing(self) -> list[LoggedAlarm]:
        return self._alarms("WHERE cleared_at IS NULL")

    def update(self, at: datetime, alarms: Sequence[Alarm], all_known: bool) -> None:
        """These were on at that time. Any other is cleared only if `all_known`."""
        on = {(alarm.kind, storable(alarm.subject)): alarm for alarm in alarms}
        logged = {(alarm.kind, alarm.subject): alarm.id for alarm in self.standing()}
        raised = [
            (*key, storable(a.sentence), iso(at)) for key, a in on.items() if key not in logged
        ]
        cleared = [(iso(at), logged[key]) for key in logged if all_known and key not in on]
        if raised or cleared:
            with self._database.writing() as connection:
                query = "INSERT INTO alarms (kind, subject, sentence, raised_at) VALUES (?,?,?,?)"
                connection.executemany(query, raised)
                connection.executemany("UPDATE alarms SET cleared_at = ? WHERE id = ?", cleared)

    def acknowledge(self, alarm_id: int, who: str) -> None:
        """Also one that is cleared. The first to do so stays in the log."""
        query = (
            "UPDATE alarms SET acknowledged_at = coalesce(acknowledged_at, ?), "
            "acknowledged_by = coalesce(acknowledged_by, ?) WHERE id = ?"
        )
        values = iso(datetime.now(UTC)), storable(who), as_integer(alarm_id)
        if not self._database.change(query, *values).rowcount:
            raise RefusedError(f"The log has no alarm {alarm_id}.")
        log.info("alarm acknowledged", alarm=alarm_id, who=who)

    def _alarms(self, clause: str, *values: int) -> list[LoggedAlarm]:
        rows = self._database.records(f"SELECT * FROM alarms {clause}", *values)
        return [LoggedAlarm(**row) for row in rows]


class AlarmLog:
    """Keeps the log in step with the alarms. A change waits in memory while the disk fails."""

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
