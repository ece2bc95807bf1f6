"""Measured trips from a table: a matrix with or without labels, or a row for each trip."""

import re
from contextlib import suppress
from itertools import islice

from plantlink.files.tables.cells.sheet import DASHES, Cell, Findings, Row, Sheet, listed
from plantlink.files.tables.language.headings import Heading, clock_in
from plantlink.files.tables.language.numbers import looks_numeric
from plantlink.files.tables.language.times import Times
from plantlink.files.tables.language.vocabulary import LENGTHS, MEANINGS, SECONDS, meanings, words
from plantlink.files.tables.stations import Entry, Stations

Trips = dict[tuple[Entry, Entry], Cell]  # an empty cell has the value ""

_TITLE_ROWS = 20
_ARROW = re.compile("[>\u2190-\u21ff\u25b2-\u25c4]")


def is_travel(sheet: Sheet) -> bool:
    """Whether its first rows speak of "from" and "to"."""
    return any(
        {"from", "to"} <= meanings(" ".join(cell.text for cell in islice(row.values(), 2)))
        for row in islice(sheet.rows.values(), _TITLE_ROWS)
    )


def read_travel(sheet: Sheet, stations: Stations) -> list[list[float]]:
    """The matrix in the order of the stations. A time that is at fault is given as 1 s."""
    findings, entries = stations.findings, stations.entries
    faults = len(findings.faults)
    found = _listed(sheet, stations) or _bare(sheet, stations) or _labelled(sheet, stations)
    if not found:
        cause = (
            "expected the stations' names or numbers above the columns and before the rows, "
            f"or just {len(entries)} rows of {len(entries)} times in the order of the stations"
        )
        findings.fault(sheet.label, cause)
    if not found or len(findings.faults) > faults:
        return [[1.0] * len(entries) for _ in entries]
    trips, header = found
    filled = {pair: cell for pair, cell in trips.items() if not _is_blank(cell, *pair)}
    if not any((b, a) in filled for a, b in filled if a is not b) and len(entries) > 1:
        findings.note(sheet.label, "each trip is given one way, and is taken to be the same back")
        filled |= {(b, a): cell for (a, b), cell in filled.items()}
    times = Times(sheet, filled.values(), findings)
    heading = _heading(sheet, header, stations)
    known: dict[tuple[object, str], float] = {}  # a matrix repeats few values many times

    def seconds(source: Entry, target: Entry) -> float:
        if cell := filled.get((source, target)):
            if (key := (cell.value, cell.unit)) not in known:
                with findings.checking(sheet, cell):
                    known[key] = times.seconds(cell, heading)
            return known.get(key, 1.0)
        if source is target:
            return 0.0
        blank = trips.get((source, target))
        cause = f"no time from {_label(source)} to {_label(target)}"
        findings.fault(sheet.at(blank) if blank else sheet.label, cause)
        return 1.0

    return [[seconds(source, target) for target in entries] for source in entries]


def _listed(sheet: Sheet, stations: Stations) -> tuple[Trips, int] | None:
    """Columns From, To and Time."""
    for header, row in islice(sheet.rows.items(), _TITLE_ROWS):
        cells = (cell for cell in islice(row.values(), 20) if not _known(cell, stations))
        senses = {frozenset(meanings(cell.text) - {"station"}): cell.column for cell in cells}
        source, to, target = (senses.get(frozenset([end]), 0) for end in ("from", "to", "target"))
        ends = [source, to or target]
        timed = [c for sense, c in senses.items() if sense & {"time", "travel", "empty"}]
        if all(ends) and len(timed) == 1:
            return _trips_by_row(sheet, header, [*ends, *timed], stations), header
    return None


def _trips_by_row(sheet: Sheet, header: int, columns: list[int], stations: Stations) -> Trips:
    trips: Trips = {}
    for number, row in sheet.rows.items():
        if number <= header or not row.keys() & columns:
            continue
        cells = [row.get(column, Cell(number, column, "")) for column in columns]
        source, target = (_station(sheet, cell, stations) for cell in cells[:2])
        if source and target and trips.setdefault((source, target), cells[2]) is not cells[2]:
            cause = f"this trip is already in row {trips[source, target].row}"
            stations.findings.fault(sheet.place(number), cause)
    return trips


def _bare(sheet: Sheet, stations: Stations) -> tuple[Trips, int] | None:
    """A square of times in the order of the stations, below at most a title."""
    entries = stations.entries
    rows = [row for row in sheet.rows.values() if len({c.column for c in row.values()}) > 1]
    if not rows or len(rows) != len(entries) or any(len(row) != len(entries) for row in rows):
        return None
    grid = [list(row.values()) for row in rows]
    if not all(re.fullmatch(r"[-0:.,]*( ?s)?", row[i].text) for i, row in enumerate(grid)):
        return None
    if not all(looks_numeric(cell) for cell in grid[0][1:]):
        return None
    pairs = zip(entries, grid, strict=True)
    trips = {(a, b): cell for a, row in pairs for b, cell in zip(entries, row, strict=True)}
    return trips, grid[0][0].row - 1


def _labelled(sheet: Sheet, stations: Stations) -> tuple[Trips, int] | None:
    for header, row in islice(sheet.rows.items(), _TITLE_ROWS):
        targets = {c: entry for c, cell in row.items() if (entry := _known(cell, stations))}
        if len(set(targets.values())) >= min(2, len(stations.entries)) and targets:
            return _trips_by_label(sheet, header, targets, stations), header
    return None


def _trips_by_label(
    sheet: Sheet, header: int, targets: dict[int, Entry], stations: Stations
) -> Trips:
    row, first, findings = sheet.rows[header], min(targets), stations.findings
    above = {entry: row[column] for column, entry in targets.items()}
    _check_labels(sheet, [row[column] for column in row if column >= first], stations, "column")
    sources: list[tuple[Cell, Row]] = []
    for number, cells in sheet.rows.items():
        labels = [cell for column, cell in cells.items() if column < first]
        if number > header and cells.keys() & targets.keys() and not labels:
            findings.fault(sheet.place(number), "the row names no station before its times")
        elif number > header and labels:
            sources.append((next((c for c in labels if _known(c, stations)), labels[0]), cells))
    _check_labels(sheet, [label for label, _ in sources], stations, "row")
    corner = " ".join(cell.text for column, cell in row.items() if column < first)
    trips: Trips = {}
    for label, cells in sources:
        if source := _known(label, stations):
            for target, heading in above.items():
                cell = cells.get(heading.column) or Cell(label.row, heading.column, "")
                trips[source, target] = cell
    return _oriented(trips, corner[:100], sheet.place(header), findings)


def _oriented(trips: Trips, corner: str, place: str, findings: Findings) -> Trips:
    """The rows are the trips' starts, unless the corner says otherwise beyond doubt.

    "To" also comes first in a corner that is split by a diagonal, where it heads the columns.
    """
    order = [MEANINGS.get(word) for word in words(corner)]
    if "to" not in order or "from" not in order[order.index("to") :]:
        return trips
    if re.search(r"[\\/]", corner) and not _ARROW.search(corner):
        findings.note(place, "the rows are read as the trips' targets")
        return {(b, a): cell for (a, b), cell in trips.items()}
    given = {pair: cell.value for pair, cell in trips.items() if not _is_blank(cell, *pair)}
    if any(given.get((b, a), value) != value for (a, b), value in given.items()):
        cause = (
            f"{corner!r:.40} leaves the direction open: write From \\ To if the trips start at "
            "the rows' stations, or To \\ From if they end there"
        )
        findings.fault(place, cause)
    return trips


def _check_labels(sheet: Sheet, labels: list[Cell], stations: Stations, what: str) -> None:
    """Every station needs one label. Other labels are at fault only while one is missing."""
    findings, seen, others = stations.findings, set(), []
    for cell in labels:
        if not (entry := _known(cell, stations)):
            others.append(cell)
        elif entry in seen:
            findings.fault(sheet.at(cell), f"{_label(entry)} has a {what} already")
        seen.add(entry)
    if missing := [_label(entry) for entry in stations.entries if entry not in seen]:
        for cell in others:
            _station(sheet, cell, stations)
        findings.fault(sheet.label, f"no {what} for {listed(missing)}")
    else:
        findings.ignored(sheet.label, what, [f"{cell.text!r:.40}" for cell in others])


def _heading(sheet: Sheet, header: int, stations: Stations) -> Heading:
    """The unit that the title or the corner gives, as in "Travel (min)" or "times in ms"."""
    rows = [row for number, row in sheet.rows.items() if number <= header]
    cells = (cell for row in rows for cell in islice(row.values(), 5))
    texts = [cell.text[:200] for cell in cells if not _known(cell, stations)]
    text = " ".join([sheet.label, *texts]).lower()
    units = [a or b for a, b in re.findall(r"[(\[](\w+)\.?[)\]]|(?:\b[ie]n |_)(\w+)", text)]
    times = [unit for unit in units if unit in SECONDS and unit not in LENGTHS]
    if not times and (lengths := [unit for unit in units if unit in LENGTHS]):
        cause = f"the table is in {lengths[0]}: give the times of the trips"
        stations.findings.fault(sheet.label, cause)
    if len({SECONDS[unit] for unit in times}) > 1:
        stations.findings.fault(sheet.label, f"the table names several units: {listed(times)}")
    return Heading("", times[0] if times else "", clock_in(text))


def _known(cell: Cell, stations: Stations) -> Entry | None:
    with suppress(ValueError):
        return stations.one(cell.name)
    return None


def _station(sheet: Sheet, cell: Cell, stations: Stations) -> Entry | None:
    with stations.findings.checking(sheet, cell):
        if entry := stations.one(cell.name):
            return entry
        raise stations.unknown(cell.name)
    return None


def _is_blank(cell: Cell, source: Entry, target: Entry) -> bool:
    return cell.value in ("", *DASHES) or (source is target and cell.value in ("x", "X"))


def _label(entry: Entry) -> str:
    return repr(entry.number or entry.name)
