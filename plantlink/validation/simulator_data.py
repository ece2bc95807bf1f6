"""To the simulator's plain data, and from its violations back to words."""

from collections.abc import Iterable

import plantlink_simulator as simulator
from plantlink.errors import InputError
from plantlink.model import Line, MoveTable
from plantlink.model.duration import format_seconds
from plantlink.model.table import MOST_PARTS
from plantlink.model.verdict import Violation

_CAUSES = {
    "too_short": "the stay is {amount} s too short",
    "too_long": "the stay is {amount} s too long",
    "station_full": "a part arrives {amount} s before a place comes free",
    "robot_late": "{robots} is {amount} s late",
    "part_missing": "the part is not there when the robot comes for it",
    "move_too_fast": "the move takes {amount} s longer than the table allows",
    "buffer_too_slow": "the buffer needs {amount} s more per {beat} than the cycle leaves it",
    "shuttle_away": "a part is lowered {amount} s before the shuttle is back",
    "no_carrier": "a part is fed while all {carriers} carriers are in use",
    "collision": "{robots} come closer than the clearance at {time} s, near position {position}",
    "out_of_range": "{robots} leaves its range at {time} s, for position {position}",
    "leg_missing": "no leg takes {robots} to the move",
    "leg_late": "{robots} sets off {amount} s late on a leg, at {time} s from position {position}",
}


def to_plant(line: Line) -> simulator.Plant:
    return simulator.Plant(line.to_document())


def to_table(table: MoveTable, mark: int = 0) -> simulator.Table:
    """Raises InputError past the limit that keeps every run short."""
    plain = simulator.Table.from_plain(table.model_dump() | {"id": mark})
    if plain.rows and (parts := max(plain.parts_in_line, plain.cycles_to_fill)) > MOST_PARTS:
        raise InputError(
            f"the schedule keeps {parts:,} parts in the line at once, "
            f"which is more than the limit of {MOST_PARTS:,}"
        )
    return plain


def delays_ms(plant: simulator.Plant) -> dict[int, int] | None:
    """Each robot's, or None if no robot has one."""
    delays = {number: robot.rail.delay_ms for number, robot in plant.robots.items()}
    return delays if any(delays.values()) else None


def first_violations(
    line: Line, punctual: Iterable[simulator.Violation], delayed: Iterable[simulator.Violation]
) -> tuple[Violation, ...]:
    """The first of each kind in each place, from a run with no delay and one with all of it."""
    firsts: dict[object, Violation] = {}
    for is_delayed, violations in ((False, punctual), (True, delayed)):
        for found in sorted(violations, key=lambda violation: violation.time_ms):
            if (key := (found.kind, found.recipe, found.step, found.robots)) not in firsts:
                firsts[key] = in_words(line, found, delayed=is_delayed)
    return tuple(firsts.values())


def in_words(line: Line, found: simulator.Violation, *, delayed: bool) -> Violation:
    robots, alone = tuple(line.fleet[n - 1].name for n in found.robots), len(line.fleet) == 1
    position = None if found.position is None else round(found.position, 3)
    cause = _CAUSES[found.kind].format(
        amount=format_seconds(found.amount_ms),
        time=format_seconds(found.time_ms),
        robots="the robot" if alone else " and ".join(robots),
        position=f"{position or 0:.10g}",
        beat="part" if line.parts == 1 else "cycle",
        carriers=line.carriers,
    )
    if found.kind == "station_full" and not found.amount_ms:
        cause = "a part arrives while the station is still full, at the instant that another leaves"
    if delayed:
        cause = f"with {'the' if alone else 'a'} robot's full delay, {cause}"
    return Violation(
        kind=found.kind,
        cause=cause,
        time_ms=found.time_ms,
        part=found.part,
        step=found.step,
        station=found.station,
        amount_ms=found.amount_ms,
        delayed=delayed,
        recipe=line.recipes[found.recipe - 1].name if found.recipe else "",
        robots=robots,
        position=position,
    )
