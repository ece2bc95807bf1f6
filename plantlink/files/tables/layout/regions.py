"""A sheet as tables, stacked or side by side, and the margins around them."""

import re
from collections import Counter
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from plantlink.errors import Fault, InputError
from plantlink.files.limits import LINE_LIMITS, MOST_TABLES
from plantlink.files.tables.cells.findings import listed
from plantlink.files.tables.cells.sheet import DASHES, DATE, Cell, Row, Sheet
from plantlink.files.tables.language.headings import NAMING, QUANTITIES, TIMES, is_unit
from plantlink.files.tables.language.labels import NAMES, is_total, setting_key, stated_units
from plantlink.files.tables.language.numbers import looks_numeric
from plantlink.files.tables.language.vocabulary import meanings, words
from plantlink.files.tables.layout.columns import assign_columns
from plantlink.files.tables.layout.header import Header, find_headers
from plantlink.files.tables.layout.margins import Setting, read_margins
from plantlink.files.tables.layout.table import Table
from plantlink.model.parts import MOST_STATIONS

_END = 2**31  # past every row and column
_LABELS = {"time", "speed", "cycle"}  # no station has one of these in its name
_FIGURE = re.compile(r"(?!\d+([-./])\d+\1\d+$)\W*\d")  # but no date
_NOTICE = re.compile(r"[:\uff1a\u3002]$|(?:\S+ ){3}\S+[.!]$")  # a field to fill in, or a sentence


class Layout(NamedTuple):
    sheet: Sheet
    tables: list[Table]
    settings: list[Setting]  # all that its margins say


def lay_out(sheet: Sheet, kind: str) -> list[Layout]:
    """Every cell ends up in a header, a column or the margins. Tables side by side get one each."""
    if not sheet.rows:
        raise InputError(Fault(sheet.label, "the table is empty"))
    headers = find_headers(sheet, kind)
    if len(headers) + len(parts := _side_by_side(sheet, headers[0])) > MOST_TABLES:
        raise InputError(Fault(sheet.label, f"more tables than the limit of {MOST_TABLES}"))
    if parts:
        return [layout for part in parts for layout in lay_out(part, kind)]
    tables: list[Table] = []
    taken: set[tuple[int, int]] = set()
    for header, end in zip(headers, [*(it.top for it in headers[1:]), _END], strict=True):
        body = {at: row for at, row in sheet.rows.items() if header.own[-1] < at < end}
        _check_size(sheet, header, body)
        for at in [at for at, row in body.items() if _says_nothing(row)]:
            taken |= {(cell.row, cell.column) for cell in body.pop(at).values()}
        own_kind = "stations" if header.kind == "stations" and len(headers) > 1 else kind
        rows = _data_rows(header, _without_footer(header, body), is_last=end == _END)
        table = Table(replace(sheet, headings=header.texts), own_kind, header.own[-1], rows)
        _check_field_counts(table, header)
        taken |= {(cell.row, cell.column) for cell in _cells_of(table, header)}
        tables += assign_columns(table, header.headings)
    used = {at for it in headers for at in range(it.top, it.own[-1] + 1)}
    used.update(*(table.rows for table in tables))
    skipped = {at for at in sheet.rows.keys() - used if at > headers[0].top and tables}
    hidden = sheet.hidden_rows & used
    for text, numbers in (("no step in row", skipped), ("hidden rows are read too:", hidden)):
        if numbers:
            sheet.note(f"{text} {listed(list(map(str, sorted(numbers))))}")
    free = {
        at: {column: cell for column, cell in row.items() if (cell.row, cell.column) not in taken}
        for at, row in sheet.rows.items()
    }
    if "time" in meanings(sheet.label):
        free[0] = {0: Cell(0, 0, sheet.label)}
    return [Layout(sheet, tables, read_margins(sheet, free))]


def _side_by_side(sheet: Sheet, header: Header) -> list[Sheet]:
    """Whole tables, each of which begins with the heading that the first begins with."""
    keys = {column: heading.key for column, heading in sorted(header.headings.items())}
    first = next((key for key in keys.values() if key in (*NAMING, "step")), None)
    starts = [column for column, key in keys.items() if key == first]
    spans = [range(*ends) for ends in pairwise([0, *starts[1:], _END])]
    if len(spans) < 2 or not all(any(keys[c] in QUANTITIES for c in keys if c in s) for s in spans):
        return []
    parts = (
        {at: {c: row[c] for c in row if c in s} for at, row in sheet.rows.items()} for s in spans
    )
    return [replace(sheet, rows={at: row for at, row in rows.items() if row}) for rows in parts]


def _cells_of(table: Table, header: Header) -> list[Cell]:
    """Those that belong to a column. A heading over an empty column may well be a remark."""
    loose = (it for row in table.rows.values() for c, it in row.items() if c not in header.texts)
    cells = [it for it in loose if len(it.text) < 9 and it.text.isalpha() and is_unit(it.text)]
    for column, heading in header.headings.items():
        if (below := table.column(column)) or heading.key not in ("", "time", "suspect"):
            rows = (table.sheet.rows[at] for at in header.own)
            cells += [*below, *(row[column] for row in rows if column in row)]
            cells += header.groups.get(column, ()) if heading.key in TIMES else ()
    return cells


def _check_size(sheet: Sheet, header: Header, body: dict[int, Row]) -> None:
    """Counting is quick, so a table far past the limits is refused before it is read."""
    for column in header.texts if len(body) > 4 * MOST_STATIONS else ():
        values = {row[column].value for row in body.values() if column in row}
        if len(values) > 4 * MOST_STATIONS and header.headings[column].key in (*NAMING, "step"):
            raise InputError(Fault(sheet.label, f"the table is far past {LINE_LIMITS}"))


def _says_nothing(row: Row) -> bool:
    if looks_numeric(row[min(row)]):
        return False
    is_rule = all(cell.text in DASHES or cell.text[:3] == "```" for cell in row.values())
    return is_rule or is_total(row[min(row)].text)


def _without_footer(header: Header, body: dict[int, Row]) -> dict[int, Row]:
    """Signatures, revisions and notices after an empty row, with no step's figure from there on."""
    columns = {c for c, heading in header.headings.items() if heading.key in QUANTITIES}
    end = _END
    for at, row in reversed(body.items()):
        texts = [row[column].text for column in row.keys() & columns if row[column].value != DATE]
        if any(not text or _FIGURE.match(text) for text in texts):
            break
        first = row[min(row)].text
        is_notice = "remark" in meanings(first) or _NOTICE.search(first)
        end = at if is_notice and at - 1 not in body and at > next(iter(body)) else end
    return {at: row for at, row in body.items() if at < end}


def _data_rows(header: Header, body: dict[int, Row], *, is_last: bool) -> dict[int, Row]:
    """The rows that describe a station, without captions, footnotes and a hoist's figures."""
    columns = {heading.key: column for column, heading in reversed(header.headings.items())}
    used = {c for c, it in header.headings.items() if it.key not in ("", "other", "recipe")}
    aside = [columns.get("step"), columns.get("number") if "name" in columns else None]
    uses = Counter(cell.text.casefold() for row in body.values() for cell in row.values())
    final = max((at for at, row in body.items() if len(row) > 2), default=0)
    data: dict[int, Row] = {}

    def is_caption(at: int, cell: Cell) -> bool:
        """Alone in the column of names, text is a station unless it plainly is none."""
        text, below = cell.text, body.get(at + 1, {}).get(cell.column, cell).text.casefold()
        if len(body[at]) > 2 or cell.column in aside or re.match(r"# |[*†¹²³]|\(?\d\) ", text):
            return True
        if len(words(text)) > 5 or "route" in meanings(text) or stated_units(text):
            return True
        is_unplaced = uses[text.casefold()] == 1 and ("position" in columns or at - 1 not in body)
        heads_a_recipe = uses[below] > 1 and at + 2 in body and (data or "position" in columns)
        first = next(iter(data.values()), {})
        is_first = not data or below in (cell.text.casefold() for cell in first.values())
        is_between = at > final + 1 and not is_last  # two tables
        return is_unplaced and bool((heads_a_recipe and is_first) or is_between)

    for at, row in body.items():
        cells = list(dict.fromkeys(row.values()))
        figures, label = sum(map(looks_numeric, cells)), cells[0].text
        if not ((step := row.get(columns.get("step", 0))) and looks_numeric(step)):
            is_short = figures < 2 or sum(bool(setting_key(it.text)) for it in cells[:9]) > 1
            key = setting_key(label) if is_short else ""
            is_apart = bool(data) and at - 1 not in data and key not in ("", *NAMES)
            is_apart = is_apart and (figures > 0 or len(cells) == 1 or at + 1 not in body)
            is_labelled = key == "recipe" or (is_short and meanings(label) & _LABELS)
            is_alone = len(cells) == 1 and (not figures or ")" in label)
            if is_apart or is_labelled or (is_alone and is_caption(at, cells[0])):
                continue
        if row.keys() & used or not used:
            data[at] = dict(row)
    return data


def _check_field_counts(table: Table, header: Header) -> None:
    """A decimal comma without quotes shifts the rest of its row by one column."""
    sheet = table.sheet
    counts = {at: count for at, count in sheet.comma_fields.items() if at in table.rows}
    expected = max(sheet.comma_fields.get(at, 0) for at in (header.top, *header.own))
    uniform = len(set(counts.values())) == 1
    for at, count in counts.items():
        filled = max(sheet.rows[at])
        if count > expected and len(sheet.rows[at]) > 1 and (filled > expected or not uniform):
            cause = (
                f"has {count} fields, but the header has {expected}: write decimal points, "
                "or put quotes around a value with a comma"
            )
            sheet.fault(cause, at)
