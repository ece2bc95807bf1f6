"""From the values of the line's tags, laid over a base line, to a Line."""

from collections.abc import Mapping
from typing import Any

from plantlink.errors import Fault, InputError
from plantlink.model import Line
from plantlink.model.document import Document
from plantlink.opcua.errors import TagError
from plantlink.opcua.tags import Mapped

# The key that each tag sets in an entry of the line file.
STATION_KEYS = {
    "station_name": "name",
    "position": "position",
    "lift": "lift",
    "lower": "lower",
    "capacity": "capacity",
}
STEP_KEYS = {"step_station": "station", "min_dwell": "min", "max_dwell": "max", "move_time": "move"}
ROBOT_KEYS = {
    "robot_name": "name",
    "speed": "speed",
    "loaded_speed": "loaded_speed",
    "acceleration": "acceleration",
    "delay": "delay",
}
_TIMES = {"lift", "lower", "min", "max", "move", "delay"}
_SECTIONS = {"stations": STATION_KEYS, "route": STEP_KEYS, "robots": ROBOT_KEYS}


def build_line(values: Mapping[str, Any], tags: Mapping[str, Mapped], base: Line | None) -> Line:
    """`values` and `tags` go by the keys of the group `line`; the values hold both counts."""
    document = base.to_document() if base else {}
    stations = _entries(document.get("stations"), values["station_count"], STATION_KEYS, values)
    for number, station in enumerate(stations, start=1):
        station["name"] = station.get("name") or f"Station {number}"
    route = _entries(document.get("route"), values["step_count"], STEP_KEYS, values)
    for step, members in zip(route, _members(values, tags, base), strict=True):
        step["station"] = [stations[index]["name"] for index in members]
    document |= {"stations": stations, "route": route}
    document["name"] = values.get("name", document.get("name", ""))
    document["robots"] = _robots(document.get("robots"), values)
    if "travel" in values:
        document["travel"] = _travel(values["travel"], tags["travel"])
    if document.get("travel") and not any(station.get("position") for station in stations):
        for station in stations:  # a line of measured trips has no use for its positions' zeros
            station.pop("position", None)
    try:
        return Line.from_document(document)
    except InputError as error:
        raise TagError(*(_on_tag(fault, tags) for fault in error.faults)) from None


def _entries(
    base: list[Document] | None, count: int, keys: Mapping[str, str], values: Mapping[str, Any]
) -> list[Document]:
    entries = base or [{} for _ in range(count)]
    for tag, key in keys.items():
        for entry, value in zip(entries, values.get(tag, ()), strict=False):
            entry[key] = value / 1000 if key in _TIMES and value is not None else value
    return entries


def _members(
    values: Mapping[str, Any], tags: Mapping[str, Mapped], base: Line | None
) -> list[list[int]]:
    """The stations of each step. A step names any one member of its pool."""
    count = values["station_count"]
    known = [[base.station_index[n] for n in step.stations] for step in base.route] if base else []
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


def _robots(base: list[Document] | None, values: Mapping[str, Any]) -> list[Document]:
    """An empty name and a rate of 0 mean "not given"."""
    robot = base[0] if base else {}
    for tag, key in ROBOT_KEYS.items():
        if values.get(tag):
            robot[key] = values[tag] / 1000 if key in _TIMES else values[tag]
        elif tag in values:
            robot.pop(key, None)
    return [robot] if robot or base else []


def _travel(matrix: list[list[int | None]] | None, tag: Mapped) -> Document | None:
    if matrix is None:
        return None
    for source, row in enumerate(matrix):
        if None in row:
            cause = "says that this trip was not measured, but others were: measure them all"
            raise TagError(tag.fault(cause, tag.element(source, row.index(None))))
    return {"empty": [[(ms or 0) / 1000 for ms in row] for row in matrix]}


def _on_tag(fault: Fault, tags: Mapping[str, Mapped]) -> Fault:
    """Add the tags behind a fault of the line to its place."""
    match fault.path:
        case ("travel", *_):
            keys, index = ["travel"], None
        case (str(section), int(index), str(key), *_):
            keys = [tag for tag, known in _SECTIONS[section].items() if known == key]
        case ("route", int(index)):
            keys = ["min_dwell", "max_dwell"] if fault.cause.startswith("min") else ["move_time"]
        case ("route",):
            keys, index = ["step_count"], None
        case _:
            keys, index = ["speed", "travel"], None
    places = [
        tag.fault("", tag.element(index) if index is not None and tag.role.rank else "").place
        for key in keys
        if (tag := tags.get(key))
    ]
    where = " and ".join(places) or "the line on the controller"
    return Fault(f"{where}: {fault.place}", fault.cause, fault.path)
