"""A fault at every step of the handshake, with parts in the line."""

import asyncio
from itertools import product

import pytest

from plantlink.service import Event, RefusedError, Result, State
from plantlink.service.journal import read_journal
from tests.plc import table_writes, until
from tests.service import rig
from tests.service.rig import approved, fill, given, install, planned, service_for, slow

STEPS = {
    "checking": ("before_read", "handshake.heartbeat"),
    "before staging": ("before_write", "staged.start"),
    "after staging": ("after_write", "staged.start"),
    "reading back": ("before_read", "staged.start"),
    "before sealing": ("before_write", "staged.checksum"),
    "after sealing": ("after_write", "staged.checksum"),
    "before the commit": ("before_write", "handshake.request_id"),
    "after the commit": ("after_write", "handshake.request_id"),
}
# One for each state in which a fault can leave the controller and the journal.
TURNING_POINTS = [
    "checking",
    "after staging",
    "after sealing",
    "before the commit",
    "after the commit",
]


def at_step(plc, folder, step, fault):
    """Run `fault` once, when a download reaches the step. The event tells that it did."""
    hook, tag = STEPS[step]
    struck = asyncio.Event()

    async def strike(tags):
        if tag not in tags or (step == "checking" and len(tags) > 1):
            return
        with read_journal(folder) as journal:
            state = journal.entries(1)[0].state
        if hook != "before_read":
            assert state is State.DOWNLOADING, "the intent must be on the disk before any write"
        if state in (State.APPROVED, State.DOWNLOADING):
            setattr(plc.faults, hook, None)
            task = asyncio.create_task(fault())  # a restart cancels the request that it interrupts
            task.add_done_callback(lambda _: struck.set())
            await asyncio.shield(task)

    setattr(plc.faults, hook, strike)
    return struck


async def assert_recovers(service, plc, folder):
    await until(lambda: service.snapshot().ready)
    await rig.run_out(plc, await install(service, slow(9)))
    rig.assert_truthful(plc, folder)


@pytest.mark.parametrize(
    ("fault", "step"), [*product(["cut"], STEPS), *product(["restart"], TURNING_POINTS[2:])]
)
async def test_a_lost_link(plc, tmp_path, step, fault):
    async def cut():
        plc.cut_connections()

    async with service_for(plc, tmp_path) as service:
        await fill(service, plc)
        struck = at_step(plc, tmp_path, step, cut if fault == "cut" else plc.restart)
        job = await approved(service, await planned(service, given(slow())))
        await until(struck.is_set)
        await until(lambda: service.snapshot().connections == 2 and service.snapshot().ready)
        rig.assert_truthful(plc, tmp_path)
        if "the commit" not in step:
            assert job.entry.result in (Result.NOT_DELIVERED, Result.CONTROLLER_FAULT)
        await assert_recovers(service, plc, tmp_path)


@pytest.mark.parametrize("step", TURNING_POINTS)
async def test_a_killed_process(plc, tmp_path, step):
    async with service_for(plc, tmp_path) as service:
        await fill(service, plc)
    command = ["reschedule", "--yes", "--schedule", rig.saved(slow(), tmp_path)]
    async with rig.process(*command, *rig.flags(plc, tmp_path)) as child:

        async def kill():
            child.kill()
            await child.wait()

        await until(at_step(plc, tmp_path, step, kill).is_set)
    await assert_restart_settles(plc, tmp_path, step)


@pytest.mark.parametrize("step", ["after sealing", "after the commit"])
async def test_a_killed_service_that_the_hmi_set_to_work(plc, tmp_path, step):
    async with service_for(plc, tmp_path) as service:
        await install(service, slow())
        plc.advance(2 * slow().cycle_ms)
    async with rig.process("serve", "--http-port", 0, *rig.flags(plc, tmp_path)) as child:

        async def kill():
            child.kill()
            await child.wait()

        plc.memory["hmi.request"] += 1
        number = await until(lambda: plc.memory["hmi.proposal_id"], 200)
        struck = at_step(plc, tmp_path, step, kill)
        plc.memory["hmi.approve"] = number
        await until(struck.is_set)
    plc.memory["hmi.approve"] = number  # as if it was never confirmed
    await assert_restart_settles(plc, tmp_path, step)
    assert len(plc.program.accepted) == 2 + (step == "after the commit")


async def assert_restart_settles(plc, tmp_path, step):
    async with service_for(plc, tmp_path, serving=True) as service:
        job = service.latest
        await until(lambda: job.state not in rig.UNSETTLED and not plc.memory["hmi.approve"])
        rig.assert_truthful(plc, tmp_path)
        assert Event.INTERRUPTED in [record.event for record in job.records]
        if step != "before the commit":  # that write is on its way, and may or may not arrive
            assert (job.state is State.ACKNOWLEDGED) == (step == "after the commit")
        await assert_recovers(service, plc, tmp_path)


async def test_a_lost_acknowledgement_is_found_and_the_table_is_not_sent_twice(plc, tmp_path):
    async with service_for(plc, tmp_path) as service:
        await fill(service, plc)
        plc.faults.lose_acknowledgement = True
        job = await install(service, slow())
        events = [record.event for record in job.records]
        assert events[-2:] == [Event.CONTROLLER_FAULT, Event.ACKNOWLEDGED]
        assert plc.traffic.writes["handshake.request_id"] == 2
        await assert_recovers(service, plc, tmp_path)


async def test_a_commit_that_arrives_late_corrects_the_journal(plc, tmp_path):
    async def cut():
        plc.cut_connections()

    async with service_for(plc, tmp_path) as service:
        await fill(service, plc)
        at_step(plc, tmp_path, "after sealing", cut)
        job = await approved(service, await planned(service, given(slow())))
        assert job.entry.result is Result.NOT_DELIVERED
        plc.memory["handshake.request_id"] = job.entry.request_id
        await until(lambda: service.snapshot().waiting)
        assert service.snapshot().entry.state is State.ACKNOWLEDGED
        rig.assert_truthful(plc, tmp_path)


@pytest.mark.parametrize(
    ("step", "result"),
    [("after staging", Result.NOT_DELIVERED), ("before the commit", Result.REFUSED)],
)
async def test_a_corrupted_table_never_starts(plc, tmp_path, step, result):
    async def corrupt():
        plc.corrupt("staged")

    async with service_for(plc, tmp_path) as service:
        await fill(service, plc)
        at_step(plc, tmp_path, step, corrupt)
        job = await approved(service, await planned(service, given(slow())))
        assert job.entry.result is result
        assert len(plc.program.accepted) == 1
        await assert_recovers(service, plc, tmp_path)


@pytest.mark.parametrize(
    ("step", "result"), [("after staging", Result.STALE), ("after sealing", Result.REFUSED)]
)
async def test_a_line_that_changes_during_the_download_stops_it(plc, tmp_path, step, result):
    async def edit():
        plc.edit_window(1, 150_000, 201_000)

    async with service_for(plc, tmp_path) as service:
        at_step(plc, tmp_path, step, edit)
        job = await approved(service, await planned(service, given(slow())))
        assert job.entry.result is result
        assert not plc.program.accepted
        await assert_recovers(service, plc, tmp_path)


async def test_a_stopped_plc_gets_no_table_and_its_overstays_are_reported(plc, tmp_path, logs):
    async with service_for(plc, tmp_path, timeout=2) as service:
        await fill(service, plc)
        job = await planned(service, given(slow()))
        writes = table_writes(plc)
        plc.stop()
        await until(lambda: "stopped" in service.snapshot().problem)
        with pytest.raises(RefusedError, match="stopped"):
            await service.approve(job.entry.id, rig.ANNA)
        assert (job.state, table_writes(plc)) == (State.PROPOSED, writes)

        plc.advance(600_000)
        assert plc.snapshot().overstays
        plc.run()
        plc.advance(3 * rig.best().cycle_ms)
        await until(lambda: "parts left their windows" in [log["event"] for log in logs])
        await until(lambda: service.snapshot().ready)
        assert (await approved(service, job)).state is State.ACKNOWLEDGED


async def test_a_commit_to_a_plc_that_stops_stays_unconfirmed_until_it_runs(plc, tmp_path):
    async def stop():
        plc.stop()

    async with service_for(plc, tmp_path, timeout=2) as service:
        job = await planned(service, given(slow()))
        at_step(plc, tmp_path, "before the commit", stop)
        await service.approve(job.entry.id, rig.ANNA)
        await until(lambda: job.state is State.UNCONFIRMED)
        seen_at = service.snapshot().seen_at
        await until(lambda: service.snapshot().seen_at > seen_at)
        assert job.state is State.UNCONFIRMED
        plc.run()
        await until(lambda: job.state is State.ACTIVE)
        rig.assert_truthful(plc, tmp_path)
