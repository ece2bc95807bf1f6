"""The kit's one source, read into types, blocks and variables.

This is no parser of the language: it relies on our own files' layout, one declaration to a line.
"""

import re
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

# A wheel has the source inside the package.
_FOLDERS = Path(__file__).with_name("plc"), Path(__file__).parents[2] / "deploy" / "plc"
_FILES = (  # whatever is used has been declared before
    *("types", "checksum", "layout", "inspection", "handshake"),
    *(f"sequencer/{name}" for name in ("machine", "state", "tracking", "jobs", "dispatch")),
    *(f"sequencer/{name}" for name in ("rounds", "outputs", "sequencer")),
    "main",
)
_UNIT = re.compile(
    r"(?ms)(?:^\(\* (?P<comment>(?:(?!\*\)).)*) \*\)\n)?"
    r"^(?P<kind>TYPE|FUNCTION_BLOCK|FUNCTION|PROGRAM) (?P<name>\w+)(?: : (?P<result>\w+))?"
    r"(?P<head>.*?^END_(?:VAR|STRUCT)\n(?!VAR))(?P<body>.*?)^END_(?P=kind)$"
)
_SECTION = re.compile(r"(?ms)^(STRUCT|VAR[A-Z_ ]*)\n(.*?)^END_")
_VARIABLE = re.compile(r" +(\w+) : (?:ARRAY\[(.+)\] OF )?(\w+)(?: := (\S+))?;(?: +\(\* (.+) \*\))?")
_TOKEN = re.compile(r"(?s)\(\*.*?\*\)|\w+#\w+|\d+\.\d+|\w+|:=|\s+|.")


class Variable(NamedTuple):
    name: str
    sizes: tuple[int, ...]  # of an array, whose dimensions count from 1
    type: str
    start: tuple[str, ...]  # literals; an array's may be fewer than its elements
    comment: str

    def declared_as(self, element: str) -> str:
        """All that stands between the colon and the semicolon, given how the type is spelt."""
        bounds = ", ".join(f"1..{size}" for size in self.sizes)
        text = f"ARRAY[{bounds}] OF {element}" if self.sizes else element
        if not self.start:
            return text
        rows = (", ".join(self.start[i : i + 8]) for i in range(0, len(self.start), 8))
        start = ",\n        ".join(rows)
        return f"{text} := [{start}]" if self.sizes else f"{text} := {start}"


Sections = dict[str, list[Variable]]  # by keyword, such as VAR_INPUT


class Unit(NamedTuple):
    """A type, function, function block or program."""

    kind: str
    name: str
    result: str | None
    sections: Sections
    body: str
    comment: str


class Source(NamedTuple):
    units: list[Unit]
    shared: Sections  # the global variables


def read_source(rooms: Mapping[str, int]) -> Source:
    """The source, with numbers in place of names such as ROW_ROOM."""
    folder = next(folder for folder in _FOLDERS if folder.is_dir())
    text = "\n".join((folder / f"{name}.st").read_text(encoding="ascii") for name in _FILES)
    text = re.sub(r"\b([A-Z]+)_ROOM\b", lambda room: str(rooms[room[1].lower()]), text)
    units = [
        Unit(u["kind"], u["name"], u["result"], _sections(u["head"]), u["body"], u["comment"] or "")
        for u in _UNIT.finditer(text)
    ]
    return Source(units, {k: v for k, v in _sections(text).items() if k.startswith("VAR_GLOBAL")})


def _sections(text: str) -> Sections:
    return {
        keyword: [*map(_variable, lines.splitlines())] for keyword, lines in _SECTION.findall(text)
    }


def _variable(declaration: str) -> Variable:
    if not (found := _VARIABLE.fullmatch(declaration)):
        raise ValueError(f"not a declaration: {declaration!r}")
    name, bounds, kind, start, comment = found.groups("")
    sizes = tuple(int(size) for size in re.findall(r"1\.\.(\d+)", bounds))
    return Variable(name, sizes, kind, (start,) if start else (), comment)


def declarations(sections: Sections, line_of: Callable[[Variable], str]) -> str:
    return "".join(
        f"{keyword}\n{''.join(map(line_of, listed))}"
        + ("END_STRUCT;\n" if keyword == "STRUCT" else "END_VAR\n")
        for keyword, listed in sections.items()
    )


def tokens(body: str) -> Iterator[tuple[str, bool]]:
    """A body piece by piece, each with whether it could be a variable of the unit.

    A structure's member is none, nor is the name of an argument in a call.
    """
    pieces, before = _TOKEN.findall(body), ""
    for piece, after in zip(pieces, [*pieces[2:], "", ""], strict=False):
        names_argument = before in ("(", ",") and after == ":="
        yield piece, piece.isidentifier() and before != "." and not names_argument
        before = before if piece.isspace() else piece


def with_plain_times(unit: Unit) -> Unit:
    """For a tool that is known to convert a TIME to milliseconds."""
    if unit.name != "PlantlinkMs":
        return unit
    return unit._replace(body="    PlantlinkMs := TIME_TO_DINT(span);\n", comment="")
