"""What a controller can do, and what it lacks for a table."""

from collections.abc import Iterator
from dataclasses import dataclass

from plantlink.model import MoveTable


@dataclass(frozen=True)
class Abilities:
    """The defaults are those of a basic controller. A room of None is not known."""

    plant: bool = False
    changeover: bool = False
    withdrawal: bool = False
    stays: bool = False
    row_room: int | None = None
    leg_room: int | None = None

    def lacks(self, table: MoveTable) -> list[str]:
        """Each reason why the controller cannot run this table."""
        lacks = []
        if not self.plant and (needs := list(beyond_basic(table))):
            lacks.append(
                f"the table has {' and '.join(needs)}, but the controller runs only one robot and "
                "one part a cycle, in every station: it lacks feature 1 (plant) or its tags"
            )
        if table.transition and not self.changeover:
            lacks.append(
                "the table has a changeover, but the controller changes table only on an empty "
                "line: it lacks feature 2 (changeover) or its tags"
            )
        parts = (table, table.transition) if table.transition else (table,)
        for what, room, count in (
            ("rows", self.row_room, sum(len(part.rows) for part in parts)),
            ("legs", self.leg_room, sum(len(part.legs) for part in parts)),
        ):
            if room is not None and count > room:
                whose = "the table and its changeover have" if table.transition else "the table has"
                lacks.append(f"the controller has room for {room} {what}, but {whose} {count}")
        return lacks


def beyond_basic(table: MoveTable) -> Iterator[str]:
    """What a table's cycle has that the tags of a basic controller cannot hold."""
    if table.legs or any(row.robot != 1 for row in table.rows):
        yield "several robots"
    if any(row.recipe != 1 for row in table.rows):
        yield "a further recipe"
    if any(row.part or row.reload for row in table.rows):
        yield "several parts a cycle"
    if table.unavailable:
        yield "a station out of service"
