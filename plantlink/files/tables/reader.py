"""A line from tables, with the model's faults traced back to their cells."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from plantlink.errors import Fault, InputError
from plantlink.files.disk import read_bytes
from plantlink.files.limits import MOST_FAULTS
from plantlink.files.notes import Notify
from plantlink.files.options import RobotOptions, build_line
from plantlink.files.spreadsheets import TABLE_SUFFIXES
from plantlink.files.tables.header import Table, find_table, note_unused
from plantlink.files.tables.route import StepEntry, read_route
from plantlink.files.tables.settings import Settings, read_settings, robot_rows
from plantlink.files.tables.sheet import Findings, TooManyFaultsError
from plantlink.files.tables.sources import Sources, open_tables
from plantlink.files.tables.stations import Stations, read_stations
from plantlink.files.tables.travel import read_travel
from plantlink.files.tables.vocabulary import MILLIMETRES
from plantlink.model import Line
from plantlink.model.document import Document

_HOIST_SPEEDS = (10, 20_000)  # mm/s; a speed outside them is in another unit than the positions


def read_tables(data: bytes, path: Path, options: RobotOptions, notify: Notify) -> Line:
    """A line that one CSV file or one workbook holds."""
    with _collecting(notify) as findings:
        sources = open_tables(data, "route", findings)
        name = path.stem[:200].encode(errors="replace").decode()  # a path need not be Unicode
        return _Reading({"name": name}, findings).line(sources, options)


def read_named_tables(
    document: Document, files: dict[str, Path], options: RobotOptions, notify: Notify
) -> Line:
    """A line whose document leaves its stations, route or travel times to `files`."""
    with _collecting(notify) as findings:
        sources: Sources = {}
        for kind, file in files.items():
            try:
                if file.suffix.lower() not in TABLE_SUFFIXES:
                    raise InputError("expected a list, or the name of a CSV or XLSX file")
                sources[kind] = open_tables(read_bytes(file), kind, findings, file)[kind]
            except InputError as error:
                findings.faults += error.within(f"{kind} ({file})").faults
        if findings.faults:
            raise InputError
        return _Reading(document, findings).line(sources, options)


@contextmanager
def _collecting(notify: Notify) -> Iterator[Findings]:
    findings = Findings(notify)
    try:
        yield findings
    except TooManyFaultsError:
        raise InputError(*findings.faults, f"stopped after {MOST_FAULTS} faults") from None
    except InputError as error:
        raise InputError(*findings.faults, *error.faults) from None


class _Reading:
    """Fills a document from tables, and remembers where each value came from."""

    def __init__(self, document: Document, findings: Findings) -> None:
        self.document, self.findings = document, findings
        self.stations = Stations(findings)
        self.steps: list[StepEntry] = []
        self.settings = Settings()

    def line(self, sources: Sources, options: RobotOptions) -> Line:
        self._read(sources)
        try:
            line = build_line(self.document, options, self.findings.notify)
        except InputError as error:
            reported = {fault.place for fault in self.findings.faults}
            faults = dict.fromkeys(self._traced(fault) for fault in error.faults)
            raise InputError(*(fault for fault in faults if fault.place not in reported)) from None
        self._check_speeds(line)
        if self.findings.faults:
            raise InputError
        return line

    def _read(self, sources: Sources) -> None:
        document, findings, stations = self.document, self.findings, self.stations
        kinds = [kind for kind in ("stations", "route") if kind in sources]
        tables = {kind: find_table(sources[kind](), kind, findings) for kind in kinds}
        if None in tables.values():
            raise InputError
        written_out = "stations" in document and "stations" not in sources
        if written_out:
            self._take_stations(document["stations"])
        if table := tables.get("stations"):
            read_stations(table, stations)
            if not stations.entries:
                raise InputError(Fault(table.sheet.label, "the table has no stations"))
        if table := tables.get("route"):
            defines = not written_out and "stations" not in sources
            self.steps = read_route(table, stations, defines_stations=defines)
            if len(self.steps) < 2:
                raise InputError(Fault(table.sheet.label, "a route needs at least two steps"))
            if defines:
                stations.note_lookalikes()
            names = stations.names()
            document["route"] = [
                # The model calls a step without a station unknown, in the cell already reported.
                {"station": [names[entry] for entry in step.pool] or f"?{step.row}", **step.values}
                for step in self.steps
            ]
        for table in filter(None, tables.values()):
            note_unused(table, findings)
        document["stations"] = stations.documents()
        if "travel" in sources:
            document["travel"] = {"empty": read_travel(sources["travel"](), stations)}
        self._read_robot(sources, tables.get("route"))

    def _read_robot(self, sources: Sources, route: Table | None) -> None:
        """From its own sheet or, where nothing else describes it, from above the route."""
        sheet = sources["settings"]() if "settings" in sources else None
        if route and (above := robot_rows(route)).rows:
            place = above.place(min(above.rows))
            if sheet or "robots" in self.document:
                self.findings.note(place, "ignored, since the robot is described elsewhere")
            else:
                self.findings.note(place, "the robot's values are read from above the header")
                sheet = above
        if sheet:
            self.settings = read_settings(sheet, self.stations.length_unit, self.findings)
            self.document |= self.settings.line
            self.document["robots"] = [self.settings.robot] if self.settings.robot else []

    def _take_stations(self, written: Any) -> None:
        """Stations that the line file lists itself. They are checked on a stand-in route."""
        try:
            Line.from_document({"stations": written, "route": []})
        except InputError as error:
            if faults := [fault for fault in error.faults if fault.path[:1] == ("stations",)]:
                raise InputError(*faults) from None
        for index, station in enumerate(written):
            entry = self.stations.add("", station["name"], f"station {index + 1}")
            entry.values = {key: value for key, value in station.items() if key != "name"}
            entry.places |= dict.fromkeys(entry.values, entry.places["name"])

    def _traced(self, fault: Fault) -> Fault:
        place, cause = fault.place, fault.cause
        match fault.path:
            case ("route", int(index), *rest) if self.steps:
                step = self.steps[index]
                key = rest[0] if rest else "min" if cause.startswith("min") else "move"
                place = step.places.get(str(key), step.places["station"])
                cause = re.sub(r"with step (\d+):", self._row_of_step, cause)
                if cause.endswith("max 0 s"):
                    cause += ": for no maximum, leave the cell empty"
            case ("stations", int(index), key, *_):
                places = self.stations.entries[index].places
                if key == "position" and key not in places:
                    return Fault("", "the line needs a column Position, or a table of travel times")
                place = places.get(str(key), places["name"])
                cause = cause.replace("travel.empty matrix", "table of travel times")
            case ("robots", 0, str(key)) if not place.startswith("--"):
                place = self.settings.places.get(key, place)
            case ("robots",) if "speed" in cause:
                place = self.settings.places.get("speed", "")
                cause = "the robot needs a speed: give --speed, or add a table of travel times"
        return Fault(place, cause)

    def _row_of_step(self, found: re.Match[str]) -> str:
        return f"with the step in row {self.steps[int(found[1]) % len(self.steps)].row}:"

    def _check_speeds(self, line: Line) -> None:
        if line.travel or (unit := self.stations.length_unit) == "":
            return
        speeds = {"speed": line.robot.speed, "loaded speed": line.robot.loaded_speed}
        for what, speed in speeds.items():
            if speed and not _HOIST_SPEEDS[0] <= speed * MILLIMETRES[unit] <= _HOIST_SPEEDS[1]:
                cause = (
                    f"positions are in {unit}, so the {what} would be {speed:g} {unit}/s: give it "
                    f"in {unit}/s or, if that is meant, take the unit off the positions"
                )
                self.findings.fault("", cause)
        if unit != "m" and not self.findings.faults:
            self.findings.note("", f"positions are in {unit}, so speeds are in {unit}/s")
