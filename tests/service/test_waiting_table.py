"""A table that waits on the controller starts only if it still fits the line."""

import json

import pytest

from plantlink import validate
from plantlink.service import Event, RefusedError, Result, State
from plantlink.service.service import open_service
from tests.plc import serve, until
from tests.service import rig
from tests.service.rig import ANNA, fill, install, reaches, service_for, slow

HARMLESS = (1, 150_000, 201_000)
BREAKS_THE_SLOW_ONE = (1, 160_000, 200_000)  # which leaves Tank 1 just after its old minimum


async def test_a_harmless_edit_keeps_the_approval(plc, tmp_path):
    async with service_for(plc, tmp_path, serving=True, on_line_change="warn") as service:
        await fill(service, plc)
        job = await install(service, slow())
        plc.edit_window(*HARMLESS)
        plc.advance(1)
        await until(lambda: plc.memory["handshake.confirmed"])
        await rig.run_out(plc, job)
        rig.assert_truthful(plc, tmp_path)


@pytest.mark.parametrize("two_endpoints", [False, True])
async def test_a_table_that_an_edit_breaks_is_withdrawn_and_feeding_goes_on(
    plc, tmp_path, two_endpoints
):
    async with serve(rig.LINE) as other:
        baths = other if two_endpoints else None
        async with service_for(plc, tmp_path, baths=baths) as service:
            active = await fill(service, plc)
            job = await install(service, slow())
        (baths or plc).edit_window(*BREAKS_THE_SLOW_ONE)  # while nobody watches
        async with service_for(plc, tmp_path, baths=baths) as service:
            job = await reaches(service, job.entry.id, State.IDLE)
            assert job.entry.result is Result.WITHDRAWN
            assert "step 1 (Tank 1)" in job.records[-2].message
            finished = plc.snapshot().good
            plc.advance(20 * rig.best().cycle_ms)
            assert plc.snapshot().good > finished + 15
            assert plc.memory["active.id"] == active.entry.request_id
            await until(lambda: not rig.alarms(service))
            rig.assert_truthful(plc, tmp_path)


@pytest.mark.parametrize("started", [False, True])
async def test_an_edit_that_breaks_only_the_changeover_is_seen(plc, tmp_path, started):
    async with service_for(plc, tmp_path) as service:
        await fill(service, plc)
        job = await install(service, slow())
        plc.advance(job.plan.changeover.starts_ms + 1 if started else 1)
        with plc.editing():  # the parts in the line are timed otherwise than the new cycle's
            for move in job.plan.schedule.moves[1:]:
                plc.memory["line.min_dwell"][move.step] = move.dwell_ms
                plc.memory["line.max_dwell"][move.step] = move.dwell_ms
        if started:
            active = await until(lambda: (held := service.snapshot().active).broken and held)
            assert (active.entry_id, active.verdict.valid) == (job.entry.id, True)
        else:
            await until(lambda: job.entry.result is Result.WITHDRAWN)
        assert validate(service.snapshot().line, slow()).valid


async def test_nobody_vouches_for_another_clients_table_that_it_cannot_read(plc, tmp_path):
    async with service_for(plc, tmp_path / "other") as other:
        await fill(other, plc)
        await install(other, slow())
    plc.edit_window(*HARMLESS)
    plc.advance(1)
    plc.traffic.writes.clear()
    tags = other.config.tags
    no_rows = type(tags.waiting)(id=tags.waiting.id, checksum=tags.waiting.checksum)
    config = other.config.model_copy(
        update={"state_dir": tmp_path, "tags": tags.model_copy(update={"waiting": no_rows})}
    )
    async with open_service(config, insecure=True, serving=False) as service:
        await until(lambda: service.snapshot().waiting)
        await rig.polled(service)
        assert "another client wrote it" in service.snapshot().waiting.doubt
        assert not plc.traffic.writes["handshake.keep"]


async def test_a_released_plc_gets_its_active_table_in_place_of_a_broken_one(
    released_plc, tmp_path
):
    plc = released_plc
    async with service_for(plc, tmp_path, serving=True, on_line_change="warn") as service:
        await fill(service, plc)
        broken = await install(service, slow())
        plc.edit_window(*BREAKS_THE_SLOW_ONE)
        asked = service.job(await service.request(ANNA, rig.Order(cycle_ms=2_000_000)))
        await rig.run_out(plc, await reaches(service, 4, State.ACKNOWLEDGED))
        assert asked.entry.result is Result.SUPERSEDED  # nobody had approved it
        assert broken.entry.result is Result.REPLACED
        plc.advance(8_000_000)
        assert plc.memory["active.cycle"] == rig.best().cycle_ms
        rig.assert_truthful(plc, tmp_path)


async def test_a_lone_command_undoes_a_table_that_a_last_edit_has_broken(released_plc, tmp_path):
    async def edit(tags):
        if "handshake.request_id" in tags:
            plc.faults.after_write = None
            plc.advance(1)
            plc.edit_window(*BREAKS_THE_SLOW_ONE)

    plc = released_plc
    async with service_for(plc, tmp_path) as service:
        await fill(service, plc)
    plc.faults.after_write = edit
    options = ["--yes", "--json", "--schedule", rig.saved(slow(), tmp_path)]
    done = await rig.run("reschedule", *options, *rig.flags(plc, tmp_path))
    assert (done.returncode, json.loads(done.stdout)["outcome"]) == (1, "stale"), done.stderr
    assert plc.memory["waiting.cycle"] == rig.best().cycle_ms


async def test_an_operator_withdraws_a_table_but_not_once_it_has_started(plc, tmp_path):
    async with service_for(plc, tmp_path, serving=True) as service:
        active = await fill(service, plc)
        job = await install(service, slow())
        done = await rig.run("withdraw", job.entry.id, "--state-dir", tmp_path)
        assert (done.returncode, job.entry.result) == (0, Result.WITHDRAWN), done.stderr
        assert job.records[-2].who.endswith("(command line)")
        with pytest.raises(RefusedError, match="no table that waits"):
            await service.withdraw(active.entry.id, ANNA)
        rig.assert_truthful(plc, tmp_path)


async def test_a_withdrawal_outlasts_a_lost_link_and_a_restart(plc, tmp_path):
    async with service_for(plc, tmp_path, timeout=1) as service:
        await fill(service, plc)
        job = await install(service, slow())
        plc.faults.ignored_writes.add("handshake.withdraw_id")
        with pytest.raises(RefusedError):
            await service.withdraw(job.entry.id, ANNA)
    plc.faults.ignored_writes.clear()
    async with service_for(plc, tmp_path) as service:
        job = await reaches(service, job.entry.id, State.IDLE)
        assert [r.event for r in job.records[-2:]] == [Event.WITHDRAWING, Event.WITHDRAWN]
