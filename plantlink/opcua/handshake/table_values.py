"""A move table as the values of its tags and back, and the checksum of those values.

The keys are those within a table's group.
"""

import zlib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from plantlink.model import LegRow, MoveTable, Row, Transition
from plantlink.opcua.abilities import beyond_basic
from plantlink.opcua.tags.groups import COLUMNS, EXTENDED_COLUMNS, EXTENDED_HEAD, HEAD, LEG_COLUMNS
from plantlink.opcua.values import Intent

TO_NEXT_SOURCE = 2**31 - 1

_FIELDS = dict(zip(COLUMNS + EXTENDED_COLUMNS, Row.model_fields, strict=True))


def table_values(
    request_id: int, revision: int, table: MoveTable, follows: Intent | None = None
) -> dict[str, Any]:
    """All but the checksum. A table that can be basic has none of the extension but its 0."""
    change = table.transition or Transition(length_ms=0, loads=0)
    if bool(table.transition) != bool(follows):
        raise ValueError("a changeover and the table that it starts from go together")
    extended = bool(follows or any(beyond_basic(table)))
    rows, legs = table.rows + change.rows, table.legs + change.legs
    columns = COLUMNS + EXTENDED_COLUMNS if extended else COLUMNS
    values = {
        "id": request_id,
        "revision": revision,
        "count": len(table.rows),
        "cycle": table.cycle_ms,
        "carriers": table.carriers,
        "extended": request_id if extended else 0,
        **{key: [getattr(row, _FIELDS[key]) for row in rows] for key in columns},
    }
    if not extended:
        return values
    return values | {
        "leg_count": len(table.legs),
        "leg_robot": [leg.robot for leg in legs],
        "leg_start": [leg.start_ms for leg in legs],
        "leg_to": [TO_NEXT_SOURCE if leg.to is None else leg.to for leg in legs],
        "unavailable_count": len(table.unavailable),
        "unavailable": list(table.unavailable),
        "change_from": follows.request_id if follows else 0,
        "change_checksum": follows.checksum if follows else 0,
        "change_count": len(change.rows),
        "change_leg_count": len(change.legs),
        "change_length": change.length_ms,
        "change_loads": change.loads,
    }


def table_of(values: Mapping[str, Any]) -> tuple[MoveTable, Intent | None]:
    """The table, and the one that its changeover starts from."""
    rows = [
        Row(**{_FIELDS[key]: value for key, value in entry.items()})
        for entry in _entries(values, COLUMNS + EXTENDED_COLUMNS)
    ]
    legs = [
        LegRow(robot=robot, start_ms=start_ms, to=None if to == TO_NEXT_SOURCE else to)
        for robot, start_ms, to in (entry.values() for entry in _entries(values, LEG_COLUMNS))
    ]
    count, leg_count = values["count"], values.get("leg_count", 0)
    follows = transition = None
    if values.get("change_from"):
        follows = Intent(values["change_from"], values["change_checksum"])
        transition = Transition(
            length_ms=values["change_length"],
            loads=values["change_loads"],
            rows=tuple(rows[count:]),
            legs=tuple(legs[leg_count:]),
        )
    table = MoveTable(
        cycle_ms=values["cycle"],
        carriers=values["carriers"],
        rows=tuple(rows[:count]),
        legs=tuple(legs[:leg_count]),
        unavailable=tuple(values.get("unavailable", ())),
        transition=transition,
    )
    return table, follows


def checksum_of(values: Mapping[str, Any]) -> int:
    """It binds a table to one request and one revision. An extension is there only if it counts."""
    words = [values[key] for key in ("id", *HEAD, *EXTENDED_HEAD) if key in values]
    for entry in _entries(values, COLUMNS + EXTENDED_COLUMNS) + _entries(values, LEG_COLUMNS):
        words += entry.values()
    return crc([*words, *values.get("unavailable", ())])


def crc(words: Iterable[int]) -> int:
    """CRC-32 of little-endian 32-bit words, less its top bit so that a DINT holds it too."""
    return zlib.crc32(b"".join((word % 2**32).to_bytes(4, "little") for word in words)) % 2**31


def _entries(values: Mapping[str, Any], columns: Sequence[str]) -> list[dict[str, Any]]:
    """Row by row, those of the columns that are there."""
    keys = [key for key in columns if key in values]
    rows = zip(*(values[key] for key in keys), strict=True)
    return [dict(zip(keys, row, strict=True)) for row in rows]
