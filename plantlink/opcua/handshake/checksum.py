"""The checksum that binds a move table to one request and one revision of the line."""

import zlib

from plantlink.model import MoveTable


def checksum(request_id: int, revision: int, table: MoveTable) -> int:
    """CRC-32 of little-endian 32-bit words, less its top bit so that a DINT holds it too."""
    words = [request_id, revision, len(table.rows), table.cycle_ms, table.carriers]
    for row in table.rows:
        words += row.step, row.source, row.target, row.start_ms, row.duration_ms, row.lag
    return zlib.crc32(b"".join((word % 2**32).to_bytes(4, "little") for word in words)) % 2**31
