"""Adds the controller's records of stays to the records of loads.

Records and the mark to read on from are one transaction, so each is stored once. Load numbers come
again when a controller loses its memory, so a stay joins a load only if the ring is known to have
run on since that load's last stay, and the stay is at a later step.
"""

import sqlite3
import time
from collections.abc import Callable, Collection
from dataclasses import replace

from plantlink import opcua
from plantlink.opcua import Ending, StayMark, Stays
from plantlink.service.journal.database import Database
from plantlink.service.journal.loads import put_gap, put_load, unpacked
from plantlink.service.load_record import Load, LoadStatus

_RESTARTED = "The controller lost its memory, or got an earlier one back. Records may be missing."
_STATUS: dict[Ending, LoadStatus] = {
    Ending.GOES_ON: "in_line",
    Ending.FINISHED: "finished",
    Ending.REMOVED: "removed",
}
_LOSE = "UPDATE loads SET status = 'unknown' WHERE status = 'in_line'"


def stored_mark(database: Database) -> StayMark | None:
    row = database.records("SELECT * FROM ring")[0]
    return StayMark(row["sequence"], row["crc"]) if row["sequence"] else None


def take(database: Database, stays: Stays, named: Callable[[opcua.Stay], Load]) -> None:
    """`named` makes a new load of one stay."""
    with database.writing() as connection:
        last, _, last_at, floor = connection.execute("SELECT * FROM ring").fetchone()
        fresh = {s.sequence: named(s) for s in stays.records if not _is_known(connection, s)}
        if stays.restarted:
            until = next((load.stays[0].left for load in fresh.values()), int(time.time()))
            floor = put_gap(connection, last_at, until, _RESTARTED)
            connection.execute(_LOSE)
            last = stays.records[0].sequence if stays.records else 0
        for stay in stays.records:
            missed, last = stay.sequence - last - 1, stay.sequence
            if (load := fresh.get(stay.sequence)) is None:
                continue
            # Two clocks jitter, but the ring's order is certain. A date to come was a wrong one.
            since = last_at if last_at <= time.time() + 1 else load.stays[0].left
            last_at = max(since, load.stays[0].left)
            dated = (load.stays[0]._replace(left=last_at),)
            if missed > 0:
                sentence = f"The controller no longer had {missed:,} of its records of stays."
                gap = put_gap(connection, since, last_at, sentence)
                if stay is stays.records[0]:  # so a loss of memory would not have shown
                    floor = gap
                    connection.execute(_LOSE)
            _add(connection, replace(load, status=_STATUS[stay.ending], stays=dated), floor)
        mark = stays.mark or StayMark(0, 0)
        query = "UPDATE ring SET sequence = ?, crc = ?, last_at = ?, floor = ?"
        connection.execute(query, [mark.sequence, mark.check, last_at, floor])


def lose_all_but(database: Database, present: Collection[int]) -> None:
    """The others left the line without a record. A further stay would still join them."""
    rows = database.records("SELECT id, number FROM loads WHERE status = 'in_line'")
    if gone := [[row["id"]] for row in rows if row["number"] not in present]:
        with database.writing() as connection:
            connection.executemany(f"{_LOSE} AND id = ?", gone)


def _is_known(connection: sqlite3.Connection, stay: opcua.Stay) -> bool:
    """A controller that is restored from a backup has old records in its ring again."""
    rows = connection.execute("SELECT * FROM loads WHERE number = ?", [stay.load]).fetchall()
    return any(known.check == stay.check for row in rows for known in unpacked(row).stays)


def _add(connection: sqlite3.Connection, new: Load, floor: int) -> None:
    query = "SELECT * FROM loads WHERE number = ? AND +id > ? ORDER BY +id DESC"  # +: by number
    row = connection.execute(query, [new.number, floor]).fetchone()
    if row and row["status"] in ("in_line", "unknown"):
        old = unpacked(row)
        # One that is taken off a robot has the step that it left once more.
        if new.stays[0].step + (new.status == "removed") > old.stays[-1].step:
            new = replace(old, status=new.status, stays=old.stays + new.stays)
        else:
            connection.execute(f"{_LOSE} AND id = ?", [old.id])
    put_load(connection, new)
