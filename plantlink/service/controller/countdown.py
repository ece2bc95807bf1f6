"""How long it is until a change of table, from where the controller says that its cycle stands."""

from dataclasses import dataclass

from plantlink.model import MoveTable
from plantlink.opcua import Phase, Status
from plantlink.service.entry import Held


@dataclass(frozen=True)
class Countdown:
    """On the line's clock, which stands while the line is held."""

    running_out: bool  # so it feeds no part; else the change is made on the loaded line
    begins_in_ms: int  # 0 once it is under way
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
