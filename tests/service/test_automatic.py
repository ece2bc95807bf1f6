"""The requests that the service makes by itself, and a proposal whose ground moves."""

import pytest

from plantlink.model.verdict import Changeover, Violation
from plantlink.service import Event, RefusedError, Result, ShiftChange, State
from plantlink.service.workflow import planner
from plantlink.service.workflow.way_in import WayIn
from tests.plc import serve, table_writes, until
from tests.service import rig
from tests.service.rig import ANNA, fill, given, install, planned, reaches, service_for, slow


async def test_wider_windows_that_gain_nothing_leave_a_full_line_alone(tmp_path):
    zinc = rig.load("zinc")
    async with (
        serve(zinc, time_scale=0) as plc,
        service_for(plc, tmp_path, serving=True, approval="automatic") as service,
    ):
        await planned(service)
        await reaches(service, 1, State.ACTIVE)
        writes, route = table_writes(plc), zinc.recipes[0].route
        with plc.editing():
            plc.edit_window(3, route[3].min_ms, 330_000)
            plc.edit_window(4, route[4].min_ms, 240_000)
            plc.memory["line.revision"] += 1
        job = await reaches(service, 2, State.IDLE)
        assert (job.entry.result, table_writes(plc)) == (Result.UNCHANGED, writes)
        assert "still fits" in job.entry.message
        await rig.polled(service)
        assert service.latest is job

        typo = await planned(service, rig.Order(changes=(ShiftChange(take_out=("Zink",)),)))
        await rig.polled(service)
        assert service.latest is typo  # so that the operator can read why


@pytest.mark.parametrize(("hours", "state"), [(0.1, State.IDLE), (8, State.PROPOSED)])
async def test_a_gain_is_proposed_if_it_pays_for_running_out(released_plc, tmp_path, hours, state):
    async with service_for(released_plc, tmp_path, serving=True, payback_hours=hours) as service:
        await install(service, slow())
        released_plc.edit_window(1, 150_000, 201_000)
        job = await reaches(service, 2, state)
        assert 360_000 < job.plan.changeover.payback_ms < 8 * 3_600_000


async def test_the_cure_is_proposed_again_after_a_lost_link_and_a_restart(plc, tmp_path):
    async def cut(tags):
        if "staged.start" in tags:
            plc.faults.before_write = None
            plc.cut_connections()

    async with service_for(plc, tmp_path, serving=True) as service:
        await fill(service, plc)
        plc.edit_window(*rig.LONGER)
        await reaches(service, 2, State.PROPOSED)
    plc.faults.before_write = cut
    async with service_for(plc, tmp_path, serving=True, approval="automatic") as service:
        await reaches(service, 4, State.ACKNOWLEDGED)
        ended = [service.journal.entry(number).result for number in (2, 3)]
        assert ended == [Result.INTERRUPTED, Result.NOT_DELIVERED]
        assert "no longer fits the line: step 5" in service.journal.records(4)[0].message


async def test_a_cure_that_was_rejected_is_not_proposed_again(plc, tmp_path):
    async with service_for(plc, tmp_path, serving=True) as service:
        await fill(service, plc)
        plc.edit_window(*rig.LONGER)
        await service.reject((await reaches(service, 2, State.PROPOSED)).entry.id, ANNA)
    async with service_for(plc, tmp_path, serving=True) as service:
        await rig.polled(service)
        assert (service.latest.entry.id, rig.alarms(service)) == (2, ["broken"])


async def test_a_proposal_is_worked_out_again_when_the_active_table_changes(released_plc, tmp_path):
    plc = released_plc
    async with service_for(plc, tmp_path) as service:
        await fill(service, plc)
        await install(service, slow(500))
        job = await planned(service, given(slow()))
        assert job.plan.changeover.gain_per_hour < 0
        plc.advance(8_000_000)
        with pytest.raises(RefusedError, match="worked out again"):  # no poll has come between
            await service.approve(job.entry.id, ANNA)
        await until(lambda: job.state is State.PROPOSED)
        assert job.plan.changeover.gain_per_hour > 0
        assert [r.event for r in job.records[-2:]] == [Event.REWORKED, Event.PROPOSED]
        assert (await rig.approved(service, job)).entry.result is Result.ACCEPTED


async def test_a_changeover_that_the_simulator_rejects_is_not_proposed(plc, tmp_path, monkeypatch):
    crash = Changeover(violations=(Violation(kind="station_full", cause="two parts meet"),))
    monkeypatch.setattr(planner, "way_in", lambda table, *_: WayIn(table, crash))
    async with service_for(plc, tmp_path, approval="automatic") as service:
        job = await planned(service, given(slow()))
        assert (job.entry.result, table_writes(plc)) == (Result.INVALID, 0)
        assert "two parts meet" in job.entry.message


async def test_a_shortest_cycle_says_what_a_second_of_allowance_would_cost(plc, tmp_path):
    async with service_for(plc, tmp_path) as service:
        said = (await planned(service)).plan.allowance
        assert "if a robot runs late at all" in said
        assert "To allow for 1 s of delay would add" in said
        roomy = await planned(service, rig.Order(cycle_ms=2_000_000))
        assert roomy.plan.verdict.largest_delay_ms >= 1000
        assert not roomy.plan.allowance
