"""plantlink's own client, with a kit's tag map, against that kit's code behind an OPC UA server."""

import tomllib

import pytest

from plantlink.kit import make_kit
from plantlink.opcua import Fate, Hold, Phase, TagMap
from plantlink.opcua.controller import connect
from plantlink.validation import ValidatedTable
from plantlink_simulator.plc import PROFILES
from plantlink_simulator.plc.memory import DECLARATIONS
from tests.kit.controllers import KitPlc
from tests.kit.tables import WHOLE, filling_ms
from tests.lines import example_schedule, load
from tests.opcua.tables import send
from tests.plc import link_to, serve


class KitProgram:
    """In place of the virtual PLC's own program."""

    def __init__(self, line, memory):
        self.plc, self.memory = KitPlc(line), memory
        self.publish(DECLARATIONS)

    def scan(self, _):
        for name, tag in DECLARATIONS.items():
            if tag.writable:
                self.plc[name] = self.memory[name]
        self.plc.run(10)
        self.publish(name for name, tag in DECLARATIONS.items() if not tag.writable)

    def publish(self, names):
        for name in names:
            value, (kind, rank, _) = self.plc[name], DECLARATIONS[name]
            values = [v.decode() if kind == "text" else v for v in (value if rank else [value])]
            self.memory[name] = ([values], values)[rank < 2] if rank else values[0]


@pytest.mark.parametrize("dialect", ["siemens", "codesys"] if WHOLE else ["siemens"])
async def test_a_download_a_withdrawal_and_the_records(dialect):
    line = load("loop-12x2")
    validated = ValidatedTable(line, example_schedule("loop-12x2"), 10)
    tags = TagMap(**tomllib.loads(make_kit(line, dialect).files["tags.toml"]))
    server = serve(line, time_scale=0, profile=PROFILES[f"{dialect}-kit"])
    server.program = program = KitProgram(line, server.memory)
    async with server, connect(link_to(server, tags), insecure=True) as controller:
        assert (await controller.read_line()).line == line
        status = await send(controller, validated)
        assert status.abilities.changeover and not status.failing
        program.plc.run(filling_ms(validated.table) + 30_000)
        program.plc.hold(True)

        second = (await send(controller, validated)).waiting.intent
        status = await controller.withdraw(second)
        assert status.fate(second) is Fate.WITHDRAWN
        assert (status.active.table, status.active.doubt) == (validated.table, None)
        assert (status.progress.phase, status.progress.hold) == (Phase.CYCLING, Hold.OPERATOR)
        assert status.picture.loads and len(status.picture.robots) == 2
        stays = await controller.read_stays(None)
        assert not stays.missed
        assert [stay.dwell_ms for stay in stays.records] == [s["dwell"] for s in program.plc.stays]
