"""How a new table takes over: on the loaded line where it can, else after running out."""

import threading

from plantlink.model import Line, MoveTable
from plantlink.model.verdict import Changeover
from plantlink.opcua import Phase, Status
from plantlink.service.entry import Held
from plantlink.validation import ValidatedTable, changeover


def way_in(
    table: ValidatedTable, active: Held | None, status: Status, stop: threading.Event
) -> tuple[ValidatedTable, Changeover]:
    return table, foretell(table.line, table.table, active, status)


def foretell(line: Line, table: MoveTable, active: Held | None, status: Status) -> Changeover:
    """For the parts that are in the line now, from where its cycle stands, as far as it tells."""
    if not (active and active.table):
        return changeover(line, None, table)
    picture, progress = status.picture, status.progress
    loads: int | list[int] | None = None
    if picture and picture.loads is not None and progress and progress.next_slot is not None:
        loads = [load.slot - progress.next_slot for load in picture.loads]
    elif picture and picture.parts is not None:
        ends = {name for r in line.recipes for name in (*r.route[0].pool, *r.route[-1].pool)}
        counts = zip(line.station_index, picture.parts, strict=False)
        loads = sum(n for name, n in counts if name not in ends) + bool(picture.robot_loaded)
    phase_ms = 0
    if progress and progress.remaining_ms is not None and progress.phase is not Phase.CHANGEOVER:
        phase_ms = active.table.cycle_ms - progress.remaining_ms
    return changeover(line, active.table, table, loads, active.line, phase_ms)
