"""Lines, schedules and move tables: frozen, validated values without I/O."""

from plantlink.model.line import Line
from plantlink.model.parts import Exit, Recipe, Robot, Station, Step, Travel
from plantlink.model.rail import Rail
from plantlink.model.schedule import Leg, Move, Schedule
from plantlink.model.table import LegRow, MoveTable, Row, Transition
from plantlink.model.transfer import Transfer

__all__ = [
    "Exit",
    "Leg",
    "LegRow",
    "Line",
    "Move",
    "MoveTable",
    "Rail",
    "Recipe",
    "Robot",
    "Row",
    "Schedule",
    "Station",
    "Step",
    "Transfer",
    "Transition",
    "Travel",
]
