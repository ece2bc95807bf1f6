"""The steps of a route, from a row for each step or for each member of a pool."""

import re
from dataclasses import dataclass, field

from plantlink.errors import Fault, InputError
from plantlink.files.tables.cells.sheet import Cell, Traced
from plantlink.files.tables.language.headings import Heading
from plantlink.files.tables.language.vocabulary import meanings
from plantlink.files.tables.recipes import At, station_of
from plantlink.files.tables.rows import Rows
from plantlink.files.tables.stations import STATION_KEYS, Entry, Stations, in_range, numbers_in
from plantlink.model.parts import MOST_STEPS

_LISTED = re.compile(r"(\D+?) ?\(?((\d{1,9}) ?[-/+&,\u2013、] ?(\d{1,9})(?: ?[/+&,、] ?\d+)*)\)?")
_NUMBERS = re.compile(r"\d+(?:(?:\W{1,5}|\W[a-zà]{1,4}\W)\d+)+")
_POOL_OR_STEPS = (
    "may be another tank for the step above, or a step of its own: add a column Step, in which "
    "the tanks of a pool share a number, and unmerge the times of separate steps"
)


@dataclass
class StepEntry(Traced):
    row: int
    pool: dict[Entry, None] = field(default_factory=dict)  # an ordered set


def read_route(recipe: list[At], stations: Stations, *, defines_stations: bool) -> list[StepEntry]:
    """Without a table of stations, the route defines each one where it first names it."""
    findings, steps = stations.findings, dict[float, StepEntry]()
    previous, head, is_skipped = -1.0, 0, False  # `head` is the first row of a merged pool
    for index, (rows, row) in enumerate(recipe):
        table, is_inner = rows.table, 0 < index < len(recipe) - 1
        naming = next(key for key in ("first", "number", "name") if key in table.columns)
        joins = head in table.rows and head < row and _joins_pool(rows, row, head, is_inner)
        head, pool = head if joins else row, []
        with findings.checking(table.sheet, Cell(row, table.columns[naming], "")):
            pool = (_define if defines_stations else _look_up)(rows, row, head, stations)
        stations.describe(pool, rows, row)
        if is_skipped := (is_skipped and joins) or (is_inner and _is_skipped(rows, row)):
            continue
        number = previous if joins else _step_number(rows, row, previous)
        if number not in steps:
            if len(steps) == MOST_STEPS:
                cause = f"more steps than the limit of {MOST_STEPS}"
                raise InputError(Fault(table.sheet.place(row), cause))
            places = {key: table.place(row, key) for key in ("time", "min", "max", "move")}
            places["min"] = places["min" if "min" in table.columns else "time"]
            steps[number] = StepEntry(row, places=places | {"station": table.place(row, naming)})
        _extend(steps[previous := number], pool, rows, row, naming)
    label = recipe[0][0].table.sheet.label
    if sorted(steps) != list(range(len(steps))) and not findings.faults:
        findings.note(label, f"the steps are numbered 0 to {len(steps) - 1} in results", "numbers")
    route = [steps[number] for number in sorted(steps)]
    for step in route[1:-1] if not findings.faults else ():
        if "min" not in step.values:
            text = "no minimum is given, so a part may leave at once; others like it too"
            findings.note(step.places["min"], text, kind="no minimum")
    return route


def _is_skipped(rows: Rows, row: int) -> bool:
    """Side by side, a recipe passes the stations for which only the others have a time."""
    table, own = rows.table, [cell.text for cell in rows.soak_cells(row).values()]
    if table.rivals and {*own} == {"0"}:
        cause = "0 may mean that the recipe skips this station: write - for that, or else 0 s"
        rows.findings.fault(table.sheet.place(row), cause)
    return not own and rows.has_times(row)


def _joins_pool(rows: Rows, row: int, head: int, is_inner: bool) -> bool:
    """Whether a row shares a merged name and window with those from `head` on.

    A file that shows no merged cells has both of them empty.
    """
    table, own, step = rows.table, rows.soak_cells(row).values(), rows.text(row, "step")
    stems = {rows.text(at, "name").rpartition(" ")[0] for at in (head, row)}  # Nickel 1, Nickel 2
    label = "process" if "process" in table.columns and len(stems) == 1 and any(stems) else "name"
    name = table.cell(row, label)
    if step and step == rows.text(head, "step"):
        return False  # their number makes them a pool
    if own and all(cell.row < row for cell in own):
        labels = (cell.row for key in ("name", "process") if (cell := table.cell(row, key)))
        is_named = not {cell.row for cell in own}.isdisjoint(labels)
        joins, is_open = is_named and not step, is_named or not step
    elif step or not (rows.text(head, label) and rows.has_times(head)):
        return False
    elif rows.has_times(row):
        is_same = [c.value for c in own] == [c.value for c in rows.soak_cells(head).values()]
        joins, is_open = False, bool(own) and is_same and (not name or name.row < row)
    else:
        is_alike = rows.text(row, label) in ("", rows.text(head, label))
        is_open = is_inner and is_alike and station_of((rows, row)) != station_of((rows, head))
        joins = name.row < row and is_open if name else is_open and not table.sheet.shows_merges
    if is_open and not joins:
        rows.findings.fault(table.sheet.place(row), _POOL_OR_STEPS)
    elif joins and not name:
        text = "has no name and no time, so it is read as another tank for the step above"
        rows.findings.note(table.sheet.place(row), text)
    return joins


def _step_number(rows: Rows, row: int, previous: float) -> float:
    """A number at fault keeps its place, so that the rest of its row is checked."""
    table, findings = rows.table, rows.findings
    if "step" not in table.columns:
        return previous + 1
    cell = table.cell(row, "step")
    with findings.checking(table.sheet, cell or Cell(row, table.columns["step"], "")):
        if not cell:
            raise ValueError("needs a step number; the rows of a pool share one")
        number, rest = rows.times.read(cell)
        if rest:
            raise ValueError(f"{cell.text!r:.60} is not a step number; a pool's rows share one")
        if number < previous and "step" not in table.headings:
            raise ValueError("the numbers do not rise: head the column Step or Station no.")
        if number < previous:
            findings.note(table.sheet.label, "the rows are put in the order of their step numbers")
        return number
    return previous + 1e-6


def _extend(step: StepEntry, pool: list[Entry], rows: Rows, row: int, naming: str) -> None:
    table = rows.table
    if len(step.pool | dict.fromkeys(pool)) < len(step.pool) + len(pool):
        cause = "the step names this station twice: give a repeated dip a step number of its own"
        rows.findings.fault(table.place(row, naming), cause)
    step.pool |= dict.fromkeys(pool)
    given = rows.window(row)
    for key, seconds in rows.values(row, ["move"]).items():
        given.take(key, seconds, table.place(row, key))
    for key, place in given.places.items():
        if not step.take(key, given.values[key], place):
            cause = f"rows with one step number are a pool, which has one {key}"
            rows.findings.fault(place, f"differs from {step.places[key]}: {cause}")


def _references(rows: Rows, row: int) -> tuple[str, str, str]:
    first, last, number = (rows.name(row, key) for key in ("first", "last", "number"))
    if last and not first:
        raise ValueError("the range has a last station, but no first")
    return first, last or first, number


def _look_up(rows: Rows, row: int, head: int, stations: Stations) -> list[Entry]:
    (first, last, number), name = _references(rows, row), rows.name(row, "name")
    if not first and not number:
        return stations.pool(name) if name else []
    pool = stations.between(first, last) if first else stations.pool(number, by_number=True)
    if name and (named := stations.named(name)) and not set(named) & set(pool):
        raise ValueError(f"station {first or number:.20} is not the one named {name!r:.60}")
    return pool


def _define(rows: Rows, row: int, head: int, stations: Stations) -> list[Entry]:
    (first, last, number), table = _references(rows, row), rows.table
    place = table.place(row, "first" if first else "number" if number else "name")
    name = rows.name(row, "name") or rows.name(head, "name")
    if not (first or number or table.headings.get("name", Heading()).given):
        number, name = _numbers_in_name(rows, row, name)
    if not first and not number:
        known = next((it for it in stations.named(name) if it.places["name"] == place), None)
        if not known and (head == row or name != rows.name(head, "name")):
            known = stations.one(name)
        return [known or stations.add("", name, place)] if name else []
    numbers = in_range(first, last) if first else numbers_in(number)
    if len(numbers) > 1 and any(table.cell(row, key) for key in STATION_KEYS):
        text = f"stations {', '.join(numbers):.40} are a pool, and each has this row's position"
        rows.findings.note(table.sheet.place(row), text)
    return [stations.numbered(each) or stations.add(each, name, place) for each in numbers]


def _numbers_in_name(rows: Rows, row: int, name: str) -> tuple[str, str]:
    """The numbers and the name of "5/6" or "Tank 5/6". "Rinse 1/2" may be one tank or two."""
    text, table = rows.text(row, "name"), rows.table
    if _NUMBERS.fullmatch(text) and "." not in text.replace("..", ""):
        return text, ""
    found = _LISTED.fullmatch(text)
    if found and not 0 < int(found[4]) - int(found[3]) < 4:  # such as Sn/Pb 60/40
        return "", name
    if not found and not re.fullmatch(r"(\w+) \w\w? ?[/+&,] ?(\1 )?\w\w?", text):
        return "", name
    if not found or (meanings(found[1]) != {"station"} and len(found[1]) > 1):
        raise ValueError(
            f"{text!r:.60} may be several tanks: put their numbers in a column Tank no. or, "
            f"if it is one, give {table.sheet.option('column', 0, table.columns['name'], 'name')}"
        )
    return found[2], found[1]
