"""What the program makes of the staging area: a table, or the result code that refuses it."""

import struct
import zlib
from collections.abc import Iterable

from plantlink_simulator.plant import Plant
from plantlink_simulator.plc.memory import (
    CHANGEOVER,
    COLUMNS,
    EXTENDED_COLUMNS,
    LEG_COLUMNS,
    PLANT,
    Memory,
)
from plantlink_simulator.table import Leg, Row, Table, Transition

ACCEPTED, BAD_COUNT, BAD_CHECKSUM, STALE_LINE, BAD_TABLE, UNSUPPORTED = range(1, 7)

_TO_NEXT_SOURCE = 2**31 - 1
_HEAD = ("revision", "count", "cycle", "carriers")
_EXTENDED_HEAD = (
    *("leg_count", "unavailable_count", "change_from", "change_checksum"),
    *("change_count", "change_leg_count", "change_length", "change_loads"),
)


def checksum(words: Iterable[int]) -> int:
    """CRC-32 of 32-bit words, less its top bit."""
    return zlib.crc32(b"".join(struct.pack("<I", word & 0xFFFFFFFF) for word in words)) & 0x7FFFFFFF


def staged_table(memory: Memory, plant: Plant, revision: int | None) -> Table | int:
    """`revision` is the line's, if the controller knows it."""
    request_id, features = memory["handshake.request_id"], memory["handshake.features"]
    staged = {name[7:]: value for name, value in memory.items() if name.startswith("staged.")}
    extended = staged["extended"] == request_id
    if not extended:
        staged |= dict.fromkeys(_EXTENDED_HEAD, 0)
    needed = PLANT * extended | CHANGEOVER * bool(staged["change_from"])
    if features & needed != needed:
        return UNSUPPORTED
    if not _counts_fit(staged, memory, extended):
        return BAD_COUNT

    def entries(keys: tuple[str, ...], count: int) -> list[list[int]]:
        return [[staged[key][index] for key in keys] for index in range(count)]

    count, leg_count = staged["count"], staged["leg_count"]
    rows = entries(COLUMNS + EXTENDED_COLUMNS * extended, count + staged["change_count"])
    legs = entries(LEG_COLUMNS, leg_count + staged["change_leg_count"])
    unavailable = staged["unavailable"][: staged["unavailable_count"]]
    words = [request_id, *(staged[key] for key in _HEAD + _EXTENDED_HEAD * extended)]
    words += [word for entry in (*rows, *legs, unavailable) for word in entry]
    whole = all(isinstance(word, int) for word in words)  # a REAL may hold NaN
    if not whole or checksum(words) != staged["checksum"]:
        return BAD_CHECKSUM
    if revision not in (None, staged["revision"]):
        return STALE_LINE

    moves = tuple(Row(*row) for row in rows)
    trips = tuple(Leg(robot, ms, None if to == _TO_NEXT_SOURCE else to) for robot, ms, to in legs)
    change = Transition(
        staged["change_length"], staged["change_loads"], moves[count:], trips[leg_count:]
    )
    table = Table(
        staged["cycle"],
        staged["carriers"],
        moves[:count],
        request_id,
        trips[:leg_count],
        tuple(unavailable),
        change if staged["change_from"] else None,
    )
    times = [table.cycle_ms, change.length_ms, *(leg.start_ms for leg in trips)]
    times += [ms for row in moves for ms in (row.start_ms, row.duration_ms)]
    off_grid = any(ms % memory["handshake.resolution"] for ms in times)
    return BAD_TABLE if off_grid or table.misfit(plant) else table


def _counts_fit(staged: Memory, memory: Memory, extended: bool) -> bool:
    if not extended:
        first_route = memory["line.recipe_steps"][0] or memory["line.step_count"]
        return bool(staged["count"] == first_route - 1)
    rooms = {
        ("count", "change_count"): memory["handshake.row_room"],
        ("leg_count", "change_leg_count"): memory["handshake.leg_room"],
        ("unavailable_count",): len(staged["unavailable"]),
    }
    counts = (([staged[key] for key in keys], room) for keys, room in rooms.items())
    return staged["count"] > 0 and all(
        min(some) >= 0 and sum(some) <= room for some, room in counts
    )
