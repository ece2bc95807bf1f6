"""The journal's SQLite file: its schema, its version and its transactions."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from plantlink.errors import InputError
from plantlink.service.faults import JournalError

_BUSY_SECONDS = 2.0
_FORMAT_1 = """
CREATE TABLE lines (digest TEXT PRIMARY KEY, document TEXT NOT NULL);
CREATE TABLE entries (
    id INTEGER PRIMARY KEY AUTOINCREMENT, endpoint TEXT NOT NULL,
    state INTEGER NOT NULL, result INTEGER NOT NULL, message TEXT NOT NULL,
    requested_at TEXT NOT NULL, requested_by TEXT NOT NULL, decided_at TEXT, decided_by TEXT,
    updated_at TEXT NOT NULL, cycle_ms INTEGER, request_id INTEGER, checksum INTEGER
);
CREATE INDEX entries_by_state ON entries (state);
CREATE INDEX entries_by_request_id ON entries (request_id);
CREATE TABLE plans (
    entry INTEGER PRIMARY KEY REFERENCES entries, line TEXT NOT NULL REFERENCES lines,
    document TEXT NOT NULL
);
CREATE TABLE explanations (entry INTEGER PRIMARY KEY REFERENCES entries, document TEXT NOT NULL);
CREATE TABLE records (
    id INTEGER PRIMARY KEY, entry INTEGER NOT NULL REFERENCES entries,
    at TEXT NOT NULL, who TEXT NOT NULL, event TEXT NOT NULL, message TEXT NOT NULL
);
CREATE INDEX records_by_entry ON records (entry);
CREATE TABLE owner (endpoint TEXT NOT NULL, serving INTEGER NOT NULL);
CREATE TABLE letters (
    id INTEGER PRIMARY KEY AUTOINCREMENT, document TEXT NOT NULL,
    taken INTEGER NOT NULL DEFAULT 0, answer TEXT
);
"""
# Entries may also have results and events, and plans may have keys, that format 1 does not know.
_FORMAT_2 = """
ALTER TABLE owner ADD COLUMN watching INTEGER NOT NULL DEFAULT 0;
CREATE TABLE loads ( -- times are seconds since 1970; a row without a number is a gap
    id INTEGER PRIMARY KEY AUTOINCREMENT, number INTEGER, started INTEGER NOT NULL,
    ended INTEGER NOT NULL, recipe TEXT, status TEXT, broken INTEGER, data BLOB NOT NULL
);
CREATE INDEX loads_by_number ON loads (number, started);
CREATE INDEX loads_by_time ON loads (started);
CREATE INDEX loads_by_recipe ON loads (recipe, started);
CREATE INDEX loads_by_time_if_broken ON loads (started) WHERE broken;
CREATE INDEX loads_by_recipe_if_broken ON loads (recipe, started) WHERE broken;
CREATE INDEX loads_in_line ON loads (started) WHERE status = 'in_line';
CREATE TABLE ring ( -- the last record taken, and the id up to which no load can go on
    sequence INTEGER NOT NULL, crc INTEGER NOT NULL, last_at INTEGER NOT NULL,
    floor INTEGER NOT NULL
);
INSERT INTO ring VALUES (0, 0, 0, 0);
CREATE TABLE alarms (
    id INTEGER PRIMARY KEY AUTOINCREMENT, kind INTEGER NOT NULL, subject TEXT NOT NULL,
    sentence TEXT NOT NULL, raised_at TEXT NOT NULL, acknowledged_at TEXT, acknowledged_by TEXT,
    cleared_at TEXT
);
CREATE INDEX alarms_standing ON alarms (id) WHERE cleared_at IS NULL;
"""
_STEPS = (_FORMAT_1, _FORMAT_2)  # a new journal takes them all, and an old one those that it lacks

JOURNAL_FORMAT = len(_STEPS)
LARGEST_INTEGER = 2**63 - 1


def as_integer(number: int) -> int:
    """A user's number within SQLite's range. No row has those at its ends."""
    return max(-1, min(number, LARGEST_INTEGER))


class NoJournalError(InputError):
    """The folder holds no journal, or not yet."""


class Database:
    """Each use has a connection of its own, so any thread may call, and none waits for another."""

    def __init__(self, folder: Path, *, create: bool = False) -> None:
        """Only the state folder's owner may `create`, which also migrates."""
        self.path = self.file(folder)
        if not create and not self.exists(folder):
            raise NoJournalError(
                f"{folder}: there is no journal here; name the service's --config or --state-dir"
            )
        with self._translated():
            # While one connection stays open, closing the others does not rewrite the file.
            self._keeper = self._connect("rwc" if create else "rw")
            try:
                self.format = self._checked_format(create)
            except BaseException:
                self.close()
                raise

    @staticmethod
    def file(folder: Path) -> Path:
        return folder / "journal.sqlite3"

    @classmethod
    def exists(cls, folder: Path) -> bool:
        try:
            cls.file(folder).stat()
        except (FileNotFoundError, NotADirectoryError):
            return False
        except OSError as error:  # such as the folder of another account
            raise InputError(f"{folder}: cannot read the state folder: {error.strerror}") from None
        return True

    def close(self) -> None:
        self._keeper.close()

    def rows(self, query: str, *values: object) -> list[sqlite3.Row]:
        with self.reading() as connection:
            return connection.execute(query, values).fetchall()

    def records(self, query: str, *values: object) -> list[sqlite3.Row]:
        """Rows of loads or alarms. A journal that no service has migrated yet has none."""
        return self.rows(query, *values) if self.format > 1 else []

    def change(self, statement: str, *values: object) -> sqlite3.Cursor:
        """A transaction of one statement. The cursor has its `rowcount` and `lastrowid`."""
        with self.writing() as connection:
            return connection.execute(statement, values)

    @contextmanager
    def reading(self) -> Iterator[sqlite3.Connection]:
        with self._translated(), closing(self._connect("rw")) as connection:
            yield connection

    @contextmanager
    def writing(self) -> Iterator[sqlite3.Connection]:
        """One transaction, which is on the disk when the block ends."""
        with self.reading() as connection, self._turn():
            connection.execute("PRAGMA synchronous = FULL")
            connection.execute("BEGIN IMMEDIATE")
            yield connection
            connection.execute("COMMIT")

    def _checked_format(self, create: bool) -> int:
        version: int = self._keeper.execute("PRAGMA user_version").fetchone()[0]
        if version > JOURNAL_FORMAT:
            raise InputError(
                f"{self.path}: format {version} is newer than this plantlink, which reads up to "
                f"{JOURNAL_FORMAT}: upgrade plantlink"
            )
        if version == 0:
            if not create or self._keeper.execute("SELECT 1 FROM sqlite_master").fetchone():
                raise NoJournalError(f"{self.path}: this is not a plantlink journal")
            self._keeper.execute("PRAGMA journal_mode = WAL")
        if not create or version == JOURNAL_FORMAT:
            return version
        steps = f"{''.join(_STEPS[version:])} PRAGMA user_version = {JOURNAL_FORMAT};"
        with self._turn():
            self._keeper.executescript(f"BEGIN IMMEDIATE; {steps} COMMIT;")
        return JOURNAL_FORMAT

    @contextmanager
    def _turn(self) -> Iterator[None]:
        """One writer at a time, in any process, until its commit and its checkpoint are both over.

        SQLite lets the next writer in before the checkpoint that follows a commit. From 3.7.0 to
        3.51.2, a commit that resets the log just as a checkpoint starts can lose pages: the
        WAL-reset bug. Python brings whichever SQLite the computer has.
        """
        path = self.path.with_name("writer.lock")
        with closing(sqlite3.connect(path, _BUSY_SECONDS, isolation_level=None)) as lock:
            lock.execute("PRAGMA journal_mode = OFF")
            lock.execute("BEGIN IMMEDIATE")
            yield

    def _connect(self, mode: str) -> sqlite3.Connection:
        connection = sqlite3.connect(
            f"{self.path.absolute().as_uri()}?mode={mode}",
            _BUSY_SECONDS,
            uri=True,
            isolation_level=None,
            check_same_thread=False,
        )
        connection.row_factory = sqlite3.Row
        return connection

    @contextmanager
    def _translated(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            raise JournalError(f"the journal {self.path} cannot be used: {error}") from None
