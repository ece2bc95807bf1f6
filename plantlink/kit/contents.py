"""Everything in a kit: the code, its tag map, a configuration and a page of steps."""

from typing import NamedTuple

from plantlink.kit import iec, plcopen, scl
from plantlink.kit.fitting import fitted_source, retentive_bytes, rooms_for
from plantlink.kit.templating import render
from plantlink.model import Line
from plantlink.opcua.tags import NAMINGS, TagMap

_DIALECTS = {
    "iec": (iec.files, "default"),
    "codesys": (plcopen.files, "codesys"),
    "siemens": (scl.files, "siemens"),
}


class Kit(NamedTuple):
    files: dict[str, str]  # their texts, by name
    rows: int
    retentive_kb: int


def make_kit(line: Line, dialect: str, rows: int | None = None) -> Kit:
    """Raises InputError for a line whose names or numbers a PLC cannot hold."""
    write, naming = _DIALECTS[dialect]
    rooms = rooms_for(line, rows)
    source = fitted_source(line, rooms)
    tags = TagMap.named(NAMINGS[naming], complete=True)
    files = write(source) | {"tags.toml": tags.to_toml()}
    kit = Kit(files, rooms["row"], retentive_bytes(source) // 1000 + 1)
    for name in ("plantlink.toml", "STEPS.md"):
        files[name] = render(name, line=line, dialect=dialect, rooms=rooms, kit=kit)
    return kit
