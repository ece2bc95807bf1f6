"""A move table as the values of a group of tags: staged, waiting or active."""

from plantlink.model import MoveTable, Row
from plantlink.model.parts import MOST_STEPS
from plantlink.opcua.errors import TagError
from plantlink.opcua.tags import COLUMNS
from plantlink.opcua.transport.tag_io import TagIO, Values

_FIELDS = dict(zip(COLUMNS, Row.model_fields, strict=False))


def table_values(group: str, revision: int, table: MoveTable) -> Values:
    values = {
        "revision": revision,
        "count": len(table.rows),
        "cycle": table.cycle_ms,
        "carriers": table.carriers,
        **{key: [getattr(row, field) for row in table.rows] for key, field in _FIELDS.items()},
    }
    return {f"{group}.{key}": value for key, value in values.items()}


async def read_table(io: TagIO, group: str) -> tuple[int, MoveTable]:
    """The revision of the line that the table was made for, and the table."""
    head = await io.read(f"{group}.{key}" for key in ("revision", "count", "cycle", "carriers"))
    revision, count, cycle_ms, carriers = head.values()
    if not 0 <= count <= MOST_STEPS:
        cause = f"holds {count}, but must be from 0 to {MOST_STEPS}"
        raise TagError(io[f"{group}.count"].mapped.fault(cause))
    counts = {f"{group}.{key}": count for key in COLUMNS}
    columns = await io.read(counts, counts)
    rows = tuple(
        Row(**dict(zip(Row.model_fields, row, strict=False)))
        for row in zip(*columns.values(), strict=True)
    )
    return revision, MoveTable(cycle_ms=cycle_ms, carriers=carriers, rows=rows)
