"""Plants from the PLC to a running table, and what an operator changes on a shift."""

import json

import pytest
from typer.testing import CliRunner

from plantlink.cli import build_app
from plantlink.errors import InputError
from plantlink.service import Order, RefusedError, Result, Shift, ShiftChange, State
from plantlink.service.controller.outside_schedules import named, schedule_of
from plantlink.validation import move_table
from plantlink_simulator.plc import PROFILES
from tests.lines import example_schedule, example_schedules, load
from tests.plc import serve, table_writes, until
from tests.service import rig
from tests.service.rig import ANNA, approved, given, planned, service_for

ZINC = load("zinc")
MIX = load("mix-10x1")
TANK = next(step.stations[-1] for step in ZINC.recipes[0].route if step.stations[1:])


def asking(**change):
    return Order(changes=(ShiftChange(**change),), time_limit=0.5)


async def run_on(service, plc, job, cycles=8):
    """Approve, and run until the table is active and the line full."""
    assert job.state is State.PROPOSED, job.entry.message
    await approved(service, job)
    plc.advance(cycles * job.entry.cycle_ms)
    await until(lambda: job.state is not State.ACKNOWLEDGED)
    assert job.state is State.ACTIVE, job.records[-2:]
    return job


@pytest.mark.parametrize("name", example_schedules())
def test_another_clients_table_gives_its_schedule_back(name):
    line, schedule = load(name), example_schedule(name)
    table = move_table(line.with_mix_of(schedule), schedule)
    line = Shift().running(table, line).over(line)
    found = schedule_of(table, line, 1)
    assert move_table(line, found) == table
    assert [m.dwell_ms for m in found.moves] == [m.dwell_ms for m in named(line, schedule).moves]
    assert schedule_of(table.model_copy(update={"rows": table.rows[1:]}), line, 1) is None


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"take_out": ("Zink",)}, "Zink"),
        ({"take_out": (TANK,), "put_back": (TANK,)}, "both"),
        ({"take_out": ZINC.recipes[0].route[1].stations}, "no other station"),
        ({"mix": {"Thick": 1}}, "unknown recipe"),
        ({"mix": {"": 0}}, "part"),
        ({"parts": 0}, "from 1"),
        ({"parts": 10**6}, "parts|moves"),
        ({"takt_ms": -1}, "takt"),
    ],
)
def test_a_change_that_the_line_cannot_take_says_why(change, cause):
    with pytest.raises(InputError, match=cause):
        Shift().changed(ShiftChange(**change), ZINC).over(ZINC)


async def test_a_tank_stays_out_of_service_through_a_restart_until_it_is_put_back(tmp_path):
    number = ZINC.station_index[TANK] + 1
    async with serve(ZINC, time_scale=0) as plc:
        async with service_for(plc, tmp_path) as service:
            first = await run_on(service, plc, await planned(service))
            assert (await planned(service, asking(take_out=("X",)))).entry.outcome == "bad_request"
            job = await planned(service, asking(take_out=(TANK,)))
            assert job.plan.changes == (f"{TANK} is out of service",)
            assert service.snapshot().shift == Shift()
            await run_on(service, plc, job, 15)
        for _ in range(20):
            plc.advance(job.entry.cycle_ms // 7)
            assert plc.snapshot().parts_per_station[number - 1] == 0
        for folder in (tmp_path / "another client", tmp_path):
            async with service_for(plc, folder) as service:
                assert service.snapshot().shift.out_of_service == (TANK,)
                assert (await planned(service)).entry.result is Result.UNCHANGED
        done = await rig.run(
            "reschedule", "--put-back", TANK, "--yes", "--json", *rig.flags(plc, tmp_path)
        )
        document = json.loads(done.stdout)
        assert (done.returncode, document["shift"]["out_of_service"]) == (0, [])
        assert document["cycle_time"] == first.plan.schedule.cycle_time
        plc.advance(15 * job.entry.cycle_ms)
        assert plc.snapshot().scrapped == 0


async def test_a_line_that_is_still_filling_changes_over_where_a_full_one_runs_out(tmp_path):
    async with serve(ZINC, time_scale=0) as plc, service_for(plc, tmp_path) as service:
        first = await approved(service, await planned(service))
        plc.advance(first.entry.cycle_ms // 2)
        job = await planned(service, asking(take_out=(TANK,)))
        assert (job.plan.changeover.runs_out, job.plan.loads) == (False, 1)
        plc.advance(10 * first.entry.cycle_ms)
        with pytest.raises(RefusedError, match="worked out again"):
            await service.approve(job.entry.id, ANNA)
        await until(lambda: job.state is State.PROPOSED)
        assert job.plan.loads is None
        await run_on(service, plc, job, 15)
        rig.assert_truthful(plc, tmp_path)


async def test_a_tank_that_the_plc_takes_out_is_an_alarm_and_is_left_at_once(tmp_path):
    async with (
        serve(ZINC, time_scale=0) as plc,
        service_for(plc, tmp_path, serving=True) as service,
    ):
        await run_on(service, plc, await planned(service), 12)
        with plc.editing():
            plc.memory["line.unavailable"][ZINC.station_index[TANK]] = True
        job = await rig.reaches(service, 2, State.PROPOSED)
        assert f"{TANK}, which is out of service" in service.snapshot().alarm
        assert not job.plan.changeover.runs_out
        await run_on(service, plc, job, 15)
        assert plc.snapshot().scrapped <= job.plan.changeover.parts_at_risk


async def test_a_takt_stays_in_force_unless_its_table_is_withdrawn(plc, tmp_path):
    async with service_for(plc, tmp_path) as service:
        await rig.fill(service, plc)
        same = await planned(service, asking(takt_ms=521_000))
        assert (same.entry.result, service.snapshot().shift.takt_ms) == (Result.UNCHANGED, 521_000)
        job = await approved(service, await planned(service, asking(takt_ms=2_000_000)))
        assert service.snapshot().shift.takt_ms == 2_000_000
        await service.withdraw(job.entry.id, ANNA)
    async with service_for(plc, tmp_path) as service:
        assert service.snapshot().shift.takt_ms == 521_000


async def test_changes_add_up_and_the_mix_changes_on_a_running_line(tmp_path):
    first, second = (recipe.name for recipe in MIX.recipes[:2])
    async with serve(MIX, time_scale=0) as plc, service_for(plc, tmp_path) as service:
        await run_on(service, plc, await planned(service, given(example_schedule("mix-10x1"))))
        await planned(service, asking(mix={first: 0}))
        job = await run_on(service, plc, await planned(service, asking(mix={second: 2})), 20)
        assert dict(service.snapshot().shift.mix) == {first: 0, second: 2}
        assert [m.recipe for m in job.plan.schedule.moves if m.step == 0].count(second) == 2
        assert not rig.alarms(service)
        rig.assert_truthful(plc, tmp_path)


async def test_a_released_plc_is_told_what_it_lacks(tmp_path):
    async with (
        serve(ZINC, time_scale=0, profile=PROFILES["released"]) as plc,
        service_for(plc, tmp_path, approval="automatic") as service,
    ):
        job = await planned(service, asking(take_out=(TANK,)))
        assert (job.entry.result, table_writes(plc)) == (Result.UNSUPPORTED, 0)
        assert "a station out of service" in job.entry.message


async def test_two_robots_go_from_the_plc_to_a_running_table(tmp_path):
    line = load("loop-12x2")
    async with serve(line, time_scale=0) as plc, service_for(plc, tmp_path) as service:
        job = await run_on(service, plc, await planned(service, Order(time_limit=1)), 20)
        assert job.plan.table.legs
        assert plc.snapshot().good > 10
        rig.assert_truthful(plc, tmp_path)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--mix", "Thin"], "RECIPE=PARTS"),
        (["--mix", "Thin=-1"], "RECIPE=PARTS"),
        (["--takt", "0"], "--takt: must be above 0"),
        (["--takt", "9:00", "--cycle-time", "600"], "takes no --cycle-time"),
        (["--parts", "2", "--schedule", "1"], "its own mix"),
    ],
)
def test_bad_options_are_named_before_anything_is_asked(tmp_path, options, cause):
    command = ["reschedule", "--state-dir", str(tmp_path), *options]
    with pytest.raises(InputError, match=cause):
        CliRunner().invoke(build_app(), command, catch_exceptions=False)


async def test_a_change_whose_line_is_edited_before_the_decision_is_proposed_again(plc, tmp_path):
    async with service_for(plc, tmp_path, serving=True) as service:
        await planned(service, asking(takt_ms=2_000_000))
        plc.edit_window(1, 150_000, 201_000)
        assert (await rig.reaches(service, 2, State.PROPOSED)).entry.cycle_ms == 2_000_000
