"""Everything in a kit: the code, its tag map, a configuration and a page of steps."""

import re
from typing import NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined

from plantlink.kit import iec, plcopen, scl
from plantlink.kit.fitting import fitted_source, retentive_bytes, rooms_for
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
    tags = TagMap.named(NAMINGS[naming], {name: {"optional": False} for name in TagMap.roles()})
    files = write(source) | {"tags.toml": tags.to_toml()}
    kit = Kit(files, rooms["row"], retentive_bytes(source) // 1000 + 1)
    templates = Environment(
        loader=PackageLoader("plantlink.kit"),
        undefined=StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    templates.filters["text"] = _as_text
    for name in ("plantlink.toml", "STEPS.md"):
        page = templates.get_template(f"{name}.jinja")
        files[name] = page.render(line=line, dialect=dialect, rooms=rooms, kit=kit)
    return kit


def _as_text(name: str) -> str:
    """A name that Markdown shows as it is, on one line."""
    printable = "".join(character if character.isprintable() else " " for character in name)
    return re.sub(r"[\\`*_\[\]<>|&#!~:@]", r"\\\g<0>", printable)
