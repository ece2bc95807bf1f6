"""From the polled tags to the picture of the line. A tag that fails leaves only its own gap."""

from enum import IntEnum
from typing import Any, TypeVar

from plantlink.model.parts import MOST_ROBOTS
from plantlink.model.table import MOST_PARTS
from plantlink.opcua.live.values import Hold, LoadPlace, Phase, Picture, Progress, RobotPlace
from plantlink.opcua.tags import TagMap
from plantlink.opcua.tags.groups import LOAD_COLUMNS, ROBOT_COLUMNS, LiveTags
from plantlink.opcua.transport.tag_io import Values

LIVE_TAGS = tuple(n for n in TagMap.roles() if n.startswith(("live.", "robots.", "loads.")))

_LISTS = {"robots": (ROBOT_COLUMNS, MOST_ROBOTS), "loads": (LOAD_COLUMNS, 2 * MOST_PARTS)}
_BASIC = [key for key, role in LiveTags.roles().items() if role.basic]
_Code = TypeVar("_Code", bound=IntEnum)


def entry_counts(values: Values, stations: int) -> dict[str, int]:
    """How many entries of each array are in use, by these values."""
    return {"live.parts": stations} | {
        f"{group}.{key}": min(max(values.get(f"{group}.count", 0), 0), most)
        for group, (keys, most) in _LISTS.items()
        for key in keys
    }


def picture(values: Values, stations: int) -> Picture | None:
    known = {key: values[f"live.{key}"] for key in _BASIC if f"live.{key}" in values}
    if "parts" in known:
        known["parts"] = tuple(known["parts"][: stations or None])
    if (robots := _entries(values, "robots")) is not None:
        known["robots"] = tuple(
            RobotPlace(position, across, source or None, target or None, load or None)
            for position, across, source, target, load in robots
        )
    if (loads := _entries(values, "loads")) is not None:
        known["loads"] = tuple(
            LoadPlace(number, slot, recipe, step, station or None, dwell_ms)
            for number, slot, recipe, step, station, dwell_ms in sorted(loads)
            if number
        )
    return Picture(**known) if known else None


def progress(values: Values) -> Progress | None:
    found = Progress(
        phase=_code(Phase, values.get("live.phase")),
        remaining_ms=values.get("live.remaining"),
        next_slot=values.get("live.next_slot"),
        hold=_code(Hold, values.get("live.hold")),
        hold_robot=values.get("live.hold_robot") or None,
    )
    return None if found == Progress() else found


def _code(kind: type[_Code], number: int | None) -> _Code | None:
    return next((code for code in kind if code == number), None)


def _entries(values: Values, group: str) -> list[tuple[Any, ...]] | None:
    count = values.get(f"{group}.count", -1)
    columns = [values.get(f"{group}.{key}") for key in _LISTS[group][0]]
    whole = [column[:count] for column in columns if column is not None and len(column) >= count]
    return list(zip(*whole, strict=True)) if count >= 0 and len(whole) == len(columns) else None
