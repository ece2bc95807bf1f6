"""How a new table takes over: on the loaded line where it can, else after running out."""

import threading

from plantlink.model.verdict import Changeover
from plantlink.opcua import Status
from plantlink.service.entry import Held
from plantlink.validation import ValidatedTable, changeover


def way_in(
    table: ValidatedTable,
    active: Held | None,
    status: Status,
    seconds: float,
    stop: threading.Event,
) -> tuple[ValidatedTable, Changeover]:
    return table, changeover(table.line, active.table if active else None, table.table)
