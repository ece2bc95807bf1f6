"""The records of loads, as pages. A load is one row with its stays packed, and so is a gap."""

import json
import math
import sqlite3
import zlib
from collections.abc import Iterator

from plantlink.errors import InputError
from plantlink.service.faults import storable
from plantlink.service.journal.database import Database, as_integer
from plantlink.service.load_record import Gap, Load, LoadFilter, Stay, utc

_BATCH = 500


class Loads:
    """Every call blocks on the disk, and raises JournalError when that fails."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def page(self, wanted: LoadFilter, limit: int, before: int | None = None) -> list[Load | Gap]:
        """Newest first, from after the row with the id `before`.

        A gap may hide any load, so it shows under every filter but that for a number.
        """
        end = wanted.until.timestamp() if wanted.until else math.inf, 0
        if before is not None:
            found = self._rows("WHERE id = ?", as_integer(before))
            end = min(end, (found[0]["started"], before) if found else (-math.inf, 0))
        since = wanted.since.timestamp() if wanted.since else -math.inf
        # Each filter names its index, and so reads no row that it does not return.
        index, clause = "time", "number NOT NULL AND started >= ?"
        values: list[object] = [since]
        if wanted.recipe is not None:
            index, clause = "recipe", f"{clause} AND recipe = ?"
            values.append(storable(wanted.recipe))
        if wanted.out_of_window:
            index, clause = f"{index}_if_broken", f"{clause} AND broken"
        if wanted.number is not None:
            index, clause = "number", f"{clause} AND number = ?"
            values.append(as_integer(wanted.number))
        query = (
            "INDEXED BY loads_by_{} WHERE {} AND (started, id) < (?, ?) "
            "ORDER BY started DESC, id DESC LIMIT ?"
        )
        rows = self._rows(query.format(index, clause), *values, *end, limit)
        if wanted.number is None:
            gaps = query.format("number", "number IS NULL AND ended >= ?")
            rows += self._rows(gaps, since, *end, limit)
        rows.sort(key=lambda row: (row["started"], row["id"]), reverse=True)
        return [_gap(row) if row["number"] is None else unpacked(row) for row in rows[:limit]]

    def each(self, wanted: LoadFilter) -> Iterator[Load | Gap]:
        """All pages. It holds no connection between them, so any thread may take the next."""
        before = None
        while rows := self.page(wanted, _BATCH, before):
            yield from rows
            before = rows[-1].id

    def load(self, load_id: int) -> Load:
        for row in self._rows("WHERE id = ? AND number NOT NULL", as_integer(load_id)):
            return unpacked(row)
        raise InputError(f"the journal has no record of a load with the id {load_id}")

    def recipes(self) -> list[str]:
        """The names that records have, found in one leap each."""
        names = [""]
        while rows := self._rows("WHERE recipe > ? ORDER BY recipe LIMIT 1", names[-1]):
            names.append(rows[0]["recipe"])
        return names[1:]

    def _rows(self, clause: str, *values: object) -> list[sqlite3.Row]:
        return self._database.records(f"SELECT * FROM loads {clause}", *values)


def put_load(connection: sqlite3.Connection, load: Load) -> None:
    """One with the id 0 is new. Its stays go in column by column, which packs better."""
    data = json.dumps([load.line, *zip(*load.stays, strict=True)], separators=(",", ":"))
    times = load.stays[0].left, load.stays[-1].left
    facts = load.id or None, load.number, *times, load.recipe, load.status, load.out_of_window
    query = "INSERT OR REPLACE INTO loads VALUES (?, ?, ?, ?, ?, ?, ?, ?)"
    connection.execute(query, [*facts, zlib.compress(data.encode())])


def put_gap(connection: sqlite3.Connection, since: int, until: int, sentence: str) -> int:
    """Times are seconds since 1970, and `since` is 0 if no record comes before. Returns its id."""
    query = "INSERT INTO loads (started, ended, data) VALUES (?, ?, ?)"
    return connection.execute(query, [since, max(since, until), sentence]).lastrowid or 0


def unpacked(row: sqlite3.Row) -> Load:
    line, *columns = json.loads(zlib.decompress(row["data"]))
    stays = tuple(map(Stay._make, zip(*columns, strict=True)))
    return Load(row["id"], row["number"], line, row["recipe"], row["status"], stays)


def _gap(row: sqlite3.Row) -> Gap:
    since = utc(row["started"]) if row["started"] else None
    return Gap(row["id"], since, utc(row["ended"]), row["data"])
