"""What was understood of the tables, in a few lines that a user can check against the sheet."""

from collections.abc import Iterator

from plantlink.files.tables.cells.findings import listed
from plantlink.files.tables.cells.sheet import letters
from plantlink.files.tables.language.headings import PLACES, TIMES
from plantlink.files.tables.language.times import unit_shown
from plantlink.files.tables.language.vocabulary import SECONDS
from plantlink.files.tables.layout.regions import Layout
from plantlink.files.tables.layout.table import Table
from plantlink.files.tables.settings import Settings
from plantlink.model import Line

_UNITS = {0.001: "milliseconds", 1: "seconds", 60: "minutes", 3600: "hours"}
_ROLES = {"time": "soak time", "number": "station number", "name": "station"}
_ROLES |= {"first": "first station", "last": "last station"}


def summary(layouts: list[Layout], settings: Settings, line: Line, unit: str) -> Iterator[str]:
    sheets: dict[tuple[str, ...], dict[str, None]] = {}  # alike ones are shown once
    for layout in layouts:
        columns = {_column(t, key, unit): None for t in layout.tables for key in _shown(t)}
        sheets.setdefault(tuple(columns), {})[layout.sheet.label or "the table"] = None
    for texts, labels in sheets.items():
        yield f"Read {listed(list(labels), 4)} as:"
        yield from (f"  {text}" for text in texts)
    speeds = {robot.speed for robot in line.robots if robot.speed}
    figures = [f"{key} {seconds:g} s" for key, seconds in settings.handling.items()]
    figures += (f"speed {speed:g} {unit or 'units'}/s" for speed in sorted(speeds))
    if figures:
        yield f"  {'Robots' if len(line.robots) > 1 else 'Robot'}: {', '.join(figures)}"
    for recipe in line.recipes:
        steps = recipe.route[1:-1]
        text = f"{len(recipe.route)} steps, {sum(s.max_ms is None for s in steps)} without a max"
        pools = listed([step.label for step in steps if len(step.stations) > 1], 3)
        name = f"{recipe.name} ({recipe.parts} per cycle)" if recipe.name else "Route"
        yield f"  {name}: {text}{f'; pools {pools}' if pools else ''}"


def _shown(table: Table) -> list[str]:
    keys = [key for key in table.columns if key != "process" and any(table.cells(key))]
    return sorted(keys, key=table.columns.__getitem__)


def _column(table: Table, key: str, length_unit: str) -> str:
    column, role = table.columns[key], _ROLES.get(key, key.replace("_", " "))
    if key in TIMES:
        heading, cells = table.headings[key], table.column(column)
        plain = _UNITS[SECONDS[heading.unit]] if heading.unit else "seconds (none is stated)"
        with_unit = sum(bool(unit_shown(cell)) for cell in cells)
        role += ", as each cell says" if with_unit == len(cells) > 0 else f" in {plain}"
        role += ", unless a cell has a unit" * (0 < with_unit < len(cells))
    elif key in PLACES and length_unit:
        role += f" in {length_unit}"
    return f"{letters(column):2} {table.sheet.headings.get(column, ''):24.40} = {role}"
