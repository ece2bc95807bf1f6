"""From the values of the line's tags, laid over a base line, to a Line."""

from collections.abc import Mapping
from itertools import accumulate
from typing import Any

from plantlink.errors import Fault, InputError
from plantlink.model import Line
from plantlink.model.document import Document
from plantlink.opcua.errors import TagError
from plantlink.opcua.tags import Mapped

# The key that each tag sets in an entry of the line file.
STATION_KEYS = {
    **{key: key for key in ("position", "lift", "lower", "capacity", "across", "crossing")},
    "station_name": "name",
    "station_rail": "rail",
    "unavailable": "available",
    "exit_rail": "exit",
    "exit_position": "exit",
}
STEP_KEYS = {
    "step_station": "station",
    "min_dwell": "min",
    "max_dwell": "max",
    "target_dwell": "target",
    "move_time": "move",
}
ONLY_ROBOT_KEYS = {
    **{key: key for key in ("speed", "loaded_speed", "acceleration", "delay")},
    "robot_name": "name",
}
ROBOT_KEYS = {
    **{f"robot_{key}": key for key in ("speed", "loaded_speed", "across_speed", "acceleration")},
    "robot_names": "name",
    "robot_rail": "rail",
    "robot_delay": "delay",
    "robot_low": "range",
    "robot_high": "range",
}
RECIPE_KEYS = {"recipe_name": "name", "recipe_parts": "parts", "recipe_steps": "route"}
LINE_KEYS = ("name", "clearance", "carriers")

_TIMES = {"lift", "lower", "crossing", "min", "max", "target", "move", "delay"}
_ZERO_IS_A_VALUE = {"position", "capacity", "min", "max", "move", "parts", "available"}
_COMPOSED = {"exit", "range", "route", "station"}  # no single tag holds these as they are

Values = Mapping[str, Any]
Tags = Mapping[str, Mapped]


def build_line(values: Values, tags: Tags, base: Line | None) -> Line:
    """`values` and `tags` go by the keys of the group `line`; the values hold all four counts."""
    document = base.to_document() if base else {}
    document.pop("format", None)
    values = {**values, **_as_in_a_file(values, base)}
    for key in LINE_KEYS:
        if key in values:
            _set(document, key, values[key])
    stations = document["stations"] = _stations(document.get("stations"), values)
    document["robots"] = _robots(document.get("robots", []), values, tags)

    recipes = document.pop("recipes", None) or [{"name": "", "route": document.pop("route", [])}]
    known = [step for recipe in recipes for step in recipe["route"]]
    steps = _entries(known, values["step_count"], STEP_KEYS, values)
    for step, members in zip(steps, _members(values, tags, base), strict=True):
        step["station"] = [stations[index]["name"] for index in members]
    recipes = _recipes(recipes if base else [], steps, values, tags)
    named = [(recipe["name"], recipe.get("parts", 1)) for recipe in recipes] != [("", 1)]
    document |= {"recipes": recipes} if named else {"route": steps}

    if "travel" in values:
        document["travel"] = _travel(values["travel"], tags["travel"])
    if document.get("travel") and not any(station.get("position") for station in stations):
        for station in stations:  # a line of measured trips has no use for its positions' zeros
            station.pop("position", None)
    try:
        return Line.from_document(document)
    except InputError as error:
        firsts = [0, *accumulate(len(recipe["route"]) for recipe in recipes)]
        raise TagError(*(_on_tag(fault, tags, firsts) for fault in error.faults)) from None


def _as_in_a_file(values: Values, base: Line | None) -> Values:
    """Rails by name, and availability the right way round."""
    in_file = [*dict.fromkeys(s.rail for s in base.stations if s.rail)] if base else []
    names = dict(enumerate(values.get("rail_name", in_file), start=1))
    changed: dict[str, Any] = {
        tag: [names.get(number) or str(number or "") for number in values[tag]]
        for tag in ("station_rail", "exit_rail", "robot_rail")
        if tag in values
    }
    if "unavailable" in values:
        changed["unavailable"] = [not flag for flag in values["unavailable"]]
    return changed


def _set(entry: Document, key: str, value: Any) -> None:
    """Where 0 or an empty string cannot be meant, it says "not given"."""
    if value is None or not (value or key in _ZERO_IS_A_VALUE):
        entry.pop(key, None)
    else:
        entry[key] = value / 1000 if key in _TIMES else value


def _entries(
    base: list[Document] | None, count: int, keys: Mapping[str, str], values: Values
) -> list[Document]:
    entries = base or [{} for _ in range(count)]
    for tag, key in keys.items():
        if key not in _COMPOSED:
            for entry, value in zip(entries, values.get(tag, ()), strict=False):
                _set(entry, key, value)
    return entries


def _stations(base: list[Document] | None, values: Values) -> list[Document]:
    stations = _entries(base, values["station_count"], STATION_KEYS, values)
    for index, station in enumerate(stations):
        station.setdefault("name", f"Station {index + 1}")
        given = {
            k: values[f"exit_{k}"][index] for k in ("rail", "position") if f"exit_{k}" in values
        }
        way_out = station.get("exit", {}) | given
        _set(station, "exit", way_out if way_out.get("rail") else None)
    return stations


def _robots(base: list[Document], values: Values, tags: Tags) -> list[Document]:
    count = values["robot_count"]
    only = {tag: [values[tag]] for tag in ONLY_ROBOT_KEYS if tag in values}
    if not count and len(base) < 2:
        robots = _entries(base, 1, ONLY_ROBOT_KEYS, only)
        return robots if base or robots[0] else []
    if not count and (given := [tag for tag, (value,) in only.items() if value]):
        cause = f"is for a line's only robot, but the line file has {len(base)}: leave it out"
        raise TagError(tags[given[0]].fault(cause))
    robots = _entries(base, count, ROBOT_KEYS, values)
    for index, robot in enumerate(robots):
        robot.setdefault("name", f"Robot {index + 1}" if count > 1 else "Robot")
        reach = [
            values[tag][index] if tag in values else end
            for tag, end in zip(
                ("robot_low", "robot_high"), robot.get("range", (0, 0)), strict=True
            )
        ]
        _set(robot, "range", reach if any(reach) else None)
    return robots


def _recipes(
    base: list[Document], steps: list[Document], values: Values, tags: Tags
) -> list[Document]:
    lengths = values.get("recipe_steps") or [len(r["route"]) for r in base] or [len(steps)]
    recipes = _entries(base, values["recipe_count"] or 1, RECIPE_KEYS, values)
    if len(lengths) != len(recipes):
        raise TagError(tags["recipe_count"].fault("several recipes need recipe_steps in the map"))
    if min(lengths) < 0 or sum(lengths) != len(steps):
        cause = f"holds {lengths}, but the routes must add up to the {len(steps)} steps"
        raise TagError(tags["recipe_steps"].fault(cause))
    for index, (recipe, end) in enumerate(zip(recipes, accumulate(lengths), strict=True)):
        recipe.setdefault("name", f"Recipe {index + 1}" if len(recipes) > 1 else "")
        recipe["route"] = steps[end - lengths[index] : end]
    return recipes


def _members(values: Values, tags: Tags, base: Line | None) -> list[list[int]]:
    """The stations of each step. A step names any one member of its pool."""
    count = values["station_count"]
    known = []
    if base:
        steps = (step for recipe in base.recipes for step in recipe.route)
        known = [[base.station_index[name] for name in step.stations] for step in steps]
    if "step_station" not in values and "pool" not in values:
        return known
    pools = {index: members for members in known for index in members}
    if "pool" in values:
        groups: dict[int, list[int]] = {}
        for index, pool in enumerate(values["pool"]):
            groups.setdefault(pool, []).append(index)
        pools = {index: groups[pool] for index, pool in enumerate(values["pool"]) if pool}
    numbers = values.get("step_station") or [members[0] + 1 for members in known]
    if wrong := [step for step, number in enumerate(numbers) if not 1 <= number <= count]:
        tag = tags["step_station"]
        cause = f"holds {numbers[wrong[0]]}, but the stations count from 1 to {count}"
        raise TagError(tag.fault(cause, tag.element(wrong[0])))
    return [pools.get(number - 1, [number - 1]) for number in numbers]


def _travel(matrix: list[list[int | None]] | None, tag: Mapped) -> Document | None:
    if matrix is None:
        return None
    for source, row in enumerate(matrix):
        if None in row:
            cause = "says that this trip was not measured, but others were: measure them all"
            raise TagError(tag.fault(cause, tag.element(source, row.index(None))))
    return {"empty": [[(ms or 0) / 1000 for ms in row] for row in matrix]}


def _on_tag(fault: Fault, tags: Tags, first_steps: list[int]) -> Fault:
    """Add the tags behind a fault of the line to its place."""
    path = fault.path
    match path:
        case ("recipes", int(recipe), "route", int(step), *rest):
            path = ("route", first_steps[recipe] + step, *rest)
    robots = ROBOT_KEYS if "robot_speed" in tags else ONLY_ROBOT_KEYS
    sections = {"stations": STATION_KEYS, "route": STEP_KEYS, "robots": robots}
    match path:
        case (str(whole), *_) if whole in ("travel", *LINE_KEYS):
            keys, path = [whole], ()
        case (str(section), int(), str(key), *_):
            keys = [t for t, known in sections.get(section, RECIPE_KEYS).items() if known == key]
        case ("route", int()):
            windows = ["min_dwell", "max_dwell"] + ["target_dwell"] * ("target" in fault.cause)
            keys = windows if fault.cause.startswith(("min", "target")) else ["move_time"]
        case ("robots", int()):
            keys = ["robot_low", "robot_high"]
        case ("route",):
            keys = ["step_count"]
        case ("recipes", *_):
            keys = ["recipe_parts"]
        case _:
            keys = ["robot_speed" if robots is ROBOT_KEYS else "speed", "travel"]
    indexes = [index for index in path[1:2] if isinstance(index, int)]
    places = [
        tag.fault("", tag.element(*indexes[: tag.role.rank])).place
        for key in keys
        if (tag := tags.get(key))
    ]
    where = " and ".join(places) or "the line on the controller"
    return Fault(f"{where}: {fault.place}", fault.cause, fault.path)
