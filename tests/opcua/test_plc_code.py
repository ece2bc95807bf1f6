"""The function block, the virtual PLC, the client and the docs agree on the handshake."""

import json
import os
import re

import pytest

from plantlink.model import MoveTable, Row
from plantlink.opcua import ResultCode, TagMap
from plantlink.opcua.handshake.checksum import checksum
from plantlink.opcua.tags import COLUMNS
from plantlink_simulator.plc import memory, program
from tests.lines import load
from tests.opcua import structured_text
from tests.opcua.structured_text import PLC_CODE, structure
from tests.opcua.tables import one_at_a_time

VECTORS = json.loads((PLC_CODE / "checksum-vectors.json").read_text())
REFERENCE = (PLC_CODE.parents[1] / "docs" / "tags.md").read_text(encoding="utf-8")
UNITS = structured_text.load()
ZINC = load("zinc")
TABLE = one_at_a_time(ZINC, 10).table


def staged_values(request_id, revision, table):
    rows = [tuple(dict(row).values()) for row in table.rows]
    return {
        "id": request_id,
        "revision": revision,
        "checksum": checksum(request_id, revision, table),
        "count": len(rows),
        "cycle": table.cycle_ms,
        "carriers": table.carriers,
        **dict(zip(COLUMNS, map(list, zip(*rows, strict=True)), strict=True)),
    }


def as_structure(values):
    table = structure("PlantlinkTable")
    for key, value in values.items():
        vars(table)[key] = dict(enumerate(value, start=1)) if key in COLUMNS else value
    return table


@pytest.mark.parametrize("vector", VECTORS)
def test_everyone_computes_the_checksum_vectors(vector):
    request_id, revision, cycle, carriers, rows, expected = vector.values()
    table = MoveTable(
        cycle_ms=cycle,
        carriers=carriers,
        rows=[dict(zip(Row.model_fields, row, strict=True)) for row in rows],
    )
    words = [request_id, revision, len(rows), cycle, carriers, *(w for row in rows for w in row)]
    in_block = as_structure(staged_values(request_id, revision, table))
    assert checksum(request_id, revision, table) == expected
    assert program.checksum(words) == expected
    assert UNITS["PlantlinkChecksum"](in_block) == expected


def test_the_reference_shows_true_vectors_and_every_tag():
    shown = re.findall(
        r"^\| (\d+) \| (\d+) \| (\d+) \| (\d+) \| (.+) \| (\d+) \|$", REFERENCE, re.M
    )
    assert len(shown) >= 3
    for *head, rows, total in shown:
        rows = [list(map(int, row.split())) for row in rows.split(",")]
        assert dict(zip(VECTORS[0], [*map(int, head), rows, int(total)], strict=True)) in VECTORS
    for name in TagMap.default().mapped():
        assert f"`{name.split('.')[1]}`" in REFERENCE


def test_types_virtual_plc_and_default_map_have_the_same_tags():
    types = dict.fromkeys(("staged", "waiting", "active"), "table")
    declared = {
        f"{group}.{member}"
        for group in TagMap.model_fields.keys() - {"namespace"}
        for member in vars(structure(f"Plantlink{types.get(group, group).title()}"))
    }
    assert declared == set(memory.DECLARATIONS) == set(TagMap.default().mapped())


def test_blark_parses_the_plc_code():
    if os.environ.get("PLANTLINK_REQUIRE_ALL") != "1":
        pytest.importorskip("blark", reason="blark comes with the extra 'lint'")
    from blark.parse import new_parser, parse_source_code

    parser = new_parser(cache=False)
    names = [
        item.declaration.name if hasattr(item, "declaration") else item.name
        for path in sorted(PLC_CODE.glob("*.st"))
        for item in parse_source_code(path.read_text(), parser=parser).transform().items
    ]
    assert {"PlantlinkReceiver", "PlantlinkChecksum", "PlantlinkTable"} <= set(map(str, names))


class Block:
    def __init__(self):
        self.handshake = structure("PlantlinkHandshake")
        self.handshake.resolution = 10
        self.staged, self.waiting, self.active = (structure("PlantlinkTable") for _ in range(3))

    def commit(self, request_id, values, run_out=False):
        self.staged, self.handshake.request_id = as_structure(values), request_id
        return self.scan(run_out)

    def scan(self, run_out):
        counts = len(ZINC.stations), len(ZINC.route)
        return UNITS["PlantlinkReceiver"](*counts, 0, True, run_out, **vars(self))


def with_row(index, **changes):
    rows = list(TABLE.rows)
    rows[index] = rows[index].model_copy(update=changes)
    return staged_values(1, 0, TABLE.model_copy(update={"rows": tuple(rows)}))


@pytest.mark.parametrize(
    ("values", "result"),
    [
        (staged_values(1, 0, TABLE), ResultCode.ACCEPTED),
        (staged_values(1, 0, TABLE) | {"count": 3}, ResultCode.BAD_COUNT),
        (staged_values(1, 0, TABLE) | {"count": 999}, ResultCode.BAD_COUNT),
        (staged_values(2, 0, TABLE), ResultCode.BAD_CHECKSUM),
        (staged_values(1, 0, TABLE) | {"cycle": TABLE.cycle_ms + 10}, ResultCode.BAD_CHECKSUM),
        (staged_values(1, 2, TABLE), ResultCode.STALE_LINE),
        (with_row(0, start_ms=10), ResultCode.BAD_TABLE),
        (with_row(2, step=1), ResultCode.BAD_TABLE),
        (with_row(2, start_ms=10), ResultCode.BAD_TABLE),
        (with_row(-1, start_ms=TABLE.cycle_ms), ResultCode.BAD_TABLE),
        (with_row(2, duration_ms=20_001), ResultCode.BAD_TABLE),
        (with_row(2, duration_ms=0), ResultCode.BAD_TABLE),
        (with_row(2, target=12), ResultCode.BAD_TABLE),
        (with_row(2, lag=-1), ResultCode.BAD_TABLE),
    ],
)
def test_block_and_virtual_plc_give_the_same_answer(values, result):
    block = Block()
    block.commit(1, values, run_out=True)
    data = memory.new_memory(ZINC.to_document(), 0)
    data |= {f"staged.{key}": value for key, value in values.items()}
    data |= {"handshake.request_id": 1, "handshake.resolution": 10}
    program.Program(ZINC.to_document(), data, True, lambda *_, **__: None).scan(0)

    expected = (1, result, int(result == ResultCode.ACCEPTED))
    assert (block.handshake.ack_id, block.handshake.result, block.active.id) == expected
    assert (data["handshake.ack_id"], data["handshake.result"], data["active.id"]) == expected


def test_block_changes_table_only_on_an_empty_line():
    block = Block()
    assert not block.scan(run_out=True)["may_feed"]
    outputs = block.commit(1, staged_values(1, 0, TABLE), run_out=True)
    assert outputs["started"] and outputs["may_feed"]

    longer = one_at_a_time(ZINC, 10, spare_ms=1000).table
    block.commit(2, staged_values(2, 0, TABLE))
    block.commit(4, staged_values(4, 0, longer))
    outputs = block.commit(3, staged_values(3, 0, TABLE))  # a slow client's commit comes too late
    assert (block.active.id, block.waiting.id, block.handshake.ack_id) == (1, 4, 4)
    assert not outputs["may_feed"] and not outputs["started"]

    assert block.scan(run_out=True)["started"]
    assert block.active == as_structure(staged_values(4, 0, longer))
    assert block.waiting.id == 0
