"""The journal: every request, line, schedule, verdict, approval and answer, with who and when."""

import hashlib
import json
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from plantlink.errors import InputError
from plantlink.model import Line
from plantlink.opcua import Intent
from plantlink.service.entry import Entry, Plan, Record
from plantlink.service.host.lock import is_owned
from plantlink.service.journal.alarms import Alarms
from plantlink.service.journal.database import LARGEST_INTEGER, Database, as_integer
from plantlink.service.journal.loads import Loads
from plantlink.service.journal.mailbox import Mailbox
from plantlink.service.states import Event, Result, State
from plantlink.study import Explanation

_REASON = "SELECT message FROM records WHERE entry = entries.id ORDER BY id LIMIT 1"


class Journal:
    """Every call blocks on the disk, and raises JournalError when that fails."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self.loads, self.alarms = Loads(database), Alarms(database)

    def is_current(self) -> bool:
        """Whether a service sees the controller. If not, an entry stands as it was last seen."""
        owner = Mailbox(self._database).owner()
        with suppress(InputError):  # such as a folder that may only be read
            return bool(owner and owner.watching and is_owned(self._database.path.parent))
        return False

    def entries(self, limit: int | None = None, before: int | None = None) -> list[Entry]:
        """Newest first, from after the one with the id `before`."""
        end = LARGEST_INTEGER if before is None else as_integer(before)
        return self._entries(
            "WHERE id < ? ORDER BY id DESC LIMIT ?", end, -1 if limit is None else limit
        )

    def entry(self, entry_id: int) -> Entry:
        if found := self._entries("WHERE id = ?", as_integer(entry_id)):
            return found[0]
        raise InputError(f"the journal has no entry {entry_id}")

    def unfinished(self) -> list[Entry]:
        """The entries that are still under way or held by a controller, oldest first."""
        return self._entries("WHERE state > ? ORDER BY id", State.IDLE)

    def sender_of(self, intent: Intent) -> Entry | None:
        """The entry whose table a controller knows by this name."""
        found = self._entries("WHERE request_id = ?", intent.request_id)
        return next((entry for entry in found if entry.intent == intent), None)

    def accepted_as(self, request_id: int) -> int | None:
        """The id of the entry whose table a controller took under this request id."""
        clause = "WHERE entry IN (SELECT id FROM entries WHERE request_id = ?)"
        taken = Event.ACKNOWLEDGED, Event.FOUND, Event.REPLACED
        return next((r.entry for r in self._records(clause, request_id) if r.event in taken), None)

    def last_request_id(self) -> int:
        with self._database.reading() as connection:
            return connection.execute("SELECT max(request_id) FROM entries").fetchone()[0] or 0

    def plan(self, entry_id: int) -> Plan | None:
        """The entry's line, schedule and verdict; None if it never read a line."""
        with self._database.reading() as connection:
            row = connection.execute(
                "SELECT lines.document, plans.document FROM plans "
                "JOIN lines ON digest = line WHERE entry = ?",
                [as_integer(entry_id)],
            ).fetchone()
        if row is None:
            return None
        line = Line.from_document(json.loads(row[0]))
        return Plan.model_validate(json.loads(row[1]) | {"read": line})

    def last_accepted(self, endpoint: str) -> Plan | None:
        """The plan of the latest table that this controller holds, or held until it lost it."""
        query = "SELECT id FROM entries WHERE result IN (?, ?) AND endpoint = ? ORDER BY id DESC"
        with self._database.reading() as connection:
            row = connection.execute(query, [Result.ACCEPTED, Result.LOST, endpoint]).fetchone()
        return self.plan(row[0]) if row else None

    def explanation(self, entry_id: int) -> Explanation | None:
        """What sets the entry's cycle time, if a service had the time to work that out."""
        with self._database.reading() as connection:
            query = "SELECT document FROM explanations WHERE entry = ?"
            row = connection.execute(query, [as_integer(entry_id)]).fetchone()
        return Explanation.model_validate(json.loads(row[0])) if row else None

    def records(self, entry_id: int) -> list[Record]:
        """The events of one entry, oldest first."""
        return self._records("WHERE entry = ? ORDER BY id", entry_id)

    def latest_records(self, limit: int) -> list[Record]:
        """The latest events of all entries, newest first."""
        return self._records("ORDER BY id DESC LIMIT ?", limit)

    def add(self, entry: Entry) -> Entry:
        """Open an entry. Returns it with the id that it was given."""
        with self._database.writing() as connection:
            row_id = _put(
                connection, "entries", entry.model_dump(mode="json", exclude={"id", "reason"})
            )
            entry = entry.model_copy(update={"id": row_id})
            _put_record(connection, entry, entry.requested_by, Event.REQUESTED)
        return entry

    def write(self, events: Sequence[tuple[Entry, str, Event, Plan | None]]) -> None:
        """Record events, all or none. Each has the entry as it left it, who, and any new plan."""
        with self._database.writing() as connection:
            if not events:  # a trial: it must touch the disk to tell that there is room again
                connection.execute(f"PRAGMA user_version = {self._database.format}")
            for entry, who, event, plan in events:
                _put(connection, "entries", entry.model_dump(mode="json", exclude={"reason"}))
                _put_record(connection, entry, who, event)
                if plan:
                    _put_plan(connection, entry, plan)

    def add_explanation(self, entry_id: int, explanation: Explanation) -> None:
        with self._database.writing() as connection:
            row = {"entry": entry_id, "document": explanation.model_dump_json()}
            _put(connection, "explanations", row)

    def _entries(self, clause: str, *values: int) -> list[Entry]:
        query = f"SELECT *, ({_REASON}) AS reason FROM entries {clause}"
        with self._database.reading() as connection:
            return [Entry(**row) for row in connection.execute(query, values)]

    def _records(self, clause: str, parameter: int) -> list[Record]:
        query = f"SELECT entry, at, who, event, message FROM records {clause}"
        with self._database.reading() as connection:
            return [Record(**row) for row in connection.execute(query, [parameter])]


@contextmanager
def read_journal(folder: Path) -> Iterator[Journal]:
    """The journal of a state folder, whether or not a service is running on it."""
    with closing(Database(folder)) as database:
        yield Journal(database)


def _put(connection: sqlite3.Connection, table: str, row: dict[str, object]) -> int | None:
    columns, marks = ", ".join(row), ", ".join("?" * len(row))
    query = f"INSERT OR REPLACE INTO {table} ({columns}) VALUES ({marks})"
    return connection.execute(query, list(row.values())).lastrowid


def _put_record(connection: sqlite3.Connection, entry: Entry, who: str, event: Event) -> None:
    _put(connection, "records", Record.of(entry, who, event).model_dump(mode="json"))


def _put_plan(connection: sqlite3.Connection, entry: Entry, plan: Plan) -> None:
    line = json.dumps(plan.read.to_document())  # most entries share their line, which can be 1 MB
    digest = hashlib.sha256(line.encode()).hexdigest()
    connection.execute("INSERT OR IGNORE INTO lines VALUES (?, ?)", [digest, line])
    document = json.dumps(plan.model_dump(mode="json", exclude={"read"}))
    _put(connection, "plans", {"entry": entry.id, "line": digest, "document": document})
