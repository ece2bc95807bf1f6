"""Polling, the HMI's tags, and what other OPC UA clients see of the virtual PLC."""

import asyncio

import pytest
from asyncua import Client
from asyncua.ua.status_codes import StatusCodes

from plantlink.opcua import Buttons, Display, Fate, Hold, Phase, Progress, TagMap
from plantlink.opcua.controller import connect
from plantlink.opcua.handshake import monitor
from plantlink.opcua.tags import NAMINGS
from plantlink.opcua.tags.groups import CONTENTS
from plantlink.opcua.transport import session
from plantlink_simulator.plc import Profile
from plantlink_simulator.plc.memory import LATER
from plantlink_simulator.plc.profiles import Type
from plantlink_simulator.plc.variables import Variables
from tests.lines import load
from tests.opcua.tables import changed_map, download, linked
from tests.plc import link_to, serve, until

ZINC = load("zinc")


async def test_a_quiet_poll_is_one_request():
    async with linked(ZINC) as (plc, controller):
        await download(controller)
        requests = []
        while 1 not in requests and len(requests) < 10:  # now and then it reads the rows again
            reads = plc.traffic.reads
            await controller.read_status()
            requests.append(plc.traffic.reads - reads)
        assert 1 in requests


async def test_a_controller_with_only_the_required_tags():
    rows = (f"{group}.{key}" for group in ("waiting", "active") for key in CONTENTS)
    optional = ("hmi.", "live.", "line.revision", "handshake.resolution", *rows, *LATER)
    tags, profile = changed_map({}, optional), Profile(absent=optional)
    async with linked(ZINC, tags, profile=profile) as (_, controller):
        _, status = await download(controller)
        await controller.show(Display(state=1))
        await controller.confirm(Buttons())
        assert (status.active.table, status.picture, status.revision) == (None, None, None)
        assert status.fate(status.active.intent) is Fate.ACTIVE


async def test_a_takeover_in_the_middle_of_a_poll_hides_no_table():
    async def take_over(names):
        if "active.start" in names:
            plc.faults.before_read = None
            plc.advance(2 * first.cycle_ms)

    async with linked(ZINC) as (plc, controller):
        first, _ = await download(controller)
        second, _ = await download(controller, 1000)
        async with connect(link_to(plc), insecure=True) as watcher:
            plc.faults.before_read = take_over
            status = await watcher.read_status()
            assert (status.active.table, status.waiting) == (second, None)


async def test_an_active_table_in_the_wrong_unit_is_noticed():
    async with linked(ZINC) as (plc, controller):
        await download(controller)
        wrong = link_to(plc, changed_map({"active.start": {"unit": "10 ms"}}))
        async with connect(wrong, insecure=True) as watcher:
            active = (await watcher.read_status()).active
            assert active.table is None
            assert "units of [active] in the tag map" in active.doubt


async def test_a_press_stays_until_it_is_confirmed_and_then_never_returns():
    async with linked(ZINC) as (plc, controller):
        plc.memory.update({"hmi.request": 1, "hmi.approve": 17, "hmi.reject": 16})
        await controller.read_status()
        await plc.restart()
        async with connect(link_to(plc), insecure=True) as again:
            pressed = (await again.read_status()).buttons
            assert pressed == Buttons(request=1, approve=17, reject=16)
            plc.memory.update({"hmi.request": 2, "hmi.reject": 18})
            await again.confirm(pressed)
            pressed = (await again.read_status()).buttons
            assert pressed == Buttons(request=2, reject=18)
            await again.confirm(pressed)
        await plc.restart()
        async with connect(link_to(plc), insecure=True) as again:
            assert (await again.read_status()).buttons == Buttons()


async def test_the_display_is_rounded_to_its_tags_and_the_heartbeat_moves():
    profile = Profile(types={"hmi.cycle": Type("Int16", 1000), "hmi.heartbeat": Type("Boolean")})
    tags = changed_map({"hmi.cycle": {"unit": "s"}})
    async with linked(ZINC, tags, profile=profile) as (plc, controller):
        beats = set()
        while len(beats) < 2:
            await controller.show(Display(4, 2, 424_317, 99, 400_001, True))
            beats.add(plc.memory["hmi.heartbeat"])
            await controller.read_status()
            await asyncio.sleep(0.1)
        keys = ("state", "result", "cycle", "proposal_id", "proposal_cycle", "window_alarm")
        assert [plc.memory[f"hmi.{key}"] for key in keys] == [4, 2, 424_000, 99, 400_001, True]


async def test_another_client_can_browse_and_subscribe():
    class Heard(list):
        def datachange_notification(self, _node, value, _data):
            self.append(value)

    async with serve(ZINC) as plc, Client(plc.url, 15) as client:
        revision = await client.nodes.objects.get_child(["2:line", "2:revision"])
        assert len(await client.nodes.objects.get_children()) == 11
        subscription = await client.create_subscription(20, heard := Heard())
        await subscription.subscribe_data_change(revision)
        await until(lambda: heard)
        plc.edit_window(1, 0, None)
        await until(lambda: len(heard) > 1)
        assert heard == [0, 2]


async def test_an_optional_tag_that_fails_takes_only_its_own_feature():
    async with linked(ZINC) as (plc, controller):
        plc.memory.update({"hmi.request": 4, "hmi.request_done": 4})
        plc.faults.statuses = {
            "live.parts": "BadDeviceFailure",
            "loads.slot": "UncertainLastUsableValue",
            "hmi.request_done": "BadNotConnected",
            "handshake.features": "BadDeviceFailure",
        }
        table, status = await download(controller)
        await controller.show(Display(state=3))
        assert (status.active.table, plc.memory["hmi.state"]) == (table, 3)
        assert (status.picture.parts, status.picture.loads, status.buttons) == (
            None,
            None,
            Buttons(),
        )
        assert (len(status.picture.robots), status.abilities.plant) == (1, False)
        named = {sentence.split()[0] for sentence in status.failing}
        assert named == {f"tags.{name}" for name in plc.faults.statuses}
        plc.faults.statuses = {}
        status = await controller.read_status()
        assert (status.failing, status.abilities.plant, len(status.picture.loads)) == ((), True, 1)


async def test_lists_with_a_node_for_each_element_grow_within_one_poll():
    tags = TagMap.named(NAMINGS["default"]._replace(first_element=1))
    async with linked(ZINC, tags, profile=Profile(first_element=1, rows_per_move=1)) as (
        plc,
        controller,
    ):
        assert (await controller.read_status()).picture.loads == ()
        table, _ = await download(controller)
        plc.advance(100_000)
        status = await controller.read_status()
        (load,) = status.picture.loads
        assert (load.number, load.step, load.station) == (1, 1, 2)
        assert load.dwell_ms == 100_000 - table.rows[0].duration_ms
        assert status.progress == Progress(Phase.CYCLING, table.cycle_ms - 100_000, 1, Hold.NONE)
        assert len((await controller.read_stays(None)).records) == 1


@pytest.mark.parametrize("fault", ["changed", "unreadable", "count"])
async def test_active_rows_that_change_under_their_id_are_in_doubt_and_can_be_replaced(fault):
    async with linked(ZINC) as (plc, controller):
        first, _ = await download(controller)
        if fault == "changed":
            plc.corrupt("active")
        elif fault == "count":
            plc.memory["active.count"] = -1
        else:
            plc.faults.statuses["active.start"] = "BadDeviceFailure"
        async with asyncio.timeout(60):
            while not (active := (await controller.read_status()).active).doubt:
                await asyncio.sleep(0.05)
        assert (active.request_id, active.table) == (1, None)
        async with connect(link_to(plc), insecure=True) as again:
            second, _ = await download(again, 1000)
            plc.faults.statuses.clear()
            plc.advance(2 * first.cycle_ms)
            assert (await again.read_status()).active.table == second


async def test_a_lost_table_is_not_taken_for_a_replaced_one():
    async with linked(ZINC) as (plc, controller):
        first = (await download(controller))[1].active.intent
        plc.lose()
        status = await controller.read_status()
        assert (status.fate(first), status.active, plc.snapshot().active) == (Fate.LOST, None, None)
        assert (await download(controller))[1].fate(first) is Fate.OVERTAKEN


async def test_a_name_in_windows_1252_is_read_as_it_was_typed():
    async with linked(ZINC) as (plc, controller):
        plc.memory["line.station_name"][1] = "Entfettung „heiß“ 60 °C"
        plc.faults.encoding = "cp1252"
        assert (await controller.read_line()).line.stations[1].name == "Entfettung „heiß“ 60 °C"
        assert (await download(controller))[1].active


async def test_the_hmi_never_offers_a_proposal_with_another_ones_cycle_time():
    async def look(_):
        seen.add((plc.memory["hmi.proposal_id"], plc.memory["hmi.proposal_cycle"]))

    seen = set()
    async with linked(ZINC) as (plc, controller):
        await controller.show(Display(proposal_id=11, proposal_cycle_ms=1000))
        plc.faults.backwards, plc.faults.after_write = True, look
        await controller.show(Display(proposal_id=22, proposal_cycle_ms=2000))
        assert {pair for pair in seen if pair[0]} == {(22, 2000)}


async def test_a_press_whose_confirmation_is_refused_does_not_come_again(monkeypatch):
    async with linked(ZINC) as (plc, controller):
        plc.memory["hmi.request"] = 1
        with monkeypatch.context() as patch:
            patch.setattr(Variables, "write", lambda *_: StatusCodes.BadUserAccessDenied)
            await controller.confirm((await controller.read_status()).buttons)
            assert (await controller.read_status()).buttons == Buttons()
        await controller.show(Display())
        status = await controller.read_status()
        assert (plc.memory["hmi.request_done"], status.buttons, status.failing) == (
            1,
            Buttons(),
            (),
        )


@pytest.mark.parametrize(
    "name", ["hmi.request", "hmi.approve", "line.revision", "staged.id", "active.checksum"]
)
async def test_a_glance_leaves_out_the_picture_until_something_happens(name, monkeypatch):
    async def note(names):
        asked.extend(names)

    asked = []
    monkeypatch.setattr(monitor, "_REREAD", 600)
    async with linked(ZINC) as (plc, controller):
        await download(controller)
        before = await controller.read_status()
        plc.faults.before_read = note
        assert await controller.glance() == before
        assert "handshake.heartbeat" in asked
        assert "robots.position" not in asked
        plc.memory[name] ^= 2
        assert await controller.glance() != before
        assert "robots.position" in asked


async def test_glances_notice_rows_that_change_under_their_id():
    async with linked(ZINC) as (plc, controller):
        await download(controller)
        assert not (await controller.glance()).active.doubt
        plc.memory["active.cycle"] += 1000
        status = await session.until(controller.glance, lambda now: now.active.doubt, 30)
        assert "does not fit its checksum" in status.active.doubt
