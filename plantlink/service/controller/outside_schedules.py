"""Schedules that this service did not solve: from a file, or behind another client's table."""

from plantlink.model import Leg, Line, Move, MoveTable, Row, Schedule
from plantlink.model.table import TICKS_PER_LENGTH


def schedule_of(table: MoveTable, line: Line, grid_ms: int) -> Schedule | None:
    """The schedule behind a table, if it has one on this line, which has the table's mix."""
    recipes, robots = dict(enumerate(line.recipes, 1)), dict(enumerate(line.fleet, 1))
    feeds = sorted((row for row in table.rows if row.step == 0), key=lambda row: row.part)
    transfers = {(t.recipe.name, t.part, t.step): t for t in line.transfers}
    found = {}
    for row in table.rows:
        name = recipes[row.recipe].name if row.recipe in recipes else "?"
        part = sum(feed.recipe == row.recipe and feed.part < row.part for feed in feeds)
        found[row.part, row.step] = row, transfers.pop((name, part, row.step), None)
    pairs = {key: (row, transfer) for key, (row, transfer) in found.items() if transfer}
    drivers = {entry.robot for entry in table.rows} | {entry.robot for entry in table.legs}
    if transfers or len(pairs) != len(table.rows) or drivers - robots.keys() or table.cycle_ms <= 0:
        return None

    def lasts_ms(part: int, step: int) -> int:
        """A table rounds each duration up to the grid, and a schedule does not."""
        row, transfer = pairs[part, step]
        rounded = 0 <= row.duration_ms - transfer.duration_ms < grid_ms
        return transfer.duration_ms if rounded else row.duration_ms

    def dwell_ms(row: Row) -> int:
        cycles, part, step = 0, row.part, row.step - 1
        if row.step == 0:  # on the carrier of an earlier load
            cycles, part = divmod(row.part - table.carriers - row.reload, table.parts)
            step = pairs[part, 0][1].recipe.move_count - 1
        before = pairs[part, step][0]
        between_ms = (row.lag - before.lag - cycles) * table.cycle_ms
        return between_ms + row.start_ms - before.start_ms - lasts_ms(part, step)

    try:
        moves = tuple(
            Move(
                recipe=transfer.recipe.name,
                part=transfer.part,
                step=row.step,
                robot=robots[row.robot].name,
                start_ms=row.start_ms,
                end_ms=row.start_ms + lasts_ms(row.part, row.step),
                dwell_ms=dwell_ms(row) if transfer.has_stay else None,
            )
            for row, transfer in pairs.values()
        )
        legs = tuple(
            Leg(
                robot=robots[leg.robot].name,
                start_ms=leg.start_ms,
                to=None if leg.to is None else leg.to / TICKS_PER_LENGTH,
            )
            for leg in table.legs
        )
    except (KeyError, ValueError):  # a load that no row feeds, or a time below 0
        return None
    return named(line, Schedule(cycle_ms=table.cycle_ms, moves=moves, legs=legs))


def named(line: Line, schedule: Schedule) -> Schedule:
    """A schedule from elsewhere, with this line's names and without its claims of optimality."""

    def renamed(move: Move) -> Move:
        transfer, robot = line.transfer_of(move), line.robot_of(move)
        if transfer is None or robot is None:
            return move
        names = {"recipe": transfer.recipe.name, "robot": line.fleet[robot].name}
        return move.model_copy(
            update=names | {"source": transfer.source, "target": transfer.target}
        )

    moves = map(renamed, sorted(schedule.moves, key=lambda move: move.start_ms))
    return Schedule(cycle_ms=schedule.cycle_ms, moves=tuple(moves), legs=schedule.legs)
