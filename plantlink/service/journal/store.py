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

Happening = tuple[Entry, Record, Plan | None]  # the entry as an event left it, and any new plan


class Journal:
    """Every call blocks on the disk, and raises JournalError when that fails."""

    def __init__(self, database: Database) -> None:
        self.database = database
        self.loads, self.alarms, self.mailbox = Loads(database), Alarms(database), Mailbox(database)

    def is_current(self) -> bool:
        """Whether a service sees the controller. If not, an entry stands as it was last seen."""
        owner = self.mailbox.owner()
        with suppress(InputError):  # such as a folder that may only be read
            return bool(owner and owner.watching and is_owned(self.database.path.parent))
        return False

    def entries(self, limit: int | None = None, before: int | None = None) -> list[Entry]:
        """Newest first, from after the one with the id `before`."""
        end = LARGEST_INTEGER if before is None else as_integer(before)
        return self._entries("WHERE id < ? ORDER BY id DESC LIMIT ?", end, limit or -1)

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
        return self.database.rows("SELECT max(request_id) FROM entries")[0][0] or 0

    def plan(self, entry_id: int) -> Plan | None:
        """The entry's line, schedule and verdict; None if it never read a line."""
        query = "SELECT lines.document, plans.document FROM plans JOIN lines ON digest = line"
        for line, plan in self.database.rows(f"{query} WHERE entry = ?", as_integer(entry_id)):
            read = Line.from_document(json.loads(line))
            return Plan.model_validate(json.loads(plan) | {"read": read})
        return None

    def last_accepted(self, endpoint: str) -> Plan | None:
        """The plan of the latest table that this controller holds, or held until it lost it."""
        clause = "WHERE result IN (?, ?) AND endpoint = ? ORDER BY id DESC LIMIT 1"
        found = self._entries(clause, Result.ACCEPTED, Result.LOST, endpoint)
        return self.plan(found[0].id) if found else None

    def explanation(self, entry_id: int) -> Explanation | None:
        """What sets the entry's cycle time, if a service had the time to work that out."""
        query = "SELECT document FROM explanations WHERE entry = ?"
        rows = self.database.rows(query, as_integer(entry_id))
        return Explanation.model_validate(json.loads(rows[0][0])) if rows else None

    def records(self, entry_id: int) -> list[Record]:
        """The events of one entry, oldest first."""
        return self._records("WHERE entry = ? ORDER BY id", entry_id)

    def add(self, entry: Entry) -> Happening:
        """Open an entry. It comes back with the id that it was given."""
        row = entry.model_dump(mode="json", exclude={"id", "reason"})
        with self.database.writing() as connection:
            entry = entry.model_copy(update={"id": _put(connection, "entries", row)})
            record = Record.of(entry, entry.requested_by, Event.REQUESTED)
            _put(connection, "records", record.model_dump(mode="json"))
        return entry, record, None

    def write(self, events: Sequence[Happening]) -> None:
        """Record events, all or none."""
        with self.database.writing() as connection:
            if not events:  # a trial: it must touch the disk to tell that there is room again
                connection.execute(f"PRAGMA user_version = {self.database.format}")
            for entry, record, plan in events:
                _put(connection, "entries", entry.model_dump(mode="json", exclude={"reason"}))
                _put(connection, "records", record.model_dump(mode="json"))
                if plan:
                    _put_plan(connection, entry, plan)

    def add_explanation(self, entry_id: int, explanation: Explanation) -> None:
        query = "INSERT OR REPLACE INTO explanations VALUES (?, ?)"
        self.database.change(query, entry_id, explanation.model_dump_json())

    def _entries(self, clause: str, *values: object) -> list[Entry]:
        query = f"SELECT *, ({_REASON}) AS reason FROM entries {clause}"
        return [Entry(**row) for row in self.database.rows(query, *values)]

    def _records(self, clause: str, value: int) -> list[Record]:
        query = f"SELECT entry, at, who, event, message FROM records {clause}"
        return [Record(**row) for row in self.database.rows(query, value)]


@contextmanager
def read_journal(folder: Path) -> Iterator[Journal]:
    """The journal of a state folder, whether or not a service is running on it."""
    with closing(Database(folder)) as database:
        yield Journal(database)


def _put(connection: sqlite3.Connection, table: str, row: dict[str, object]) -> int | None:
    columns, marks = ", ".join(row), ", ".join("?" * len(row))
    query = f"INSERT OR REPLACE INTO {table} ({columns}) VALUES ({marks})"
    return connection.execute(query, list(row.values())).lastrowid


def _put_plan(connection: sqlite3.Connection, entry: Entry, plan: Plan) -> None:
    line = json.dumps(plan.read.to_document())  # most entries share their line, which can be 1 MB
    digest = hashlib.sha256(line.encode()).hexdigest()
    connection.execute("INSERT OR IGNORE INTO lines VALUES (?, ?)", [digest, line])
    document = json.dumps(plan.model_dump(mode="json", exclude={"read"}))
    _put(connection, "plans", {"entry": entry.id, "line": digest, "document": document})
