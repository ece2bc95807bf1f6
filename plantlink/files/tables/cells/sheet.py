"""The cells of a CSV file or of one sheet, and what a reader finds in them."""

import json
import re
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from plantlink.errors import Fault, InputError
from plantlink.files.limits import MOST_CELLS, MOST_FAULTS
from plantlink.files.options import Options

DASHES = frozenset(["-", "--", "---", "\u2013", "\u2014", "\u2212"])

_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u202a\u202c\u2060\ufeff\u00ad"))
_ERROR_VALUE = re.compile(r"#[A-ZÜÍ¡¿/0]{2,}[!?]|#N/?[AVD]|#{3,}|Err:5\d\d")


class TimeCell(NamedTuple):
    """A spreadsheet's own time value, with the number format that shows it."""

    seconds: float
    code: str


class Unusable(NamedTuple):
    """A date, an error, an empty formula or struck-out text: a fault where a value is needed."""

    cause: str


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
    label: str  # "sheet Route", "route.csv", or nothing for the very file that was asked for
    rows: dict[int, Row] = field(default_factory=dict)  # without the empty rows
    comma_fields: dict[int, int] = field(default_factory=dict)  # a row's, if commas separate them
    hidden_rows: set[int] = field(default_factory=set)
    headings: dict[int, str] = field(default_factory=dict)  # known once the header is found
    title: str = ""  # only where the workbook has several sheets
    shows_merges: bool = False
    doubt: str = ""  # why a plain number may have a unit that the reader cannot see
    # Whether a cell that seems empty may hold an error or a formula without a value.
    may_hide: Callable[[int, int], bool] = field(default=lambda row, column: False)

    def place(self, row: int | None = None, column: int | None = None) -> str:
        parts = [self.label, f"row {row}" if row else ""]
        if column:
            heading = f" ({self.headings[column]:.40})" if self.headings.get(column) else ""
            parts.append(f"column {letters(column)}{heading}")
        return ", ".join(filter(None, parts))

    def at(self, cell: Cell) -> str:
        return self.place(cell.row, cell.column)

    def option(self, name: str, row: int = 0, column: int = 0, meaning: str = "") -> str:
        """As it is typed for a cell, a row or a column: `--column D=max`."""
        text = f"{self.title}!" * bool(self.title) + f"{letters(column)}{row or ''}"
        text += f"={meaning}" * bool(meaning)
        return f"--{name} {text}" if re.fullmatch(r"[\w=]+", text) else f"--{name} '{text}'"


@dataclass(eq=False, kw_only=True)
class Traced:
    """The values of a station, a step or a robot. `places` has each key's cell, filled or not."""

    values: dict[str, Any] = field(default_factory=dict)
    places: dict[str, str] = field(default_factory=dict)

    def take(self, key: str, value: object, place: str) -> bool:
        """The first value holds. False if this one differs from it."""
        if key not in self.values:
            self.values[key], self.places[key] = value, place
        return bool(self.values[key] == value)


class TooManyFaultsError(Exception):
    """Reading on would only take time."""


@dataclass
class Findings:
    """Collects faults, so that all are reported at once, and passes notes on."""

    options: Options
    unmatched: set[str] = field(default_factory=set)  # the columns and cells that options name
    faults: list[Fault] = field(default_factory=list)
    _noted: set[str] = field(default_factory=set)

    def fault(self, place: str, cause: str) -> None:
        """Of a column that lacks its unit, only the first cell is reported."""
        _, lacks_unit, why = cause.partition(" has no unit, ")
        kind = re.sub(r"row \d+", "", place) + why if lacks_unit else place + cause
        if kind in self._noted:
            return
        self._noted.add(kind)
        self.faults.append(Fault(place, cause))
        if len(self.faults) >= MOST_FAULTS:
            raise TooManyFaultsError

    def note(self, place: str, text: str, kind: str = "") -> None:
        """Only the first note of a kind is shown."""
        if (kind or place + text) not in self._noted:
            self._noted.add(kind or place + text)
            self.options.notify(str(Fault(place, text)))

    def ignored(self, place: str, what: str, names: list[str]) -> None:
        if names:
            self.note(place, f"ignored {what}{'s' * (len(names) > 1)} {listed(names)}")

    def ignores(self, name: str) -> bool:
        """Whether the user has asked to leave out what goes by a name."""
        found = {given for given in self.options.ignore if given.casefold() == name.casefold()}
        self.unmatched -= found
        return bool(found)

    @contextmanager
    def checking(self, sheet: Sheet, cell: Cell) -> Iterator[None]:
        """A ValueError inside becomes a fault of the cell."""
        try:
            yield
        except InputError:
            raise
        except ValueError as error:
            self.fault(sheet.at(cell), str(error))


def tidy(text: str) -> str:
    """Without invisible characters and stray spaces, and with accents in one form."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    return " ".join(text.split())


def text_value(text: str) -> str | Unusable:
    """A cell's tidied text, unless it is what a spreadsheet shows for a failed formula."""
    text = tidy(text)
    return failed_formula(text) if _ERROR_VALUE.fullmatch(text) else text


def merge(sheet: Sheet, top: int, left: int, bottom: int, right: int) -> int:
    """Show a range's first cell in all of it, whatever lies hidden below. Returns how many."""
    if not (cell := sheet.rows.get(top, {}).get(left)) or bottom < top or right < left:
        return 0
    columns = range(left, min(right, left + 600) + 1)  # a title may span the whole sheet
    if (count := (bottom - top + 1) * len(columns)) <= MOST_CELLS:
        for row in range(top, bottom + 1):
            sheet.rows.setdefault(row, {}).update(dict.fromkeys(columns, cell))
    return count


def failed_formula(shown: str) -> Unusable:
    return Unusable(f"holds the error {shown:.20}: mend the formula, or type the value")


def letters(column: int) -> str:
    """1 is A, 27 is AA."""
    return letters((column - 1) // 26) + chr(65 + (column - 1) % 26) if column else ""


def listed(items: list[str], most: int = 8) -> str:
    more = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(items[:most]) + more
