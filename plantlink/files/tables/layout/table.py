"""One table of a sheet: its rows, and which column holds what."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

from plantlink.files.tables.cells.sheet import DASHES, Cell, Row, Sheet
from plantlink.files.tables.language.headings import QUANTITIES, Heading
from plantlink.files.tables.language.times import Times
from plantlink.files.tables.language.vocabulary import LENGTHS


@dataclass(eq=False)
class Table:
    sheet: Sheet  # with this table's headings
    kind: str
    header_row: int
    rows: dict[int, Row]  # below the header
    columns: dict[str, int] = field(default_factory=dict)  # by key
    headings: dict[str, Heading] = field(default_factory=dict)
    recipe: str = ""  # if the times of several stand side by side
    rivals: list[int] = field(default_factory=list)  # the columns of them all

    def cells(self, *keys: str) -> Iterable[Cell]:
        columns = [self.columns[key] for key in keys if key in self.columns]
        return (row[column] for row in self.rows.values() for column in columns if column in row)

    def column(self, column: int) -> list[Cell]:
        cells = (row[column] for row in self.rows.values() if column in row)
        return [cell for cell in cells if cell.text not in DASHES]

    @cached_property
    def times(self) -> Times:
        return Times(self.sheet, self.cells(*QUANTITIES))

    @cached_property
    def length_unit(self) -> str:
        """The heading's unit, or else the one unit of the cells, or metres if they differ."""
        if "position" in self.headings and (unit := self.headings["position"].unit):
            return LENGTHS.get(unit, "")
        return "m" if len(self.position_units) > 1 else next(iter(self.position_units), "")

    @cached_property
    def position_units(self) -> set[str]:
        cells = self.cells("position")
        units = {cell.unit or cell.text.lower().lstrip("0123456789+-.,' ") for cell in cells}
        return {LENGTHS[unit] for unit in units if unit in LENGTHS}
