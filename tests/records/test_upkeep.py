"""Migration, backup and pruning."""

import shutil
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

from plantlink.errors import InputError
from plantlink.service import Alarm, AlarmKind, LoadFilter
from plantlink.service.journal import Journal, read_journal, upkeep
from plantlink.service.journal.database import Database
from plantlink.service.load_record import utc
from plantlink.web.users import Users
from tests.records.made import NOON, made, store
from tests.records.test_reading import run
from tests.service.rig import ANNA, given, install, planned, service_for, slow


@pytest.fixture
def released(tmp_path):
    return shutil.copytree(Path(__file__).parents[1] / "release/1.0/state", tmp_path / "released")


def dump(folder):
    with closing(sqlite3.connect(Database.file(folder))) as file:
        tables = "lines", "entries", "plans", "explanations", "records"
        return [file.execute(f"SELECT * FROM {table}").fetchall() for table in tables]


def test_the_release_s_journal_keeps_every_row_and_takes_loads(released):
    before = dump(released)
    with closing(Database(released)) as database:
        journal = Journal(database)
        assert journal.loads.page(LoadFilter(), 9) == journal.alarms.page(9) == []
        assert journal.entries(1, before=2)[0].reason == journal.records(1)[0].message
        assert journal.records(1)[0].message in run(database, "history")
        with pytest.raises(InputError, match="up to date"):
            upkeep.prunable(database, utc(NOON))
    with closing(Database(released, create=True)) as database:
        store(database, made(5))
        assert Journal(database).loads.load(1).number == 5
    assert dump(released) == before


def test_a_backup_beside_a_writer_is_a_whole_state_folder(released, tmp_path):
    copy = tmp_path / "cöpy"
    with closing(Database(released, create=True)) as database:
        store(database, made(1))  # still in the log, which a copy of the file would miss
        with database.writing() as connection:
            connection.execute("DELETE FROM records")
            run(database, "journal", "backup", copy)
            connection.execute("ROLLBACK").execute("BEGIN")
        with pytest.raises(InputError, match="exists already"):
            upkeep.back_up(database, copy)
        (released / "users.sqlite").write_text("damaged" * 99)
        with pytest.raises(InputError, match="no backup was made"):
            upkeep.back_up(database, tmp_path / "other")
    assert set(tmp_path.iterdir()) == {released, copy}
    assert dump(copy) == dump(released)
    assert Users(copy).verify("operator", "only for the tests")
    with read_journal(copy) as journal, journal.database.reading() as connection:
        assert journal.loads.load(1).number == 1
        assert connection.execute("PRAGMA journal_mode").fetchone()[0] == "wal"


def test_pruning_asks_spares_what_is_not_over_and_leaves_a_gap(database, journal, monkeypatch):
    monkeypatch.setattr(upkeep, "_BATCH", 20)
    old = [made(n, NOON - 1000 + n) for n in range(1, 50)]
    store(database, *old, made(50, NOON - 999, status="in_line"), made(51, NOON - 1), made(52))
    alarms = [Alarm(AlarmKind.BROKEN, subject, subject) for subject in ("over", "standing")]
    journal.alarms.update(utc(NOON - 9), alarms, True)
    journal.alarms.update(utc(NOON - 5), alarms[1:], True)
    command = "journal", "prune", "--before", "2023-11-14 12:00Z"
    with pytest.raises(InputError, match="nothing was deleted"):
        run(database, *command)
    with pytest.raises(InputError, match="not come yet"):
        upkeep.prunable(database, datetime.now(UTC) + timedelta(days=1))
    with ThreadPoolExecutor() as pool:
        pruning = pool.submit(run, database, *command, "--yes")
        store(database, made(53, NOON + 1))
    assert "loads 49, gaps 0, alarms 1" in pruning.result()
    *left, gap = journal.loads.each(LoadFilter())
    assert [each.number for each in left] == [53, 52, 51, 50]
    assert (gap.until, "deleted by" in gap.sentence) == (utc(NOON), True)
    assert "standing" in (shown := run(database, "journal", "alarms")) and "over" not in shown


async def test_pruning_keeps_the_entries_that_are_needed(plc, database, journal):
    async with service_for(plc, database.path.parent) as service:
        await service.reject((await planned(service, given(slow()))).entry.id, ANNA)
        await install(service, slow())
        for _ in range(2):
            await service.reject((await planned(service, given(slow(1)))).entry.id, ANNA)
    with database.writing() as connection:  # and the controller has lost entry 2
        connection.execute("UPDATE entries SET updated_at = '2023-11-14T11:59:00Z', state = 0")
    assert upkeep.prunable(database, utc(NOON))["entries"] == [1, 3]
    store(database, made(1, NOON - 100))  # it may have been run by any of them
    assert upkeep.prunable(database, utc(NOON))["entries"] == []
    later = utc(NOON + 999)
    upkeep.prune(database, upkeep.prunable(database, later), later, ANNA)
    assert [entry.id for entry in journal.entries()] == [4, 2]
    assert journal.plan(2).schedule.cycle_ms == slow().cycle_ms
    assert (journal.plan(1), journal.records(1), journal.last_request_id()) == (None, [], 1)
