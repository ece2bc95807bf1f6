"""The line that the client reads is the line that the controller holds, whole."""

import asyncio
import math
import random

import pytest
from asyncua import Client, ua
from asyncua.ua import VariantType

from plantlink.errors import ControllerError
from plantlink.model import Line
from plantlink.opcua import Endpoint, Link, TagError
from plantlink.opcua.controller import connect
from plantlink.opcua.transport.conversion import decode
from plantlink_simulator.plc import Profile
from tests.lines import load, random_line
from tests.opcua.tables import changed_map, download, linked
from tests.plc import link_to, serve, table_writes

ZINC = load("zinc")
NO_COUNTER = {"tags": changed_map({}, ("line.revision",)), "profile": Profile(absent=("line.rev",))}
STATIC = tuple(
    name
    for name in changed_map({}).mapped()
    if name.startswith("line.") and not name.endswith("_dwell")
)


def with_window(line, step, min_ms, max_ms):
    route = list(line.recipes[0].route)
    route[step] = route[step].model_copy(update={"min_ms": min_ms, "max_ms": max_ms})
    return line.replace(route=tuple(route))


@pytest.mark.parametrize("name", ["zinc", "zinc-delay", "phillips-unger", "fractional"])
async def test_a_served_line_equals_its_file(name):
    async with linked(load(name)) as (_, controller):
        reading = await controller.read_line()
        assert (reading.line, reading.revision, reading.grid_ms) == (load(name), 0, 1)
        assert (await controller.read_line()).line is reading.line


async def test_random_lines_with_every_rule_come_back_the_same():
    rng = random.Random(7)
    for _ in range(10):
        line = random_line(rng, moves=rng.randint(1, 7), unit=rng.choice([1, 0.001, 0.37]))
        async with linked(line) as (_, controller):
            assert (await controller.read_line()).line == line


async def test_the_largest_line_with_a_matrix_is_read_and_scheduled():
    names = [f"<b>Ni & Cr {n}" for n in range(500)]
    line = Line(
        stations=[{"name": name, "lift_ms": 1000} for name in names],
        route=[{"stations": name, "min_ms": 5000} for name in names],
        travel={"empty_ms": [[abs(a - b) * 100 for b in range(500)] for a in range(500)]},
    )
    async with linked(line) as (_, controller):
        assert (await controller.read_line()).line == line
        table, status = await download(controller)
        assert status.active.table == table


async def test_a_plc_that_holds_only_the_windows():
    tags, profile = changed_map({}, STATIC), Profile(absent=STATIC)
    async with linked(ZINC, tags, ZINC, profile=profile) as (plc, controller):
        plc.edit_window(5, 1_100_000, None)
        assert (await controller.read_line()).line == with_window(ZINC, 5, 1_100_000, None)
        assert (await download(controller))[1].active
        with pytest.raises(TagError, match=r"tags.line: map station_count.*or name a line file"):
            async with connect(link_to(plc, tags), insecure=True):
                pass


@pytest.mark.parametrize("from_file", ["line.pool", "line.step_station", "line.station_name"])
async def test_pools_survive_when_a_part_of_them_is_in_the_file(from_file):
    async with linked(ZINC, changed_map({}, (from_file,)), ZINC) as (_, controller):
        assert (await controller.read_line()).line == ZINC


async def test_a_line_file_of_another_line_is_refused():
    async with linked(ZINC, base=load("phillips-unger")) as (_, controller):
        with pytest.raises(TagError, match=r"station_count.*holds 11, but the line file has 13"):
            await controller.read_line()


async def test_arrays_whose_first_element_is_unused_and_zero_for_no_maximum():
    shifted = ("line.min_dwell", "line.max_dwell")
    tags = changed_map({shifted[0]: {"first": 1}, shifted[1]: {"first": 1, "none": 0}})
    async with linked(ZINC, tags, profile=Profile(room=20)) as (plc, controller):
        for name in shifted:
            plc.memory[name] = [-7] + [max(ms, 0) for ms in plc.memory[name][:-1]]
        assert (await controller.read_line()).line == ZINC


@pytest.mark.parametrize("options", [{}, NO_COUNTER], ids=["counter", "no counter"])
async def test_an_edit_between_two_requests_is_never_half_read(options):
    async def edit_midway(names):
        if "line.max_dwell" in names:
            plc.faults.before_read = None
            plc.edit_window(3, 400_000, 500_000)

    profile = Profile(most_operations=1, absent=options.get("profile", Profile()).absent)
    async with linked(ZINC, options.get("tags"), profile=profile) as (plc, controller):
        plc.faults.before_read = edit_midway
        assert (await controller.read_line()).line == with_window(ZINC, 3, 400_000, 500_000)


async def test_an_opc_ua_client_edits_windows_while_the_revision_is_odd():
    async def write(key, value, data_type=ua.VariantType.Int64):
        await editor.get_node(f"ns=2;s=line.{key}").write_value(value, data_type)

    async with linked(ZINC) as (plc, controller), Client(plc.url, 15) as editor:
        minima, maxima = list(plc.memory["line.min_dwell"]), list(plc.memory["line.max_dwell"])
        minima[1], maxima[1] = 250_000, 260_000
        await write("revision", 1, ua.VariantType.UInt32)
        await write("min_dwell", minima)
        reads, reader = plc.traffic.reads, asyncio.create_task(controller.read_line())
        while plc.traffic.reads < reads + 12 and not reader.done():
            await asyncio.sleep(0.01)
        await write("max_dwell", maxima)
        await write("revision", 2, ua.VariantType.UInt32)
        assert (await reader).line == with_window(ZINC, 1, 250_000, 260_000)

        await write("min_dwell", [0] * len(minima))
        assert (await controller.read_line()).revision == 4


async def test_an_edit_that_never_ends_names_the_revision():
    async with linked(ZINC, timeout=2) as (plc, controller):
        with plc.editing(), pytest.raises(ControllerError, match=r"line.revision.*being edited"):
            await controller.read_line()


@pytest.mark.parametrize(
    ("tag", "index", "value", "message"),
    [
        ("position", 2, math.nan, r"tags.line.position\[2\] \(s=line.position\): holds nan"),
        ("speed", None, math.inf, r"line.speed .*not a finite number"),
        ("speed", None, -1.0, r"line.speed .*must be greater"),
        ("speed", None, 0, r"line.speed .*line.travel .*give the robot a speed"),
        ("max_dwell", 3, -5, r"max_dwell\[3\].*cannot be negative"),
        ("min_dwell", 3, 999_000, r"min_dwell\[3\].*max_dwell\[3\].*step 3 \(Pickle\).*above max"),
        ("lift", 1, 2**60, r"line.lift\[1\].*above the limit"),
        ("move_time", 1, 0, r"move_time\[1\].*takes no time"),
        ("capacity", 0, 0, r"line.capacity\[0\].*must be greater"),
        ("step_station", 4, 12, r"step_station\[4\].*holds 12.*from 1 to 11"),
        ("step_count", None, 501, r"step_count.*holds 501.*limit of 500"),
        ("step_count", None, 12, r"min_dwell.*room for 11 entries, but 12"),
        ("step_count", None, 1, r"step_count.*at least two steps"),
        ("station_name", 1, "Load", r"station_name\[1\].*same name"),
    ],
)
async def test_a_bad_value_names_its_tag_and_the_cause(tag, index, value, message):
    async with linked(ZINC) as (plc, controller):
        holder, key = (plc.memory, f"line.{tag}")
        if index is not None:
            holder, key = holder[key], index
        good, holder[key] = holder[key], value
        with pytest.raises(TagError, match=message):
            await controller.read_line()
        holder[key] = good
        assert (await controller.read_line()).line == ZINC


async def test_line_and_robot_on_two_controllers():
    robot_tags = ("handshake.", "staged.", "waiting.", "active.", "live.")
    async with (
        serve(ZINC, profile=Profile(absent=robot_tags)) as baths,
        serve(ZINC, profile=Profile(absent=("line.", "hmi."))) as robot,
    ):
        link = Link(
            controller=Endpoint(endpoint=robot.url, timeout=15),
            line_controller=Endpoint(endpoint=baths.url, timeout=15),
        )
        baths.edit_window(1, 250_000, 420_000)
        baths.memory["hmi.request"] = 3
        async with connect(link, insecure=True) as controller:
            table, status = await download(controller)
            assert (status.active.table, status.revision, status.buttons.request) == (table, 2, 3)
            assert (baths.sessions, robot.sessions, table_writes(baths)) == (1, 1, 0)


def test_the_largest_real_may_stand_for_no_maximum():
    mapped = changed_map({"line.max_dwell": {"none": 3.4028235e38}}).mapped()["line.max_dwell"]
    assert decode(mapped, 3.4028234663852886e38, VariantType.Float) is None
    assert decode(mapped, 420.0, VariantType.Float) == 420
