"""Read the waiting or the active table, and believe its rows only if they fit its checksum."""

import asyncio

from plantlink.opcua.errors import TagError
from plantlink.opcua.handshake.table_values import checksum_of, table_of
from plantlink.opcua.tags.groups import COLUMNS, EXTENDED_COLUMNS, EXTENDED_HEAD, HEAD, LEG_COLUMNS
from plantlink.opcua.transport.tag_io import TagIO, Values
from plantlink.opcua.values import HeldTable

_MOST_ENTRIES = 100_000
_A_SCAN = 0.05  # seconds


async def read_held(io: TagIO, group: str, request_id: int, expected: int) -> HeldTable | None:
    if request_id == 0:
        return None
    if f"{group}.count" not in io:
        return HeldTable(request_id, expected, None)
    for pause in (0, _A_SCAN):  # the controller may just be copying it
        await asyncio.sleep(pause)
        try:
            values = await _values(io, group, request_id)
        except TagError as error:
            doubt = f"the {group} table cannot be read: {error.faults[0]}"
            continue
        if checksum_of(values) == expected:
            return HeldTable(request_id, expected, *table_of(values))
        doubt = (
            f"the {group} table does not fit its checksum: its rows were changed on the "
            f"controller, or the nodes or units of [{group}] in the tag map are wrong"
        )
    return HeldTable(request_id, expected, None, doubt=doubt)


async def _values(io: TagIO, group: str, request_id: int) -> Values:
    async def read(counts: dict[str, int]) -> Values:
        named = {f"{group}.{key}": count for key, count in counts.items()}
        found = await io.read_optional(named, {n: c for n, c in named.items() if c >= 0})
        if unread := [name for name in named if name in io and name not in found]:
            raise TagError(io.failing[unread[0]])
        return {name.removeprefix(f"{group}."): value for name, value in found.items()}

    def size(*keys: str) -> int:
        for key in keys:
            if not 0 <= values.get(key, 0) <= _MOST_ENTRIES:
                raise TagError(io[f"{group}.{key}"].mapped.fault(f"holds {values[key]}"))
        return sum(values.get(key, 0) for key in keys)

    values = {"id": request_id} | await read(dict.fromkeys((*HEAD, "extended"), -1))
    if values.get("extended") != request_id:
        return values | await read(dict.fromkeys(COLUMNS, size("count")))
    values |= await read(dict.fromkeys(EXTENDED_HEAD, -1))
    return values | await read(
        dict.fromkeys(COLUMNS + EXTENDED_COLUMNS, size("count", "change_count"))
        | dict.fromkeys(LEG_COLUMNS, size("leg_count", "change_leg_count"))
        | {"unavailable": size("unavailable_count")}
    )
