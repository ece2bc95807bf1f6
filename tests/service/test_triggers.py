"""A press or a change is neither lost nor doubled, and takes no other request's place."""

import asyncio

from plantlink.service import Event, Result, State
from plantlink.service.journal.recorder import Recorder
from tests.plc import until
from tests.service import rig
from tests.service.rig import fill, given, planned, service_for, slow, unwritable


async def test_a_refused_approval_may_be_pressed_again_before_the_next_poll(plc, tmp_path):
    async def press_again(tags):
        if "hmi.approve" in tags:
            plc.faults.after_write = None
            plc.faults.statuses.clear()
            plc.memory["hmi.approve"] = number

    async with service_for(plc, tmp_path, serving=True) as service:
        job = await planned(service, given(slow()))
        number = await until(lambda: plc.memory["hmi.proposal_id"])
        plc.faults.statuses["line.min_dwell"] = "BadNotReadable"
        plc.faults.after_write = press_again
        plc.memory["hmi.approve"] = number
        await until(lambda: job.state is State.ACTIVE)


async def test_a_press_that_cannot_be_confirmed_makes_one_request(plc, tmp_path):
    async def cut(tags):
        if "hmi.request" in tags and service.latest and "handshake.heartbeat" not in tags:
            plc.faults.before_read = None
            plc.cut_connections()

    async with service_for(plc, tmp_path, serving=True) as service:
        plc.faults.before_read = cut
        plc.memory["hmi.request"] += 1
        await until(lambda: plc.memory["hmi.request_done"] == 1)
        assert (service.snapshot().connections, len(service.journal.entries())) == (2, 1)


async def test_a_press_whose_request_died_unconfirmed_is_served_after_the_restart(plc, tmp_path):
    async with service_for(plc, tmp_path) as service:
        plc.memory["hmi.request"] += 1
        await planned(service, given(slow()))  # stands in for the press, which is not confirmed
    async with service_for(plc, tmp_path, serving=True) as service:
        await until(lambda: plc.memory["hmi.proposal_id"] and plc.memory["hmi.request_done"])
        assert [e.outcome for e in service.journal.entries()] == ["proposed", "interrupted"]


async def test_a_change_that_the_journal_could_not_take_is_proposed_later(plc, tmp_path, logs):
    async with service_for(plc, tmp_path, serving=True) as service:
        await fill(service, plc)
        with unwritable(tmp_path):
            plc.edit_window(*rig.LONGER)
            await until(lambda: "journal unwritable" in [log["event"] for log in logs])
        await until(lambda: service.snapshot().state is State.PROPOSED)
        assert service.snapshot().plan.line.recipes[0].route[5].max_ms == 50_000


async def test_a_change_does_not_supersede_a_request_that_is_on_its_way(plc, tmp_path, monkeypatch):
    open_entry = Recorder.open

    async def slow_disk(*arguments):
        monkeypatch.undo()
        plc.edit_window(1, 150_000, 201_000)
        await until(lambda: service.snapshot().line != rig.LINE)
        await asyncio.sleep(0.05)
        return await open_entry(*arguments)

    async with service_for(plc, tmp_path, serving=True) as service:
        await fill(service, plc)
        monkeypatch.setattr(Recorder, "open", slow_disk)
        job = await rig.approved(service, await planned(service, given(slow())))
        assert job.entry.result is Result.ACCEPTED
        assert service.snapshot().events[Event.REQUESTED] == 2


async def test_a_shorter_route_raises_the_alarm_and_gets_a_proposal(plc, tmp_path):
    async with service_for(plc, tmp_path, serving=True) as service:
        await fill(service, plc)
        with plc.editing():
            plc.memory["line.step_count"] -= 2
        await until(lambda: service.snapshot().state is State.PROPOSED)
        assert service.snapshot().alarm.startswith("The active schedule no longer fits the line: ")
