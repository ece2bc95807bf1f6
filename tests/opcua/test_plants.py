"""Plants go from the controller to a running table, and a basic controller gets only its own."""

import re
import tomllib
from pathlib import Path

import pytest

from plantlink.model import LegRow, Line, MoveTable, Row, Transition
from plantlink.opcua import (
    Abilities,
    Intent,
    ResultCode,
    TableRefusedError,
    TagError,
    TagMap,
    UnsupportedTableError,
)
from plantlink.opcua.controller import connect
from plantlink.opcua.handshake.table_values import checksum_of, table_of, table_values
from plantlink.opcua.line.from_values import build_line
from plantlink.opcua.line.reader import entry_counts
from plantlink.opcua.tags import NAMINGS
from plantlink_simulator.plc import PROFILES, Profile
from plantlink_simulator.plc.memory import LATER, PLANT, new_memory
from tests.lines import load
from tests.opcua.tables import changed_map, download, linked, one_at_a_time, plant, send, vendor_map
from tests.plc import link_to, table_writes

ROOT = Path(__file__).parents[2]
ZINC = load("zinc")
RELEASED_MAP = changed_map({}, tuple(LATER))
EVERY_KEY = Line.from_document(
    tomllib.loads("""
    format = 2
    name = "Every key"
    clearance = 1.5
    carriers = 7
    robots = [
      { name = "Süd", speed = 0.5, acceleration = 0.25, rail = "A", range = [0, 6], delay = 0.5 },
      { name = "Nord", speed = 0.6, loaded_speed = 0.4, rail = "A" },
      { name = "Gantry", speed = 0.5, rail = "B", across_speed = 0.3 },
    ]
    stations = [
      { name = "In", rail = "A", position = 0, lift = 4 },
      { name = "Wash", rail = "A", position = 4, lift = 8, lower = 5, capacity = 2 },
      { name = "Car", rail = "A", position = 9, exit = { rail = "B", position = 0 }, crossing = 9 },
      { name = "Zinc 1", rail = "B", position = 3, across = 3.3, available = false },
      { name = "Zinc 2", rail = "B", position = 5, across = 3.3 },
      { name = "Out", rail = "B", position = 8, lower = 3 },
    ]
    [[recipes]]
    name = "Thin"
    parts = 2
    route = [
      { station = "In" }, { station = "Wash", min = 30, target = 40, max = 90 },
      { station = "Car" }, { station = ["Zinc 1", "Zinc 2"], min = 60, move = 40 },
      { station = "Out" },
    ]
    [[recipes]]
    name = "Bare"
    parts = 0
    route = [
      { station = "In" }, { station = "Wash", min = 20 }, { station = "Car" }, { station = "Out" },
    ]
    """)
)


@pytest.mark.parametrize("name", ["loop-12x2", "late-14x3", "mix-16x2", "twice-10x1"])
async def test_a_plant_is_read_gets_its_table_and_runs_20_cycles_without_scrap(name):
    line, validated = plant(name)
    async with linked(line) as (plc, controller):
        assert (await controller.read_line()).line == line
        status = await send(controller, validated)
        assert status.active.table == validated.table
        filling = max(row.lag for row in validated.table.rows) + 2
        plc.advance((20 + filling) * validated.table.cycle_ms)
        picture = (await controller.read_status()).picture
        assert (picture.scrapped, list(plc.program.violations)) == (0, [])
        assert picture.finished >= 20 * line.parts
        assert len(picture.robots) == len(line.robots)
        carried = {robot.load for robot in picture.robots} - {None}
        assert carried == {load.number for load in picture.loads if load.station is None}
        assert [load.number for load in picture.loads] == sorted(
            load.serial for load in plc.snapshot().loads
        )


@pytest.mark.parametrize("make", ["default", "siemens", "codesys"])
async def test_every_key_of_a_line_comes_back_through_each_shipped_map(make):
    tags = TagMap.default() if make == "default" else vendor_map(make)
    assert tags.mapped().keys() == TagMap.roles().keys()
    async with linked(EVERY_KEY, tags, profile=PROFILES[make]) as (_, controller):
        assert (await controller.read_line()).line == EVERY_KEY
        abilities = (await controller.read_status()).abilities
        assert abilities.plant and abilities.changeover and abilities.withdrawal and abilities.stays
        assert (await controller.read_status()).failing == ()


def test_any_one_tag_of_a_plant_may_come_from_the_line_file():
    memory = new_memory(EVERY_KEY.to_document(), 0)
    counts = {key: memory[f"line.{key}_count"] for key in ("station", "step", "robot", "recipe")}
    counts = {f"{key}_count": count for key, count in counts.items()}
    values = {key: memory[f"line.{key}"][:n] for key, n in entry_counts(counts).items()}
    for key in ("max_dwell", "move_time"):
        values[key] = [None if ms < 0 else ms for ms in values[key]]
    values |= {key: memory[f"line.{key}"] for key in ("clearance", "carriers", "rail_name")}
    del values["travel"]
    for left_out in values:
        rest = {key: value for key, value in values.items() if key != left_out}
        assert build_line(counts | rest, {}, EVERY_KEY) == EVERY_KEY, left_out


async def test_a_plc_that_holds_only_the_windows_of_all_recipes():
    static = tuple(n for n in TagMap.roles() if n.startswith("line.") and "_dwell" not in n)
    async with linked(EVERY_KEY, changed_map({}, static), EVERY_KEY) as (plc, controller):
        plc.edit_window(6, 25_000, 35_000)
        step = (await controller.read_line()).line.recipes[1].route[1]
        assert (step.min_ms, step.max_ms) == (25_000, 35_000)


async def test_a_bad_value_of_a_plant_names_its_tag_and_the_cause():
    async with linked(EVERY_KEY) as (plc, controller):
        for tag, index, value, message in [
            ("max_dwell", 6, 1000, r"max_dwell\[6\].*recipe 2 \(Bare\), step 1 \(Wash\).*above"),
            ("recipe_steps", 1, 5, r"recipe_steps.*\[5, 5\].*add up to the 9 steps"),
            ("recipe_parts", 0, 0, r"recipe_parts.*at least one recipe"),
            ("robot_speed", 1, 0, r"robot_speed\[1\].*needs a speed"),
            ("robot_rail", 2, -1, r"robot_rail\[2\].*rails count from 1"),
            ("robot_count", None, 33, r"robot_count.*holds 33.*limit of 32"),
            ("clearance", None, 0, r"line.clearance.*share a rail"),
            ("crossing", 2, 0, r"crossing\[2\].*needs its crossing"),
            ("unavailable", 4, True, r"step_station\[3\].*no station of this step is available"),
        ]:
            holder, key = (plc.memory, f"line.{tag}")
            if index is not None:
                holder, key = holder[key], index
            good, holder[key] = holder[key], value
            with pytest.raises(TagError, match=message):
                await controller.read_line()
            holder[key] = good


@pytest.mark.parametrize("mapped", [None, RELEASED_MAP], ids=["no map", "its map"])
async def test_a_plc_with_only_the_tags_of_the_first_release_gets_what_it_can_run(mapped):
    async with linked(ZINC, mapped, profile=PROFILES["released"]) as (plc, controller):
        assert (await controller.read_status()).abilities == Abilities()
        table, status = await download(controller)
        assert (status.active.table, status.failing, status.progress) == (table, (), None)
        assert not plc.traffic.writes.keys() & LATER.keys()

        writes = table_writes(plc)
        reduced = ZINC.with_available("Zinc A", False)
        with pytest.raises(UnsupportedTableError, match=r"out of service.*lacks feature 1"):
            await send(controller, one_at_a_time(reduced), line=ZINC)
        assert table_writes(plc) == writes


@pytest.mark.parametrize(
    ("profile", "tags", "lack"),
    [
        (Profile(features=0), None, "several robots.*lacks feature 1"),
        (Profile(), RELEASED_MAP, "several robots.*lacks feature 1"),
        (Profile(absent=("staged.reload",)), None, "several robots.*lacks feature 1"),
        (Profile(features=PLANT), None, "room for 3 rows, but the table has 13"),
    ],
)
async def test_a_controller_is_sent_no_plant_that_it_cannot_run(profile, tags, lack):
    line, validated = plant("loop-12x2")
    base = line if tags else None
    async with linked(line, tags, base, profile=profile) as (plc, controller):
        plc.memory["handshake.row_room"] = 3
        with pytest.raises(UnsupportedTableError, match=lack):
            await send(controller, validated)
        assert table_writes(plc) == 0


@pytest.mark.parametrize(
    ("column", "lack"),
    [
        ("robot", "several robots"),
        ("recipe", "a further recipe"),
        ("part", "several parts"),
        ("reload", "several parts"),
    ],
)
def test_a_basic_controller_lacks_whatever_its_columns_cannot_hold(column, lack):
    table = one_at_a_time(ZINC).table
    rows = tuple(row.model_copy(update={column: 2}) for row in table.rows)
    (reason,) = Abilities().lacks(table.model_copy(update={"rows": rows}))
    assert f"the table has {lack}" in reason


def test_a_changeover_needs_its_feature_and_counts_towards_the_room():
    table = plant("loop-12x2")[1].table
    change = Transition(length_ms=1000, loads=1, rows=table.rows[:2], legs=table.legs[:1])
    changing = table.model_copy(update={"transition": change})
    exact = Abilities(plant=True, row_room=len(table.rows), leg_room=len(table.legs))
    assert exact.lacks(table) == []
    assert [re.search("feature 2|rows|legs", lack)[0] for lack in exact.lacks(changing)] == [
        *("feature 2", "rows", "legs")
    ]


async def test_a_client_of_the_first_release_is_not_misled_by_an_extended_table_in_staged():
    reduced = one_at_a_time(ZINC.with_available("Zinc A", False))
    async with linked(ZINC) as (plc, controller):
        assert (await send(controller, reduced, line=ZINC)).active.table.unavailable
        async with connect(link_to(plc, RELEASED_MAP), insecure=True) as released:
            table, _ = await download(released)
        assert plc.memory["staged.unavailable_count"] == 1
        assert (await controller.read_status()).waiting.table == table
        assert not plc.program.accepted[-1].unavailable


async def test_a_table_for_another_line_cannot_pass_as_a_change_of_shift():
    async with linked(ZINC) as (plc, controller):
        with pytest.raises(ValueError, match="another line"):
            await send(controller, one_at_a_time(load("zinc-delay")), line=ZINC)
        assert table_writes(plc) == 0


async def test_a_shift_cannot_put_back_what_the_controller_has_out_of_service():
    held = ZINC.with_available("Zinc A", False)
    async with linked(held) as (plc, controller):
        with pytest.raises(ValueError, match="another line"):
            await send(controller, one_at_a_time(ZINC), line=held)
        assert table_writes(plc) == 0


@pytest.mark.parametrize(
    ("tag", "value", "result"),
    [
        ("staged.robot", [2], ResultCode.BAD_CHECKSUM),
        ("staged.leg_to", [1], ResultCode.BAD_CHECKSUM),
        ("staged.extended", 0, ResultCode.BAD_CHECKSUM),
        ("staged.change_count", 10**6, ResultCode.BAD_COUNT),
        ("handshake.features", 0, ResultCode.UNSUPPORTED),
    ],
)
async def test_an_extended_table_that_is_damaged_at_the_commit_never_starts(tag, value, result):
    async def damage(names):
        if "handshake.request_id" in names:
            old = plc.memory[tag]
            plc.memory[tag] = [old[0] + value[0], *old[1:]] if isinstance(old, list) else value

    line, validated = plant("loop-12x2")
    async with linked(line) as (plc, controller):
        plc.faults.before_write = damage
        with pytest.raises(TableRefusedError) as raised:
            await send(controller, validated)
        assert (raised.value.result, list(plc.program.accepted)) == (result, [])


def test_the_reference_has_every_tag_and_a_true_extended_checksum():
    reference = (ROOT / "docs" / "tags.md").read_text(encoding="utf-8")
    assert [name for name in TagMap.roles() if f"`{name.split('.')[1]}`" not in reference] == []
    first, second, once = (
        Row(**dict(zip(Row.model_fields, words, strict=True)))
        for words in [
            (0, 1, 2, 0, 13000, 0, 1, 1, 0, 0),
            (1, 2, 3, 15500, 12000, 2, 2, 1, 0, 0),
            (1, 2, 3, 9000, 12000, 0, 2, 1, -1, 0),
        ]
    )
    table = MoveTable(
        cycle_ms=207670,
        carriers=0,
        rows=(first, second),
        legs=(LegRow(robot=2, start_ms=40000, to=None),),
        unavailable=(4,),
        transition=Transition(length_ms=30000, loads=3, rows=(once,)),
    )
    follows = Intent(7, 618509768)
    values = table_values(9, 4, table, follows)
    assert f"This extended table gives {checksum_of(values)}:" in reference
    assert table_of(values) == (table, follows)


@pytest.mark.parametrize("make", NAMINGS)
def test_a_generated_map_reads_back_whatever_is_in_its_nodes(make):
    document = TagMap.named(NAMINGS[make]).model_dump(exclude_none=True)
    document["line"]["name"]["node"] = 's="it\'s"\\\x7f😀'
    document["line"]["max_dwell"]["none"] = 3.4e38
    del document["line"]["travel"]
    tags = TagMap(**document)
    assert TagMap(**tomllib.loads(tags.to_toml())) == tags
    assert tags.line.travel is None


def test_a_map_that_stages_extended_tables_must_show_them_whole():
    extension = tuple(name for name in LATER if name.startswith("active."))
    with pytest.raises(ValueError, match=r"required along with count and staged\.extended"):
        changed_map({}, extension)
