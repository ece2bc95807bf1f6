"""The values in one row of a table of stations or steps."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from plantlink.files.tables.cells.findings import Traced
from plantlink.files.tables.cells.sheet import DASHES, Cell
from plantlink.files.tables.language.headings import PLACES, SOAK
from plantlink.files.tables.language.times import unit_shown
from plantlink.files.tables.language.vocabulary import ANSWERS, MEANINGS, SECONDS, folded
from plantlink.files.tables.layout.table import Table
from plantlink.model.document import Document

_NAMING = ("number", "name", "first", "last")


class Record(NamedTuple):
    """A value that cannot be read becomes a fault and is left out, so that reading goes on."""

    table: Table
    row: int

    def cell(self, key: str) -> Cell | None:
        return self.table.rows[self.row].get(self.table.columns.get(key, 0))

    def text(self, key: str) -> str:
        return cell.text if (cell := self.cell(key)) else ""

    def place(self, key: str = "") -> str:
        return self.table.sheet.place(self.row, self.table.columns.get(key, 0))

    def fault(self, cause: str, key: str = "") -> None:
        self.table.sheet.findings.fault(self.place(key), cause)

    def name(self, key: str) -> str:
        if cell := self.cell(key):
            with self.table.sheet.checking(cell.row, cell.column):
                if ANSWERS.get(folded(cell.text)) == "same":
                    raise ValueError("refers to the row above: write it out, or merge the cells")
                return cell.name
        return ""

    @property
    def station(self) -> str:
        """Enough to tell whether two rows name the same one."""
        cells = map(self.cell, ("first", "number", "name"))
        return next((cell.text.casefold() for cell in cells if cell), "")

    @property
    def soak_cells(self) -> dict[str, Cell]:
        cells = {key: self.cell(key) for key in SOAK}
        return {key: cell for key, cell in cells.items() if cell and cell.text not in DASHES}

    @property
    def has_times(self) -> bool:
        """Of any of the recipes that stand side by side."""
        cells = map(self.table.rows[self.row].get, self.table.rivals)
        return bool(self.soak_cells) or any(cell and cell.text not in DASHES for cell in cells)

    def window(self) -> Traced:
        """The min, max and target. No maximum is None."""
        table, cells, found = self.table, self.soak_cells, Traced()
        for key, cell in cells.items():
            with table.sheet.checking(cell.row, cell.column):
                role = key if key != "time" else "target" if "min" in cells else "min"
                for each, seconds in table.times.window(cell, table.headings[key], role).items():
                    if not found.take(each, seconds, self.place(key)):
                        raise ValueError(f"gives another {each} than {found.places[each]}")
        if "target" in found.values and "min" not in cells and "time" not in cells:
            found.take("min", found.values["target"], found.places["target"])
            if "min" not in table.columns:
                del found.values["target"], found.places["target"]
        self._check_mixed_units(cells, found)
        if self.row not in (next(iter(table.rows)), next(reversed(table.rows))):
            self._check_hidden()
        return found

    def values(self, keys: list[str], member: int = 0, members: int = 1) -> Document:
        """The filled cells. One that lists a position for each member of a pool gives its own."""
        values: Document = {}
        for key in keys:
            if (cell := self.cell(key)) and cell.text not in DASHES:
                parts = re.split(r" ?(?<![eE])[/;+&、] ?|, |(?<=\d) ?[-\u2013] ?", cell.text)
                if key in PLACES and len(parts) == members > 1:
                    cell = cell._replace(value=parts[member])
                with self.table.sheet.checking(cell.row, cell.column):
                    values[key] = self._value(cell, key)
        return values

    def _value(self, cell: Cell, key: str) -> float | str | bool:
        table, heading = self.table, self.table.headings[key]
        if key in ("rail", "exit_rail"):
            return cell.name
        if key == "available":
            if (answer := ANSWERS.get(folded(cell.name))) not in ("yes", "no"):
                raise ValueError(f"expected yes or no, not {cell.text!r:.60}")
            return answer == "yes"
        if key not in (*PLACES, "capacity"):
            return table.times.seconds(cell, heading)
        number, unit = table.times.read(cell)
        if key == "capacity":
            is_count = not unit or MEANINGS.get(unit) in ("parts", "carriers")
            if not is_count or number % 1 or not 1 <= number <= 1e6:
                raise ValueError(f"expected how many parts it holds, from 1, not {cell.text!r:.60}")
            return int(number)
        if not unit and number and len(table.position_units) > 1 and not heading.unit:
            raise ValueError("has no unit, and the other positions differ in theirs: add one")
        return table.times.length(cell, heading.unit, table.length_unit)

    def _check_mixed_units(self, cells: dict[str, Cell], found: Traced) -> None:
        """Beside "5 min", a plain 3 may well be minutes too."""
        read = cells.keys() & found.values.keys()
        if {"min", "max"} <= read and not self.table.headings["min"].unit:
            least, most = found.values["min"], found.values["max"] or 0
            size = SECONDS.get(unit_shown(cells["max"]), 1)
            if least and not unit_shown(cells["min"]) and least < least * size <= most:
                cause = f"{least:g} has no unit, but the max has: add one, or give --time-unit"
                self.fault(cause, "min")

    def _check_hidden(self) -> None:
        for key in filter(self.table.columns.__contains__, ("time", "min", "max")):
            if not self.cell(key) and self.table.sheet.may_hide(self.row, self.table.columns[key]):
                cause = "seems empty, but this format also shows a failed formula so"
                self.fault(f"{cause}: write - for none, or save the workbook as .xlsx", key)


def records(table: Table) -> Iterator[Record]:
    """A row that is all merged with the one above is none."""
    for record in (Record(table, row) for row in table.rows):
        if not any(map(record.cell, _NAMING)):
            record.fault("the row names no station", next(k for k in _NAMING if k in table.columns))
        elif any(cell and cell.row == record.row for cell in map(record.cell, table.columns)):
            yield record
