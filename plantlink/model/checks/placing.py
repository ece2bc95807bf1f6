"""Says where in a line's document a fault lies, in the user's words."""

from collections.abc import Sequence
from typing import Any

from plantlink.errors import Fault, KeyPath
from plantlink.model.checks import consistency
from plantlink.model.document import read_document
from plantlink.model.parts import Recipe, Station, Step

_ONLY_RECIPE = ("recipes", 0)


def placed(document: Any, fault: Fault) -> Fault:
    """With the path of the keys as they were written, since a `route` is read as a recipe."""
    if not fault.path:
        return Fault(fault.place if fault.place == "format" else "", fault.cause)
    short = "recipes" not in document and fault.path[:2] == _ONLY_RECIPE
    path = (fault.path[2:] or ("route",)) if short else fault.path
    return Fault(_place(document, path), fault.cause, path)


def route_faults_behind(document: Any, faults: Sequence[Fault]) -> list[Fault]:
    """A bad key keeps a line from being built, but its routes can often be checked all the same.

    Only faults that mending those keys cannot remove are returned.
    """
    bad = {fault.path for fault in faults}
    if any(path in ((), ("stations",), ("recipes",)) or path[-1] == "route" for path in bad):
        return []

    def recipe(number: int, entry: Any) -> Recipe:
        steps = (
            {k: v for k, v in step.items() if ("recipes", number, "route", index, k) not in bad}
            for index, step in enumerate(entry["route"])
        )
        route = tuple(read_document(Step, step, 1, str) for step in steps)
        return Recipe(name=entry["name"], route=route)

    try:
        stations = [Station(name=entry["name"]) for entry in document["stations"]]
        entries = document.get("recipes") or [{"name": "", "route": document["route"]}]
        recipes = [recipe(number, entry) for number, entry in enumerate(entries)]
    except (AttributeError, KeyError, TypeError, ValueError):
        return []
    return consistency.route_faults(stations, recipes)


def _place(document: Any, path: KeyPath) -> str:
    """("route", 3, "max") becomes "step 3 (Pickle), max"."""
    match path:
        case ("route" | "stations" | "robots" | "recipes" as key, int(index), *rest):
            entry = document[key][index]
            name = entry.get("station", entry.get("name")) if isinstance(entry, dict) else None
            label = " / ".join(map(str, name)) if isinstance(name, list) else name
            what = f"step {index}" if key == "route" else f"{key[:-1]} {index + 1}"
            if key == "robots" and len(document[key]) == 1:
                what = "robot"
            keys = ".".join(part for part in rest if isinstance(part, str))
            within = _place(entry, tuple(rest)) if key == "recipes" else keys
            return ", ".join(filter(None, [f"{what} ({label!s:.60})" if label else what, within]))
        case ("travel", "empty", int(row), *column):
            return f"travel.empty, row {row + 1}" + "".join(
                f", column {int(c) + 1}" for c in column
            )
    return ".".join(map(str, path))
