"""Measured trips from a table: a matrix with or without labels, or a row for each trip."""

import re
from contextlib import suppress
from itertools import chain, islice, product

from plantlink.files.tables.cells.findings import listed
from plantlink.files.tables.cells.sheet import DASHES, Cell, Sheet
from plantlink.files.tables.language.headings import Heading, clock_in
from plantlink.files.tables.language.numbers import looks_numeric
from plantlink.files.tables.language.times import Times
from plantlink.files.tables.language.vocabulary import LENGTHS, MEANINGS, SECONDS, meanings, words
from plantlink.files.tables.stations import Entry, Stations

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
    return _Trips(sheet, stations).matrix()


class _Trips:
    """Each layout's method gives the row in which the times begin, or 0 for another layout."""

    def __init__(self, sheet: Sheet, stations: Stations) -> None:
        self.sheet, self.stations, self.entries = sheet, stations, stations.entries
        self.cells: dict[tuple[Entry, Entry], Cell] = {}  # an empty one has the value ""

    def matrix(self) -> list[list[float]]:
        sheet, entries, faults = self.sheet, self.entries, len(self.sheet.findings.faults)
        if not (top := self._listed() or self._bare() or self._labelled()):
            sheet.fault(
                "expected the stations' names or numbers above the columns and before the rows, "
                f"or just {len(entries)} rows of {len(entries)} times in the order of the stations"
            )
        if len(sheet.findings.faults) > faults:
            return [[1.0] * len(entries) for _ in entries]
        filled = self._filled()
        if not any((b, a) in filled for a, b in filled if a is not b) and len(entries) > 1:
            sheet.note("each trip is given one way, and is taken to be the same back")
            filled |= {(b, a): cell for (a, b), cell in filled.items()}
        times, heading = Times(sheet, filled.values()), self._heading(top)
        known: dict[tuple[object, str], float] = {}  # a matrix repeats few values many times

        def seconds(source: Entry, target: Entry) -> float:
            if cell := filled.get((source, target)):
                if (key := (cell.value, cell.unit)) not in known:
                    with sheet.checking(cell.row, cell.column):
                        known[key] = times.seconds(cell, heading)
                return known.get(key, 1.0)
            if source is target:
                return 0.0
            row, column, *_ = self.cells.get((source, target), (0, 0))
            sheet.fault(f"no time from {_label(source)} to {_label(target)}", row, column)
            return 1.0

        return [[seconds(source, target) for target in entries] for source in entries]

    def _listed(self) -> int:
        """Columns From, To and Time."""
        for header, row in islice(self.sheet.rows.items(), _TITLE_ROWS):
            cells = (cell for cell in islice(row.values(), 20) if not self._known(cell))
            senses = {frozenset(meanings(cell.text) - {"station"}): cell.column for cell in cells}
            source, to, target = (senses.get(frozenset([s]), 0) for s in ("from", "to", "target"))
            timed = [c for sense, c in senses.items() if sense & {"time", "travel", "empty"}]
            if source and (to or target) and len(timed) == 1:
                self._read_list(header, [source, to or target, *timed])
                return header + 1
        return 0

    def _read_list(self, header: int, columns: list[int]) -> None:
        for at, row in self.sheet.rows.items():
            if at > header and row.keys() & columns:
                *ends, time = (row.get(column, Cell(at, column, "")) for column in columns)
                source, target = map(self._station, ends)
                if source and target and self.cells.setdefault((source, target), time) is not time:
                    earlier = self.cells[source, target].row
                    self.sheet.fault(f"this trip is already in row {earlier}", at)

    def _bare(self) -> int:
        """A square of times in the order of the stations, below at most a title."""
        rows, size = self.sheet.rows.values(), len(self.entries)
        grid = [[*row.values()] for row in rows if len({c.column for c in row.values()}) > 1]
        if not grid or len(grid) != size or any(len(row) != size for row in grid):
            return 0
        zeros = (re.fullmatch(r"[-0:.,]*( ?s)?", row[at].text) for at, row in enumerate(grid))
        if not all(zeros) or not all(map(looks_numeric, grid[0][1:])):
            return 0
        pairs = product(self.entries, self.entries)
        self.cells = dict(zip(pairs, chain(*grid), strict=True))
        return grid[0][0].row

    def _labelled(self) -> int:
        for header, row in islice(self.sheet.rows.items(), _TITLE_ROWS):
            targets = {c: entry for c, cell in row.items() if (entry := self._known(cell))}
            if len(set(targets.values())) >= min(2, len(self.entries)) and targets:
                first = min(targets)
                self._check_labels([row[column] for column in row if column >= first], "column")
                self._read_rows(header, {entry: row[c].column for c, entry in targets.items()})
                self._orient(" ".join(row[c].text for c in row if c < first)[:100], header)
                return header + 1
        return 0

    def _read_rows(self, header: int, targets: dict[Entry, int]) -> None:
        first, sources = min(targets.values()), []
        for at, row in ((at, row) for at, row in self.sheet.rows.items() if at > header):
            if labels := [cell for column, cell in row.items() if column < first]:
                sources.append(label := next(filter(self._known, labels), labels[0]))
                if source := self._known(label):
                    for target, column in targets.items():
                        self.cells[source, target] = row.get(column) or Cell(at, column, "")
            elif row.keys() & targets.values():
                self.sheet.fault("the row names no station before its times", at)
        self._check_labels(sources, "row")

    def _orient(self, corner: str, header: int) -> None:
        """The rows are the trips' starts, unless the corner says otherwise beyond doubt.

        "To" also comes first in a corner that is split by a diagonal, where it heads the columns.
        """
        order = [MEANINGS.get(word) for word in words(corner)]
        if "to" not in order or "from" not in order[order.index("to") :]:
            return
        given = {pair: cell.value for pair, cell in self._filled().items()}
        if re.search(r"[\\/]", corner) and not _ARROW.search(corner):
            self.sheet.note("the rows are read as the trips' targets", header)
            self.cells = {(b, a): cell for (a, b), cell in self.cells.items()}
        elif any(given.get((b, a), value) != value for (a, b), value in given.items()):
            cause = (
                f"{corner!r:.40} leaves the direction open: write From \\ To if the trips start at "
                "the rows' stations, or To \\ From if they end there"
            )
            self.sheet.fault(cause, header)

    def _check_labels(self, labels: list[Cell], what: str) -> None:
        """Every station needs one label. Other labels are at fault only while one is missing."""
        sheet, seen, others = self.sheet, set(), []
        for cell in labels:
            if not (entry := self._known(cell)):
                others.append(cell)
            elif entry in seen:
                sheet.fault(f"{_label(entry)} has a {what} already", cell.row, cell.column)
            seen.add(entry)
        if missing := [_label(entry) for entry in self.entries if entry not in seen]:
            for cell in others:
                self._station(cell)
            sheet.fault(f"no {what} for {listed(missing)}")
        else:
            sheet.findings.ignored(sheet.label, what, [f"{cell.text!r:.40}" for cell in others])

    def _heading(self, top: int) -> Heading:
        """The unit that the title or the corner gives, as in "Travel (min)" or "times in ms"."""
        rows = (row for at, row in self.sheet.rows.items() if at < top)
        cells = (cell for row in rows for cell in islice(row.values(), 5) if not self._known(cell))
        text = " ".join([self.sheet.label, *(cell.text[:200] for cell in cells)]).lower()
        units = [a or b for a, b in re.findall(r"[(\[](\w+)\.?[)\]]|(?:\b[ie]n |_)(\w+)", text)]
        times = [unit for unit in units if unit in SECONDS and unit not in LENGTHS]
        if not times and (lengths := [unit for unit in units if unit in LENGTHS]):
            self.sheet.fault(f"the table is in {lengths[0]}: give the times of the trips")
        if len({SECONDS[unit] for unit in times}) > 1:
            self.sheet.fault(f"the table names several units: {listed(times)}")
        return Heading("", times[0] if times else "", clock_in(text))

    def _filled(self) -> dict[tuple[Entry, Entry], Cell]:
        return {pair: cell for pair, cell in self.cells.items() if not _is_blank(cell, *pair)}

    def _known(self, cell: Cell) -> Entry | None:
        with suppress(ValueError):
            return self.stations.one(cell.name)
        return None

    def _station(self, cell: Cell) -> Entry | None:
        with self.sheet.checking(cell.row, cell.column):
            if entry := self.stations.one(cell.name):
                return entry
            raise self.stations.unknown(cell.name)
        return None


def _is_blank(cell: Cell, source: Entry, target: Entry) -> bool:
    return cell.value in ("", *DASHES) or (source is target and cell.value in ("x", "X"))


def _label(entry: Entry) -> str:
    return repr(entry.number or entry.name)
