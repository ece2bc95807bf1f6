"""The values in the rows of a table of stations or steps."""

import re
from collections.abc import Iterator
from functools import cached_property

from plantlink.files.tables.cells.sheet import DASHES, Cell, Findings, Traced
from plantlink.files.tables.language.headings import PLACES, QUANTITIES, SOAK
from plantlink.files.tables.language.times import Times, unit_shown
from plantlink.files.tables.language.vocabulary import ANSWERS, LENGTHS, MEANINGS, SECONDS, folded
from plantlink.files.tables.layout.columns import Table
from plantlink.model.document import Document

_NAMING = ("number", "station", "name", "first", "last")


class Rows:
    """A value that cannot be read becomes a fault and is left out, so that reading goes on."""

    def __init__(self, table: Table, findings: Findings) -> None:
        self.table, self.findings = table, findings
        self.times = Times(table.sheet, table.cells(*QUANTITIES), findings)

    def __iter__(self) -> Iterator[int]:
        table = self.table
        for row in table.rows:
            cells = [cell for key in table.columns if (cell := table.cell(row, key))]
            if not any(table.cell(row, key) for key in _NAMING):
                key = next(key for key in _NAMING if key in table.columns)
                self.findings.fault(table.place(row, key), "the row names no station")
            elif any(cell.row == row for cell in cells):  # else all is merged with the row above
                yield row

    def name(self, row: int, key: str) -> str:
        if cell := self.table.cell(row, key):
            with self.findings.checking(self.table.sheet, cell):
                if ANSWERS.get(folded(cell.text)) == "same":
                    raise ValueError("refers to the row above: write it out, or merge the cells")
                return cell.name
        return ""

    def text(self, row: int, key: str) -> str:
        return cell.text if (cell := self.table.cell(row, key)) else ""

    def has_times(self, row: int) -> bool:
        """Of any of the recipes that stand side by side."""
        cells = (self.table.rows[row].get(column) for column in self.table.rivals)
        return bool(self.soak_cells(row)) or any(c and c.text not in DASHES for c in cells)

    def soak_cells(self, row: int) -> dict[str, Cell]:
        cells = {key: self.table.cell(row, key) for key in SOAK}
        return {key: cell for key, cell in cells.items() if cell and cell.text not in DASHES}

    def window(self, row: int) -> Traced:
        """The min, max and target. No maximum is None."""
        table, cells, found = self.table, self.soak_cells(row), Traced()
        for key, cell in cells.items():
            with self.findings.checking(table.sheet, cell):
                role = key if key != "time" else "target" if "min" in cells else "min"
                for each, seconds in self.times.window(cell, table.headings[key], role).items():
                    if not found.take(each, seconds, table.place(row, key)):
                        raise ValueError(f"gives another {each} than {found.places[each]}")
        if "target" in found.values and "min" not in cells and "time" not in cells:
            found.take("min", found.values["target"], found.places["target"])
            if "min" not in table.columns:
                del found.values["target"], found.places["target"]
        self._check_mixed_units(cells, found)
        if row not in (next(iter(table.rows)), next(reversed(table.rows))):
            self._check_hidden(row)
        return found

    def values(self, row: int, keys: list[str], share: tuple[int, int] = (0, 1)) -> Document:
        """The row's filled cells. Of a pool's positions in a cell, `share` is which of how many."""
        values: Document = {}
        for key in keys:
            if (cell := self.table.cell(row, key)) and cell.text not in DASHES:
                parts = re.split(r" ?(?<![eE])[/;+&、] ?|, |(?<=\d) ?[-\u2013] ?", cell.text)
                if key in PLACES and len(parts) == share[1] > 1:
                    cell = cell._replace(value=parts[share[0]])
                with self.findings.checking(self.table.sheet, cell):
                    values[key] = self._value(cell, key)
        return values

    @cached_property
    def length_unit(self) -> str:
        """The heading's unit, or else the one unit of the cells, or metres if they differ."""
        if "position" in self.table.headings and (unit := self.table.headings["position"].unit):
            return LENGTHS.get(unit, "")
        return "m" if len(self._cell_units) > 1 else next(iter(self._cell_units), "")

    @cached_property
    def _cell_units(self) -> set[str]:
        cells = self.table.cells("position")
        units = {cell.unit or cell.text.lower().lstrip("0123456789+-.,' ") for cell in cells}
        return {LENGTHS[unit] for unit in units if unit in LENGTHS}

    def _value(self, cell: Cell, key: str) -> float | str | bool:
        heading = self.table.headings[key]
        if key in ("rail", "exit_rail"):
            return cell.name
        if key == "available":
            if (answer := ANSWERS.get(folded(cell.name))) not in ("yes", "no"):
                raise ValueError(f"expected yes or no, not {cell.text!r:.60}")
            return answer == "yes"
        if key not in (*PLACES, "capacity"):
            return self.times.seconds(cell, heading)
        number, unit = self.times.read(cell)
        if key == "capacity":
            is_count = not unit or MEANINGS.get(unit) in ("parts", "carriers")
            if not is_count or number % 1 or not 1 <= number <= 1e6:
                raise ValueError(f"expected how many parts it holds, from 1, not {cell.text!r:.60}")
            return int(number)
        if not unit and number and len(self._cell_units) > 1 and not heading.unit:
            raise ValueError("has no unit, and the other positions differ in theirs: add one")
        return self.times.length(cell, heading.unit, self.length_unit)

    def _check_mixed_units(self, cells: dict[str, Cell], found: Traced) -> None:
        """Beside "5 min", a plain 3 may well be minutes too."""
        read = cells.keys() & found.values.keys()
        if {"min", "max"} <= read and not self.table.headings["min"].unit:
            least, most = found.values["min"], found.values["max"] or 0
            size = SECONDS.get(unit_shown(cells["max"]), 1)
            if least and not unit_shown(cells["min"]) and least < least * size <= most:
                cause = f"{least:g} has no unit, but the max has: add one, or give --time-unit"
                self.findings.fault(found.places["min"], cause)

    def _check_hidden(self, row: int) -> None:
        table = self.table
        for key in filter(table.columns.__contains__, ("time", "min", "max")):
            if not table.cell(row, key) and table.sheet.may_hide(row, table.columns[key]):
                cause = (
                    "seems empty, but this format also shows a failed formula so: "
                    "write - for none, or save the workbook as .xlsx"
                )
                self.findings.fault(table.place(row, key), cause)
