"""A move table as the values of its tags, and back. The keys are those within a table's group."""

from collections.abc import Mapping, Sequence
from typing import Any

from plantlink.model import LegRow, MoveTable, Row, Transition
from plantlink.opcua.abilities import beyond_basic
from plantlink.opcua.tags.groups import COLUMNS, EXTENDED_COLUMNS, LEG_COLUMNS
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
        for entry in entries(values, COLUMNS + EXTENDED_COLUMNS)
    ]
    legs = [
        LegRow(robot=robot, start_ms=start_ms, to=None if to == TO_NEXT_SOURCE else to)
        for robot, start_ms, to in (entry.values() for entry in entries(values, LEG_COLUMNS))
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


def entries(values: Mapping[str, Any], columns: Sequence[str]) -> list[dict[str, Any]]:
    """Row by row, those of the columns that are there."""
    keys = [key for key in columns if key in values]
    rows = zip(*(values[key] for key in keys), strict=True)
    return [dict(zip(keys, row, strict=True)) for row in rows]
