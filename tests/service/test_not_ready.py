"""Bad values, a missing controller and an unwritable journal: it stays up, and writes no table."""

import math
import sqlite3
from contextlib import closing

import pytest

from plantlink.errors import InputError
from plantlink.opcua import Tag
from plantlink.service import Event, JournalError, RefusedError, Result, State
from plantlink.service.controller.fates import Fates
from plantlink.service.journal import read_journal
from plantlink.service.journal.database import JOURNAL_FORMAT, Database
from plantlink.service.service import open_service
from tests.plc import table_writes, until
from tests.service import rig
from tests.service.rig import ANNA, given, install, planned, service_for, slow, unwritable


@pytest.mark.parametrize(
    ("tag", "value", "cause"),
    [
        ("line.min_dwell", "BadNotReadable", "BadNotReadable"),
        ("line.position", math.nan, "nan"),
        ("line.min_dwell", 300_000, "above max"),
        ("line.step_station", 99, "99"),
    ],
)
async def test_a_bad_value_is_named_until_it_is_mended(plc, tmp_path, tag, value, cause):
    async with service_for(plc, tmp_path, serving=True, on_line_change="warn") as service:
        good = plc.memory[tag][1]
        with plc.editing():
            if isinstance(value, str):
                plc.faults.statuses[tag] = value
            else:
                plc.memory[tag][1] = value
        await until(lambda: plc.memory["hmi.result"] == Result.BAD_LINE)
        assert tag in service.snapshot().problem
        assert cause.lower() in service.snapshot().problem.lower()
        job = await planned(service, given(slow()))
        assert (job.entry.result, table_writes(plc)) == (Result.BAD_LINE, 0)

        plc.faults.statuses.clear()
        plc.memory[tag][1] = good
        await install(service, slow())
        assert service.snapshot().ready


async def test_a_missing_tag_is_named(plc, tmp_path):
    async with service_for(plc, tmp_path) as service:
        config = service.config
    handshake = config.tags.handshake.model_copy(update={"ack_id": Tag(node="s=Nowhere")})
    tags = config.tags.model_copy(update={"handshake": handshake})
    async with open_service(config.model_copy(update={"tags": tags}), insecure=True) as service:
        job = await planned(service, given(slow()))
        assert "tags.handshake.ack_id (s=Nowhere)" in service.snapshot().problem
        assert (job.entry.result, table_writes(plc)) == (Result.BAD_LINE, 0)


async def test_the_service_waits_for_its_controller_and_marks_old_data(plc, tmp_path):
    await plc.go_offline()
    async with service_for(plc, tmp_path, ready=False) as service:
        assert (await planned(service)).entry.result is Result.CONTROLLER_FAULT
        await plc.go_online()
        job = await planned(service, given(slow()))

        await plc.go_offline()
        await until(lambda: not service.snapshot().connected)
        snapshot = service.snapshot()
        assert (snapshot.stale, snapshot.ready, snapshot.line) == (True, False, rig.LINE)
        with pytest.raises(RefusedError, match="connect"):
            await service.approve(job.entry.id, ANNA)
        await plc.go_online()
        assert (await rig.approved(service, job)).entry.result is Result.ACCEPTED


async def test_nothing_is_done_that_the_journal_cannot_record(plc, tmp_path):
    async with service_for(plc, tmp_path) as service:
        job = await planned(service, given(slow()))
        with unwritable(tmp_path):
            for attempt in (service.approve(job.entry.id, ANNA), service.request(ANNA)):
                with pytest.raises(RefusedError, match="disk is full"):
                    await attempt
                assert "journal" in service.snapshot().problem
        await until(lambda: service.snapshot().ready)

        with unwritable(tmp_path, Event.INTENT):
            await rig.approved(service, job)
        assert (job.entry.result, table_writes(plc)) == (Result.JOURNAL_FAULT, 0)
        await rig.run_out(plc, await install(service, slow()))
        assert service.journal.entry(job.entry.id).result is Result.JOURNAL_FAULT
        rig.assert_truthful(plc, tmp_path)


async def test_an_answer_that_the_journal_cannot_take_is_written_when_it_can(plc, tmp_path):
    async with service_for(plc, tmp_path) as service:
        with unwritable(tmp_path, Event.ACKNOWLEDGED):
            job = await install(service, slow())
            assert service.journal.entry(job.entry.id).state is State.DOWNLOADING
            assert not service.snapshot().ready
        await until(lambda: service.snapshot().ready and job.state is State.ACTIVE)
        assert service.journal.records(job.entry.id) == job.records
        rig.assert_truthful(plc, tmp_path)


async def test_a_journal_that_another_program_has_locked_does_not_stop_the_polls(plc, tmp_path):
    async with service_for(plc, tmp_path) as service:
        with closing(sqlite3.connect(Database.file(tmp_path), 30)) as other:
            other.execute("BEGIN IMMEDIATE")
            seen_at = service.snapshot().seen_at
            with pytest.raises(RefusedError, match="locked"):
                await service.request(ANNA)
            assert service.snapshot().seen_at > seen_at
        await install(service, slow())


async def test_a_state_folder_has_one_owner_at_a_time(plc, tmp_path):
    async with service_for(plc, tmp_path) as service:
        with pytest.raises(InputError, match="another plantlink process"):
            async with open_service(service.config, insecure=True):
                pass
    async with service_for(plc, tmp_path):
        assert plc.traffic.sessions == 2


def test_a_journal_is_in_wal_mode_and_a_later_or_damaged_one_is_refused(tmp_path):
    Database(tmp_path, create=True).close()
    with closing(sqlite3.connect(Database.file(tmp_path))) as database:
        assert database.execute("PRAGMA journal_mode").fetchone() == ("wal",)
        database.execute(f"PRAGMA user_version = {JOURNAL_FORMAT + 1}")
    with pytest.raises(InputError, match=f"format {JOURNAL_FORMAT + 1} is newer"):
        Database(tmp_path, create=True)
    Database.file(tmp_path).write_bytes(b"not a journal" * 100)
    with pytest.raises(JournalError, match="not a database"), read_journal(tmp_path):
        pass
    assert Database.file(tmp_path).read_bytes() == b"not a journal" * 100


async def test_a_bug_in_the_polls_is_not_taken_for_ready(plc, tmp_path, monkeypatch, logs):
    async with service_for(plc, tmp_path) as service:
        monkeypatch.setattr(Fates, "settled", lambda _: 1 / 0)
        await until(lambda: "ZeroDivisionError" in service.snapshot().problem)
        monkeypatch.undo()
        await install(service, slow())
