"""Rows as CSV or XLSX, in which users' text stays text."""

import csv
import io
import re
from collections.abc import Collection, Mapping, Sequence
from itertools import zip_longest
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from openpyxl.worksheet.worksheet import Worksheet

Rows = Sequence[Sequence[str | float | None]]

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".xlsb", ".ods")

_LIKE_AN_ESCAPE = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)")
_NOT_IN_XML = re.compile("[\0-\x08\x0b-\x1f\ufffe\uffff]")


def csv_bytes(rows: Rows) -> bytes:
    """UTF-8 with the mark that Excel needs to recognise it."""
    text = io.StringIO()
    csv.writer(text).writerows([_inert(value) for value in row] for row in rows)
    return text.getvalue().encode("utf-8-sig")


def _inert(value: str | float | None) -> str | float | None:
    """CSV has no types. An apostrophe keeps a spreadsheet from running text as a formula."""
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"
    return value


def workbook_bytes(sheets: Mapping[str, Rows], typed_as_text: Collection[str] = ()) -> bytes:
    """One sheet for each table, whose header is its first row, or follows an empty one.

    Under the headings `typed_as_text`, a spreadsheet keeps what is typed: 5:00 is not five hours.
    """
    from openpyxl import Workbook

    book = Workbook()
    book.remove(book.worksheets[0])
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        header = next((at + 1 for at, row in enumerate(rows) if not row), 0)
        sheet.freeze_panes = f"A{header + 2}"
        for column, values in enumerate(zip_longest(*rows), 1):
            _fill_column(sheet, column, values, header, as_text=values[header] in typed_as_text)
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def _fill_column(
    sheet: "Worksheet",
    column: int,
    values: Sequence[str | float | None],
    header: int,
    *,
    as_text: bool,
) -> None:
    from openpyxl.styles import Alignment, Font, PatternFill
    from openpyxl.utils import get_column_letter

    has_text = any(isinstance(value, str) for value in values[header + 1 :])
    alignment = Alignment("left", indent=1) if has_text else Alignment("right")
    for row, value in enumerate(values, 1):
        cell = sheet.cell(row, column, _escaped(value) if isinstance(value, str) else value)
        if isinstance(value, str):
            cell.data_type = "s"  # never a formula
        if row == header + 1 or has_text or as_text:
            cell.alignment = alignment
        if as_text:
            cell.number_format = "@"
    heading = sheet.cell(header + 1, column)
    heading.font = Font("Calibri", 11, bold=True)
    heading.fill = PatternFill("solid", fgColor="E4E7EB")
    whole = sheet.column_dimensions[get_column_letter(column)]
    whole.width = min(max(len(str(value)) for value in values) + 4, 110)
    if as_text:
        whole.number_format, whole.alignment = "@", alignment


def _escaped(text: str) -> str:
    return _LIKE_AN_ESCAPE.sub("_x005F_", _NOT_IN_XML.sub(lambda c: ascii(c[0])[1:-1], text))
