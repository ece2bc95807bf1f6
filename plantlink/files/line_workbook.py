"""A line as a workbook that reads back to the same line."""

import json
import re

from plantlink.errors import InputError
from plantlink.files.limits import MOST_ROWS
from plantlink.files.spreadsheets import Rows, workbook_bytes
from plantlink.files.tables.cells.sheet import DASHES, text_value
from plantlink.files.tables.language.labels import is_total, setting_key
from plantlink.files.tables.language.vocabulary import meanings
from plantlink.files.tables.layout.sources import HELP_SHEET
from plantlink.model import Line
from plantlink.model.parts import Recipe

_Cell = str | float | None
_STEP_TIMES = ("Min (s)", "Max (s)", "Target (s)", "Move (s)")


def line_workbook(line: Line, *, help_text: str = "") -> bytes:
    """With a `help_text`, it is one to fill in. A line of format 1 keeps that format's layout."""
    document = line.to_document()
    is_plant, is_route = document["format"] > 1, "route" in document
    sheets: dict[str, Rows] = {}
    for number, recipe in enumerate(line.recipes, 1):
        title = f"Recipe {recipe.name}"
        is_word = re.fullmatch(r"[^\W\d]\w{0,20}", recipe.name)
        is_plain = is_word and meanings(title) <= {"route", "to"}
        if not is_plain or title.lower() in map(str.lower, sheets):
            title = f"Recipe {number}"
        head: Rows = [["Recipe name", _name(recipe.name)], ["Parts per cycle", recipe.parts], []]
        steps = _route(recipe, is_plant)
        sheets["Route" if is_route else title] = steps if is_route else [*head, *steps]
    sheets["Stations"] = _stations(line, is_plant)
    if is_plant and line.robots:
        sheets["Robots"] = _robots(line)
    sheets["Line"] = _settings(line, document["format"])
    if line.travel:
        names = [_name(station.name) for station in line.stations]
        sheets["Travel"] = [
            ["From \\ To (s)", *names],
            *([a, *map(_seconds, row)] for a, row in zip(names, line.travel.empty_ms, strict=True)),
        ]
    if help_text:
        sheets[HELP_SHEET] = [[text] for text in help_text.splitlines()]
    return workbook_bytes(sheets, typed_as_text=_STEP_TIMES if help_text else ())


def _route(recipe: Recipe, is_plant: bool) -> Rows:
    rows: list[list[_Cell]] = [["Step", "Station", *_STEP_TIMES]]
    for index, step in enumerate(recipe.route):
        times = [_seconds(ms) for ms in (step.min_ms, step.max_ms, step.target_ms, step.move_ms)]
        rows += [[index, _name(name), *times] for name in step.stations]
    if len(rows) > MOST_ROWS:
        raise InputError(f"the pools need more than a sheet's {MOST_ROWS:,} rows: write TOML")
    return rows if is_plant else [row[:4] + row[5:] for row in rows]


def _stations(line: Line, is_plant: bool) -> Rows:
    header: list[_Cell] = ["Station", "Position", "Lift (s)", "Lower (s)", "Capacity", "Available"]
    rows = [[*header, "Rail", "Across", "Exit rail", "Exit position", "Crossing (s)"]]
    for it in line.stations:
        shuttle = (_name(it.exit.rail), _exact(it.exit.position)) if it.exit else (None, None)
        rows.append(
            [
                *(_name(it.name), _exact(it.position), *map(_seconds, (it.lift_ms, it.lower_ms))),
                *(it.capacity, "yes" if it.available else "no", _name(it.rail)),
                *(_exact(it.across or None), *shuttle, _seconds(it.crossing_ms or None)),
            ]
        )
    return rows if is_plant else [row[:5] for row in rows]


def _robots(line: Line) -> Rows:
    header: list[_Cell] = ["Robot name", "Speed", "Loaded speed", "Acceleration", "Delay (s)"]
    rows = [[*header, "Rail", "Range from", "Range to", "Across speed"]]
    for it in line.robots:
        rates = map(_exact, (it.speed, it.loaded_speed, it.acceleration))
        reach = map(_exact, (*(it.range or (None, None)), it.across_speed))
        rows.append([_name(it.name), *rates, _seconds(it.delay_ms), _name(it.rail), *reach])
    return rows


def _settings(line: Line, version: int) -> Rows:
    robot, per = line.fleet[0], "In the positions' unit per second"
    of_one_robot: Rows = [
        ["Robot name", _name(robot.name) if line.robots else None],
        ["Speed", _exact(robot.speed), f"{per}; not needed with a sheet Travel"],
        ["Loaded speed", _exact(robot.loaded_speed), "With a part; if empty, the same"],
        ["Acceleration", _exact(robot.acceleration), f"{per} squared; if empty, instant"],
        ["Delay (s)", _seconds(robot.delay_ms or None), "How much longer any trip may take"],
    ]
    of_a_plant: Rows = [
        ["Clearance", _exact(line.clearance), "The least distance between robots on one rail"],
        ["Carriers", line.carriers, "The most that the line has; if empty, no limit"],
    ]
    return [
        ["Setting", "Value", "Meaning"],
        ["Line name", _name(line.name) or '""'],
        *(of_one_robot if version == 1 else of_a_plant),
        ["Format", version, "The version of this layout; leave it as it is"],
    ]


def _seconds(ms: int | None) -> float | None:
    return None if ms is None else ms / 1000


def _exact(number: float | None) -> str | float | None:
    """openpyxl writes 16 digits, and a float may need 17."""
    return number if number is None or float(f"{number:.16g}") == number else repr(number)


def _name(name: str) -> str:
    """In quotes, if the reader would tidy the name or take it for something else."""
    special = name.startswith(('"', "# ")) or name in DASHES or not name.isprintable()
    if text_value(name) == name and not (special or is_total(name) or setting_key(name)):
        return name
    return json.dumps(name).replace("  ", " \\u0020")
