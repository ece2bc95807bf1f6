"""Finding the headers of a sheet, and joining each heading with the cells above and below it."""

import re
from itertools import islice
from typing import NamedTuple

from plantlink.files.tables.cells.sheet import DASHES, Cell, Row, Sheet, letters
from plantlink.files.tables.language.headings import (
    BOUNDS,
    HANDLING,
    MIN_AND_MAX,
    NAMING,
    NO_KEYS,
    QUANTITIES,
    SOAK,
    WEIGHTY,
    Heading,
    is_unit,
    read_heading,
)
from plantlink.files.tables.language.numbers import looks_numeric
from plantlink.files.tables.language.vocabulary import RATE, meanings, words
from plantlink.files.tables.layout.margins import split_figures

_ROWS, _COLUMNS = 100, 200  # how far a header is looked for


class Header(NamedTuple):
    top: int  # with its group headings
    own: list[int]  # the rows that hold nothing but headings and units
    texts: dict[int, str]
    headings: dict[int, Heading]
    groups: dict[int, list[Cell]]  # what stands above each column

    @property
    def says_time(self) -> bool:
        return any(heading.key in SOAK and heading.timed for heading in self.headings.values())

    @property
    def kind(self) -> str:
        keys = {heading.key for heading in self.headings.values()}
        if keys.isdisjoint((*NAMING, "step")):
            return ""
        return "route" if keys & {*SOAK} else "stations" if keys & {*QUANTITIES} else ""


def find_headers(sheet: Sheet, kind: str) -> list[Header]:
    """The row with the most known headings, and every other that is plainly a header too."""

    def keys(row: Row) -> set[str]:
        texts = islice(_texts(row).items(), 40)
        return {(_given(sheet, kind, *at) or read_heading(at[1])).key for at in texts}

    def is_header(row: Row) -> bool:
        found = {read_heading(text).key for text in islice(_texts(row).values(), 40)}
        is_robots = any("speed" in meanings(cell.text) for cell in islice(row.values(), 20))
        is_table = found & {*NAMING} and found & {*QUANTITIES} and not is_robots
        return bool(is_table) or _texts(row) == _texts(sheet.rows[best])

    best = max(islice(sheet.rows, _ROWS), key=lambda at: len(keys(sheet.rows[at]) - NO_KEYS))
    rows = sheet.rows.items()
    wordy = (at for at, row in rows if len(row) > 1 and not any(map(looks_numeric, row.values())))
    headers: list[Header] = []
    for at in sorted({best, *islice(wordy, 10 * _ROWS)}):
        floor = headers[-1].own[-1] if headers else 0
        if at > floor and (at == best or is_header(sheet.rows[at])):
            header = _header(sheet, at, floor)
            for column in range(1, _COLUMNS) if sheet.findings.options.columns else ():
                text = header.texts.get(column, "")
                if given := _given(sheet, kind, column, text):
                    header.headings[column] = given
            headers.append(header)
    return headers


def _given(sheet: Sheet, kind: str, column: int, text: str) -> Heading | None:
    """What an option says that a column means. The heading's own unit still counts."""
    if not (meant := sheet.findings.options.columns):
        return None
    names = [text, f"{sheet.title}!{letters(column)}", letters(column) * (kind == "route")]
    is_filled = any(column in row for row in islice(sheet.rows.values(), 2 * _ROWS))
    for name, meaning in meant.items():
        if is_filled and name.strip().casefold() in map(str.casefold, filter(None, names)):
            sheet.findings.unmatched.discard(name)
            given, own = read_heading(meaning), read_heading(f"max {text}")
            if given.key not in QUANTITIES or given.unit or given.clock:
                return given._replace(key=given.key or "other", given=True)
            if given.key == "min" and own.unit == "min" and words(text).count("min") == 1:
                own = own._replace(unit="", doubt="and 'min' may be the minimum or minutes")
            return own._replace(key=given.key, senses=given.senses, label=given.label, given=True)
    return None


def _texts(row: Row) -> dict[int, str]:
    cells = islice(row.items(), _COLUMNS)
    return {c: cell.text for c, cell in cells if cell.column == c and not looks_numeric(cell)}


def _header(sheet: Sheet, anchor: int, floor: int) -> Header:
    own = [anchor]
    naming = [c for c, it in _texts(sheet.rows[anchor]).items() if read_heading(it).key in NAMING]
    while len(own) < 4 and (at := _next(sheet, own[-1], 1)) and _continues(sheet, at, naming):
        own.append(at)
    texts, units, groups, top = dict[int, str](), dict[int, str](), dict[int, list[Cell]](), anchor
    for at in reversed(own):
        row = {c: cell for c, cell in sheet.rows[at].items() if cell.row == at or at == anchor}
        found = {c: cell.text for c, cell in row.items() if at != anchor and is_unit(cell.text)}
        if "max" not in meanings(" ".join(_texts(row).values())):  # else "min" is no unit
            is_sure = len(set(map(str.lower, found.values()))) > 1
            units |= {c: _minutes(text) if is_sure else text for c, text in found.items()}
            row = {column: cell for column, cell in row.items() if column not in found}
        _put_on_top(texts, row)
    for column, text in texts.items():
        if "upper" in words(texts.get(column + 1, "")):  # then "Lower" is no time to lower
            texts[column] = re.sub(r"(?i)^lower\b(?! limit)", "Lower limit", text, flags=re.M)
    at = anchor
    while anchor - at < 4 and texts and (above := _next(sheet, at, -1)) > floor:
        row, is_whole = _groups_in(sheet.rows[above], texts, adjacent=above == at - 1)
        for column, cell in _put_on_top(texts, row).items():
            groups.setdefault(column, []).append(cell)
        if any(map(looks_numeric, sheet.rows[at := above].values())):
            break
        top = at if row and is_whole else top
    for column in units.keys() & texts.keys():
        texts[column] += f" ({units[column].strip('()[]')})"
    headings = {column: _read(text) for column, text in sorted(texts.items())}
    return Header(top, own, {c: t.replace("\n", " ") for c, t in texts.items()}, headings, groups)


def _next(sheet: Sheet, row: int, way: int) -> int:
    return next((at for at in (row + way, row + 2 * way) if at in sheet.rows), 0)


def _continues(sheet: Sheet, at: int, naming: list[int]) -> bool:
    """Whether a row below a header holds more headings or units, and no station."""
    row = {c: cell for c, cell in sheet.rows[at].items() if cell.row == at}
    texts = {column: text for column, text in _texts(row).items() if text not in DASHES}
    if any(map(looks_numeric, row.values())):
        return False
    if any(read_heading(texts[column]).key not in NAMING for column in texts.keys() & naming):
        return False
    known = any(is_unit(text) or read_heading(text).key in QUANTITIES for text in texts.values())
    return known or (len(texts) > 1 and texts.keys().isdisjoint(naming))


def _groups_in(row: Row, below: dict[int, str], *, adjacent: bool) -> tuple[Row, bool]:
    """The cells that head the columns below them, and whether the row holds nothing else.

    In a row with a title or with figures, a cell counts only if it names a quantity.
    """
    first = min(below)
    if any(len(split_figures(cell)) > 1 for cell in islice(row.values(), _COLUMNS)):
        return {}, False  # "Drip time: 3 s" heads nothing
    title = next((cell for column, cell in row.items() if column <= first), None)
    if title and len(row) > 1 and read_heading(title.text).key in (*NAMING, "step"):
        title = None
    is_whole = adjacent and not title and not any(map(looks_numeric, row.values()))

    def counts(column: int, cell: Cell) -> bool:
        beside = [row[c] for c in (cell.column - 1, column + 1) if c in row]
        is_figure = looks_numeric(cell) or RATE.search(cell.text) or any(map(looks_numeric, beside))
        names_one = meanings(cell.text) & (WEIGHTY - {"robot"} | {"other", "route"})
        is_merged = cell in (row.get(column - 1), row.get(column + 1))
        heads = (names_one or is_merged) and column in below and _role(below[column]) in BOUNDS
        return is_whole or (bool(heads) and cell != title and not is_figure)

    return {c: cell for c, cell in islice(row.items(), _COLUMNS) if counts(c, cell)}, is_whole


def _role(text: str) -> str:
    key = read_heading(text).key
    if key in NO_KEYS:
        return "".join(meanings(text) & {"from", "to"})
    return key if key in (*SOAK, *HANDLING) else ""


def _put_on_top(texts: dict[int, str], row: Row) -> Row:
    """Put a row of groups above the texts, one to a line. Returns the cell over each column.

    CSV keeps only the first of merged cells, so a cell also heads the rest of a run like Min, Max.
    """
    runs: list[dict[str, int]] = []
    for column in sorted(texts):
        if role := _role(texts[column]):
            run = runs[-1] if runs and column - 1 in runs[-1].values() else {}
            is_new = len({row[c] for c in (*run.values(), column) if c in row}) > 1
            if not run or role in run or is_new or (role in HANDLING) != (min(run) in HANDLING):
                runs.append({})
            runs[-1][role] = column
    over = {c: cell for c, cell in row.items() if cell.text and cell.text not in DASHES}
    for run in runs:
        if len(heads := [over[column] for column in run.values() if column in over]) == 1:
            over |= dict.fromkeys(run.values(), heads[0])
    for column, cell in over.items():
        if column not in texts:
            if cell.column == column:
                texts[column] = cell.text
        elif cell.text not in texts[column].split("\n"):
            texts[column] = _joined(cell.text, texts[column])
    return over


def _joined(group: str, text: str) -> str:
    own = read_heading(text)
    if _role(text) in BOUNDS:  # above Min and Max, "min" can only be minutes
        group = group if "other" in meanings(group) else _minutes(MIN_AND_MAX.sub("", group))
        return f"{group}\n{text}"
    both = read_heading(f"{group} {text}")
    if own.key in QUANTITIES:
        fits = both.key in QUANTITIES or own.key == "time"
    else:
        fits = not own.key or (own.key in ("count", "name", "suspect") and both.key not in NO_KEYS)
    return f"{group}\n{text}" if fits else text


def _read(text: str) -> Heading:
    """A heading that names a time itself is one, whatever quantity its group names."""
    group, _, own = text.partition("\n")
    heading, alone = (read_heading(each.replace("\n", " ")) for each in (text, own))
    if "other" in meanings(group) and alone.key in SOAK and alone.timed:
        return alone._replace(label=group)
    return heading


def _minutes(text: str) -> str:
    return re.sub(r"(?i)(?<![a-z])min(?![a-z])\.?|^['\u2032]$", "minutes", text)
