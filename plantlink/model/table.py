"""The move table: a schedule as a controller receives it.

Loads are numbered in the order of feeding. Robots, recipes and stations count from 1.
"""

from plantlink.model.document import Value

MOST_PARTS = 1000  # in the line at once
TICKS_PER_LENGTH = 1000  # a table holds positions in thousandths of the line's unit


class Row(Value):
    """In cycle c this row carries load (c - lag) * the table's parts + part.

    A pool goes by its lowest station, available or not. At step 0 of a closed route, load n takes
    the carrier of load n - the table's carriers - reload.
    """

    step: int
    source: int
    target: int
    start_ms: int
    duration_ms: int
    lag: int
    robot: int = 1
    recipe: int = 1
    part: int = 0
    reload: int = 0


class LegRow(Value):
    """An empty trip to a position, in ticks, or else to the source of the robot's next move."""

    robot: int
    start_ms: int
    to: int | None


class Transition(Value):
    """All that the robots do between a cycle of the active table and the first of the new one.

    Its rows have no lag. Their `part` is a load: 0 is the first fed from its start on, and -1 the
    last fed before. The new table's loads are numbered on from the last that this feeds.
    """

    length_ms: int
    loads: int  # how many of those fed before its start it takes care of
    rows: tuple[Row, ...] = ()
    legs: tuple[LegRow, ...] = ()


class MoveTable(Value):
    """Rows and legs in the order of execution. Without a closed route it has no `carriers`."""

    cycle_ms: int
    carriers: int
    rows: tuple[Row, ...]
    legs: tuple[LegRow, ...] = ()
    unavailable: tuple[int, ...] = ()  # stations that get no new part
    transition: Transition | None = None  # without one, the line runs out first

    @property
    def parts(self) -> int:
        """How many loads it feeds in each cycle."""
        return sum(row.step == 0 for row in self.rows)
