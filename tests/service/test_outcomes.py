"""Whatever comes between, `reschedule` says truly whether its table was written."""

import asyncio
import io
import json
import re
import signal
import sqlite3
import sys
from contextlib import closing

import pytest
from rich.console import Console

from plantlink.cli.console import console
from plantlink.cli.terminal_request import TerminalRequest
from plantlink.service import Event, JournalError, remote
from plantlink.service.host.lock import FolderLock
from plantlink.service.journal.database import Database
from plantlink.service.journal.recorder import Recorder
from plantlink.service.remote import RemoteService
from tests.service import rig
from tests.service.rig import flags, given, process, read_until, run, saved, service_for, slow


@pytest.fixture
def command(plc, tmp_path):
    return ["reschedule", "--json", "--schedule", saved(slow(), tmp_path), *flags(plc, tmp_path)]


async def test_a_script_gets_the_outcome_from_a_running_service(plc, tmp_path, command):
    async with service_for(plc, tmp_path, serving=True):
        for outcome in ("acknowledged", "unchanged"):
            done = await run(*command, "--yes")
            assert (done.returncode, json.loads(done.stdout)["outcome"]) == (0, outcome)
        assert (plc.memory["active.cycle"], plc.traffic.sessions) == (slow().cycle_ms, 1)


@pytest.mark.parametrize(("outcome", "status"), [("acknowledged", 0), ("superseded", 1)])
async def test_a_pass_that_is_overtaken_tells_what_became_of_it(plc, tmp_path, outcome, status):
    async with service_for(plc, tmp_path) as service:
        approve = service.approve

        async def overtaken(entry_id, who):
            await (service.request(rig.ANNA) if status else approve(entry_id, rig.ANNA))
            await approve(entry_id, who)

        service.approve = overtaken
        request = TerminalRequest(service, console())
        await request.run(given(slow()), yes=True)
        assert (request.to_document()["outcome"], request.finish()) == (outcome, status)


async def test_it_ends_with_its_table_active_or_says_that_it_waits(plc, tmp_path, monkeypatch):
    note = Recorder.note

    async def a_scan_later(recorder, job, event, *rest, **more):
        await asyncio.sleep(0.2 * (event is Event.ACTIVATED))
        await note(recorder, job, event, *rest, **more)

    async def last_line(schedule):
        request = TerminalRequest(service, out := Console(file=io.StringIO(), width=200))
        await request.run(given(schedule), yes=True)
        assert request.finish() == 0
        return out.file.getvalue().splitlines()[-1]

    monkeypatch.setattr(Recorder, "note", a_scan_later)
    async with service_for(plc, tmp_path) as service:
        assert (await last_line(rig.best())).startswith("Active:")
        plc.advance(1_000_000)
        assert re.match("Waiting: .* `plantlink withdraw 2`", await last_line(slow()))


@pytest.mark.skipif(sys.platform == "win32", reason="Ctrl-C cannot be sent to one process")
@pytest.mark.parametrize(("outcome", "status"), [("interrupted", 1), ("acknowledged", 0)])
async def test_ctrl_c_tells_whether_the_table_was_written(plc, tmp_path, command, outcome, status):
    async def interrupt(tags):
        if "staged.start" in tags:
            child.send_signal(signal.SIGINT)
            await read_until(child.stderr, "Finishing")

    plc.faults.before_write = interrupt
    async with process(*command) as child:
        await read_until(child.stderr, r"\[y/N\]")
        if status:
            child.send_signal(signal.SIGINT)
        else:
            child.stdin.write(b"y\n")
        assert json.loads(await child.stdout.read())["outcome"] == outcome
        assert (await child.wait(), plc.sessions) == (status, 0)
    assert len(plc.program.accepted) == 1 - status
    rig.assert_truthful(plc, tmp_path)


async def test_nobody_waits_for_news_from_a_journal_that_cannot_be_written(
    plc, tmp_path, monkeypatch
):
    monkeypatch.setattr(remote, "_QUIET_SECONDS", -1)
    async with service_for(plc, tmp_path, serving=True) as service:
        job = await rig.fill(service, plc)
        with (
            closing(RemoteService.find(tmp_path)) as other,
            closing(sqlite3.connect(Database.file(tmp_path), 30)) as blocker,
        ):
            other.job(job.entry.id)
            blocker.execute("BEGIN IMMEDIATE")
            with pytest.raises(JournalError, match="locked"):
                other.job(job.entry.id)


async def test_the_folders_next_owner_is_not_taken_for_the_service(plc, tmp_path):
    async with service_for(plc, tmp_path, serving=True):
        pass
    lock = FolderLock(tmp_path)
    assert RemoteService.find(tmp_path) is None
    Database.file(tmp_path).write_bytes(b"")  # as while its owner makes it
    assert RemoteService.find(tmp_path) is None
    lock.release()
