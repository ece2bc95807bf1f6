"""Fits the source to a line: the sizes of its arrays, and the line's data as start values."""

import math
import re
from typing import Any

from plantlink.errors import Fault, InputError
from plantlink.kit.source import Source, Variable, read_source
from plantlink.model import Line
from plantlink.model.table import MOST_PARTS

MOST_ROWS = 8000  # with twice as many legs, a table's entries still fit an INT
STRING_BYTES = 80  # the shortest STRING of the dialects

_CYCLES_OF_ROWS = 16  # for more parts in a cycle, and for a changeover
_LARGEST = {"INT": 2**15 - 1, "DINT": 2**31 - 1, "TIME": 2**31 - 1}
_BYTES = {"BOOL": 1, "INT": 2, "STRING": STRING_BYTES + 2}  # any other takes 4


def rooms_for(line: Line, rows: int | None) -> dict[str, int]:
    if rows is None:
        rows = min(max(_CYCLES_OF_ROWS * line.move_count, 64), MOST_ROWS // 2)
    if not line.move_count <= rows <= MOST_ROWS:
        cause = f"must be from {line.move_count}, the moves of a cycle, to {MOST_ROWS}; not {rows}"
        raise InputError(Fault("rows", cause))
    stays = (recipe.route[not recipe.closed : -1] for recipe in line.recipes)
    held = {name for steps in stays for step in steps for name in step.stations}
    return {
        "station": len(line.stations),
        "step": sum(len(recipe.route) for recipe in line.recipes),
        "trip": len(line.stations) if line.travel else 1,
        "robot": len(line.fleet),
        "recipe": len(line.recipes),
        "row": rows,
        "leg": 2 * rows if len(line.fleet) > 1 else 1,
        "load": min(sum(line.station(name).capacity for name in held), MOST_PARTS)
        + len(line.fleet),
        "stay": max(256, 4 * line.move_count),
    }


def fitted_source(line: Line, rooms: dict[str, int]) -> Source:
    source, values = read_source(rooms), _values(line)
    members = next(u for u in source.units if u.name == "PlantlinkLine").sections["STRUCT"]
    for index, member in enumerate(members):
        given = values.get(member.name, [])
        listed = given if isinstance(given, list) else [given]
        if any(listed):
            members[index] = member._replace(start=tuple(_literal(member, v) for v in listed))
    return source


def retentive_bytes(source: Source) -> int:
    """Without the padding, which depends on the controller."""
    types = {unit.name: unit.sections["STRUCT"] for unit in source.units if unit.kind == "TYPE"}

    def size(variable: Variable) -> int:
        kind = variable.type
        each = sum(map(size, types[kind])) if kind in types else _BYTES.get(kind, 4)
        return each * math.prod(variable.sizes)

    return sum(map(size, source.shared["VAR_GLOBAL RETAIN"]))


def _values(line: Line) -> dict[str, Any]:
    stations, robots, recipes = line.stations, line.robots, line.recipes
    steps = [step for recipe in recipes for step in recipe.route]
    rails = ["", *filter(None, line.rails)]
    lowest = [min(line.station_index[name] for name in step.stations) + 1 for step in steps]
    pools = {n: low for s, low in zip(steps, lowest, strict=True) if s.stations[1:] for n in s.pool}
    values = {
        "name": line.name,
        "clearance": line.clearance,
        "carriers": line.carriers,
        "rail_name": rails[1:],
        "station_count": len(stations),
        "station_name": [station.name for station in stations],
        "station_rail": [rails.index(station.rail) for station in stations],
        **{k: [getattr(s, k) for s in stations] for k in ("position", "across", "capacity")},
        **{k: [getattr(s, f"{k}_ms") for s in stations] for k in ("lift", "lower", "crossing")},
        "pool": [pools.get(station.name) for station in stations],
        "exit_rail": [station.exit and rails.index(station.exit.rail) for station in stations],
        "exit_position": [station.exit and station.exit.position for station in stations],
        "unavailable": [not station.available for station in stations],
        "step_count": len(steps),
        "step_station": lowest,
        "min_dwell": [step.min_ms for step in steps],
        "max_dwell": [-1 if step.max_ms is None else step.max_ms for step in steps],
        "target_dwell": [step.target_ms for step in steps],
        "move_time": [-1 if step.move_ms is None else step.move_ms for step in steps],
        "travel": [ms for row in line.travel.empty_ms for ms in row] if line.travel else [-1],
    }
    if [(recipe.name, recipe.parts) for recipe in recipes] != [("", 1)]:
        values["recipe_count"] = len(recipes)
        values["recipe_name"] = [recipe.name for recipe in recipes]
        values["recipe_steps"] = [len(recipe.route) for recipe in recipes]
        values["recipe_parts"] = [recipe.parts for recipe in recipes]
    rates = ("speed", "loaded_speed", "acceleration")
    if len(robots) == 1 and not (robots[0].rail or robots[0].range or robots[0].across_speed):
        values |= {"robot_name": robots[0].name, "delay": robots[0].delay_ms}
        return values | {rate: getattr(robots[0], rate) for rate in rates}
    return values | {
        "robot_count": len(robots),
        "robot_names": [robot.name for robot in robots],
        "robot_rail": [rails.index(robot.rail) for robot in robots],
        **{f"robot_{k}": [getattr(r, k) for r in robots] for k in (*rates, "across_speed")},
        "robot_delay": [robot.delay_ms for robot in robots],
        "robot_low": [robot.range and robot.range[0] for robot in robots],
        "robot_high": [robot.range and robot.range[1] for robot in robots],
    }


def _literal(member: Variable, value: Any) -> str:
    """None gives the type's zero."""
    place, kind = f"line.{member.name}", member.type
    if kind == "STRING":
        return _quoted(place, value)
    if kind == "BOOL":
        return "TRUE" if value else "FALSE"
    if kind == "REAL":
        digits, _, exponent = repr(float(value or 0)).partition("e")
        return digits + ".0" * ("." not in digits) + (exponent and f"E{exponent}")
    if (value or 0) > _LARGEST[kind]:
        raise InputError(
            Fault(place, f"{value} is more than the {_LARGEST[kind]} of a PLC's {kind}")
        )
    return f"T#{value or 0}MS" if kind == "TIME" else str(value or 0)


def _quoted(place: str, text: str) -> str:
    """Only harmless characters stand for themselves, so a name cannot end the string.

    A PLC's STRING is Windows-1252 as a rule. plantlink reads that, and UTF-8.
    """
    data, single_bytes = text.encode(errors="replace"), text.encode("cp1252", errors="replace")
    if single_bytes.decode("cp1252") == text and "\ufffd" in single_bytes.decode(errors="replace"):
        data = single_bytes
    if len(data) > STRING_BYTES or 0 in data:
        cause = f"{text!r} does not fit a PLC's STRING: up to {STRING_BYTES} bytes, none of them 0"
        raise InputError(Fault(place, cause))
    # STruCpp would read a hexadecimal digit as part of the escape before it.
    escaped = re.sub(rb"[^\w .+-][0-9A-Fa-f]*", lambda m: b"$%02X" * len(m[0]) % (*m[0],), data)
    return f"'{escaped.decode()}'"
