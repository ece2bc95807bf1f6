"""A sheet from CSV text, whatever separates its fields."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from plantlink.errors import Fault, InputError
from plantlink.files import limits
from plantlink.files.tables.cells.sheet import Cell, Sheet, text_value
from plantlink.files.tables.language.headings import NO_KEYS, read_heading

_DECLARED = re.compile(r'\s*"?sep=([^\w"\n])"?[;,\t ]*\n', re.IGNORECASE)
_END = "\0"  # decoded text never holds it


def read_csv(text: str, sheet: Sheet) -> Sheet:
    """Fill an empty sheet. Rows are numbered as a text editor numbers its lines."""
    if text.count("\n") > limits.MOST_TEXT_LINES:
        raise InputError(limits.TOO_MANY_ROWS)
    if declared := _DECLARED.match(text):
        delimiter = declared[1]
        text = "\n" * declared[0].count("\n") + text[declared.end() :]
    else:
        sample = text.lstrip()[:50_000]
        delimiter = max("\t;,|", key=lambda candidate: _fit(sample, candidate))
    for row, fields in _records(text, delimiter):
        if len(fields) - fields.count("") > sheet.room:  # before any of a huge row is tidied
            raise InputError(limits.TOO_MANY_CELLS)
        for column, field in enumerate(fields, 1):
            if field:
                sheet.put(Cell(row, column, text_value(field)))
        if delimiter == "," and row in sheet.rows:
            sheet.comma_fields[row] = len(fields)
    return sheet


def split_again(sheet: Sheet) -> Sheet | None:
    """Mend a sheet made by opening a file with semicolons as if commas separated its fields."""
    rows = sheet.rows.values()
    if not any(len(row) == 1 and _fit(row[min(row)].text, ";")[0] for row in islice(rows, 20)):
        return None
    is_text = all(isinstance(cell.value, str) for row in rows for cell in row.values())
    if max(sheet.rows) > limits.MOST_ROWS or not is_text:
        return None  # a number may have lost the zero of "1,05"
    lines = [""] * max(sheet.rows)
    for number, row in sheet.rows.items():
        lines[number - 1] = ",".join(cell.text for cell in row.values())
    return read_csv("\n".join(lines), Sheet(sheet.findings, sheet.label))


def _records(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """A quote that is left open would swallow the rest of the route, and the end mark with it."""
    reader = csv.reader(io.StringIO(f"{text}\n{_END}"), delimiter=delimiter, skipinitialspace=True)
    number = 1
    cause = "a field is too long, or a quote is never closed"
    with suppress(csv.Error):
        for fields in reader:
            if fields == [_END]:
                return
            if fields and fields[-1].endswith(_END):
                cause = 'a quote (") is never closed'
                break
            if any(fields):
                yield number, fields
            number = reader.line_num + 1
    raise InputError(Fault(f"row {number}", cause))


def _fit(sample: str, delimiter: str) -> tuple[int, int]:
    """The right delimiter uncovers the most headings, or else the most whole fields."""
    rows: list[list[str]] = []
    with suppress(InputError):
        rows.extend(fields[:600] for _, fields in islice(_records(sample, delimiter), 50))
    keys = ({read_heading(f).key for f in row if f[:1].isalpha()} - NO_KEYS for row in rows)
    headings = max(map(len, keys), default=0)
    whole = sum(bool(f) and ";" not in f and "\t" not in f for row in rows for f in row)
    return headings if headings > 1 else 0, whole
