"""To the simulator's plain data and back."""

from collections.abc import Iterable

import plantlink_simulator as simulator
from plantlink.errors import InputError
from plantlink.model import Line, MoveTable
from plantlink.model.duration import format_seconds
from plantlink.model.table import MOST_PARTS
from plantlink.model.verdict import Violation

_CAUSES = {
    "too_short": "the stay is {} s too short",
    "too_long": "the stay is {} s too long",
    "station_full": "a part arrives {} s before a place comes free",
    "robot_late": "the robot is {} s late",
    "part_missing": "the part is not there when the robot comes for it",
    "move_too_fast": "the move takes {} s longer than the table allows",
    "buffer_too_slow": "the buffer needs {} s more per part than the cycle leaves it",
}


def to_plant(line: Line) -> simulator.Plant:
    return simulator.Plant(line.to_document())


def to_table(table: MoveTable, mark: int = 0) -> simulator.Table:
    """Raises InputError past the limit that keeps every run short."""
    rows = tuple(simulator.Row(*list(dict(row).values())[:6]) for row in table.rows)
    plain = simulator.Table(table.cycle_ms, table.carriers, rows, mark)
    if plain.rows and plain.parts_in_line > MOST_PARTS:
        raise InputError(
            f"the schedule keeps {plain.parts_in_line:,} parts in the line at once, "
            f"which is more than the limit of {MOST_PARTS:,}"
        )
    return plain


def first_violations(
    punctual: Iterable[simulator.Violation], delayed: Iterable[simulator.Violation]
) -> tuple[Violation, ...]:
    """The first of each kind at each step, from a run with no delay and one with all of it."""
    firsts: dict[tuple[str, int], Violation] = {}
    for is_delayed, found in ((False, punctual), (True, delayed)):
        for violation in sorted(found, key=lambda violation: violation.time_ms):
            if (key := (violation.kind, violation.step)) not in firsts:
                firsts[key] = _in_words(violation, is_delayed)
    return tuple(firsts.values())


def _in_words(found: simulator.Violation, delayed: bool) -> Violation:
    cause = _CAUSES[found.kind].format(format_seconds(found.amount_ms))
    if found.kind == "station_full" and not found.amount_ms:
        cause = "a part arrives while the station is still full, at the instant that another leaves"
    return Violation(
        kind=found.kind,
        cause=f"with the robot's full delay, {cause}" if delayed else cause,
        time_ms=found.time_ms,
        part=found.part,
        step=found.step,
        station=found.station,
        amount_ms=found.amount_ms,
        delayed=delayed,
    )
