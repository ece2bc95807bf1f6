"""The cells of a CSV file or of one sheet."""

import json
import re
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import NamedTuple

from plantlink.errors import InputError
from plantlink.files.limits import MOST_CELLS, MOST_ROWS, TOO_MANY_CELLS, TOO_MANY_ROWS
from plantlink.files.tables.cells.findings import Findings

DASHES = frozenset(["-", "--", "---", "\u2013", "\u2014", "\u2212", "/", "n/a", "N/A"])

_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u202a\u202c\u2060\ufeff\u00ad"))
_ERROR_VALUE = re.compile(r"#[A-ZÜÍ¡¿/0]{2,}[!?]|#N/?[AVD]|#{3,}|Err:5\d\d")


class TimeCell(NamedTuple):
    """A spreadsheet's own time value, with the number format that shows it."""

    seconds: float
    code: str


class Unusable(NamedTuple):
    """A date, an error, an empty formula or struck-out text: a fault where a value is needed."""

    cause: str

    @classmethod
    def error(cls, shown: str) -> "Unusable":
        return cls(f"holds the error {shown:.20}: mend the formula, or type the value")


DATE = Unusable("holds a date: format the cell as text, and type the value again")


class Cell(NamedTuple):
    row: int
    column: int
    value: str | float | TimeCell | Unusable
    unit: str = ""  # what the number format, or a cell beside it, adds to a number

    @property
    def text(self) -> str:
        """Text and numbers as text; anything else is empty."""
        if isinstance(self.value, float):
            return repr(self.value).removesuffix(".0")
        return self.value if isinstance(self.value, str) else ""

    @property
    def name(self) -> str:
        """The cell as a name. Double quotes keep one exactly, with JSON's escapes."""
        if isinstance(self.value, Unusable):
            raise ValueError(self.value.cause)
        if isinstance(self.value, TimeCell):
            raise ValueError("holds a time, not a name or number: format it as text and retype it")
        if self.text.startswith('"'):
            with suppress(ValueError):
                return str(json.loads(self.text))
        return self.text


Row = dict[int, Cell]  # by column, without the empty cells


@dataclass
class Sheet:
    findings: Findings
    label: str  # "sheet Route", "route.csv", or nothing for the very file that was asked for
    rows: dict[int, Row] = field(default_factory=dict)  # without the empty rows
    room: int = MOST_CELLS  # how many more it takes
    comma_fields: dict[int, int] = field(default_factory=dict)  # a row's, if commas separate them
    hidden_rows: set[int] = field(default_factory=set)
    headings: dict[int, str] = field(default_factory=dict)  # known once the header is found
    title: str = ""  # only where the workbook has several sheets
    shows_merges: bool = False
    doubt: str = ""  # why a plain number may have a unit that the reader cannot see
    # Whether a cell that seems empty may hold an error or a formula without a value.
    may_hide: Callable[[int, int], bool] = field(default=lambda row, column: False)

    def put(self, cell: Cell) -> None:
        if cell.value != "":
            self.rows.setdefault(cell.row, {})[cell.column] = cell
            self._use_room(1)

    def merge(self, top: int, left: int, bottom: int, right: int) -> None:
        """Show a range's first cell in all of it, whatever lies hidden below."""
        if cell := self.rows.get(top, {}).get(left):
            columns = range(left, min(right, left + 600) + 1)  # a title may span the whole sheet
            self._use_room(len(range(top, bottom + 1)) * len(columns))
            for row in range(top, bottom + 1) if columns else ():
                self.rows.setdefault(row, {}).update(dict.fromkeys(columns, cell))

    def _use_room(self, cells: int) -> None:
        self.room -= cells
        if self.room < 0 or len(self.rows) > MOST_ROWS:
            raise InputError(TOO_MANY_CELLS if self.room < 0 else TOO_MANY_ROWS)

    def place(self, row: int = 0, column: int = 0) -> str:
        parts = [self.label, f"row {row}" if row else ""]
        if column:
            heading = f" ({self.headings[column]:.40})" if self.headings.get(column) else ""
            parts.append(f"column {letters(column)}{heading}")
        return ", ".join(filter(None, parts))

    def at(self, cell: Cell) -> str:
        return self.place(cell.row, cell.column)

    def option(self, name: str, row: int = 0, column: int = 0, meaning: str = "") -> str:
        """As it is typed for a cell, a row or a column: `--column D=max`."""
        prefix, suffix = self.title and f"{self.title}!", meaning and f"={meaning}"
        text = f"{prefix}{letters(column)}{row or ''}{suffix}"
        return f"--{name} {text}" if re.fullmatch(r"[\w=]+", text) else f"--{name} '{text}'"

    def fault(self, cause: str, row: int = 0, column: int = 0) -> None:
        self.findings.fault(self.place(row, column), cause)

    def note(self, text: str, row: int = 0, column: int = 0, kind: str = "") -> None:
        self.findings.note(self.place(row, column), text, kind and f"{self.label} {kind}")

    @contextmanager
    def checking(self, row: int, column: int) -> Iterator[None]:
        """A ValueError inside becomes a fault of the cell."""
        try:
            yield
        except InputError:
            raise
        except ValueError as error:
            self.fault(str(error), row, column)


def text_value(text: str) -> str | Unusable:
    """Without invisible characters and stray spaces. A failed formula's text is no value."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    text = " ".join(text.split())
    return Unusable.error(text) if _ERROR_VALUE.fullmatch(text) else text


def letters(column: int) -> str:
    """1 is A, 27 is AA."""
    return letters((column - 1) // 26) + chr(65 + (column - 1) % 26) if column else ""
