"""The sheets of an .xls or .ods workbook, through python-calamine.

It shows neither fonts nor number formats, and gives errors and uncomputed formulas as empty cells.
So the file's bytes are searched for signs of each, and whatever they could change is refused.
"""

import io
import re
import struct
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, time, timedelta

from python_calamine import CalamineWorkbook, PasswordError, SheetVisibleEnum

from plantlink.errors import InputError
from plantlink.files.limits import MOST_CELLS, MOST_ROWS, MOST_UNPACKED_BYTES, TOO_MANY_CELLS
from plantlink.files.tables.cells.findings import Findings
from plantlink.files.tables.cells.sheet import DATE, Cell, Sheet, TimeCell, Unusable, text_value

# Each pattern is for ODS, and then for the FONT or FORMAT record of XLS.
_MARKED = re.compile(
    rb'text-line-through-(?:style|type)="(?!none)|text-position="(?:super|[1-9])'
    rb"|\x31\0.\0..(?:[\x08-\x0f\x28-\x2f]\0..(?:\x90\x01|\xbc\x02)|....(?:\x90\x01|\xbc\x02)\x01\0)",
    re.DOTALL,
)
_UNIT_IN_FORMAT = re.compile(
    rb"<number:number [^>]*/><number:text>[^<]*[mh'\xe5]"
    rb"|\x1e\x04.\0..[^\0]\0[\0\x01][ -~\0]*?[0#]\0?(?:\\\0? \0?| \0?)?[\\\"]\0?(?: \0?)?[mh']",
    re.DOTALL | re.IGNORECASE,
)
_FAILED_IN_ODS = re.compile(
    rb'value-type="error"|<table:table-cell(?![^<>]*office:value-type)[^<>]*table:formula='
)


class CalamineBook:
    def __init__(self, data: bytes, findings: Findings) -> None:
        self._findings, self._raw, self._is_ods = findings, data, data.startswith(b"PK")
        with _intact():
            if self._is_ods:
                archive = zipfile.ZipFile(io.BytesIO(data))
                if sum(entry.file_size for entry in archive.infolist()) > MOST_UNPACKED_BYTES:
                    raise InputError(TOO_MANY_CELLS)
                parts = {"content.xml", "styles.xml"}.intersection(archive.namelist())
                self._raw = b"".join(map(archive.read, parts))
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        if _MARKED.search(self._raw) and not findings.ignores("fonts"):
            raise InputError(
                "the workbook has struck-out or raised text, and this format does not tell where: "
                "save it as .xlsx or, if no value is struck out or marked, give --ignore fonts"
            )
        self._has_failed = bool(_FAILED_IN_ODS.search(self._raw))
        sheets = self._book.sheets_metadata
        self.visible = [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible]
        self.hidden = [each.name for each in sheets if each.name not in self.visible]

    def sheet(self, title: str, label: str) -> Sheet:
        sheet = Sheet(self._findings, label, shows_merges=not self._is_ods, may_hide=self._may_hide)
        if _UNIT_IN_FORMAT.search(self._raw):
            sheet.doubt = "but a number format of the workbook shows one"
        with _intact():
            source = self._book.get_sheet_by_name(title)
            if source.height * source.width > MOST_CELLS or source.height > MOST_ROWS:
                raise InputError(TOO_MANY_CELLS)
            top, left = source.start or (0, 0)
            for row, values in enumerate(source.to_python(), top + 1):
                for column, value in enumerate(values, left + 1):
                    sheet.put(Cell(row, column, _value(value)))
            for first, last in source.merged_cell_ranges or ():
                sheet.merge(*(index + 1 for index in first + last))
        return sheet

    def _may_hide(self, row: int, column: int) -> bool:
        """In XLS, whether any sheet has a FORMULA or BOOLERR record for this cell."""
        if self._is_ods:
            return self._has_failed
        address = re.escape(struct.pack("<HH", row - 1 & 0xFFFF, column - 1 & 0xFFFF))
        record = rb"(?s)(?:\x06\0[\x16-\xff][\0-\x1f]|\x05\x02\x08\0)"
        return bool(re.search(record + address, self._raw))


def _value(value: object) -> str | float | TimeCell | Unusable:
    if isinstance(value, time):
        value = timedelta(0, value.second, value.microsecond, 0, value.minute, value.hour)
    if isinstance(value, timedelta):
        return TimeCell(value.total_seconds(), "hh:mm:ss")  # the format that vouches for nothing
    if isinstance(value, date):
        return DATE
    return float(value) if type(value) in (int, float) else text_value(str(value))  # type: ignore[arg-type]


@contextmanager
def _intact() -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a panic in Rust is no Exception
        state = "has a password" if isinstance(error, PasswordError) else "is damaged or locked"
        raise InputError(f"the workbook {state}: open it and save it as .xlsx") from None
