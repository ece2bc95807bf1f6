"""The stations that tables define, and the names, numbers and ranges that refer to them."""

import difflib
import re
from dataclasses import dataclass
from typing import Any

from plantlink.errors import Fault, InputError
from plantlink.files.tables.cells.findings import Findings, Traced
from plantlink.files.tables.language.headings import HANDLING, PLACES
from plantlink.files.tables.layout.table import Table
from plantlink.files.tables.records import Record, records
from plantlink.model.duration import to_ms
from plantlink.model.parts import MOST_STATIONS

STATION_KEYS = (*PLACES, *HANDLING, "capacity", "rail", "exit_rail", "crossing", "available")

_TO = r" ?(?:[-\u2013\u2014…~\uff5e至]|\.\.\.?|to|bis|à|a) ?"
_RANGE = re.compile(rf"(\d{{1,9}}){_TO}(\d{{1,9}})", re.ASCII)
_SEPARATORS = re.compile(
    r" ?(?:,? (?:or|and|oder|und|u\.|ou|et|[oye]) |[,;/|+&、和或\uff0c\uff0f]) ?"
)
# Two numbers, or the date that a spreadsheet makes of a typed 5/6.
_NO_NUMBER = re.compile(r"\d(?:[^\w.-]+|_|\D* \D*|月)\d|^\d+[-. ]+[^\W\d]{3,4}\.?$")


@dataclass(eq=False)
class Entry(Traced):
    number: str
    name: str


class Stations:
    def __init__(self, findings: Findings) -> None:
        self.findings = findings
        self.entries: list[Entry] = []
        self.length_unit = ""
        self._by_number: dict[str, Entry] = {}
        self._by_name: dict[str, list[Entry]] = {}
        self._hints_left = 10  # a hint compares with every name

    def add(self, number: str, name: str, place: str) -> Entry:
        if len(self.entries) == MOST_STATIONS:
            raise InputError(Fault(place, f"more stations than the limit of {MOST_STATIONS}"))
        entry = Entry(number, name, places={"name": place})
        self.entries.append(entry)
        self._by_name.setdefault(name.casefold(), []).append(entry)
        if number or name.isdecimal():
            self._by_number.setdefault(_number_key(number or name), entry)
        return entry

    def numbered(self, number: str) -> Entry | None:
        return self._by_number.get(_number_key(number))

    def named(self, name: str) -> list[Entry]:
        """Letter case matters only where it alone tells stations apart."""
        alike = self._by_name.get(name.casefold(), [])
        return [entry for entry in alike if entry.name == name] or alike

    def one(self, text: str, *, by_number: bool = False) -> Entry | None:
        """The station that a name or number stands for. Raises ValueError if there are several."""
        numbered = self.numbered(text)
        if numbered and by_number:
            return numbered
        found = self.named(text)
        if numbered and numbered.number and numbered not in found:
            found = [*found, numbered]
        if len(found) > 1:
            raise ValueError(
                f"{text!r:.60} fits {len(found)} stations: give the number of each, "
                "in a column headed Station no."
            )
        return found[0] if found else numbered

    def pool(self, text: str, *, by_number: bool = False) -> list[Entry]:
        """One station, a range of numbers, or a list of either. Raises ValueError."""
        if entry := self.one(text, by_number=by_number):
            return [entry]
        pool = []
        for part in _SEPARATORS.split(text, MOST_STATIONS):
            if entry := self.one(part, by_number=by_number):
                pool.append(entry)
            elif ends := _RANGE.fullmatch(part):
                pool += self.between(ends[1], ends[2])
            else:
                raise self.unknown(part if pool else text)
            if len(pool) > len(self.entries):
                raise ValueError("the pool names a station twice")
        return pool

    def between(self, first: str, last: str) -> list[Entry]:
        for end in (first, last):
            if not self.numbered(end):
                raise ValueError(f"no station has the number {end!r:.60}")
        return [self._by_number[key] for key in in_range(first, last, list(self._by_number))]

    def unknown(self, text: str) -> ValueError:
        self._hints_left -= 1
        names = [entry.name for entry in self.entries] if self._hints_left >= 0 else []
        nearest = difflib.get_close_matches(text[:200], names, n=1)
        hint = f"; did you mean {nearest[0]!r}?" if nearest else ""
        return ValueError(f"unknown station {text!r:.60}{hint}")

    def describe(self, pool: list[Entry], here: Record) -> None:
        """Take a row's data. A station that is named again keeps its own, and must not differ."""
        table, keys = here.table, [key for key in STATION_KEYS if key in here.table.columns]
        self.length_unit = self.length_unit or table.length_unit
        if table.length_unit not in ("", self.length_unit):
            table.sheet.fault(f"give all positions in {self.length_unit}")
        for index, entry in enumerate(pool or [Entry("", "")]) if keys else ():
            values = here.values(keys, index, len(pool))
            for key in keys:
                entry.places.setdefault(key, place := here.place(key))
                if key in values and not entry.take(key, values[key], place):
                    cause = (
                        f"{entry.name or entry.number!r} already has the {key} "
                        f"{entry.values[key]} from {entry.places[key]}: make them agree or, if "
                        "these are two stations, name them apart or add a column Station no."
                    )
                    self.findings.fault(place, cause)

    def note_lookalikes(self) -> None:
        """A slip in the name of a station that is used again would make it a second one."""
        first: dict[float, Entry] = {}
        for entry in self.entries:
            if "position" in entry.values and not entry.number:
                other = first.setdefault(entry.values["position"], entry)
                if other is not entry:
                    text = (
                        f"{entry.name!r} has the position of {other.name!r}, but is read as "
                        "another station; if they are one, give them one name"
                    )
                    self.findings.note(entry.places["name"], text, kind="one position")

    def names(self) -> dict[Entry, str]:
        """The names in the line. One that repeats is told apart by its number, or else counted."""
        names = {}
        for entry in self.entries:
            alike = self._by_name[entry.name.casefold()]
            twins = [it for it in alike if it.name == entry.name and not it.number]
            mark = entry.number if len(alike) > 1 or not entry.name else ""
            mark = str(twins.index(entry) + 1) if len(twins) > 1 and not entry.number else mark
            names[entry] = f"{entry.name} {mark}".strip() if mark else entry.name
        return names

    def documents(self, handling: dict[str, float]) -> list[dict[str, Any]]:
        """`handling` has the times of the stations that give none of their own."""
        documents = [{"name": n, **handling, **entry.values} for entry, n in self.names().items()]
        for document in documents:
            if "drip" in document:
                document["lift"] = to_ms(document.get("lift", 0)) / 1000 + document.pop("drip")
                self.findings.note("", "dripping is added to the lift")
            if ends := [key for key in ("rail", "position") if f"exit_{key}" in document]:
                document["exit"] = {"rail": ""} | {k: document.pop(f"exit_{k}") for k in ends}
        return documents


def read_stations(table: Table, stations: Stations) -> None:
    for here in records(table):
        number, name = here.name("number"), here.name("name")
        key = "number" if number else "name"
        twins = [entry for entry in stations.named(name) if entry.name == name and not number]
        if twin := stations.numbered(number) if number else next(iter(twins), None):
            fix = "" if number else ": name them apart, or add a column headed Number"
            here.fault(f"{number or name!r:.60} is already in {twin.places['name']}{fix}", key)
        elif cell := here.cell(key):
            with table.sheet.checking(cell.row, cell.column):
                numbers = numbers_in(number) if re.match(r"\d+\b", number) else [number]
                stations.describe([stations.add(n, name, here.place(key)) for n in numbers], here)


def numbers_in(text: str) -> list[str]:
    """The tanks of "7", "5/6", "12, 13, 16" or "T5-T7". Raises ValueError."""
    numbers: list[str] = []
    parts = _SEPARATORS.split(re.sub(r"(?<=\d) (?=\d)", "/", text), MOST_STATIONS)
    for part in parts:
        if ends := re.fullmatch(rf"([A-Za-z]*)(\d{{1,9}}){_TO}\1?(\d{{1,9}})", part):
            numbers += (ends[1] + number for number in in_range(ends[2], ends[3]))
        else:
            prefix = re.match(r"[A-Za-z]*", parts[0] * part.isdecimal())
            numbers.append(f"{prefix and prefix[0]}{part}")
    pair = re.fullmatch(r"(\d{1,9})\.(\d{1,9})", text)  # as a spreadsheet stores a typed 5,6
    is_odd = len(parts) > 1 and not all(re.fullmatch(r"\D{0,5}\d+[A-Za-z#号]?", n) for n in numbers)
    is_odd = is_odd or any(map(_NO_NUMBER.search, numbers))
    if is_odd or (pair and int(pair[2]) == int(pair[1]) + 1 > 2):
        raise ValueError(f"{text!r:.60} may be several tanks: write them like 5/6, or one number")
    return numbers


def in_range(first: str, last: str, numbers: list[str] | None = None) -> list[str]:
    """The numbers from first to last, in order: all of them, or those among `numbers`."""
    low, high = _number_key(first), _number_key(last)
    if low == high:
        return [low]
    if not all(end.isdecimal() and len(end) < 10 for end in (low, high)) or int(low) > int(high):
        raise ValueError(f"{first:.20} to {last:.20} is not a rising range of station numbers")
    span = range(int(low), int(high) + 1)
    if numbers is None:
        return list(map(str, span[: MOST_STATIONS + 1]))
    return sorted((n for n in numbers if n.isdecimal() and int(n[:20]) in span), key=int)


def _number_key(number: str) -> str:
    """ "07", "7" and "7.0" are one number."""
    whole = re.fullmatch(r"0*(\d{1,9})(?:[.,]00?)?", number[:40], re.ASCII)
    return whole[1] if whole else number.casefold()
