"""The receiver answers as the virtual PLC does, and serves a program of the first release."""

import json
import re

import pytest

from plantlink.model import MoveTable, Row, Transition
from plantlink.opcua import ResultCode, TagMap
from plantlink.opcua.handshake.table_values import TO_NEXT_SOURCE, checksum_of, table_values
from plantlink.opcua.values import Intent
from plantlink_simulator.plc import memory, staging
from tests.kit.controllers import KitPlc, VirtualPlc, iec_text
from tests.kit.interpreter import Project
from tests.kit.tables import into_itself, line_and_table
from tests.lines import load
from tests.opcua.tables import one_at_a_time
from tests.release.pages import ROOT

VECTORS = json.loads((ROOT / "deploy" / "plc" / "checksum-vectors.json").read_text())
REFERENCE = (ROOT / "docs" / "tags.md").read_text(encoding="utf-8")
ZINC = load("zinc")
TABLE = one_at_a_time(ZINC, 10).table

# As the first release's guide showed it.
RELEASED_PROGRAM = """
PROGRAM Released
VAR_EXTERNAL
    line : PlantlinkLine; handshake : PlantlinkHandshake;
    staged : PlantlinkTable; waiting : PlantlinkTable; active : PlantlinkTable;
END_VAR
VAR
    receiver : PlantlinkReceiver; is_empty : BOOL; first_move : TIME;
END_VAR
    receiver(station_count := line.station_count, step_count := line.step_count,
        line_revision := line.revision, run_out := is_empty,
        handshake := handshake, staged := staged, waiting := waiting, active := active);
    IF receiver.started AND receiver.may_feed THEN
        first_move := active.duration[1];
    END_IF;
END_PROGRAM
"""


class ReleasedPlc(KitPlc):
    def __init__(self, **inputs):
        super().__init__(ZINC, text=iec_text(ZINC) + RELEASED_PROGRAM)
        self.main = self.project.new("Released")
        for name, value in inputs.items():
            setattr(self.main.receiver, name, value)
        self.run(10)


def filled(structure, values):
    for key, value in values.items():
        room = len(getattr(structure, key)) if isinstance(value, list) else 0
        setattr(structure, key, value + [0] * (room - len(value)) if room else value)
    return structure


@pytest.fixture(scope="module")
def project():
    return Project(iec_text(load("loop-12x2")))


@pytest.mark.parametrize("vector", VECTORS)
def test_everyone_computes_the_checksum_vectors(project, vector):
    request_id, revision, cycle, carriers, rows, expected = vector.values()
    listed = [dict(zip(Row.model_fields, row, strict=False)) for row in rows]
    table = MoveTable(cycle_ms=cycle, carriers=carriers, rows=listed)
    words = [request_id, revision, len(rows), cycle, carriers, *(w for row in rows for w in row)]
    values = table_values(request_id, revision, table)
    held = filled(project.new("PlantlinkTable"), values)
    assert checksum_of(values) == staging.checksum(words) == expected
    assert project.call("PlantlinkChecksum", table=held) == expected


def test_the_reference_shows_true_vectors_and_every_tag():
    shown = re.findall(r"(?m)^\| (\d+) \| (\d+) \| (\d+) \| (\d+) \| (.+) \| (\d+) \|$", REFERENCE)
    assert len(shown) >= 3
    for *head, rows, total in shown:
        rows = [list(map(int, row.split())) for row in rows.split(",")]
        assert dict(zip(VECTORS[0], [*map(int, head), rows, int(total)], strict=True)) in VECTORS
    for name in TagMap.roles():
        assert f"`{name.split('.')[1]}`" in REFERENCE


def test_types_virtual_plc_and_tag_map_have_the_same_tags(project):
    declared = {
        f"{group}.{member}": len(getattr(variable.type, "sizes", ()))
        for group, structure in project.variables["globals"].items()
        for member, variable in project.variables[structure.type].items()
        if group not in ("state", "machine", "panel")
    }
    assert declared == {name: tag.rank for name, tag in memory.DECLARATIONS.items()}
    assert declared == {name: role.rank for name, role in TagMap.roles().items()}


def test_the_program_never_writes_back_what_a_client_owns(project):
    written = project.written["PlantlinkMain"]
    owned = [name for name, tag in memory.DECLARATIONS.items() if tag.writable]
    assert {"handshake.ack_id", "waiting"} <= written
    assert not [name for name in owned if {name, name.split(".")[0]} & written]


def spoilings(values, every_entry):
    """Each number of the head, and of rows and legs, made wrong in several ways."""
    own_ways = {
        "start": {-10, values["cycle"]},
        "leg_start": {-10, values["cycle"]},
        "reload": {-values["carriers"], 1 - values["carriers"]},
        "leg_to": {TO_NEXT_SOURCE},
        "unavailable": {1, 2, 6},
    }
    for key in sorted(values.keys() - {"id", "extended", "change_checksum", "change_from"}):
        listed = isinstance(value := values[key], list)
        for index in range(0, len(value), 1 if every_entry else 4) if listed else [0]:
            old = value[index] if listed else value
            near = {0} if key in ("leg_to", "revision") else {old - 1, old + 1, 0}
            for new in (near | {30_000} | own_ways.get(key, set())) - {old}:
                yield key, [*value[:index], new, *value[index + 1 :]] if listed else new


@pytest.mark.parametrize("name", ["zinc", "odd"])
def test_it_answers_every_spoilt_table_as_the_virtual_plc_does(name):
    line, table = line_and_table(name)
    if name == "odd":
        table = into_itself(table).model_copy(update={"unavailable": (3,)})
    both = KitPlc(line), VirtualPlc(line)
    for plc in both:
        plc.hold(True)
    good = table_values(1, 0, table, table.transition and Intent(7, 7))
    answers = []
    for number, (key, value) in enumerate([("id", 1), *spoilings(good, name == "odd")], start=1):
        values = good | {key: value, "id": number, "extended": number * good["extended"]}
        values["checksum"] = checksum_of(values)
        kit, virtual = (plc.commit(values) for plc in both)
        assert kit == virtual, (key, value)
        answers.append(kit)
    assert answers[0] == ResultCode.ACCEPTED and set(answers) >= {2, 4, 5}


def with_rows(table, **changes):
    """Each change is a column's new values, by row."""
    rows = list(table.rows)
    for column, values in changes.items():
        for index, value in values.items():
            rows[index] = rows[index].model_copy(update={column: value})
    return table.model_copy(update={"rows": tuple(rows)})


def test_it_refuses_parts_that_are_not_whole_and_a_robot_with_no_place():
    line, table = line_and_table("mix-16x2")
    both = KitPlc(line), VirtualPlc(line)
    assert [plc.download(table) for plc in both] == [ResultCode.ACCEPTED] * 2
    second = {i: 2 for i, row in enumerate(table.rows) if row.part == 1}
    one, other = [i for i, row in enumerate(table.rows) if row.part == 1][-2:]
    twice = list(table.rows)
    twice[other] = twice[one].model_copy(update={"start_ms": twice[other].start_ms})
    for spoilt in (
        with_rows(table, part=second),  # there is a part 2, but no part 1
        with_rows(table, part={i: 1 - row.part for i, row in enumerate(table.rows)}),
        table.model_copy(update={"transition": Transition(length_ms=-10, loads=0)}),
        table.model_copy(update={"rows": table.rows[:-1]}),
        table.model_copy(update={"rows": tuple(twice)}),
        with_rows(table, robot=dict.fromkeys(range(len(table.rows)), 1)).model_copy(
            update={"legs": ()}
        ),
    ):
        assert [plc.download(spoilt) for plc in both] == [ResultCode.BAD_TABLE] * 2


def test_it_refuses_numbers_that_it_could_not_compute_with():
    line, table = line_and_table("line-12x2")
    plc = KitPlc(line)
    for spoilt in (
        table.model_copy(update={"carriers": -1}),
        table.model_copy(update={"transition": Transition(length_ms=2_000_000_000, loads=0)}),
        with_rows(table, duration_ms={1: 2_000_000_000}),
    ):
        assert plc.download(spoilt) == ResultCode.BAD_TABLE


def test_a_large_table_is_checked_over_many_scans_of_bounded_work():
    line, table = line_and_table("loop-12x2")
    plc = KitPlc(line)
    plc.hold(True)
    assert plc.download(table) == ResultCode.ACCEPTED
    work, beats = plc.most_work, plc["handshake.heartbeat"]
    request_id = plc.stage(into_itself(table, cycles=14))
    plc.run(50)
    plc["staged.count"] = 0  # the next download has begun
    plc.run_until(lambda: plc["handshake.ack_id"] == request_id, step_ms=10)
    assert (plc["handshake.result"], plc["waiting.change_count"]) == (1, 14 * len(table.rows))
    assert plc["handshake.heartbeat"] - beats > 20
    assert plc.most_work < 1.1 * work < 6000


def test_a_restart_during_the_check_loses_nothing_or_refuses():
    plc = KitPlc(ZINC)
    plc.main.receiver.entries_per_scan = 1
    plc.stage(TABLE)
    plc.run(30)
    plc.restart(1000)  # staged is not retentive
    plc.run(100)
    assert (plc["handshake.ack_id"], plc["handshake.result"], plc["active.id"]) == (1, 2, 0)


def test_a_released_program_changes_table_only_on_an_empty_line():
    plc = ReleasedPlc()
    receiver, plc.main.is_empty = plc.main.receiver, True
    assert not receiver.may_feed and plc["handshake.features"] == 0
    assert plc.download(TABLE) == ResultCode.ACCEPTED
    assert receiver.may_feed and plc.main.first_move == TABLE.rows[0].duration_ms

    plc.main.is_empty = False
    longer = one_at_a_time(ZINC, 10, spare_ms=1000).table
    assert plc.download(TABLE) == plc.download(longer) == ResultCode.ACCEPTED
    plc["handshake.request_id"] = 2  # a slow client's commit comes too late
    plc["line.revision"] = 2  # and as released, an edit does not hold the table back
    plc.run(100)
    assert (plc["active.id"], plc["waiting.id"], plc["handshake.ack_id"]) == (1, 3, 3)
    assert not receiver.may_feed and not receiver.started

    plc.main.is_empty = True
    plc.run(10)
    assert receiver.started and receiver.may_feed
    assert (plc["active.id"], plc["active.cycle"], plc["waiting.id"]) == (3, longer.cycle_ms, 0)


def test_a_released_program_is_given_no_table_that_it_cannot_run():
    plc = ReleasedPlc()
    for table, result in [
        (TABLE.model_copy(update={"unavailable": (3,)}), ResultCode.UNSUPPORTED),
        (with_rows(TABLE, source={2: 9}), ResultCode.BAD_TABLE),
        (with_rows(TABLE, target={2: 9}), ResultCode.BAD_TABLE),
        (with_rows(TABLE, target={-1: 0}), ResultCode.BAD_TABLE),
        (with_rows(TABLE, source={0: 99}), ResultCode.BAD_TABLE),
        (with_rows(TABLE, step={2: 999}), ResultCode.BAD_TABLE),
        (TABLE.model_copy(update={"carriers": 1 - TABLE.carriers}), ResultCode.BAD_TABLE),
        (TABLE.model_copy(update={"cycle_ms": 2_000_000_000}), ResultCode.BAD_TABLE),
        (TABLE.model_copy(update={"rows": TABLE.rows[:-1]}), ResultCode.BAD_COUNT),
    ]:
        assert plc.download(table) == result
    assert plc.download(TABLE, checksum=1) == ResultCode.BAD_CHECKSUM
    plc.main.receiver.features, plc["active.id"] = 1, 1
    assert plc.download(into_itself(TABLE)) == ResultCode.UNSUPPORTED
    assert plc["waiting.id"] == 0


def test_a_released_program_may_have_the_revision_checked_at_the_start():
    plc = ReleasedPlc(features=4)
    plc.download(TABLE)
    plc.edit("min_dwell", 1, 1000)
    plc.main.is_empty = True
    plc.run(100)
    assert (plc["active.id"], plc["waiting.id"]) == (0, 1)
    plc["handshake.keep"] = plc["handshake.query"]
    plc.run(10)
    assert (plc["active.id"], plc["waiting.id"], plc["handshake.confirmed"]) == (1, 0, False)


def test_without_the_revision_only_a_fresh_answer_confirms():
    plc = ReleasedPlc(features=4, check_revision=False)

    def confirmed_after(seconds):
        plc.main.receiver.seconds += seconds
        plc.run(10)
        return plc["handshake.confirmed"]

    plc["handshake.keep"] = plc["handshake.query"]  # from before the table
    plc.download(TABLE)
    assert not confirmed_after(1)
    plc["handshake.keep"] = plc["handshake.query"] + 1
    assert not confirmed_after(0)
    assert [confirmed_after(1) for _ in range(6)] == [True] * 5 + [False]
    plc["handshake.keep"] = plc["handshake.query"]
    assert confirmed_after(0)
    assert not confirmed_after(60)  # the controller stood
