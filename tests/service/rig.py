"""A service beside a virtual PLC, and the check that must hold after any fault."""

import asyncio
import json
import os
import re
import sqlite3
import subprocess
from contextlib import asynccontextmanager, closing, contextmanager, nullcontext
from functools import cache

from plantlink.model import Row
from plantlink.opcua import Endpoint
from plantlink.service import Config, Event, Order, State
from plantlink.service.config import WorkflowSettings
from plantlink.service.journal import read_journal
from plantlink.service.journal.database import Database
from plantlink.service.service import open_service
from plantlink.service.states import PLANNING
from plantlink.study import plan
from tests.commands import PLANTLINK
from tests.lines import load
from tests.opcua.tables import one_at_a_time
from tests.plc import until
from tests.service.forked import CAN_FORK, forked

LINE = load("phillips-unger")
ANNA = "anna (page)"
LONGER = (5, 41_000, 50_000)  # a window for Tank 5 that no schedule for 30 to 40 s keeps
UNSETTLED = {State.APPROVED, State.DOWNLOADING, State.UNCONFIRMED}


@cache
def best():
    """The shortest cycle, which keeps several parts in the line."""
    return plan(LINE, time_limit=120)[0]


@cache
def slow(number=0):
    """As many different valid schedules as a test needs."""
    return one_at_a_time(LINE, spare_ms=1000 * number).schedule


def given(schedule):
    return Order(schedule=schedule, origin="a test")


def saved(schedule, folder):
    path = folder / f"{schedule.cycle_ms}.json"
    path.write_text(json.dumps(schedule.to_document()))
    return path


@asynccontextmanager
async def service_for(
    plc, folder, *, timeout=15, serving=False, ready=True, baths=None, **workflow
):
    """`baths` is a second PLC, which holds the line and the HMI."""
    config = Config(
        line_controller=baths and Endpoint(endpoint=baths.url, timeout=timeout),
        controller=Endpoint(endpoint=plc.url, timeout=timeout),
        state_dir=folder,
        workflow=WorkflowSettings(**{"time_limit": 120, **workflow}),
    )
    async with open_service(config, insecure=True, serving=serving) as service:
        if ready:
            await until(lambda: service.snapshot().ready)
        yield service


async def planned(service, order=None):
    """Request, and return the job once it is proposed or over."""
    job = service.job(await service.request(ANNA, order))
    await until(lambda: job.state not in PLANNING, 200)
    return job


async def approved(service, job):
    """Approve, and return the job once the controller's ids have settled it."""
    await service.approve(job.entry.id, ANNA)
    await until(lambda: job.state not in UNSETTLED)
    return job


async def install(service, schedule):
    job = await approved(service, await planned(service, given(schedule)))
    assert job.state in (State.ACKNOWLEDGED, State.ACTIVE), job.entry.message
    return job


async def fill(service, plc):
    """Get the line running and full, so that there are parts to spoil."""
    job = await install(service, best())
    plc.advance(5 * best().cycle_ms)
    await until(lambda: job.state is State.ACTIVE)
    return job


async def reaches(service, entry_id, state):
    """The job of a request that the service makes by itself, once it is in this state."""
    await until(lambda: (e := service.snapshot().entry).id >= entry_id and e.state is state)
    assert service.latest.entry.id == entry_id
    return service.latest


async def polled(service):
    """Let the service see how things stand, and act on it."""
    rounds = service.poller.rounds
    await until(lambda: service.poller.rounds > rounds + 1)


def alarms(service):
    return [alarm.kind.word for alarm in service.snapshot().alarms]


async def run_out(plc, job):
    """Let the line change over to this job's table."""
    plc.advance(8_000_000)
    await until(lambda: job.state is State.ACTIVE)


def assert_truthful(plc, *folders):
    """The PLC took only whole, approved tables; the journals say what it holds; none is scrap."""
    approved_tables, held = {}, {}
    for folder in folders:
        with read_journal(folder) as journal:
            for entry in journal.entries():
                events = [record.event for record in journal.records(entry.id)]
                assert entry.state not in UNSETTLED
                if entry.state in (State.ACKNOWLEDGED, State.ACTIVE):
                    held[entry.state] = entry.request_id
                if Event.INTENT in events:
                    assert events.index(Event.APPROVED) < events.index(Event.INTENT)
                if {Event.ACKNOWLEDGED, Event.FOUND, Event.REPLACED} & set(events):
                    table = journal.plan(entry.id).table
                    approved_tables[entry.request_id, table.cycle_ms] = table.rows
    for table in plc.program.accepted:
        rows = approved_tables[table.id, table.cycle_ms]
        assert rows == tuple(Row(**row._asdict()) for row in table.rows)
    assert held.get(State.ACTIVE, 0) == plc.memory["active.id"]
    assert held.get(State.ACKNOWLEDGED, 0) == plc.memory["waiting.id"]
    assert plc.snapshot().scrapped == 0
    assert not plc.program.violations


@contextmanager
def unwritable(folder, event=None):
    """Make SQLite fail any write of an event, or of this one. File modes do not bind root."""
    when = f"WHEN NEW.event = '{event}'" if event else ""
    with closing(sqlite3.connect(Database.file(folder), 30, isolation_level=None)) as database:
        database.execute(
            f"CREATE TRIGGER full BEFORE INSERT ON records {when} "
            "BEGIN SELECT RAISE(ABORT, 'database or disk is full'); END"
        )
        yield
        database.execute("DROP TRIGGER full")


def flags(plc, folder):
    return ["--endpoint", plc.url, "--insecure", "--state-dir", folder]


@asynccontextmanager
async def process(*arguments, folder=None, variables=(), **options):
    """plantlink in a process of its own, which does not outlive the block.

    With `cwd` or `env` it is started as a user starts it. Otherwise it is forked, which is quicker.
    """
    words, pipes = list(map(str, arguments)), ["stdin", "stdout", "stderr"]
    if CAN_FORK and not options:
        start = forked(words, folder, variables)
    else:
        options = {"cwd": folder, "env": os.environ | dict(variables)} | options
        options |= dict.fromkeys(pipes, subprocess.PIPE)
        start = nullcontext(await asyncio.create_subprocess_exec(*PLANTLINK, *words, **options))
    async with start as child:
        try:
            yield child
        finally:
            if child.returncode is None:
                child.kill()
            await child.communicate()


async def run(*arguments, typed="", **options):
    async with process(*arguments, **options) as child:
        out, err = await child.communicate(typed.encode() or b"")
    assert b"Traceback" not in err, err.decode()
    return subprocess.CompletedProcess(arguments, child.returncode, out.decode(), err.decode())


async def read_until(stream, pattern):
    text = ""
    async with asyncio.timeout(200):
        while not (found := re.search(pattern, text)):
            chunk = await stream.read(4096)
            assert chunk, f"no {pattern!r} in {text!r}"
            text += chunk.decode()
    return found
