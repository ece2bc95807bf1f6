"""Backing up and pruning the journal, beside a service that goes on writing to it."""

import os
import shutil
import sqlite3
import tempfile
import time
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path

from plantlink.errors import Fault, InputError
from plantlink.service.journal.database import JOURNAL_FORMAT, Database
from plantlink.service.journal.loads import put_gap
from plantlink.service.load_record import iso
from plantlink.service.states import Result, State

_BATCH = 2000
_PAUSE_SECONDS = 0.12  # SQLite has no queue: a waiting writer only looks again every 0.1 s
_OLD = {
    "loads": "started < :seconds AND ended < :seconds AND status != 'in_line'",
    "gaps": "number IS NULL AND started > 0 AND ended < :seconds",
    "alarms": "cleared_at < :time",
    # It keeps what names a table of a remaining load, and what a service resumes from.
    "entries": f"""state = {State.IDLE:d} AND updated_at < :time
        AND updated_at < (
            SELECT coalesce(strftime('%Y-%m-%dT%H:%M:%S', min(started), 'unixepoch'), :time)
            FROM loads WHERE number NOT NULL AND started < :seconds
            AND (ended >= :seconds OR status = 'in_line'))
        AND id < (SELECT max(id) FROM entries)
        AND coalesce(request_id < (SELECT max(request_id) FROM entries), TRUE)
        AND id NOT IN (
            SELECT max(id) FROM entries WHERE result IN ({Result.ACCEPTED:d}, {Result.LOST:d})
            GROUP BY endpoint)""",
}


def back_up(database: Database, target: Path) -> None:
    """Make a new state folder of the journal and the users, each as it is at one instant."""
    draft = None
    try:
        if target.exists():
            raise OSError("it exists already, and a backup overwrites nothing")
        draft = Path(tempfile.mkdtemp(prefix=".plantlink-", dir=target.parent))
        for path in (database.path, database.path.with_name("users.sqlite")):
            if path.exists():
                _copy(path, draft / path.name)
        draft.rename(target)
    except (OSError, sqlite3.Error) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(Fault(str(target), f"no backup was made: {cause}")) from None
    finally:
        if draft:
            shutil.rmtree(draft, ignore_errors=True)


def _copy(path: Path, target: Path) -> None:
    """It reads every row, so damage to one fails the backup. Free pages are left out."""
    with closing(sqlite3.connect(path.absolute().as_uri(), uri=True)) as source:
        mode = source.execute("PRAGMA journal_mode").fetchone()[0]
        source.execute("VACUUM INTO ?", [target.absolute().as_uri()])
    with closing(sqlite3.connect(target)) as copy:
        copy.execute(f"PRAGMA journal_mode = {mode}")
    with target.open("r+b") as file:
        os.fsync(file.fileno())
    shutil.copymode(path, target)


def prunable(database: Database, before: datetime) -> dict[str, list[int]]:
    """The ids of what was over by then."""
    if database.format < JOURNAL_FORMAT:
        raise InputError(f"{database.path}: start `plantlink serve` once, to bring it up to date")
    if before > datetime.now(UTC):
        raise InputError("--before: that time has not come yet")
    limit = {"seconds": before.timestamp(), "time": f"{iso(before.astimezone(UTC))}"[:-1]}
    with database.reading() as connection:
        queries = {kind: f"SELECT id FROM {_table(kind)} WHERE {_OLD[kind]}" for kind in _OLD}
        return {k: [row[0] for row in connection.execute(q, limit)] for k, q in queries.items()}


def prune(database: Database, doomed: dict[str, list[int]], before: datetime, who: str) -> None:
    """In short transactions. The gap goes in first, so it is there even if this is cut short."""
    sentence = f"Earlier records were deleted by {who} on {datetime.now(UTC):%Y-%m-%d}."
    with database.writing() as connection:
        put_gap(connection, 0, int(before.timestamp()), sentence)
    for kind, ids in doomed.items():
        parts = ("records", "plans", "explanations") if kind == "entries" else ()
        batch = _BATCH // 20 if parts else _BATCH
        for start in range(0, len(ids), batch):
            time.sleep(_PAUSE_SECONDS if start else 0)
            some = [[each] for each in ids[start : start + batch]]
            with database.writing() as connection:
                for part in parts:
                    connection.executemany(f"DELETE FROM {part} WHERE entry = ?", some)
                connection.executemany(f"DELETE FROM {_table(kind)} WHERE id = ?", some)
    database.change("DELETE FROM lines WHERE digest NOT IN (SELECT line FROM plans)")


def _table(kind: str) -> str:
    return "loads" if kind == "gaps" else kind
