"""The sheets of an XLSX workbook.

openpyxl writes workbooks, but cannot read them within the limits. It needs one pass for formulas
and another for their stored values. Its streaming mode gives no merged ranges or hidden rows, and
its full mode makes an object for each cell of a merged range, however large.

python-calamine is not used here either. It hides number formats, fonts and hidden rows, and gives
errors and uncomputed formulas as empty cells, which would mean "no max".
"""

import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import time
from functools import cache, cached_property
from xml.etree.ElementTree import Element, ParseError, iterparse

from plantlink.errors import InputError
from plantlink.files import limits
from plantlink.files.tables.cells.findings import Findings
from plantlink.files.tables.cells.sheet import DATE, Cell, Sheet, TimeCell, Unusable, text_value

_Text = tuple[str | Unusable, ...]  # all of it; what is not struck out; that in a struck-out cell

_STRUCK = Unusable("is struck out: write the value that holds, or leave the row out with --ignore")
_RAISED = str.maketrans("0123456789()", "⁰¹²³⁴⁵⁶⁷⁸⁹⁽⁾")
_DURATION = re.compile(r"P(?:0Y0M)?(?:(\d+)D)?(?:T(?:([\d.]+)H)?(?:([\d.]+)M)?(?:([\d.]+)S)?)?")
_NO_VALUE = Unusable(
    "holds a formula with no stored value: recalculate and save the workbook in Excel or "
    "LibreOffice, or type the value"
)
_BUILT_IN_FORMATS = {
    **dict.fromkeys((14, 15, 16, 17, 22, 27, 28, 29, 30, 31, 36, *range(50, 59)), "yyyy-mm-dd"),
    **dict.fromkeys((20, 32, 34), "h:mm"),
    **dict.fromkeys((21, 33, 35), "h:mm:ss"),
    **{18: "h:mm am/pm", 19: "h:mm:ss am/pm", 45: "mm:ss", 46: "[h]:mm:ss", 47: "mm:ss.0"},
}
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[(?![hms]+\])[^\]]*\]|general')
_ESCAPE = re.compile(r"_x([0-9A-Ca-cEeFf][0-9A-Fa-f]{3})_")
_INSIDE_CELLS = frozenset(["v", "f", "is", "r", "t", "rPr", "strike", "vertAlign"])
_DAMAGE = (zipfile.BadZipFile, zlib.error, ParseError, EOFError, OSError, RuntimeError)


class Workbook:
    """Reads a sheet only when it is asked for, so that large sheets of other data cost nothing."""

    def __init__(self, data: bytes, findings: Findings) -> None:
        self._findings = findings
        self._cells_left, self._bytes_left = limits.MOST_CELLS, limits.MOST_UNPACKED_BYTES
        self._uncalculated = False
        self.visible: dict[str, str] = {}  # title: part
        self.hidden: list[str] = []
        with _intact():
            self._archive = zipfile.ZipFile(io.BytesIO(data))
            self._check_archive()
            self._read_contents()

    def sheet(self, title: str, label: str) -> Sheet:
        sheet = Sheet(self._findings, label, room=self._cells_left, shows_merges=True)
        row, column = 1, 0
        with _intact():
            for tag, element in self._elements(self.visible[title]):
                if tag == "c":
                    row, column = _address(element.get("r")) or (row, column + 1)
                    if len(element):
                        sheet.put(self._shown(element, sheet, row, column))
                elif tag == "row":
                    if element.get("hidden") in ("1", "true"):
                        sheet.hidden_rows.add(row)
                    row, column = int(element.get("r", row)) + 1, 0
                elif tag == "mergeCell":
                    first, _, last = element.attrib["ref"].partition(":")
                    corner = _address(first) or (0, 0)
                    sheet.merge(*corner, *_address(last) or corner)
        self._cells_left = sheet.room  # a sheet that is refused costs the others nothing
        return sheet

    def _check_archive(self) -> None:
        names = self._archive.namelist()
        if "xl/workbook.bin" in names:
            raise InputError("this is a binary workbook: save it as .xlsx or CSV")
        if "xl/workbook.xml" not in names:
            raise InputError("this is an archive, but not an XLSX workbook")
        if sum(entry.file_size for entry in self._archive.infolist()) > limits.MOST_UNPACKED_BYTES:
            limit = limits.megabytes(limits.MOST_UNPACKED_BYTES)
            raise InputError(f"unpacked, the workbook is larger than the limit of {limit}")

    def _read_contents(self) -> None:
        targets, self._parts = {}, {}
        for tag, element in self._elements("xl/_rels/workbook.xml.rels"):
            if tag == "Relationship":
                part = posixpath.normpath(posixpath.join("/xl", element.attrib["Target"]))[1:]
                targets[element.attrib["Id"]] = part
                self._parts[element.attrib["Type"].rpartition("/")[2]] = part
        for tag, element in self._elements("xl/workbook.xml"):
            if tag == "sheet" and element.get("state", "visible") != "visible":
                self.hidden.append(element.attrib["name"])
            elif tag == "sheet":
                (link,) = (value for key, value in element.items() if key.endswith("}id"))
                self.visible[element.attrib["name"]] = targets[link]
            elif tag == "calcPr":
                self._uncalculated = element.get("fullCalcOnLoad") in ("1", "true")

    def _elements(self, part: str | None) -> Iterator[tuple[str, Element]]:
        """Each element as it ends, by its tag without the namespace."""
        if part is None:
            return
        with self._archive.open(part) as file:
            data = file.read(max(self._bytes_left, 0) + 1)  # the archive may understate its sizes
        self._bytes_left -= len(data)
        elements = max(data.count(b"<") - data.count(b"</"), data.count(b"=") // 2)
        if elements > limits.MOST_ELEMENTS or self._bytes_left < 0:
            raise InputError(limits.TOO_MANY_CELLS)
        if b"<!DOCTYPE" in data or b"\0" in data:
            raise ParseError("no workbook declares entities")
        for _, element in iterparse(io.BytesIO(data)):
            element.tag = tag = _local(element.tag)
            if tag not in _INSIDE_CELLS:
                yield tag, element
                element.clear()

    @cached_property
    def _strings(self) -> list[_Text]:
        elements = self._elements(self._parts.get("sharedStrings"))
        return [_text(element) for tag, element in elements if tag == "si"]

    @cached_property
    def _formats(self) -> list[tuple[str, str, bool]]:
        """For each style: its number format's code and literal text, and whether it strikes out."""
        fonts: list[bool] = []
        codes, styles = {n: (code, "") for n, code in _BUILT_IN_FORMATS.items()}, []
        for tag, element in self._elements(self._parts.get("styles")):
            number = int(element.get("numFmtId", 0))
            if tag == "numFmt":
                codes[number] = _split_format(element.attrib["formatCode"])
            elif tag == "font":
                fonts.append(_is_struck(element))
            elif tag == "xf":
                struck = any(fonts[int(element.get("fontId", 0)) :][:1])
                styles.append((*codes.get(number, ("", "")), struck))
            elif tag == "cellStyleXfs":
                styles.clear()
            elif tag == "cellXfs":
                break
        return styles or [("", "", False)]

    def _shown(self, element: Element, sheet: Sheet, row: int, column: int) -> Cell:
        """The cell without what is struck out."""
        code, unit, struck = self._formats[int(element.get("s", 0))]
        inline, stored = element.find("is"), element.findtext("v")
        if inline is None and not (stored and element.get("t") == "s"):
            value = self._value(element, code)
            value = _STRUCK if struck and value != "" else value
            return Cell(row, column, value, unit if isinstance(value, float) else "")
        text = self._strings[int(stored or 0)] if inline is None else _text(inline)
        if (kept := text[1 + struck]) and kept != text[0]:
            sheet.note(f"the struck-out text is left out, and {kept!r:.40} is read", row, column)
        return Cell(row, column, kept or (text[0] and _STRUCK))

    def _value(self, element: Element, code: str) -> str | float | TimeCell | Unusable:
        kind, stored = element.get("t", "n"), element.findtext("v")
        if element.find("f") is not None:
            # Programs that write formulas without working them out store nothing, or a zero.
            missing = stored is None or (not stored and kind != "str")
            if missing or (stored == "0" and self._uncalculated):
                return _NO_VALUE
        if not stored:
            return ""
        if kind == "b":
            return "TRUE" if stored == "1" else "FALSE"
        if kind == "d":
            return _iso_time(stored, code)
        if kind != "n":
            return Unusable.error(stored) if kind == "e" else text_value(stored)
        if not code:
            return float(stored)
        is_time = re.search(r"h|s|\[m", code) and not re.search("[yd]", code)
        return TimeCell(float(stored) * 86400, code) if is_time else DATE


@contextmanager
def _intact() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (*_DAMAGE, LookupError, ValueError, OverflowError):
        raise InputError("the workbook is damaged: open it and save it again as .xlsx") from None


@cache
def _local(tag: str) -> str:
    return tag.rpartition("}")[2]


def _address(reference: str | None) -> tuple[int, int] | None:
    if not reference:
        return None
    name, column = reference.rstrip("0123456789"), 0
    if not (name.isalpha() and name.isupper() and len(name) <= 3):
        raise ValueError(reference)
    for letter in name:
        column = column * 26 + ord(letter) - 64
    return int(reference[len(name) :]), column


def _text(element: Element) -> _Text:
    """A run without a font of its own has that of its cell."""
    if (plain := element.findtext("t")) is not None:
        return (whole := _unescaped(plain)), whole, ""
    texts = ["", "", ""]
    for run in element.iterfind("r"):
        text, font = run.findtext("t", ""), run.find("rPr")
        level = next((it.get("val") for it in run.iterfind("rPr/vertAlign")), "")
        if level == "superscript" or (level == "subscript" and texts[0][-1:].isdigit()):
            text = text.translate(_RAISED) if text.strip("() ,").isdecimal() else f"^{text}"
        struck = _is_struck(font)
        for at, shown in enumerate((True, not struck, font is not None and not struck)):
            texts[at] += text * shown
    return _unescaped(texts[0]), _unescaped(texts[1]), _unescaped(texts[2])


def _unescaped(text: str) -> str | Unusable:
    return text_value(_ESCAPE.sub(lambda found: chr(int(found[1], 16)), text))


def _is_struck(font: Element | None) -> bool:
    strike = None if font is None else font.find("strike")
    return strike is not None and strike.get("val", "1") not in ("0", "false")


def _split_format(code: str) -> tuple[str, str]:
    """What a format says of dates and times, if anything, and the unit that it shows."""
    positive = code[:255].lower().split(";")[0]
    bare = _LITERAL.sub("", positive).strip()
    if re.search("[dmyhs]", bare) and not re.match(r"[0#]", bare):
        return bare, ""
    shown = _LITERAL.sub(lambda found: found[1] or found[2] or "", positive)
    return "", re.sub(r"^(?:[0#?.,@ ]|e[+-])*", "", shown).strip()


def _iso_time(stored: str, code: str) -> TimeCell | Unusable:
    """Strict workbooks store a time as 00:04:30, and a duration as PT4M30S."""
    with suppress(ValueError):
        if found := _DURATION.fullmatch(stored):
            sizes = zip(found.groups("0"), (86400, 3600, 60, 1), strict=True)
            return TimeCell(sum(float(count) * size for count, size in sizes), code or "[h]:mm:ss")
        at = time.fromisoformat(re.sub(r"^1899-12-3[01]T", "", stored))
        return TimeCell(at.hour * 3600 + at.minute * 60 + at.second + at.microsecond / 1e6, code)
    return DATE
