"""Which column of a table holds what. A column that could change a time is used or refused."""

import re
from dataclasses import replace
from itertools import pairwise

from plantlink.files.tables.cells.findings import listed
from plantlink.files.tables.cells.sheet import Cell, Sheet, letters
from plantlink.files.tables.language.headings import (
    NAMING,
    NO_KEYS,
    PLACES,
    SOAK,
    TIMES,
    Heading,
    is_misspelt,
    is_unit,
    read_heading,
)
from plantlink.files.tables.language.numbers import looks_numeric
from plantlink.files.tables.language.times import is_window, unit_shown
from plantlink.files.tables.language.vocabulary import LENGTHS, MEANINGS, meanings, rate_in, words
from plantlink.files.tables.layout.naming import naming_key, settle_naming
from plantlink.files.tables.layout.table import Table

_STEP_KEYS = (*SOAK, "move")
_LIST = re.compile(r"\d+ ?[/+,] ?\d")
_Recipes = dict[str, dict[str, int]]  # the columns of soak times, by their label and key


def assign_columns(table: Table, headings: dict[int, Heading]) -> list[Table]:
    """Fill in the columns. Gives a table for each recipe where several stand side by side."""
    sheet, faults = table.sheet, table.sheet.findings.faults
    earlier = len(faults)
    filled = sorted({column for row in table.rows.values() for column in row} | headings.keys())
    found = {column: _by_content(table, column, headings) for column in filled}
    recipes: _Recipes = {}
    for column, heading in found.items():
        key = heading.key
        if key in NO_KEYS or key == "unit":
            continue
        if table.kind == "stations" and key in (*_STEP_KEYS, "step", "first", "last", "recipe"):
            is_route = any(it.key == "step" for it in headings.values())  # only for its stations
            found[column] = Heading("suspect" if key in _STEP_KEYS and not is_route else "other")
            continue
        columns = recipes.setdefault(heading.label, {}) if key in SOAK else table.columns
        if (first := columns.setdefault(key, column)) != column and key not in ("process", "count"):
            option = sheet.option("column", 0, column, "ignore")
            cause = f"gives the same as column {letters(first)}: rename one of them, or give "
            sheet.fault(cause + option, table.header_row, column)
    recipes = _as_one_window(recipes, found)
    for label in _not_recipes(recipes, found, table):
        found |= dict.fromkeys(recipes.pop(label).values(), Heading("suspect"))
    soak = [column for columns in recipes.values() for column in columns.values()]
    _apply_unit_columns(table, found)
    _account_for_the_rest(table, found, soak)
    if len(faults) == earlier and (missing := _missing(table, recipes)):
        sheet.fault(_no_header(sheet, headings, missing))
    tables = []
    for label, own in (recipes or {"": {}}).items() if len(faults) == earlier else ():
        tables.append(each := replace(table, columns=table.columns | own))
        each.headings = {key: found[column] for key, column in each.columns.items()}
        each.recipe, each.rivals = (label, soak) if len(recipes) > 1 else ("", [])
        settle_naming(each)
    return tables


def _by_content(table: Table, column: int, headings: dict[int, Heading]) -> Heading:
    """Where a heading leaves it open, the cells say what a column holds."""
    heading, cells = headings.get(column, Heading()), table.column(column)
    key, keys = heading.key, [other.key for other in headings.values()]
    text, no_times = table.sheet.headings.get(column, ""), set(keys).isdisjoint(SOAK)
    if heading.given:
        return heading
    if column <= max(headings, default=0) and (naming := naming_key(table, column, headings)):
        return heading._replace(key=naming)
    if "position" not in keys and _is_distance(heading, cells):
        return heading._replace(key="position")
    if key in ("", "unit"):
        units = (is_unit(cell.text) or "celsius" in words(cell.text) for cell in cells)
        is_code = column in headings and all(len(cell.text) < 2 for cell in cells)  # S, M or H
        if any(units) if key else cells and not is_code and all(units):
            return Heading("unit")
        if no_times and cells and column in headings and all(map(unit_shown, cells)):
            return Heading("time", senses=frozenset(["soak"]), label=text)
        return heading._replace(key="suspect" if is_misspelt(text) else "")
    if no_times and "cycle" in heading.senses and (key == "suspect" or any(map(is_window, cells))):
        # A cycle time with a window for each step is the step's.
        return read_heading(" ".join(w for w in words(text) if MEANINGS.get(w) != "cycle"))
    has_figures = any(looks_numeric(c) or unit_shown(c) or re.search(r"\d", c.text) for c in cells)
    if key in ("time", "target", "suspect") and not has_figures:
        return heading._replace(key="other")
    is_apart = not any(headings.get(column + by, Heading()).key in SOAK for by in (-1, 1))
    if key == "target" and not heading.timed and is_apart:
        return heading._replace(key="")  # it may be that of a thickness
    if key == "recipe" and column not in next(iter(table.rows.values()), {}):
        return heading._replace(key="other")  # a rectifier's program, in some tanks only
    if heading.doubt and any(h.key == "min" and not h.doubt for h in headings.values()):
        return heading._replace(key="time", unit="min", doubt="")
    return heading


def _as_one_window(recipes: _Recipes, found: dict[int, Heading]) -> _Recipes:
    """The only min and max, side by side, may have unknown words: "Max strike time (s)"."""
    labelled = [column for label, own in recipes.items() if label for column in own.values()]
    columns = {key: column for own in recipes.values() for key, column in own.items()}
    is_pair = columns.keys() - {"target"} in ({"min", "max"}, {"time", "max"})
    if not is_pair or len(columns) < sum(map(len, recipes.values())) or len(recipes) == 1:
        return recipes
    is_together = max(columns.values()) - min(columns.values()) < len(columns)
    return {"": columns} if is_together and all(found[c].timed for c in labelled) else recipes


def _is_distance(heading: Heading, cells: list[Cell]) -> bool:
    """Whether a column such as "Distance (m)" rises from zero. Gaps and sizes of tanks do not."""
    if heading.unit not in LENGTHS or heading.senses - {"?", "from", "loaded", "position"}:
        return False
    texts = (cell.text.replace(",", ".") for cell in cells)
    values = [float(text) if re.fullmatch(r"\d+(\.\d+)?", text) else -1 for text in texts]
    return len(values) > 3 and values[0] == 0 and all(a < b for a, b in pairwise(values))


def _not_recipes(recipes: _Recipes, found: dict[int, Heading], table: Table) -> list[str]:
    """Times under several labels are recipes, unless one may be a time of something else."""
    timed = {found[column].timed for own in recipes.values() for column in own.values()}

    def is_recipe(label: str, columns: dict[str, int]) -> bool:
        if "route" in meanings(label) or found[min(columns.values())].given:
            return True
        # Single times under two unknown words may just as well be a min and a max.
        is_code = len(label) < 3 or any(map(str.isdigit, label))
        has_windows = len(columns) > 1 or any(map(is_window, table.column(min(columns.values()))))
        return len(timed) == 1 and (has_windows or (is_code and True in timed))

    if len(recipes) < 2 or ("" not in recipes and all(is_recipe(*r) for r in recipes.items())):
        return []
    return [label for label in recipes if label]


def _apply_unit_columns(table: Table, found: dict[int, Heading]) -> None:
    """A column of units belongs to the values before it, or else to those behind it."""
    for column in [column for column, heading in found.items() if heading.key == "unit"]:
        for way in (-1, 1):
            key, at = found.get(column + way, Heading()).key, column + way
            family = SOAK if key in SOAK else (key,) if key in (*TIMES, *PLACES) else ()
            while found.get(at, Heading()).key in family:
                for row in table.rows.values():
                    if at in row and column in row and not row[at].unit:
                        row[at] = row[at]._replace(unit=row[column].text.lower().strip("()[]"))
                at += way
            if family or key in NO_KEYS:
                break
        if any(unit_shown(Cell(0, 0, "1", c.text)) not in ("", "s") for c in table.column(column)):
            doubt = f"but column {letters(column)} names one"
            found |= {c: h._replace(doubt=doubt) for c, h in found.items() if h.key in SOAK}


def _account_for_the_rest(table: Table, found: dict[int, Heading], soak: list[int]) -> None:
    sheet, unused = table.sheet, []
    keys = {found[column].key: column for column in soak}
    has_max = "max" in keys or any(is_window(it) for c in soak for it in table.column(c))
    for column, heading in found.items():
        if _is_suspect(table, column, found, keys, has_max):
            option = sheet.option("column", 0, column, _likely_meaning(heading, table, keys))
            fix = f"say what it holds, as in {option}"
            if "tolerance" in heading.senses:
                fix = "write it in the time's cell, as in 240 ± 60"
            cause = (
                f"may hold a time, a limit or a hoist's figure, and is not understood: {fix}, "
                f"or give {sheet.option('column', 0, column, 'ignore')}"
            )
            sheet.fault(cause, table.header_row, column)
        elif heading.key in NO_KEYS and table.column(column):
            text = sheet.headings.get(column)
            unused.append(f"{text!r:.40}" if text else letters(column))
    sheet.findings.ignored(sheet.label, "column", unused)


def _is_suspect(
    table: Table, column: int, found: dict[int, Heading], soak: dict[str, int], has_max: bool
) -> bool:
    heading, cells, texts = found[column], table.column(column), table.sheet.headings
    is_timed = heading.timed and (heading.unit or "t" not in words(texts.get(column, "")))
    if heading.key in ("min", "max") and not is_timed and not heading.given:
        # Apart from a column of times, a bare Min or "T max" may be that of anything.
        return "time" in soak and (abs(soak["time"] - column) > 2 or len(heading.senses) > 1)
    if heading.key == "suspect":
        is_one_robot = heading.senses <= {"robot", "number"} and len({c.text for c in cells}) == 1
        return bool(cells) and not (is_one_robot and heading.senses)
    if heading.key:
        limits = (cell for cell in cells if "max" in meanings(cell.text) and unit_shown(cell))
        return "remark" in heading.senses and not has_max and any(limits)
    before = max((c for c in texts if c < column), default=0)
    has_numbers = any(map(looks_numeric, cells))
    if column not in texts:
        return has_numbers and found.get(before, heading).key in TIMES and column - before < 3
    is_behind = any(c == before or (c < column and not has_max) for c in soak.values())
    is_pool = "station" in heading.senses and any(_LIST.match(cell.text) for cell in cells)
    has_units = any(unit_shown(cell) or rate_in(cell.text) for cell in cells)
    return (has_numbers and is_behind and "max" not in soak) or is_pool or has_units


def _likely_meaning(heading: Heading, table: Table, soak: dict[str, int]) -> str:
    if "position" in heading.senses:
        return "position"
    if "many" in heading.senses:
        return "capacity"
    if table.kind == "stations":
        return "lift"
    named = (key for key in ("drip", "lift", "min", "max") if key in heading.senses)
    return next(named, "max" if soak else "min")


def _missing(table: Table, recipes: _Recipes) -> list[str]:
    columns = table.columns
    missing = [] if any(key in columns for key in NAMING) else ["Station"]
    if ("first" in columns) != ("last" in columns):
        missing.append("MaxStat" if "first" in columns else "MinStat")
    has_min = recipes and all(own.keys() - {"max"} for own in recipes.values())
    return [*missing, "Min"] if table.kind == "route" and not has_min else missing


def _no_header(sheet: Sheet, headings: dict[int, Heading], missing: list[str]) -> str:
    cause = f"no column is headed {' or '.join(missing)}"
    if sum(heading.key not in NO_KEYS for heading in headings.values()) > 1:
        texts = listed([f"{text!r:.40}" for text in sheet.headings.values()], 12)
        return f"{cause}; the headings are {texts}; say which it is, as in --column C={missing[0]}"
    if any(text.count(";") > 1 for text in sheet.headings.values()):
        return f"{cause}: whole rows sit in one cell, so import the CSV file again with semicolons"
    example = "such as Step, Station, Position, Min, Max, or options such as --column A=station"
    return f"{cause}: a table needs a header row, {example}"
