"""The steps of a route, from a row for each step or for each member of a pool."""

import re
from dataclasses import dataclass, field

from plantlink.errors import Fault, InputError
from plantlink.files.tables.cells.findings import Traced
from plantlink.files.tables.language.headings import Heading
from plantlink.files.tables.language.vocabulary import is_word, meanings
from plantlink.files.tables.records import Record
from plantlink.files.tables.stations import STATION_KEYS, Entry, Stations, in_range, numbers_in
from plantlink.model.parts import MOST_STEPS

_LISTED = re.compile(r"(\D+?) ?\(?((\d{1,9}) ?[-/+&,\u2013、] ?(\d{1,9})(?: ?[/+&,、] ?\d+)*)\)?")
_NUMBERS = re.compile(r"\d+(?:(?:\W{1,5}|\W[a-zà]{1,4}\W)\d+)+")
_MAYBE_LISTED = re.compile(  # "Zinc A / Zinc B", "Tank 5 or 6", "5/6 (parallel)"
    r"(\w+) \w\w?(?: ?[/+&,] ?| (?:or|and|oder|und|ou|et|[oye]) )(\1 )?\w\w?"
    r"|\d+(?: ?[/+&] ?\d+|, \d+)+ [^%]+"
)
_POOL_OR_STEPS = (
    "may be another tank for the step above, or a step of its own: add a column Step, in which "
    "the tanks of a pool share a number, and unmerge the times of separate steps"
)


@dataclass
class StepEntry(Traced):
    row: int
    pool: dict[Entry, None] = field(default_factory=dict)  # an ordered set


def read_route(rows: list[Record], stations: Stations, *, defines: bool) -> list[StepEntry]:
    """Without a table of stations, the route `defines` each one where it first names it."""
    findings, steps = stations.findings, dict[float, StepEntry]()
    number, head, is_skipped = -1.0, rows[0], False  # `head` is the first row of a merged pool
    for index, here in enumerate(rows):
        columns, is_inner = here.table.columns, 0 < index < len(rows) - 1
        naming = next(key for key in ("first", "number", "name") if key in columns)
        joins = here.table is head.table and here != head and _joins_pool(here, head, is_inner)
        head, pool = head if joins else here, []
        with here.table.sheet.checking(here.row, columns[naming]):
            pool = _define(here, head, stations) if defines else _look_up(here, stations)
        stations.describe(pool, here)
        if is_skipped := (is_skipped and joins) or (is_inner and _is_skipped(here)):
            continue
        number = number if joins else _step_number(here, number)
        if number not in steps:
            if len(steps) == MOST_STEPS:
                raise InputError(Fault(here.place(), f"more steps than the limit of {MOST_STEPS}"))
            places = {key: here.place(key) for key in ("max", "move")}
            places["min"] = here.place("min" if "min" in columns else "time")
            steps[number] = StepEntry(here.row, places=places | {"station": here.place(naming)})
        _extend(steps[number], pool, here, naming)
    route = [steps[number] for number in sorted(steps)]
    if not findings.faults:
        if sorted(steps) != list(range(len(steps))):
            text = f"the steps are numbered 0 to {len(steps) - 1} in results"
            findings.note(head.table.sheet.label, text, kind="numbers")
        for step in (step for step in route[1:-1] if "min" not in step.values):
            text = "no minimum is given, so a part may leave at once; others like it too"
            findings.note(step.places["min"], text, kind="no minimum")
    return route


def _is_skipped(here: Record) -> bool:
    """Side by side, a recipe passes the stations for which only the others have a time."""
    if here.table.rivals and {cell.text for cell in here.soak_cells.values()} == {"0"}:
        here.fault("0 may mean that the recipe skips this station: write - for that, or else 0 s")
    return not here.soak_cells and here.has_times


def _joins_pool(here: Record, head: Record, is_inner: bool) -> bool:
    """Whether a row shares a merged name and window with those from `head` on.

    A file that shows no merged cells has both of them empty.
    """
    (table, row), own, step = here, here.soak_cells.values(), here.text("step")
    stems = {it.text("name").rpartition(" ")[0] for it in (head, here)}
    is_sibling = len(stems) == 1 and any(stems)  # Nickel 1, Nickel 2
    label = "process" if "process" in table.columns and is_sibling else "name"
    name = here.cell(label)
    if step and step == head.text("step"):
        return False  # their number makes them a pool
    if own and all(cell.row < row for cell in own):
        labels = (cell.row for cell in map(here.cell, ("name", "process")) if cell)
        is_named = not {cell.row for cell in own}.isdisjoint(labels)
        joins, is_open = is_named and not step, is_named or not step
    elif (step and (name or here.has_times)) or not (head.text(label) and head.has_times):
        return False
    elif here.has_times:
        is_same = [cell.value for cell in own] == [cell.value for cell in head.soak_cells.values()]
        joins, is_open = False, bool(own) and is_same and (not name or name.row < row)
    else:
        worded = [any(is_word(c.text) for c in table.rows[it.row].values()) for it in (head, here)]
        is_alike = here.text(label) in ("", head.text(label)) or worded == [True, False]
        is_open = is_inner and (is_alike or is_sibling) and here.station != head.station
        joins = is_open and not step and (name.row < row if name else not table.sheet.shows_merges)
    if is_open and not joins:
        here.fault(_POOL_OR_STEPS)
    elif joins and not name:
        text = "has no name and no time, so it is read as another tank for the step above"
        table.sheet.note(text, row)
    return joins


def _step_number(here: Record, previous: float) -> float:
    """A number at fault keeps its place, so that the rest of its row is checked."""
    table, cell = here.table, here.cell("step")
    if "step" not in table.columns:
        return previous + 1
    with table.sheet.checking(cell.row if cell else here.row, table.columns["step"]):
        if not cell:
            raise ValueError("needs a step number; the rows of a pool share one")
        number, rest = table.times.read(cell)
        if rest:
            raise ValueError(f"{cell.text!r:.60} is not a step number; a pool's rows share one")
        if number < previous and "step" not in table.headings:
            raise ValueError("the numbers do not rise: head the column Step or Station no.")
        if number < previous:
            table.sheet.note("the rows are put in the order of their step numbers")
        return number
    return previous + 1e-6


def _extend(step: StepEntry, pool: list[Entry], here: Record, naming: str) -> None:
    if len(step.pool | dict.fromkeys(pool)) < len(step.pool) + len(pool):
        cause = "the step names this station twice: give a repeated dip a step number of its own"
        here.fault(cause, naming)
    step.pool |= dict.fromkeys(pool)
    given = here.window()
    for key, seconds in here.values(["move"]).items():
        given.take(key, seconds, here.place(key))
    for key, place in given.places.items():
        if not step.take(key, given.values[key], place):
            cause = f"rows with one step number are a pool, which has one {key}"
            here.table.sheet.findings.fault(place, f"differs from {step.places[key]}: {cause}")


def _references(here: Record) -> tuple[str, str, str]:
    first, last, number = map(here.name, ("first", "last", "number"))
    if last and not first:
        raise ValueError("the range has a last station, but no first")
    return first, last or first, number


def _look_up(here: Record, stations: Stations) -> list[Entry]:
    (first, last, number), name = _references(here), here.name("name")
    if not first and not number:
        return stations.pool(name) if name else []
    pool = stations.between(first, last) if first else stations.pool(number, by_number=True)
    if name and (named := stations.named(name)) and not set(named) & set(pool):
        raise ValueError(f"station {first or number:.20} is not the one named {name!r:.60}")
    return pool


def _define(here: Record, head: Record, stations: Stations) -> list[Entry]:
    first, last, number = _references(here)
    place = here.place("first" if first else "number" if number else "name")
    name = here.name("name") or head.name("name")
    if not (first or number or here.table.headings.get("name", Heading()).given):
        number, name = _numbers_in_name(here, name)
    if not first and not number:
        known = next((it for it in stations.named(name) if it.places["name"] == place), None)
        if not known and (here == head or name != head.name("name")):
            known = stations.one(name)
        return [known or stations.add("", name, place)] if name else []
    numbers = in_range(first, last) if first else numbers_in(number)
    if len(numbers) > 1 and any(map(here.cell, STATION_KEYS)):
        text = f"stations {', '.join(numbers):.40} are a pool, and each has this row's position"
        here.table.sheet.note(text, here.row)
    return [stations.numbered(each) or stations.add(each, name, place) for each in numbers]


def _numbers_in_name(here: Record, name: str) -> tuple[str, str]:
    """The numbers and the name of "5/6" or "Tank 5/6". "Rinse 1/2" may be one tank or two."""
    text, table = here.text("name"), here.table
    if _NUMBERS.fullmatch(text) and "." not in text.replace("..", ""):
        return text, ""
    found = _LISTED.fullmatch(text)
    if found and not 0 < int(found[4]) - int(found[3]) < 4:  # such as Sn/Pb 60/40
        return "", name
    if not found and not _MAYBE_LISTED.fullmatch(text):
        return "", name
    if not found or (meanings(found[1]) != {"station"} and len(found[1]) > 1):
        raise ValueError(
            f"{text!r:.60} may be several tanks: put their numbers in a column Tank no. or, "
            f"if it is one, give {table.sheet.option('column', 0, table.columns['name'], 'name')}"
        )
    return found[2], found[1]
