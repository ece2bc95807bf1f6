"""The unit of a plain time: from its heading, an option or the margins, or else in doubt."""

import re

from plantlink.files.tables.cells.sheet import letters
from plantlink.files.tables.language.headings import MINUTES_OR_MINIMUM, SOAK, TIMES, Heading
from plantlink.files.tables.language.times import is_window
from plantlink.files.tables.language.vocabulary import SECONDS, words
from plantlink.files.tables.layout.margins import Setting
from plantlink.files.tables.layout.table import Table


def settle_units(tables: list[Table], settings: list[Setting]) -> None:
    """For the tables of one sheet."""
    statements = [it for it in settings if it.key == "unit"]
    given = tables[0].sheet.findings.options.time_unit
    rows, label = {row for table in tables for row in table.rows}, tables[0].sheet.label
    between = set(range(min(rows, default=0), max(rows, default=0))) - rows if statements else ()
    if all(it.sheet.label == label and it.label.row in between for it in statements):
        statements = [it._replace(unit="") for it in statements]  # it may hold from there on
    soak = [(t.columns[k], h.unit) for t in tables for k, h in t.headings.items() if k in SOAK]
    other = next((column for column, unit in soak if SECONDS.get(unit, 1) != 1), 0)
    for table in tables:
        for key, heading in table.headings.items():
            if key not in TIMES or heading.unit or heading.clock:
                continue
            if key in SOAK and given:
                heading = heading._replace(unit=given)
            else:
                heading = stated_unit(key, _with_doubts(table, key, other), statements)
            if heading.doubt:
                option = table.sheet.option("column", 0, table.columns[key], f"{key} (s)")
                option = "--time-unit s or --time-unit min" if key in SOAK else option
                fix = f"put it in the heading, as in {key.title()} (s), or give {option}"
                heading = heading._replace(doubt=f"{heading.doubt}: {fix}")
            table.headings[key] = heading


def stated_unit(key: str, heading: Heading, statements: list[Setting]) -> Heading:
    """ "Times in minutes" holds for soak times. Whether it means the hoist's too stays open."""
    own = [it for it in statements if key in it.unit_of]
    found = own or [it for it in statements if not it.unit_of]
    sizes = {SECONDS.get(it.unit) for it in found}
    if heading.unit or not found:
        return heading
    if len(sizes) == 1 and found[0].unit and (own or key in SOAK or sizes == {1}):
        return heading._replace(unit=found[0].unit)
    place = found[-1].sheet.place(found[-1].label.row)
    return heading._replace(doubt=f"but {place} names one, and may not mean this")


def _all_below(limit: int, table: Table, key: str) -> bool:
    numbers = (re.match(r"\d{1,9}", cell.text) for cell in table.cells(key))
    return all(number and int(number[0]) < limit for number in numbers)


def _with_doubts(table: Table, key: str, other: int) -> Heading:
    """`other` is a column of soak times that are not in seconds."""
    heading, most = table.headings[key], table.headings.get("max")
    doubt, senses = heading.doubt or table.sheet.doubt, heading.senses
    names_more = (heading.label or "station" in senses) and not senses & {"route", "line"}
    if heading.doubt == MINUTES_OR_MINIMUM:
        if any(map(is_window, table.cells(key))) or (most and SECONDS.get(most.unit) == 60):
            return heading._replace(unit="min")
        own, its = (table.sheet.headings.get(table.columns.get(k, 0), "") for k in (key, "max"))
        is_twin = "max" in words(its)[1:] or not re.search(r"(?i)[(\[,/] ?min", own)
        doubt = table.sheet.doubt if most and not most.unit and is_twin else doubt
    elif other and (key in SOAK or _all_below(3, table, key)):
        doubt = f"but the heading of column {letters(other)} names one"  # a lift of 8 is seconds
    elif key in SOAK and not heading.timed and names_more:
        doubt = "and the heading does not say that it is a time"
    elif key in SOAK and names_more and _all_below(30, table, key):
        doubt = "and a word of the heading may be one"
    elif key == "min" and not (most or heading.timed) and _all_below(30, table, key):
        doubt = MINUTES_OR_MINIMUM
    elif key in SOAK and table.columns.keys().isdisjoint(("min", "max")):
        doubt = doubt or "and the sheet names none"
    return heading._replace(doubt=doubt)
