"""The checksum that binds a move table to one request and one revision of the line."""

import zlib
from collections.abc import Iterable, Mapping
from typing import Any

from plantlink.model import MoveTable
from plantlink.opcua.handshake.table_values import entries, table_values
from plantlink.opcua.tags.groups import COLUMNS, EXTENDED_COLUMNS, EXTENDED_HEAD, HEAD, LEG_COLUMNS
from plantlink.opcua.values import Intent


def checksum(
    request_id: int, revision: int, table: MoveTable, follows: Intent | None = None
) -> int:
    return checksum_of(table_values(request_id, revision, table, follows))


def checksum_of(values: Mapping[str, Any]) -> int:
    """Of a table's values, which hold the extension only if it counts."""
    words = [values[key] for key in ("id", *HEAD, *EXTENDED_HEAD) if key in values]
    for entry in entries(values, COLUMNS + EXTENDED_COLUMNS) + entries(values, LEG_COLUMNS):
        words += entry.values()
    return crc([*words, *values.get("unavailable", ())])


def crc(words: Iterable[int]) -> int:
    """CRC-32 of little-endian 32-bit words, less its top bit so that a DINT holds it too."""
    return zlib.crc32(b"".join((word % 2**32).to_bytes(4, "little") for word in words)) % 2**31
