"""The one rescheduling workflow, its journal and its configuration.

Start at `plantlink.service.service.open_service`. The names here are settings and plain values,
and importing them loads neither asyncua nor numba.
"""

from plantlink.service.config import Config, PageSettings, load_config, state_folder
from plantlink.service.entry import Entry, Order, Plan, Record, RefusedError
from plantlink.service.journal.database import JournalError
from plantlink.service.snapshot import Held, Snapshot
from plantlink.service.states import Event, Result, State

__all__ = [
    "Config",
    "Entry",
    "Event",
    "Held",
    "JournalError",
    "Order",
    "PageSettings",
    "Plan",
    "Record",
    "RefusedError",
    "Result",
    "Snapshot",
    "State",
    "load_config",
    "state_folder",
]
