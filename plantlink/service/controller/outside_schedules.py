"""Schedules that this service did not solve: from a file, or behind another client's table."""

from plantlink.model import Line, Move, MoveTable, Schedule


def schedule_of(table: MoveTable, line: Line, grid_ms: int) -> Schedule | None:
    """The schedule behind another client's table, if it has one on this line."""
    rows = sorted(table.rows, key=lambda row: row.step)
    if [row.step for row in rows] != list(range(line.move_count)) or table.cycle_ms <= 0:
        return None
    # A table rounds each duration up to the grid, and a schedule does not.
    durations = [
        true if 0 <= row.duration_ms - true < grid_ms else row.duration_ms
        for row, true in zip(rows, line.move_times_ms, strict=True)
    ]
    moves = []
    for row in table.rows:
        before = rows[row.step - 1]
        cycles = row.lag - before.lag + (0 if row.step else table.carriers)
        dwell_ms = row.start_ms + cycles * table.cycle_ms - before.start_ms - durations[before.step]
        waits = line.window_ms(row.step) is not None
        if min(row.start_ms, row.duration_ms, dwell_ms if waits else 0) < 0:
            return None
        moves.append(
            Move(
                step=row.step,
                start_ms=row.start_ms,
                end_ms=row.start_ms + durations[row.step],
                dwell_ms=dwell_ms if waits else None,
            )
        )
    return named(line, Schedule(cycle_ms=table.cycle_ms, moves=tuple(moves)))


def named(line: Line, schedule: Schedule) -> Schedule:
    """A schedule from elsewhere, with this line's names and without its claims of optimality."""
    moves = (
        move.model_copy(
            update={
                "source": line.route[move.step].stations,
                "target": line.route[move.step + 1].stations,
                "robot": line.robot.name,
            }
        )
        if move.step < line.move_count
        else move
        for move in sorted(schedule.moves, key=lambda move: move.start_ms)
    )
    return Schedule(cycle_ms=schedule.cycle_ms, moves=tuple(moves))
