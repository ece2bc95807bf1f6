"""Which columns number the tanks, name them and count the steps. Headings often leave it open."""

import re
from itertools import pairwise

from plantlink.files.tables.cells.sheet import Cell
from plantlink.files.tables.language.headings import NAMING, Heading
from plantlink.files.tables.language.numbers import looks_numeric
from plantlink.files.tables.language.vocabulary import is_word
from plantlink.files.tables.layout.table import Table


def naming_key(table: Table, column: int, headings: dict[int, Heading]) -> str:
    """ "number" or "process", where the cells show it against or without a known heading."""
    key, left = (headings.get(at, Heading()).key for at in (column, column - 1))
    keys, cells = [other.key for other in headings.values()], table.column(column)
    texts = [cell.text for cell in cells]
    if key == "station" and keys.count(key) > 1 and all(map(looks_numeric, cells)):
        return "number"  # "Station" beside "Bath"
    if not key and "number" not in keys and len(texts) == len(table.rows) and _lists_tanks(texts):
        return "number"
    if 2 * sum(is_word(text) and not re.search(r"\d", text) for text in texts) <= len(texts):
        return ""
    if key == "step" or (key == "recipe" and 2 * len(set(texts)) > len(table.rows)):
        return "process"  # "Stage" over Rinse and so on
    is_unknown = not key and column in headings and column in next(iter(table.rows.values()))
    is_beside_codes = left in NAMING and not any(is_word(c.text) for c in table.column(column - 1))
    return "process" if is_unknown and is_beside_codes and sum(map(keys.count, NAMING)) == 1 else ""


def _lists_tanks(texts: list[str]) -> bool:
    """As 1, 2, 3, 5/6, 7 does."""
    if not all(re.fullmatch(r"\d{1,4}( ?[-/,+&、] ?\d{1,4})*", text) for text in texts):
        return False
    numbers = [int(digits) for digits in re.findall(r"\d+", " ".join(texts))]
    return len(numbers) > len(texts) and all(a < b for a, b in pairwise(numbers))


def settle_naming(table: Table) -> None:
    """Turn "station" and "count" (No.) into the columns "number", "name" and "step"."""
    columns, texts = table.columns, [cell.text for cell in table.cells("station")]
    worded = [text for text in texts if is_word(text)]  # among codes, they are like "5 oder 6"
    has_codes = 2 * len(worded) <= len(texts) and all(re.search(r"\d", text) for text in worded)
    station, count = (columns.pop(key, 0) for key in ("station", "count"))
    label = columns.get("name") or columns.get("process")
    rows = (row for row in table.rows.values() if count in row)
    is_pooled = any(_is_pooled(row[count], row.get(station or label or 0)) for row in rows)
    if station and label and has_codes and "number" not in columns:
        columns["number"] = station
    elif station:
        label = station
    counts_tanks = table.kind == "stations" or is_pooled or not (label or "first" in columns)
    if count:
        columns.setdefault("number" if counts_tanks and "number" not in columns else "step", count)
    if label:
        columns["name"] = label


def _is_pooled(count: Cell, name: Cell | None) -> bool:
    """ "No." counts tanks, not steps, where it has a list, or two numbers beside one name."""
    return bool(re.search(r"\d[^\d.]+\d", count.text)) or not name or name.row < count.row
