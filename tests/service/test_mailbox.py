"""Letters and the journal's file, between processes that may die, hang or see the clock jump."""

import asyncio
import shutil
import sqlite3
import time
from contextlib import closing
from pathlib import Path

import pytest

from plantlink.cli.console import console
from plantlink.cli.terminal_request import TerminalRequest
from plantlink.errors import InputError
from plantlink.service import Event, JournalError, RefusedError, State, remote
from plantlink.service.host.lock import FolderLock
from plantlink.service.journal import Journal, database
from plantlink.service.journal.database import JOURNAL_FORMAT, Database
from plantlink.service.remote import RemoteService
from plantlink.service.triggers import letters
from tests.service.rig import ANNA, given, planned, service_for, slow, unwritable

RELEASED = Path(__file__).parents[1] / "release" / "1.0" / "state"


async def reach(folder):
    return closing(await asyncio.to_thread(RemoteService.find, folder))


async def test_a_letter_expires_by_its_age_and_not_by_the_clock(plc, tmp_path, monkeypatch):
    async with service_for(plc, tmp_path, serving=True) as service:
        job = await planned(service, given(slow()))
        with await reach(tmp_path) as other:
            with monkeypatch.context() as patch, pytest.raises(RefusedError, match="too late"):
                patch.setattr(letters, "PATIENCE_SECONDS", 0)
                await other.approve(job.entry.id, ANNA)
            assert job.state is State.PROPOSED

            hours = iter(range(10**6))
            monkeypatch.setattr(time, "time", lambda: 1.8e9 + 3600 * next(hours))
            await other.reject(job.entry.id, ANNA)
            assert job.entry.outcome == "rejected"


@pytest.mark.parametrize("fault", ["death", "full disk"])
async def test_an_approval_whose_answer_is_cut_off_is_unconfirmed(
    plc, tmp_path, monkeypatch, fault
):
    def full(*_):
        raise JournalError("database or disk is full")

    async def strike(tags):
        if "handshake.request_id" in tags and fault == "death":
            monkeypatch.setattr(remote, "is_owned", lambda _: False)
        elif "handshake.request_id" in tags:
            monkeypatch.setattr(remote, "_QUIET_SECONDS", 0)
            monkeypatch.setattr(Journal, "write", full)

    plc.faults.after_write = strike
    async with service_for(plc, tmp_path, serving=True):
        with await reach(tmp_path) as other, unwritable(tmp_path, Event.ACKNOWLEDGED):
            request = TerminalRequest(other, console())
            await request.run(given(slow()), yes=True)
            document = request.to_document()
            assert (document["outcome"], request.finish()) == ("unconfirmed", 3)
            assert document["cycle_time"] == slow().cycle_time


def test_no_writer_starts_until_the_last_one_has_also_finished_its_checkpoint(
    tmp_path, monkeypatch
):
    """The checkpoint runs inside COMMIT, after SQLite has given up its own lock."""
    monkeypatch.setattr(database, "_BUSY_SECONDS", 0)
    with closing(Database(tmp_path, create=True)) as one, closing(Database(tmp_path)) as other:
        with one.writing() as connection:
            connection.execute("COMMIT")
            with pytest.raises(JournalError, match="locked"), other.writing():
                pass
            connection.execute("BEGIN")
        with other.writing():
            pass


def test_only_its_owner_migrates_a_journal_and_all_of_it_is_kept(tmp_path):
    folder = shutil.copytree(RELEASED, tmp_path / "state")

    def contents(opened):
        with closing(opened):
            journal = Journal(opened)
            journal.write([])
            assert not journal.is_current()
            found = [(e, journal.plan(e.id), journal.records(e.id)) for e in journal.entries()]
        with closing(sqlite3.connect(opened.path)) as raw:
            return found, raw.execute("PRAGMA user_version").fetchone()[0]

    before, version = contents(Database(folder))
    assert (len(before), version) == (2, 1)

    with closing(sqlite3.connect(Database.file(folder), isolation_level=None)) as raw:
        raw.execute("INSERT INTO owner VALUES ('opc.tcp://127.0.0.1:4840', 1)")
    lock = FolderLock(folder)
    with pytest.raises(InputError, match="older plantlink"):
        RemoteService.find(folder)
    lock.release()
    assert contents(Database(folder, create=True)) == (before, JOURNAL_FORMAT)
