"""The commands, each in a process of its own."""

import asyncio
import csv
import json
import os
import re
import signal
import socket
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import httpx
import pytest
from typer.testing import CliRunner

from plantlink.cli import build_app
from plantlink.model import Line, Schedule
from plantlink.service import RefusedError, Result, State
from plantlink.service.journal import read_journal
from plantlink.service.remote import RemoteService
from tests.plc import table_writes, until
from tests.service import rig
from tests.service.rig import (
    flags,
    given,
    planned,
    process,
    read_until,
    run,
    saved,
    service_for,
    slow,
)


async def test_the_demo_does_the_whole_job_and_leaves_no_files(tmp_path):
    scratch = dict.fromkeys(["TMPDIR", "TEMP", "XDG_STATE_HOME"], str(tmp_path))
    done = await run("demo", cwd=tmp_path, env=os.environ | scratch)
    assert done.returncode == 0, done.stderr
    stages = re.findall(r"(?m)^(Read|Solved|Simulated|Approved|Acknowledged|Active):", done.stdout)
    assert stages == ["Read", "Solved", "Simulated", "Approved", "Acknowledged", "Active"]
    assert "cycle time 521 s, 6.91 parts per hour" in done.stdout
    assert re.search(r"12 +Tank 12 +Load", done.stdout)
    assert not list(tmp_path.iterdir())


async def test_the_demo_serves_a_page_that_signs_you_in_and_warns_of_a_changed_window():
    async with process("demo", "--serve") as child:
        url = (await read_until(child.stdout, r"Open (http://\S+)\n"))[1]
        origin = url.partition("/demo")[0]
        async with httpx.AsyncClient(
            base_url=origin, headers={"Origin": origin}, follow_redirects=True, trust_env=False
        ) as browser:
            assert "521" in (await browser.get(url)).text
            changed = await browser.post("/demo/window", data={"step": 5, "min": 41, "max": 50})
            assert changed.status_code == 200
            await read_until(child.stderr, "window alarm .*Tank 5")
            refused = await browser.post("/demo/window", data={"step": 99, "min": 41})
            assert "no step 99" in refused.text
        child.terminate()  # so that it removes its scratch folder
        await child.wait()


async def test_reschedule_asks_before_it_writes_and_rolls_back_to_an_entry(plc, tmp_path):
    command = ["reschedule", *flags(plc, tmp_path)]
    declined = await run(*command, "--schedule", saved(slow(), tmp_path))
    assert (declined.returncode, table_writes(plc)) == (1, 0)
    assert "[y/N]" in declined.stderr
    assert declined.stdout.endswith("Nothing was written.\n")

    done = await run(*command, "--schedule", "1", "--json", typed="y\n")
    document = json.loads(done.stdout)
    assert (done.returncode, document["outcome"], document["entry"]) == (0, "acknowledged", 2)
    assert Schedule.from_document(document).cycle_ms == plc.memory["active.cycle"]
    assert (plc.memory["active.cycle"], plc.sessions) == (slow().cycle_ms, 0)


async def test_a_schedule_that_the_simulator_rejects_writes_nothing(plc, tmp_path):
    plc.edit_window(*rig.LONGER)
    done = await run(
        "reschedule", "--yes", "--schedule", saved(rig.best(), tmp_path), *flags(plc, tmp_path)
    )
    assert (done.returncode, table_writes(plc)) == (1, 0)
    assert "step 5 (Tank 5)" in done.stdout


async def test_exit_statuses_of_a_plain_connection_and_of_no_controller(plc, tmp_path):
    plain = await run("reschedule", "--endpoint", plc.url, "--state-dir", tmp_path)
    assert (plain.returncode, plc.traffic.sessions) == (2, 0)
    assert "--insecure" in plain.stderr
    await plc.go_offline()
    gone = await run("reschedule", "--yes", "--json", *flags(plc, tmp_path))
    assert (gone.returncode, json.loads(gone.stdout)["outcome"]) == (3, "controller_fault")
    assert plc.url in gone.stderr


@pytest.mark.parametrize("shared", [False, True])
async def test_two_processes_at_once(plc, tmp_path, shared):
    folders = [tmp_path / "a", tmp_path / ("a" if shared else "b")]
    both_staging = asyncio.Barrier(2)

    async def collide(tags):
        if "staged.start" in tags:
            await both_staging.wait()

    plc.faults.before_write = None if shared else collide
    commands = [
        run("reschedule", "--yes", "--schedule", saved(slow(n), tmp_path), *flags(plc, folder))
        for n, folder in enumerate(folders)
    ]
    statuses = sorted(done.returncode for done in await asyncio.gather(*commands))
    assert statuses == ([0, 0] if shared else [0, 3])
    plc.faults.before_write = None
    for folder in folders:  # each catches up with what the other did
        async with service_for(plc, folder):
            pass
    rig.assert_truthful(plc, *folders)


@pytest.mark.parametrize("head_start", [0, 2, 4, 7])
async def test_two_services_whose_downloads_interleave(plc, tmp_path, head_start):
    """The second is let go when the first has made this many requests of the download."""
    folders, calls = [tmp_path / "a", tmp_path / "b"], 0
    async with service_for(plc, folders[0]) as one, service_for(plc, folders[1]) as other:
        jobs = [await planned(service, given(slow(n))) for n, service in enumerate((one, other))]
        arrived, go = asyncio.Event(), asyncio.Event()

        async def interleave(tags):
            nonlocal calls
            if not (tags and tags[0].startswith(("staged.", "handshake.request_id"))):
                return
            if not arrived.is_set() and "staged.start" in tags and jobs[1].entry.request_id:
                arrived.set()
                await go.wait()
            elif arrived.is_set() and (calls := calls + 1) > head_start:
                go.set()
                await asyncio.sleep(0)

        plc.faults.before_write = plc.faults.before_read = interleave
        await other.approve(jobs[1].entry.id, rig.ANNA)
        await until(arrived.is_set)
        await rig.approved(one, jobs[0])
        go.set()
        await until(lambda: jobs[1].state not in rig.UNSETTLED)
        await rig.run_out(plc, await rig.install(one, slow(5)))
        await until(lambda: jobs[1].state is State.IDLE)
        rig.assert_truthful(plc, *folders)


async def test_the_command_line_asks_a_running_service_and_decides(plc, tmp_path):
    here = ["--state-dir", tmp_path]
    async with service_for(plc, tmp_path, serving=True, approval="automatic") as service:
        asked = await run("reschedule", "--cycle-time", "40:00", *here)
        assert (asked.returncode, table_writes(plc), plc.traffic.sessions) == (1, 0, 1)
        assert "plantlink approve 1" in asked.stdout
        assert (await run("reject", 1, *here)).returncode == 0
        assert service.latest.entry.result is Result.REJECTED

        await planned(service, given(slow()).model_copy(update={"ask": True}))
        with closing(await asyncio.to_thread(RemoteService.find, tmp_path)) as remote:
            with pytest.raises(RefusedError, match="already rejected"):
                await remote.approve(1, rig.ANNA)
            assert table_writes(plc) == 0
        assert (await run("approve", 2, *here)).returncode == 0
        assert service.latest.entry.decided_by.endswith("(command line)")
        assert plc.memory["active.cycle"] == slow().cycle_ms
    nobody = await run("approve", 2, *here)
    assert nobody.returncode == 2
    assert "no `plantlink serve` is running" in nobody.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="systemd and SIGTERM")
async def test_serve_tells_systemd_and_closes_its_session_on_sigterm(plc, tmp_path):
    loop = asyncio.get_running_loop()
    with (
        tempfile.TemporaryDirectory() as short,  # a socket's path has little room
        socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd,
    ):
        systemd.bind(address := str(Path(short) / "notify"))
        systemd.setblocking(False)
        command = ["serve", *flags(plc, tmp_path), "--http-port", 0]
        async with process(*command, env=os.environ | {"NOTIFY_SOCKET": address}) as child:
            url = (await read_until(child.stdout, r"(http://\S+)\n"))[1]
            assert await loop.sock_recv(systemd, 999) == b"READY=1"
            while await loop.sock_recv(systemd, 999) != b"WATCHDOG=1\nSTATUS=ready":
                pass
            async with httpx.AsyncClient(trust_env=False) as client:
                assert (await client.get(f"{url.rstrip('/')}/healthz")).status_code == 200

            child.send_signal(signal.SIGTERM)
            assert await child.wait() == 0
            assert plc.sessions == 0
            assert b"Traceback" not in await child.stderr.read()


async def test_history_lists_shows_and_exports_and_keeps_text_as_text(plc, tmp_path):
    async with service_for(plc, tmp_path) as service:
        job = await planned(service, given(slow()))
        await service.approve(job.entry.id, "=1+1\x1b[2J")
        await until(lambda: job.state is State.ACTIVE)

    def history(*arguments):
        command = ["history", "--state-dir", tmp_path, *arguments]
        return (
            CliRunner().invoke(build_app(), list(map(str, command)), catch_exceptions=False).stdout
        )

    listed = history()
    assert re.search(r"1 .* anna \(page\) .* unknown \(last seen active\) +=1\+1\\x1b\[2J", listed)
    shown = history("-o", tmp_path / "h.csv", "--json")
    (entry,) = json.loads(shown)["entries"]
    assert Line.from_document(entry["line"]) == rig.LINE
    assert Schedule.from_document(entry["schedule"]) == job.plan.schedule
    with (tmp_path / "h.csv").open(encoding="utf-8-sig") as file:
        rows = {row["Event"]: row["Who"] for row in csv.DictReader(file)}
    assert rows["approved"].startswith("'=1+1")
    with read_journal(tmp_path) as journal:
        assert list(rows) == [record.event for record in journal.records(1)]
    assert "Tank 12" in history(1)


def test_no_text_can_forge_a_line_of_the_log():
    script = (
        "import logging, structlog; from plantlink.cli.logs import configure_logs; configure_logs()"
        "\nstructlog.get_logger().info('approved', who='x\\n2026 error forged\\x1b who=boss')"
        "\nlogging.getLogger('uvicorn').warning('bad\\nrequest\\u2028forged')"
        "\nlogging.getLogger('asyncua.client').error('noise')"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    ours, theirs = done.stderr.splitlines()
    assert ours.endswith(r"approved who='x\n2026 error forged\x1b who=boss'")
    assert r"bad\x0arequest" in theirs
    assert not done.stdout


def test_a_service_leaves_compiling_to_a_child(tmp_path):
    script = "from plantlink.service.host.compiling import load_solver; print(load_solver())"
    rig.best()  # fills the cache
    for cache, loaded in [({}, "True"), ({"NUMBA_CACHE_DIR": str(tmp_path)}, "False")]:
        command = [sys.executable, "-c", script]
        assert subprocess.check_output(command, env=os.environ | cache, text=True).strip() == loaded
    assert not list(tmp_path.rglob("*.nbi"))
