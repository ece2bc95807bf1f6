"""Polling, the HMI's tags, and what other OPC UA clients see of the virtual PLC."""

import asyncio

from asyncua import Client

from plantlink.opcua import Buttons, Display, Fate
from plantlink.opcua.controller import connect
from plantlink.opcua.tags import CONTENTS
from plantlink_simulator.plc import Profile
from plantlink_simulator.plc.memory import LATER
from plantlink_simulator.plc.profiles import Type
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
