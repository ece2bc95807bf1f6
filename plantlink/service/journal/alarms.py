"""The alarm log on disk. An alarm is one row, from when it is raised until it is cleared."""

from collections.abc import Sequence
from datetime import UTC, datetime

import structlog

from plantlink.service.alarms import Alarm, LoggedAlarm
from plantlink.service.faults import RefusedError, storable
from plantlink.service.journal.database import LARGEST_INTEGER, Database, as_integer
from plantlink.service.load_record import iso

log = structlog.get_logger()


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
