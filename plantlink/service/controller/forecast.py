"""What will happen from now on, by where the controller says that its cycle and its loads stand."""

from dataclasses import dataclass

from plantlink.model import Line, MoveTable
from plantlink.model.verdict import Changeover
from plantlink.opcua import Phase, Status
from plantlink.service.entry import Held
from plantlink.validation import changeover


@dataclass(frozen=True)
class Countdown:
    """On the line's clock, which stands while the line is held."""

    running_out: bool  # so it feeds no part; else the change is made on the loaded line
    begins_in_ms: int  # at the earliest; 0 once it is under way
    ends_in_ms: int  # when the new table's first cycle starts


def countdown(status: Status, active: Held | None, waiting: Held | None) -> Countdown | None:
    progress = status.progress
    if progress is None or (left_ms := progress.remaining_ms) is None:
        return None
    if progress.phase is Phase.RUNNING_OUT:
        loads = status.picture.loads if status.picture else None
        if not (active and active.table and loads) or progress.next_slot is None:
            return None
        ends = (_leaves_ms(active.table, load.slot - progress.next_slot) for load in loads)
        return Countdown(True, 0, max(0, left_ms + max(ends)))
    if progress.phase is Phase.CHANGEOVER:
        return None if waiting else Countdown(False, 0, left_ms)
    if waiting and waiting.table and waiting.table.transition and not status.unconfirmed:
        return Countdown(False, left_ms, left_ms + waiting.table.transition.length_ms)
    return None


def _leaves_ms(table: MoveTable, load: int) -> int:
    """From the start of the cycle that feeds load 0, until this load's last move ends."""
    cycle, part = divmod(load, max(1, table.parts))
    rows = (row for row in table.rows if row.part == part)
    ends = ((cycle + r.lag) * table.cycle_ms + r.start_ms + r.duration_ms for r in rows)
    return max(ends, default=0)


def loads_back(status: Status) -> int | None:
    """From the oldest load in the line to the first of the next cycle, if the controller tells."""
    loads = status.picture.loads if status.picture else None
    slot = status.progress.next_slot if status.progress else None
    if loads is None or slot is None:
        return None
    return max((slot - load.slot for load in loads), default=0)


def is_fuller(status: Status, loads: int | None) -> bool:
    """Than with so many `loads_back`, or it may be. None stands for a full line."""
    now = loads_back(status)
    return loads is not None and (now is None or now > loads)


def foretell(
    line: Line, table: MoveTable, active: Held | None, status: Status, *, undisturbed: bool = False
) -> Changeover:
    """A change to this table, asked for now. What the controller does not tell is at its worst.

    If `undisturbed`, a changeover that is under way first feeds all of its loads.
    """
    if not (active and (old := active.table)):
        return changeover(line, None, table)
    picture, progress = status.picture, status.progress
    loads: int | list[int] | None = None
    if picture and picture.parts is not None:
        ends = {name for r in line.recipes for name in (*r.route[0].pool, *r.route[-1].pool)}
        counts = zip(line.station_index, picture.parts, strict=False)
        loads = sum(n for name, n in counts if name not in ends) + bool(picture.robot_loaded)
    if not progress or progress.remaining_ms is None or (slot := progress.next_slot) is None:
        return changeover(line, old, table, loads)
    if picture and picture.loads is not None:
        loads = [load.slot - slot for load in picture.loads]
    if old.transition and active.earlier:
        cycles = (slot - sum(row.step == 0 for row in old.transition.rows)) // old.parts
        recent = 0 < cycles <= 1 + max(row.lag for row in old.rows)
        if recent or progress.phase is Phase.CHANGEOVER:
            since_ms = old.transition.length_ms + cycles * old.cycle_ms - progress.remaining_ms
            wait_ms = progress.remaining_ms * undisturbed
            return changeover(
                line, old, table, loads, phase_ms=since_ms, earlier=active.earlier, wait_ms=wait_ms
            )
    return changeover(line, old, table, loads, phase_ms=old.cycle_ms - progress.remaining_ms)
