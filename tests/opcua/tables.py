"""Valid tables for any line without the solver, tag maps, and the plainest use of the link."""

import json
import tomllib
from contextlib import asynccontextmanager

from plantlink.examples import EXAMPLES
from plantlink.files import read_line
from plantlink.model import Move, Schedule
from plantlink.opcua import TagMap
from plantlink.opcua.controller import connect
from plantlink.validation import ValidatedTable
from tests.lines import REFERENCE_LINES
from tests.plc import link_to, serve


def one_at_a_time(line, grid_ms=1, spare_ms=0):
    """Each part goes through the line alone. `spare_ms` lengthens the cycle, for another table."""

    def on_grid(ms):
        return -(-ms // grid_ms) * grid_ms

    spans = [(0, line.transfers[0].duration_ms)]
    for transfer in line.transfers[1:]:
        start = on_grid(spans[-1][1] + transfer.min_ms + transfer.rail.delay_ms + grid_ms)
        spans.append((start, start + transfer.duration_ms))
    cycle = on_grid(spans[-1][1] + 200_000 + spare_ms)
    arrivals = [spans[-1][1] - cycle if line.closed else None] + [end for _, end in spans[:-1]]
    moves = tuple(
        Move(step=i, start_ms=start, end_ms=end, dwell_ms=None if came is None else start - came)
        for i, ((start, end), came) in enumerate(zip(spans, arrivals, strict=True))
    )
    return ValidatedTable(line, Schedule(cycle_ms=cycle, moves=moves), grid_ms)


async def forget(intent):
    """A journal that keeps nothing."""


async def download(controller, spare_ms=0, **options):
    """Read the line and download a table for it. Gives the table and the controller's status."""
    reading = await controller.read_line()
    validated = one_at_a_time(reading.line, reading.grid_ms, spare_ms)
    options = {"above": 0, "record": forget} | options
    return validated.table, await controller.download(validated, reading.revision, **options)


def plant(name):
    """The line, and its example schedule as a validated table."""
    path = REFERENCE_LINES / "plants" / f"{name}.toml"
    schedule = json.loads(path.with_suffix(".schedule.json").read_text())
    line = read_line(path)
    return line, ValidatedTable(line, Schedule.from_document(schedule), 1)


async def send(controller, validated, **options):
    revision = (await controller.read_line()).revision
    return await controller.download(validated, revision, above=0, record=forget, **options)


def vendor_map(profile):
    name = {"siemens": "siemens-s7-1500", "codesys": "codesys"}[profile]
    return TagMap(**tomllib.loads((EXAMPLES / "tags" / f"{name}.toml").read_text()))


def changed_map(changes, without=()):
    """The default map with keys of some tags changed, less the tags whose names start so."""
    document = {"namespace": TagMap.default().namespace}
    for name, mapped in TagMap.default().mapped().items():
        group, key = name.split(".")
        if not name.startswith(without):
            document.setdefault(group, {})[key] = dict(mapped.tag) | changes.get(name, {})
    return TagMap(**document)


@asynccontextmanager
async def linked(line, tags=None, base=None, timeout=15, **options):
    """A virtual PLC whose line stands still, and a connection to it."""
    async with (
        serve(line, time_scale=0, **options) as plc,
        connect(link_to(plc, tags, timeout=timeout), base, insecure=True) as controller,
    ):
        yield plc, controller
