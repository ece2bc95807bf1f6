"""The workflow from request to active, against the virtual PLC."""

import asyncio
import threading

import pytest

from plantlink import study
from plantlink.service import Event, Order, RefusedError, Result, State
from tests.plc import serve, table_writes, until
from tests.service import rig
from tests.service.rig import ANNA, approved, fill, given, install, planned, service_for, slow


async def test_a_request_becomes_the_active_table_and_the_journal_has_it_all(plc, tmp_path):
    async with service_for(plc, tmp_path) as service:
        job = await planned(service)
        assert (job.state, job.entry.cycle_ms) == (State.PROPOSED, 521_000)
        assert table_writes(plc) == 0
        await service.approve(job.entry.id, "ben (page)")
        await until(lambda: job.state is State.ACTIVE and service.snapshot().active)

        assert service.snapshot().active.schedule == job.plan.schedule
        assert [(r.event, r.who) for r in service.journal.records(job.entry.id)] == [
            ("requested", ANNA),
            *((event, "plantlink") for event in ("read", "solved", "proposed")),
            ("approved", "ben (page)"),
            ("intent", "plantlink"),
            *((event, "controller") for event in ("acknowledged", "activated")),
        ]
        assert service.journal.plan(job.entry.id) == job.plan
        assert service.journal.entry(job.entry.id) == job.entry
        assert job.plan.line == rig.LINE
        rig.assert_truthful(plc, tmp_path)
    assert plc.sessions == 0


async def test_a_proposal_is_decided_once_and_a_new_request_supersedes_it(plc, tmp_path):
    async with service_for(plc, tmp_path) as service:
        first, second = [await planned(service, given(slow(n))) for n in range(2)]
        assert first.entry.result is Result.SUPERSEDED
        with pytest.raises(RefusedError, match="Entry 2 has taken its place"):
            await service.approve(first.entry.id, ANNA)
        with pytest.raises(RefusedError, match="no entry 99"):
            await service.approve(99, ANNA)
        await service.reject(second.entry.id, ANNA)
        with pytest.raises(RefusedError, match="already rejected by anna"):
            await service.approve(second.entry.id, ANNA)
        assert table_writes(plc) == 0

        third = await planned(service, given(slow()))
        clicks = [service.approve(third.entry.id, who) for who in (ANNA, "ben (page)")]
        outcomes = await asyncio.gather(*clicks, return_exceptions=True)
        assert [str(o) for o in outcomes] == ["None", f"Proposal 3 was already approved by {ANNA}."]
        await until(lambda: third.state is State.ACTIVE)
        assert len(plc.program.accepted) == 1


async def test_an_approval_is_refused_when_the_line_has_changed_and_says_how(plc, tmp_path):
    async with service_for(plc, tmp_path) as service:
        job = await planned(service, given(slow()))
        plc.memory["line.max_dwell"][1] = 210_000  # without the revision, so no poll has seen it
        for _ in range(2):
            with pytest.raises(RefusedError, match=r"\(Tank 1\): maximum .* 200 s to 210 s"):
                await service.approve(job.entry.id, ANNA)
        assert (job.entry.result, table_writes(plc)) == (Result.STALE, 0)


async def test_a_line_that_changes_during_a_solve_ends_it(plc, tmp_path, monkeypatch):
    solving, stopped, plan = threading.Event(), threading.Event(), study.plan

    def long_plan(line, *, stop, **options):
        if not solving.is_set():
            solving.set()
            if stop.wait(60):
                stopped.set()
        return plan(line, stop=stop, **options)

    monkeypatch.setattr(study, "plan", long_plan)
    async with service_for(plc, tmp_path, serving=True) as service:
        first = service.job(await service.request(ANNA))
        await until(solving.is_set)
        beat = plc.memory["hmi.heartbeat"]
        await until(lambda: plc.memory["hmi.heartbeat"] != beat)
        assert plc.memory["hmi.state"] == State.SOLVING

        plc.edit_window(*rig.LONGER)
        await until(lambda: service.snapshot().state is State.PROPOSED)
        assert stopped.is_set()
        assert first.entry.result is Result.STALE
        assert service.snapshot().plan.line.recipes[0].route[5].max_ms == 50_000
        await rig.run_out(plc, await approved(service, service.latest))
        rig.assert_truthful(plc, tmp_path)


async def test_the_active_table_is_sent_again_only_to_replace_a_waiting_one(plc, tmp_path):
    async with service_for(plc, tmp_path) as service:
        await fill(service, plc)
        writes = table_writes(plc)
        for order in (None, given(rig.best())):
            assert (await planned(service, order)).entry.result is Result.UNCHANGED
        assert table_writes(plc) == writes

        waiting = await install(service, slow())
        back = await install(service, rig.best())
        await until(lambda: waiting.entry.result is Result.REPLACED)
        await rig.run_out(plc, back)
        rig.assert_truthful(plc, tmp_path)


async def test_another_clients_table_is_shown_and_seeds_the_solve(plc, tmp_path, monkeypatch):
    async with service_for(plc, tmp_path / "other") as other:
        await fill(other, plc)
    seeds, plan = [], study.plan

    def watched_plan(line, **options):
        seeds.append(options["start_from"])
        return plan(line, **options)

    monkeypatch.setattr(study, "plan", watched_plan)
    async with service_for(plc, tmp_path) as service:
        assert (await planned(service)).entry.result is Result.UNCHANGED
        active = service.snapshot().active
        assert (active.entry_id, active.schedule.moves) == (None, rig.best().moves)
        assert seeds == [active.schedule]


async def test_a_broken_window_raises_the_alarm_and_the_cure_is_proposed(plc, tmp_path, logs):
    async with service_for(plc, tmp_path, serving=True) as service:
        await fill(service, plc)
        assert plc.memory["hmi.window_alarm"] == 0
        plc.edit_window(*rig.LONGER)
        await until(lambda: plc.memory["hmi.window_alarm"])
        (alarm,) = [log for log in logs if log["event"] == "window alarm"]
        assert "Tank 5" in alarm["message"]

        await until(lambda: service.snapshot().state is State.PROPOSED)
        plan = service.snapshot().plan
        assert plan.changes == (
            "Step 5 (Tank 5): minimum changed from 30 s to 41 s",
            "Step 5 (Tank 5): maximum changed from 40 s to 50 s",
        )
        assert plan.changeover.parts_at_risk > 0
        assert plan.changeover.cost_ms > 0
        explanation = await until(lambda: service.snapshot().explanation, 200)
        assert await until(lambda: service.journal.explanation(2)) == explanation
        await rig.run_out(plc, await approved(service, service.latest))
        await until(lambda: not plc.memory["hmi.window_alarm"])


async def test_a_change_can_be_set_to_warn_only(plc, tmp_path):
    async with service_for(plc, tmp_path, serving=True, on_line_change="warn") as service:
        job = await fill(service, plc)
        plc.edit_window(*rig.LONGER)
        await until(lambda: plc.memory["hmi.window_alarm"])
        assert service.latest is job


async def test_automatic_approval_follows_a_change_made_while_the_service_was_down(plc, tmp_path):
    async with service_for(plc, tmp_path) as service:
        await fill(service, plc)
    plc.edit_window(*rig.LONGER)
    async with service_for(plc, tmp_path, serving=True, approval="automatic") as service:
        await until(lambda: service.snapshot().state is State.ACKNOWLEDGED)
        assert service.snapshot().entry.decided_by == "plantlink (automatic approval)"
        asked = await planned(service, Order(cycle_ms=2_000_000, ask=True))
        await until(lambda: plc.memory["hmi.proposal_id"])
        assert asked.state is State.PROPOSED


async def test_the_hmi_requests_rejects_and_approves_by_the_proposals_number(plc, tmp_path):
    memory = plc.memory

    async def request():
        memory["hmi.request"] += 1
        return await until(lambda: memory["hmi.proposal_id"])

    async with service_for(plc, tmp_path, serving=True) as service:
        memory["hmi.reject"] = rejected = await request()
        await until(lambda: memory["hmi.result"] == Result.REJECTED)
        number = await request()
        assert (memory["hmi.state"], memory["hmi.proposal_cycle"]) == (State.PROPOSED, 521_000)

        memory["hmi.approve"] = rejected
        await until(lambda: memory["hmi.approve"] == 0)
        assert service.snapshot().state is State.PROPOSED
        memory["hmi.approve"] = number
        await until(lambda: memory["hmi.state"] == State.ACTIVE and memory["hmi.cycle"])
        assert (memory["hmi.result"], memory["hmi.cycle"]) == (Result.ACCEPTED, 521_000)
        assert [entry.decided_by for entry in service.journal.entries()] == ["operator (HMI)"] * 2


async def test_a_takt_is_kept_or_said_to_have_no_schedule(plc, tmp_path):
    async with service_for(plc, tmp_path, cycle_ms=2_000_000) as service:
        assert (await planned(service)).entry.cycle_ms == 2_000_000
        job = await planned(service, Order(cycle_ms=500_000))
        assert job.entry.result is Result.NO_SCHEDULE
        assert "500 s" in job.entry.message


async def test_a_given_schedule_is_judged_on_the_live_line(plc, tmp_path):
    async with service_for(plc, tmp_path) as service:
        job = await planned(service, given(rig.best()))
        assert (job.plan.schedule.status, job.plan.schedule.lower_bound_ms) == ("feasible", None)
        plc.edit_window(*rig.LONGER)
        job = await planned(service, given(rig.best()))
        assert job.entry.result is Result.INVALID
        assert service.journal.plan(job.entry.id).verdict.violations[0].kind == "too_short"
        with pytest.raises(RefusedError):
            await service.approve(job.entry.id, ANNA)
        assert table_writes(plc) == 0


@pytest.mark.parametrize("name", ["zinc", "zinc-delay"])
async def test_lines_with_pools_get_their_schedules_acknowledged(name, tmp_path):
    line = rig.load(name)
    async with serve(line, time_scale=0) as plc, service_for(plc, tmp_path) as service:
        job = await approved(service, await planned(service))
        assert job.plan.line == line
        await rig.run_out(plc, job)
        rig.assert_truthful(plc, tmp_path)


async def test_a_restart_ends_a_pending_proposal_and_keeps_the_active_schedule(plc, tmp_path):
    async with service_for(plc, tmp_path) as service:
        active = await fill(service, plc)
        pending = await planned(service, given(slow()))
    async with service_for(plc, tmp_path) as service:
        await until(lambda: service.snapshot().active)
        assert service.snapshot().active.entry_id == active.entry.id
        assert service.journal.records(pending.entry.id)[-1].event is Event.INTERRUPTED
        with pytest.raises(RefusedError, match="plantlink stopped"):
            await service.approve(pending.entry.id, ANNA)


async def test_a_controller_that_was_reset_gets_ids_above_the_journals(tmp_path):
    async with serve(rig.LINE, time_scale=0) as plc, service_for(plc, tmp_path) as service:
        first = await install(service, slow())
    async with serve(rig.LINE, port=plc.port) as blank, service_for(blank, tmp_path) as service:
        assert "reset" in service.journal.entry(first.entry.id).message
        assert (await install(service, slow())).entry.request_id == 2
