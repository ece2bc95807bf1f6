"""The one rescheduling workflow, its journal and its configuration.

Start at `plantlink.service.service.open_service`. The names here are settings and plain values,
and importing them loads neither asyncua nor numba.
"""

from plantlink.service.alarms import Alarm, AlarmKind, Fit, LoggedAlarm
from plantlink.service.config import Config, PageSettings, load_config, state_folder
from plantlink.service.entry import Entry, Held, Order, Plan, Record
from plantlink.service.faults import JournalError, RefusedError
from plantlink.service.load_record import Gap, Load, LoadFilter
from plantlink.service.shift import Shift, ShiftChange
from plantlink.service.snapshot import Snapshot
from plantlink.service.states import Event, Result, State

__all__ = [
    "Alarm",
    "AlarmKind",
    "Config",
    "Entry",
    "Event",
    "Fit",
    "Gap",
    "Held",
    "JournalError",
    "Load",
    "LoadFilter",
    "LoggedAlarm",
    "Order",
    "PageSettings",
    "Plan",
    "Record",
    "RefusedError",
    "Result",
    "Shift",
    "ShiftChange",
    "Snapshot",
    "State",
    "load_config",
    "state_folder",
]
