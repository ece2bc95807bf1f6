"""The line's and the robots' values, from the labelled figures of all its sheets."""

import re
from typing import Any

from plantlink.files.tables.cells.findings import Findings, Traced
from plantlink.files.tables.cells.sheet import DASHES
from plantlink.files.tables.language.headings import HANDLING, Heading, read_heading
from plantlink.files.tables.language.labels import NAMES
from plantlink.files.tables.language.numbers import Numbers, plain_text
from plantlink.files.tables.language.times import Times
from plantlink.files.tables.language.vocabulary import MILLIMETRES, meanings, rate_in, words
from plantlink.files.tables.layout.margins import Setting
from plantlink.files.tables.layout.units import stated_unit
from plantlink.model.document import Document

RATES = ("speed", "loaded_speed", "across_speed", "acceleration")
_OF_THE_LINE = ("line", "format", "clearance", "carriers", *HANDLING)
_FASTEST = 5000  # mm/s; a plain number above it is in another unit, such as m/min


class Settings:
    def __init__(self, settings: list[Setting], length_unit: str, findings: Findings) -> None:
        """A value may be repeated, as above each recipe, but it must not differ."""
        self._length_unit, self._findings, self.line = length_unit, findings, Traced()
        self._statements = [it for it in settings if it.key == "unit"]
        settings = [it for it in settings if it.key not in ("unit", "caption", "recipe", "parts")]
        rows = {(it.sheet.label, it.record) for it in settings if it.key not in _OF_THE_LINE}
        tables = [label for label, record in rows if record]
        several = sorted(row for row in rows if row[1] and tables.count(row[0]) > 1)
        robots = {row: Traced() for row in several} or ({("", 0): Traced()} if rows else {})
        for setting in settings:
            key, place = setting.key, setting.sheet.at(setting.value)
            if key == "label":
                is_line = "line" in meanings(setting.sheet.label) and not setting.record
                key = "line" if is_line else "name"
            own = robots.get((setting.sheet.label, setting.record))
            owners = [self.line] if key in _OF_THE_LINE else [own] if own else robots.values()
            self.line.places.setdefault(key, place)
            if (value := self.value(setting, settings)) is None:
                continue
            for owner in owners:
                if not owner.take(key, value, place):
                    cause = f"differs from {owner.places[key]}: make them agree, or give "
                    option = setting.sheet.option("ignore", setting.value.row)
                    self._findings.fault(place, cause + option)
        self.robots = [robot for robot in robots.values() if robot.values]
        for robot in self.robots:
            if ends := [robot.values.pop(end) for end in ("low", "high") if end in robot.values]:
                robot.values["range"] = ends
                robot.places["range"] = robot.places.get("low") or robot.places["high"]

    def fill(self, document: Document) -> None:
        """What a line file says of the robots goes first."""
        for key in self.line.values.keys() - HANDLING:
            document["name" if key == "line" else key] = self.line.values[key]
        if self.robots and document.get("robots"):
            place = min(self.robots[0].places.values())
            self._findings.note(place, "ignored, since the line file describes the robots")
            self.robots = []
        elif self.robots:
            document["robots"] = [robot.values for robot in self.robots]

    @property
    def handling(self) -> dict[str, float]:
        return {key: self.line.values[key] for key in HANDLING if key in self.line.values}

    def value(self, setting: Setting, others: list[Setting]) -> Any:
        """None for one that is at fault."""
        key, sheet, cell = setting.key, setting.sheet, setting.value
        numbers = Times(sheet, (it.value for it in others if it.sheet is sheet))
        with sheet.checking(cell.row, cell.column):
            if key in NAMES:
                return cell.name
            if cell.text in DASHES:
                return None
            if key in RATES:
                return self._rate(setting, numbers)
            heading = read_heading(setting.label.text)
            cell = cell._replace(unit=cell.unit or " ".join(words(setting.unit)))
            if key in ("clearance", "low", "high"):
                return numbers.length(cell, heading.unit, self._length_unit)
            if key in ("format", "carriers", "parts"):
                number = numbers.read(cell)[0]
                return number if number % 1 else int(number)
            heading = stated_unit(key, Heading(key, heading.unit, heading.clock), self._statements)
            if "m" in (heading.unit, cell.unit or cell.text[-1:]):
                option = sheet.option("ignore", cell.row)
                raise ValueError(f"may be a length or minutes: write s or min, or give {option}")
            doubt = heading.doubt or sheet.doubt
            return numbers.seconds(cell, heading._replace(doubt=doubt and f"{doubt}: add one"))
        return None

    def _rate(self, setting: Setting, numbers: Numbers) -> float:
        """A speed or acceleration in the positions' unit and seconds."""
        cell, key, length_unit = setting.value, setting.key, self._length_unit
        text = plain_text(cell) if isinstance(cell.value, str) else ""
        if found := re.fullmatch(r"([\d.,' ]*\d) ?([^\d\s.,e].*)", text):
            cell = cell._replace(value=found[1], unit=found[2])
        number, unit = numbers.read(cell)
        label, power = setting.label.text, 2 if key == "acceleration" else 1
        units = [unit, setting.unit, label if rate_in(label) else read_heading(label).unit]
        if not any(units) and power == 1:
            units = [it.unit for it in self._statements if "speed" in it.unit_of]
        if not (rates := {rate_in(text) for text in units if text}):
            is_odd = power == 1 and number * MILLIMETRES.get(length_unit, 0) > _FASTEST
            if (is_odd or setting.sheet.doubt) and not self._findings.options.robot.get(key):
                fix = f"add its unit, or give --{key.replace('_', '-')}"
                raise ValueError(f"{number:g} may not be in {length_unit or 'm'}/s: {fix}")
            return number
        if len(rates) > 1 or not (rate := rates.pop()) or rate[1] != power:
            examples = "m/s² or mm/s²" if power == 2 else "m/s, m/min or fpm"
            shown = " ".join(filter(None, units))
            raise ValueError(f"{shown!r:.40} is not a unit for this: use one like {examples}")
        if not length_unit:
            raise ValueError(
                "has a unit, but the positions have none: add it to their heading, "
                "or give one as in --column 'Position=position (m)'"
            )
        return float(f"{number * rate[0] / MILLIMETRES[length_unit]:.12g}")
