"""A SimPy model of a hoist line, and a virtual PLC that serves it.

It shares no code with plantlink: it reads the line as plain data, derives every trip itself, and
moves parts by the table that a controller receives. All times are whole milliseconds.
"""

from plantlink_simulator.observer import LoadState, Observer, RobotState, Snapshot, Stay, Violation
from plantlink_simulator.plant import Plant
from plantlink_simulator.simulation import Simulation
from plantlink_simulator.table import Leg, Row, Table, Transition
from plantlink_simulator.trial import Trial, run_trial

__all__ = [
    "Leg",
    "LoadState",
    "Observer",
    "Plant",
    "RobotState",
    "Row",
    "Simulation",
    "Snapshot",
    "Stay",
    "Table",
    "Transition",
    "Trial",
    "Violation",
    "run_trial",
]
