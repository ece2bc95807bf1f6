"""Numbers as people write them: with a decimal point or comma, grouped, and with a unit."""

import math
import re
import unicodedata
from collections.abc import Iterable
from functools import cached_property

from plantlink.files.tables.cells.sheet import Cell, Sheet, TimeCell, Unusable
from plantlink.files.tables.language.vocabulary import LENGTHS, MILLIMETRES

_NUMBER = re.compile(r"([+-]?[.,]?\d(?:[\d.,' ]*\d)?\.?(?:e[+-]?\d+)?) ?(\D\S*|)", re.ASCII)
_TWO_READINGS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_FORMS = {  # by decimal mark
    mark: re.compile(
        rf"[+-]?(?:\d*|[1-9]\d{{0,2}}(?:[{group}' ]\d{{3}})+)(?:[{mark}]\d*)?(?:e[+-]?\d+)?"
    )
    for mark, group in (".,", ",.")
}
_SIGNS = str.maketrans("\u2212\u2019\u2032\xb4\u2033\u201d", "-'''\"\"")
_FOOTNOTE = re.compile(
    r"[¹⁰⁴-₉①-⓿❶-➓㉑-㊿*†‡]|(?<!/s)(?<!/sec)[²³]|\^(?!2$)|(?:[(\[]|(?<=\d ))\d[)\]]$"
)


def plain_text(cell: Cell) -> str:
    """A value's text in lower case, without what exports add to keep a number as text."""
    if isinstance(cell.value, Unusable):
        raise ValueError(cell.value.cause)
    text = cell.text[:80]
    if not text.startswith("=") and (mark := _FOOTNOTE.search(text.replace("⁻¹", ""))):
        raise ValueError(
            f"{text!r} has the footnote mark or superscript {mark[0]!r}: "
            "write the value that holds, without it"
        )
    if "\u0336" in text or "~~" in text:
        raise ValueError("holds struck-out text: delete what no longer holds")
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text.translate(_SIGNS))
    return text.lower().removeprefix("'") if text[:2] != '="' else text[2:-1].lower()


def looks_numeric(cell: Cell) -> bool:
    return not isinstance(cell.value, str) or bool(re.match(r"[+-]?[.,]?\d", cell.value))


class Numbers:
    """Reads the numbers of one table. Those with one reading show which decimal mark it uses."""

    def __init__(self, sheet: Sheet, cells: Iterable[Cell]) -> None:
        self.sheet, self.cells = sheet, list(cells)

    def read(self, cell: Cell) -> tuple[float, str]:
        """The number and the unit that follows it. Raises ValueError with the cause."""
        if isinstance(cell.value, TimeCell):
            raise ValueError("holds a time, not a number")
        if isinstance(cell.value, float):
            number, unit = cell.value, cell.unit
        elif found := _NUMBER.fullmatch(plain_text(cell)):
            number, unit = self.parse(found[1], cell), found[2] or cell.unit
        elif cell.text.startswith("="):
            raise ValueError("holds a formula with no stored value: type the value")
        else:
            raise ValueError(f"{cell.text!r:.60} is not a number")
        if not math.isfinite(number):
            raise ValueError(f"{cell.text!r:.60} is not a finite number")
        return number, unit.rstrip(".")

    def length(self, cell: Cell, own_unit: str, line_unit: str) -> float:
        """In the unit of the line's positions. `own_unit` is that of a plain number."""
        number, unit = self.read(cell)
        if (unit := unit or own_unit) and unit not in LENGTHS:
            raise ValueError(f"{unit!r:.20} is not a unit of length: use mm, cm, m, in or ft")
        if not unit or not line_unit or LENGTHS[unit] == line_unit:
            return number
        return round(number * MILLIMETRES[LENGTHS[unit]] / MILLIMETRES[line_unit], 9)

    def parse(self, digits: str, cell: Cell) -> float:
        if digits.isdecimal():
            return float(digits)
        marks = digits and _marks(digits)
        if not marks:
            raise ValueError(f"{cell.text!r:.60} is not a number")
        if not (found := _TWO_READINGS.fullmatch(digits)):
            return _value(digits, marks[0])
        if not self._decimal_mark:
            small, large = _value(digits, found[1]), digits.replace(found[1], "")
            clear = digits.rstrip("0").rstrip(".,") if digits.endswith("0") else f"{digits}0"
            raise ValueError(f"{digits!r} may be {small:g} or {large}: write {clear} or {large}")
        number = _value(digits, self._decimal_mark)
        if "," in (self._decimal_mark, found[1]):
            mark = "commas" if self._decimal_mark == "," else "points"
            text = f"{digits!r} is read as {number:g}, since the table has decimal {mark}"
            self.sheet.note(text, cell.row, cell.column, kind=found[1])
        return number

    @cached_property
    def _decimal_mark(self) -> str:
        texts = {cell.value[:80] for cell in self.cells if isinstance(cell.value, str)}
        numbers = (digits for text in texts for digits in re.findall(r"\d[\d.,]*\d", text))
        seen = {marks for digits in numbers if len(marks := _marks(digits)) == 1}
        if not seen and self.sheet.comma_fields and not any("," in text for text in texts):
            return "."
        return seen.pop() if len(seen) == 1 else ""


def _marks(digits: str) -> str:
    """The decimal marks under which the digits make a number."""
    return "".join(mark for mark, form in _FORMS.items() if form.fullmatch(digits))


def _value(digits: str, mark: str) -> float:
    return float(re.sub(rf"[^\de+\-{mark}]", "", digits).replace(",", "."))
