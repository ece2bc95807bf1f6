"""A line as a workbook that reads back to the same line."""

import json

from plantlink.errors import InputError
from plantlink.files.limits import MOST_ROWS
from plantlink.files.spreadsheets import Rows, workbook_bytes
from plantlink.files.tables.rows import is_total
from plantlink.files.tables.sheet import DASHES, text_value
from plantlink.files.tables.sources import HELP_SHEET
from plantlink.model import Line

_STEP_TIMES = ("Min (s)", "Max (s)", "Move (s)")


def line_workbook(line: Line, *, help_text: str = "") -> bytes:
    """With a `help_text`, it is one to fill in."""
    sheets = {"Route": _route(line), "Stations": _stations(line), "Line": _settings(line)}
    if line.travel:
        names = [_name(station.name) for station in line.stations]
        sheets["Travel"] = [
            ["From \\ To (s)", *names],
            *([a, *map(_seconds, row)] for a, row in zip(names, line.travel.empty_ms, strict=True)),
        ]
    if help_text:
        sheets[HELP_SHEET] = [[text] for text in help_text.splitlines()]
    return workbook_bytes(sheets, typed_as_text=_STEP_TIMES if help_text else ())


def _route(line: Line) -> Rows:
    rows: list[list[str | float | None]] = [["Step", "Station", *_STEP_TIMES]]
    for index, step in enumerate(line.route):
        times = [_seconds(ms) for ms in (step.min_ms, step.max_ms, step.move_ms)]
        rows += [[index, _name(name), *times] for name in step.stations]
    if len(rows) > MOST_ROWS:
        raise InputError(f"the pools need more than a sheet's {MOST_ROWS:,} rows: write TOML")
    return rows


def _stations(line: Line) -> Rows:
    rows: list[list[str | float | None]] = [
        ["Station", "Position", "Lift (s)", "Lower (s)", "Capacity"]
    ]
    for station in line.stations:
        handling = (_seconds(station.lift_ms), _seconds(station.lower_ms))
        rows.append([_name(station.name), _exact(station.position), *handling, station.capacity])
    return rows


def _settings(line: Line) -> Rows:
    robot, per = line.robot, "In the positions' unit per second"
    return [
        ["Setting", "Value", "Meaning"],
        ["Line name", _name(line.name)],
        ["Robot name", _name(robot.name) if line.robots else None],
        ["Speed", _exact(robot.speed), f"{per}; not needed with a sheet Travel"],
        ["Loaded speed", _exact(robot.loaded_speed), "With a part; if empty, the same"],
        ["Acceleration", _exact(robot.acceleration), f"{per} squared; if empty, instant"],
        ["Delay (s)", _seconds(robot.delay_ms or None), "How much longer any trip may take"],
        ["Format", line.to_document()["format"], "The version of this layout; leave it as it is"],
    ]


def _seconds(ms: int | None) -> float | None:
    return None if ms is None else ms / 1000


def _exact(number: float | None) -> str | float | None:
    """openpyxl writes 16 digits, and a float may need 17."""
    return number if number is None or float(f"{number:.16g}") == number else repr(number)


def _name(name: str) -> str:
    """In quotes, if the reader would tidy the name or take it for something else."""
    special = (
        name.startswith(('"', "# ")) or name in DASHES or is_total(name) or not name.isprintable()
    )
    if text_value(name) == name and not special:
        return name
    return json.dumps(name).replace("  ", " \\u0020")
