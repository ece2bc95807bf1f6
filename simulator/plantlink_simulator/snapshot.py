"""The line at one instant. Stations go by their numbers, counted from 1."""

from typing import Literal, NamedTuple

from plantlink_simulator.observer import LoadState, Violation
from plantlink_simulator.table import Table

Phase = Literal["idle", "cycling", "running_out", "changeover"]


class RobotState(NamedTuple):
    source: int  # of a position between stations, the nearest
    target: int
    progress: float  # 0 at the source, 1 at the target, where the robot may then wait
    part: int | None  # the number of the load that it carries
    serial: int | None
    position: float
    across: float


class Snapshot(NamedTuple):
    time_ms: int
    stopped: bool
    active: Table | None
    waiting: Table | None
    phase: Phase
    cycle: int  # of the active table, from 0
    remaining_ms: int  # until the next cycle starts
    next_slot: int  # the number of the first load of that cycle
    robots: tuple[RobotState, ...]
    loads: tuple[LoadState, ...]  # in the order of feeding
    parts: tuple[LoadState, ...]  # what lies in stations, with the carriers that wait
    parts_per_station: tuple[int, ...]  # in the order of stations
    overstays: tuple[Violation, ...]  # now past their max; observers hear when they are lifted
    good: int  # parts that have left the line unspoiled
    scrapped: int  # parts spoiled, counted from the violation on

    @property
    def robot(self) -> RobotState:
        """The first, which a controller without tags for several shows."""
        return self.robots[0]
