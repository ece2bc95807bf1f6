"""A new table on a loaded line: what the proposal foretells is what happens."""

from plantlink.service import State
from tests.plc import until
from tests.service import rig
from tests.service.rig import approved, fill, install, planned, service_for

CYCLE_MS = 521_000
SLOWER = (7, 72_000, 132_000)  # windows that the shortest cycle misses
LATER = (12, 34_000, 64_000)


async def countdown(service):
    await rig.polled(service)
    return service.snapshot().countdown


async def test_the_line_stays_loaded_through_a_restart_of_either_side(plc, tmp_path):
    async with service_for(plc, tmp_path) as service:
        await fill(service, plc)
        plc.advance(CYCLE_MS - 1000)  # so that no part leaves Tank 7 before the change
        plc.edit_window(*SLOWER)
        job = await approved(service, await planned(service))
        change = job.plan.changeover
        assert (change.runs_out, change.parts_at_risk) == (False, 0)
        assert change.cost_parts < 1
        left = await countdown(service)
        assert (left.running_out, left.begins_in_ms) == (False, change.starts_ms)
        plc.advance(left.begins_in_ms + 1000)
        assert (await countdown(service)).ends_in_ms == left.ends_in_ms - left.begins_in_ms - 1000
    await plc.restart()
    async with service_for(plc, tmp_path) as service:
        assert service.snapshot().countdown.begins_in_ms == 0
        for _ in range(20):
            plc.advance(CYCLE_MS // 2)
            assert len(plc.snapshot().loads) >= 2
        assert await countdown(service) is None
        rig.assert_truthful(plc, tmp_path)


async def test_an_edit_in_the_middle_of_a_changeover_is_foretold_in_full(plc, tmp_path):
    async with service_for(plc, tmp_path) as service:
        await fill(service, plc)
        plc.edit_window(*SLOWER)
        first = await approved(service, await planned(service))
        plc.advance(first.plan.changeover.starts_ms + 50_000)
        plc.edit_window(*LATER)
        job = await approved(service, await planned(service))
        change = job.plan.changeover
        assert change.starts_ms > first.plan.table.transition.length_ms
        plc.advance(change.starts_ms - 1)
        assert plc.memory["waiting.id"] == job.entry.request_id
        plc.advance(2)
        assert plc.memory["active.id"] == job.entry.request_id
        plc.advance(20 * CYCLE_MS)
        assert 1 < plc.snapshot().scrapped <= change.parts_at_risk


async def test_a_proposal_counts_only_the_parts_that_are_in_the_line(released_plc, tmp_path):
    plc = released_plc
    async with service_for(plc, tmp_path) as service:
        await install(service, rig.best())
        plc.advance(200_000)
        plc.edit_window(*rig.LONGER)
        job = await planned(service)
        assert job.plan.changeover.parts_at_risk == 1
        assert "only on an empty line" in job.plan.notes[0]
        plc.advance(CYCLE_MS)
        await approved(service, job)
        assert "cannot be saved by now: 2" in job.records[4].message
        await rig.run_out(plc, job)
        assert plc.snapshot().scrapped == 2


async def test_a_proposal_that_waits_counts_the_parts_again_when_a_cycle_starts(plc, tmp_path):
    async with service_for(plc, tmp_path) as service:
        await fill(service, plc)
        plc.advance(CYCLE_MS - 1000)
        plc.edit_window(*SLOWER)
        job = await planned(service)
        assert job.plan.changeover.parts_at_risk == 0
        plc.advance(2000)  # so the change is a whole cycle later
        await until(lambda: job.plan.changeover.parts_at_risk)
        assert (job.state, service.journal.plan(job.entry.id)) == (State.PROPOSED, job.plan)
        await rig.run_out(plc, await approved(service, job))
        assert plc.snapshot().scrapped == job.plan.changeover.parts_at_risk


async def test_the_countdown_of_a_line_that_runs_out(plc, tmp_path):
    plc.memory["handshake.features"] &= ~2
    async with service_for(plc, tmp_path) as service:
        await fill(service, plc)
        job = await install(service, rig.slow())
        plc.advance(1000)
        left = await countdown(service)
        assert left.running_out
        plc.advance(left.ends_in_ms - 1)
        assert plc.snapshot().loads
        plc.advance(2)
        assert not plc.snapshot().loads
        plc.advance(CYCLE_MS)
        await until(lambda: job.state is State.ACTIVE)
