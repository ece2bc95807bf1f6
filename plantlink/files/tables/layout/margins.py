"""The cells around the tables: figures beside their labels, captions, and statements of a unit.

Any other cell that looks like a time, a limit or a hoist's figure stops the reading.
"""

import re
from collections.abc import Collection, Iterator
from itertools import islice
from typing import NamedTuple

from plantlink.errors import Fault, InputError
from plantlink.files.limits import MOST_LOOSE_CELLS
from plantlink.files.tables.cells.findings import listed
from plantlink.files.tables.cells.sheet import DASHES, Cell, Row, Sheet
from plantlink.files.tables.language.labels import (
    NAMES,
    could_change_a_time,
    is_any_unit,
    setting_key,
    stated_units,
)
from plantlink.files.tables.language.numbers import looks_numeric
from plantlink.files.tables.language.times import unit_shown
from plantlink.files.tables.language.vocabulary import NUMERAL, folded, meanings, rate_in

_FIGURE = re.compile(
    r"((?:[^\d:=(]|:(?= [^\W\d])|\([^)]*\))+?)"
    r" ?(?:[:=\uff1a ]|(?<![\0-\x7f])) ?(\d\S*(?: \S+){0,3})"
)


class Setting(NamedTuple):
    """A label with its value, a "caption" that stands alone, or a "unit": "Dwell in minutes"."""

    key: str
    sheet: Sheet
    label: Cell
    value: Cell
    unit: str = ""  # the text of a cell beside the value
    record: int = 0  # its row, if the labels head a table with a row for each robot
    unit_of: Collection[str] = ()  # the keys that a "unit" speaks of; none for all times


def read_margins(sheet: Sheet, rows: dict[int, Row]) -> list[Setting]:
    """Names of the line and its robot count only on a sheet of settings, where all is margin."""
    if sum(len({*row.values()}) for row in rows.values()) > MOST_LOOSE_CELLS:
        cause = f"more cells outside the tables than the limit of {MOST_LOOSE_CELLS:,}"
        raise InputError(Fault(sheet.label, cause))
    found, ignored, taken = list[Setting](), list[str](), range(0)
    for number, row in rows.items():
        if number in taken or not row:
            continue
        below = rows.get(number + 1, {})
        cells = [part for cell in dict.fromkeys(row.values()) for part in split_figures(cell)]
        if records := _records(sheet, rows, number):
            found += records
            taken, below = range(number, records[-1].record + 1), rows[records[0].record]
            cells = [cell for cell in cells if not setting_key(cell.text)]
        rest = _without_pairs(sheet, cells, found, names=rows is sheet.rows)
        for label, *beside in _segments(rest):
            is_above = label.column in below and not beside and meanings(label.text)
            under = [below[label.column]] if is_above else []
            figures = [cell for cell in beside + under if looks_numeric(cell)]
            own = [label, *(beside or figures)]
            text = " ".join(f"{cell.text} {cell.unit}".strip() for cell in own)
            unit = unit_shown(label._replace(value=text)) or "".join(map(unit_shown, figures))
            has_number = figures or unit or re.search(rf"\d|{NUMERAL}$", folded(text))
            if has_number and could_change_a_time(text, unit, has_figure=bool(figures)):
                option = sheet.option("ignore", number, 0 if beside else label.column)
                fix = "give it a label such as Lift time or Speed"
                if "time" in meanings(text) and not beside:
                    fix += " (a unit of the soak times goes in --time-unit)"
                cause = f"{text!r:.60} may change a time, and is not understood: {fix}"
                sheet.fault(f"{cause} or, to leave it out, give {option}", label.row, label.column)
            elif beside and figures and not looks_numeric(label):
                ignored.append(f"{label.text!r:.40}")
            else:
                for keys, stated in stated_units(text):
                    found.append(Setting("unit", sheet, label, label, stated, unit_of=keys))
                found.append(_caption(sheet, label))
    if ignored:
        sheet.note(f"ignored {listed(ignored)}")
    return found


def has_settings(sheet: Sheet) -> bool:
    """Whether a sheet begins with a hoist's figure, or with the unit of all soak times."""
    for row in islice(sheet.rows.values(), 20):
        label, *beside = (part for cell in islice(row.values(), 5) for part in split_figures(cell))
        senses = meanings(label.text)
        if _is_figure_label(label.text) and any(map(looks_numeric, beside)):
            return True
        if senses & {"all", "soak"} and "other" not in senses and stated_units(label.text):
            return True
    return False


def _is_figure_label(text: str) -> bool:
    return setting_key(text) not in ("", *NAMES)


def split_figures(cell: Cell) -> list[Cell]:
    """ "Lift 8 s, lower 6 s" as four cells."""
    parts: list[str] = []
    texts = re.split(r" ?(?:[;|\uff0c\uff1b]|,(?= \D)|(?<= )/(?= \D{4})) ?", cell.text[:300])
    for text in texts:
        pair = [*filter(None, found.groups())] if (found := _FIGURE.fullmatch(text)) else [""]
        parts += pair if _is_figure_label(pair[0]) else [text]
    return [cell._replace(value=part) for part in parts] if len(parts) > len(texts) else [cell]


def _records(sheet: Sheet, rows: dict[int, Row], number: int) -> list[Setting]:
    """Values below their labels, perhaps with a row of units between."""
    row, units = rows[number], dict[int, str]()
    if any(map(looks_numeric, row.values())):
        return []
    labels = {cell.column: key for cell in row.values() if (key := setting_key(cell.text))}
    found: list[Setting] = []
    while labels and (values := rows.get(number := number + 1)):
        if not found and all(is_any_unit(cell.text) for cell in values.values()):
            units = {column: cell.text for column, cell in values.items()}
            continue
        figures = [values[c] for c, key in labels.items() if c in values and key not in NAMES]
        if setting_key(values[min(values)].text) or not (found or any(map(looks_numeric, figures))):
            break
        for column in labels.keys() & values.keys():
            cells = row[column], values[column]
            found.append(Setting(labels[column], sheet, *cells, units.get(column, ""), number))
    return found


def _without_pairs(
    sheet: Sheet, cells: list[Cell], found: list[Setting], *, names: bool
) -> Iterator[Cell]:
    """Take each label with the value and unit that follow it. Yields the other cells."""
    cells = cells[::-1]

    def take_unit() -> str:
        text = cells[-1].text if cells else ""
        is_one = is_any_unit(text) or (rate_in(text) and not re.search(r"\d", text[:3]))
        return cells.pop().text if is_one and not setting_key(text) else ""

    while cells:
        key = setting_key((label := cells.pop()).text)
        if not key or (not names and key != "recipe" and key in (*NAMES, "format")):
            yield label
        elif key in NAMES:
            found += [Setting(key, sheet, label, cells.pop())] if cells else []
        else:
            unit = take_unit()
            is_next = cells and (cells[-1].column <= label.column + 1 or looks_numeric(cells[-1]))
            if not is_next or setting_key(cells[-1].text):
                yield label
                continue
            value, unit = cells.pop(), f"{unit} {take_unit()}".strip()
            if cells and looks_numeric(cells[-1]):
                cause = f"a second value for {label.text!r:.40}: keep one, or give each robot a row"
                sheet.findings.fault(sheet.at(cells.pop()), cause)
            found += [Setting(key, sheet, label, value, unit)] * (value.text not in DASHES)


def _segments(cells: Iterator[Cell]) -> list[list[Cell]]:
    """Each text with the figures and units that follow it."""
    segments: list[list[Cell]] = []
    for cell in cells:
        follows = looks_numeric(cell) or is_any_unit(cell.text) or re.match(r"\W+\d", cell.text)
        last = segments[-1] if segments else [cell]
        is_open = _is_figure_label(last[-1].text) or all(map(looks_numeric, last))
        if not segments or not (follows or is_open):
            segments.append([])
        segments[-1].append(cell)
    return segments


def _caption(sheet: Sheet, cell: Cell) -> Setting:
    label, _, name = cell.text.replace("\uff1a", ":").partition(":")
    if setting_key(label) == "recipe" and name.strip():
        return Setting("recipe", sheet, cell, cell._replace(value=name.strip()))
    return Setting("caption", sheet, cell, cell)
