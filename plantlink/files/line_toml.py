"""A line as TOML that is pleasant to edit: one robot, station, step or matrix row to a line."""

import json

from plantlink.model import Line
from plantlink.model.document import Document


def line_toml(line: Line) -> bytes:
    document = line.to_document()
    blocks = [["# Times are in seconds.", *_plain_keys(document)]]
    if len(line.robots) == 1:
        blocks.append([f"robots = {_value(document['robots'])}"])
    elif line.robots:
        blocks.append(_list("robots", [f"{_value(robot)}," for robot in document["robots"]]))
    blocks.append(_list("stations", [f"{_value(station)}," for station in document["stations"]]))
    if "route" in document:
        blocks.append(_route(document))
    for recipe in document.get("recipes", ()):
        blocks.append(["[[recipes]]", *_plain_keys(recipe), *_route(recipe)])
    if line.travel:
        rows = [list(map(_value, row)) for row in document["travel"]["empty"]]
        width = max(len(time) for row in rows for time in row)
        lines = [
            f"[{', '.join(time.rjust(width) for time in row)}],  # from {_value(station.name)}"
            for row, station in zip(rows, line.stations, strict=True)
        ]
        blocks.append(["[travel]", *_list("empty", lines)])
    return ("\n\n".join(map("\n".join, blocks)) + "\n").encode()


def _plain_keys(table: Document) -> list[str]:
    return [f"{k} = {_value(v)}" for k, v in table.items() if not isinstance(v, list | dict)]


def _route(table: Document) -> list[str]:
    return _list("route", [f"{_value(step)},  # {at}" for at, step in enumerate(table["route"])])


def _list(key: str, lines: list[str]) -> list[str]:
    return [f"{key} = [", *(f"  {line}" for line in lines), "]"]


def _value(value: object) -> str:
    match value:
        case dict():
            return f"{{ {', '.join(f'{key} = {_value(inner)}' for key, inner in value.items())} }}"
        case list():
            return f"[{', '.join(map(_value, value))}]"
        case str() | bool():  # JSON's escapes are TOML's too, but JSON leaves DEL as it is
            return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    return repr(value).removesuffix(".0")
