"""A line from tables, with the model's faults traced back to their cells."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from plantlink.errors import Fault, InputError
from plantlink.files.disk import read_bytes
from plantlink.files.options import Options, build_line
from plantlink.files.spreadsheets import TABLE_SUFFIXES
from plantlink.files.tables.cells.findings import Findings
from plantlink.files.tables.language.headings import NO_KEYS, read_heading
from plantlink.files.tables.language.vocabulary import MILLIMETRES
from plantlink.files.tables.layout.margins import read_margins
from plantlink.files.tables.layout.regions import Layout, lay_out
from plantlink.files.tables.layout.sources import Sources, open_tables
from plantlink.files.tables.layout.units import settle_units
from plantlink.files.tables.recipes import RecipeRows, split_recipes
from plantlink.files.tables.route import read_route
from plantlink.files.tables.settings import Settings
from plantlink.files.tables.stations import Stations, read_stations
from plantlink.files.tables.summary import summary
from plantlink.files.tables.travel import read_travel
from plantlink.model import Line
from plantlink.model.document import Document
from plantlink.model.parts import MOST_RECIPES

_HOIST_SPEEDS = (10, 20_000)  # mm/s; a speed outside them is in another unit than the positions


def read_tables(data: bytes, path: Path, options: Options) -> Line:
    """A line that one CSV file or one workbook holds."""
    with _collecting(options) as findings:
        name = path.stem[:200].encode(errors="replace").decode()  # a path need not be Unicode
        return _Reading({"name": name}, findings).line(open_tables(data, "route", findings))


def read_named_tables(document: Document, files: dict[str, Path], options: Options) -> Line:
    """A line whose document leaves its stations, route or travel times to `files`."""
    with _collecting(options) as findings:
        sources: Sources = {}
        for kind, file in files.items():
            try:
                if file.suffix.lower() not in TABLE_SUFFIXES:
                    raise InputError("expected a list, or the name of a CSV or XLSX file")
                sources |= open_tables(read_bytes(file), kind, findings, file)
            except InputError as error:
                findings.faults += error.within(f"{kind} ({file})").faults
        if findings.faults:
            raise InputError
        return _Reading(document, findings).line(sources)


@contextmanager
def _collecting(options: Options) -> Iterator[Findings]:
    for meaning in options.columns.values():
        if meaning != "ignore" and read_heading(meaning).key in NO_KEYS:
            cause = f"{meaning!r:.60} is no heading: use one like station, min, 'max (s)' or ignore"
            raise InputError(Fault("--column", cause))
    findings = Findings(options, {*options.columns, *options.ignore})
    try:
        yield findings
    except InputError as error:
        raise InputError(*findings.faults, *error.faults) from None


class _Reading:
    """Fills a document from tables, and remembers where each value came from."""

    def __init__(self, document: Document, findings: Findings) -> None:
        self.document, self.findings = document, findings
        self.stations = Stations(findings)
        self.recipes: list[RecipeRows] = []

    def line(self, sources: Sources) -> Line:
        findings = self.findings
        layouts = self._read(sources)
        for name in sorted(findings.unmatched - {"fonts"}):
            option = "--column" if name in findings.options.columns else "--ignore"
            findings.fault(option, f"nothing goes by {name!r:.60}; in a workbook, write Sheet!B2")
        try:
            line = build_line(self.document, findings.options)
        except InputError as error:
            reported = {fault.place for fault in findings.faults}
            faults = dict.fromkeys(self._traced(fault) for fault in error.faults)
            raise InputError(*(fault for fault in faults if fault.place not in reported)) from None
        self._check_speeds(line)
        if findings.faults:
            raise InputError
        for text in summary(layouts, self.settings, line, self.stations.length_unit):
            findings.options.summarize(text)
        return line

    def _read(self, sources: Sources) -> list[Layout]:
        document, findings, stations = self.document, self.findings, self.stations
        layouts = [
            layout
            for kind in ("stations", "route")
            for sheet in sources.get(kind, ())
            for layout in lay_out(sheet, kind)
        ]
        if findings.faults or not all(layout.tables for layout in layouts):
            raise InputError
        settings = [it for s in sources.get("settings", ()) for it in read_margins(s, s.rows)]
        for layout in layouts:  # a sheet of tables speaks only for itself
            beside = (other for other in layouts if other.sheet.label == layout.sheet.label)
            settle_units(layout.tables, [*settings, *(it for s in beside for it in s.settings)])
        settings += (it for layout in layouts for it in layout.settings)
        if "stations" in document and "stations" not in sources:
            self._take_stations(document["stations"])
        for table in (it for layout in layouts for it in layout.tables if it.kind == "stations"):
            read_stations(table, stations)
        routes = [layout for layout in layouts if layout.tables[-1].kind == "route"]
        self.recipes = recipes = self._read_routes(routes)
        if "route" in sources and not recipes:
            raise InputError(Fault(layouts[-1].sheet.label, "a route needs at least two steps"))
        self.settings = Settings(settings, stations.length_unit, findings)
        self.settings.fill(document)
        document["stations"] = stations.documents(self.settings.handling)
        if recipes:
            self._write_routes(recipes)
        for sheet in sources.get("travel", ()):
            document["travel"] = {"empty": read_travel(sheet, stations)}
        return layouts

    def _read_routes(self, layouts: list[Layout]) -> list[RecipeRows]:
        findings, defines = self.findings, not self.stations.entries
        recipes = [recipe for layout in layouts for recipe in split_recipes(layout)]
        recipes = [recipe for recipe in recipes if not findings.ignores(recipe.name)]
        for recipe in recipes[MOST_RECIPES:]:
            raise InputError(Fault(recipe.place, f"more recipes than the limit of {MOST_RECIPES}"))
        for recipe in recipes:
            recipe.steps = read_route(recipe.rows, self.stations, defines=defines)
            if len(recipe.steps) < 2:
                raise InputError(Fault(recipe.place, "a route needs at least two steps"))
            ends = [{it.rows[at].station for it in (recipes[0], recipe)} for at in (0, -1)]
            if not recipe.is_named and min(map(len, ends)) > 1:
                cause = (
                    "may be a recipe, but shares neither end with the first: call it Recipe "
                    f"{recipe.name:.40}, or give --ignore {recipe.name!r:.40}"
                )
                findings.fault(recipe.place, cause)
        if defines:
            self.stations.note_lookalikes()
        return recipes

    def _write_routes(self, recipes: list[RecipeRows]) -> None:
        names, entries = self.stations.names(), list[Document]()
        for recipe in recipes:
            route = [
                # The model calls a step without a station unknown, in the cell already reported.
                {"station": [names[it] for it in step.pool] or f"?{step.row}", **step.values}
                for step in recipe.steps
            ]
            entries.append({"name": recipe.name or f"Recipe {len(entries) + 1}", "route": route})
            if recipe.parts and (parts := self.settings.value(recipe.parts, [])) is not None:
                entries[-1]["parts"] = parts
        if len(recipes) == 1 and not (recipes[0].is_named and recipes[0].parts and recipes[0].name):
            entries[0]["name"] = ""  # a title alone makes no line of format 2
        if "recipes" not in self.document:
            self.document.pop("route", None)
        self.document["recipes"] = entries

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
        place, cause, robots = fault.place, fault.cause, self.settings.robots
        match fault.path:
            case ("recipes", int(at), "route", int(index), *rest) if self.recipes:
                step = (steps := self.recipes[at].steps)[index]
                key = rest[0] if rest else cause.split()[0]
                place = step.places.get(str(key), step.places["station"])
                if other := re.search(r"with step (\d+): two steps", cause):
                    row = steps[int(other[1]) % len(steps)].row
                    cause = cause.replace(other[0], f"with the step in row {row}: two steps")
                if cause.endswith("max 0 s"):
                    cause += ": for no maximum, leave the cell empty"
            case ("recipes", int(at), *rest) if self.recipes:
                parts = self.recipes[at].parts if rest == ["parts"] else None
                place = parts.sheet.at(parts.value) if parts else self.recipes[at].place
            case ("stations", int(index), key, *_):
                places = self.stations.entries[index].places
                if key == "position" and key not in places:
                    cause = "the line needs a column Position, or a table of travel times"
                    return Fault("", f"{cause}; name one as in --column B=position")
                place = places.get("exit_rail" if key == "exit" else str(key), places["name"])
                cause = cause.replace("travel.empty matrix", "table of travel times")
            case ("robots", int(index), *rest) if robots:
                places = robots[index].places
                if rest and rest[0] not in places:
                    cause = f"{str(rest[0]).replace('_', ' ').capitalize()}: {cause}"
                place = places.get(str(rest[0]) if rest else "range", next(iter(places.values())))
            case ("robots",) if "speed" in cause:
                place = self.settings.line.places.get("speed", "")
                cause = "the robot needs a speed: give --speed, or add a table of travel times"
            case ("clearance" | "carriers" as key,):
                place = self.settings.line.places.get(key, f"a cell labelled {key.title()}")
        return Fault(place, cause)

    def _check_speeds(self, line: Line) -> None:
        if line.travel or (unit := self.stations.length_unit) == "":
            return
        for what in ("speed", "loaded_speed"):
            for speed in {getattr(robot, what) for robot in line.robots} - {None}:
                if not _HOIST_SPEEDS[0] <= speed * MILLIMETRES[unit] <= _HOIST_SPEEDS[1]:
                    cause = (
                        f"positions are in {unit}, so the {what.replace('_', ' ')} would be "
                        f"{speed:g} {unit}/s: give it in {unit}/s or, if that is meant, take the "
                        "unit off the positions"
                    )
                    self.findings.fault("", cause)
        if unit != "m" and not self.findings.faults:
            self.findings.note("", f"positions are in {unit}, so speeds are in {unit}/s")
