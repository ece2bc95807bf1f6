"""What a simulation tells, as it runs or when asked. It keeps no history, so it can run for months.

A load's number counts from 0 under each table. Those that a changeover took over are below 0. Its
serial counts the loads that were really fed, from 1, for ever.
"""

from typing import Literal, NamedTuple

from plantlink_simulator.jobs import MoveJob
from plantlink_simulator.plant import Trip
from plantlink_simulator.table import Table

Phase = Literal["idle", "cycling", "running_out", "changeover"]
Kind = Literal[
    "too_short",  # amount: under the step's min
    "too_long",  # amount: over the step's max
    "station_full",  # amount: until a place came free; 0 if that was at the same instant
    "robot_late",  # amount: after the row's start
    "part_missing",  # amount: 0
    "move_too_fast",  # amount: what the move takes beyond the row's duration
    "buffer_too_slow",  # amount: the service time beyond what the cycle leaves its places
    "shuttle_away",  # amount: from the start of lowering until it is back
    "no_carrier",  # amount: 0, as for all that follow but the last
    "collision",  # two robots come closer than the clearance
    "out_of_range",
    "leg_missing",  # a robot that shares a rail is not sent to the source of its move
    "leg_late",  # amount: after the leg's start
]


class Violation(NamedTuple):
    kind: Kind
    time_ms: int
    part: int | None  # the load's number; None if it concerns none
    step: int | None  # None if it concerns no move
    station: str
    amount_ms: int
    table_id: int
    recipe: int | None = None
    robots: tuple[int, ...] = ()
    position: float | None = None


class Stay(NamedTuple):
    """At step 0 it is that of the carrier, from its return."""

    serial: int
    part: int
    recipe: int
    step: int
    station: int
    in_ms: int
    out_ms: int
    min_ms: int  # the window in force
    max_ms: int | None
    table_id: int


class LoadState(NamedTuple):
    number: int
    step: int  # while it is carried, the one that it has left
    station: int | None  # None while it is carried
    dwell_ms: int  # so far
    spoiled: bool
    serial: int
    recipe: int


class RobotState(NamedTuple):
    source: int  # of a position between stations, the nearest
    target: int
    progress: float  # 0 at the source, 1 at the target, where the robot may then wait
    part: int | None  # the number of the load that it carries
    serial: int | None
    position: float
    across: float


class Snapshot(NamedTuple):
    """The line at one instant."""

    time_ms: int
    active: Table | None
    waiting: Table | None
    phase: Phase
    remaining_ms: int  # until the next cycle starts
    next_slot: int  # the number of the first load of that cycle
    robots: tuple[RobotState, ...]
    loads: tuple[LoadState, ...]  # in the order of feeding
    parts_per_station: tuple[int, ...]  # in the order of stations, with the carriers that wait
    overstays: tuple[Violation, ...]  # now past their max; observers hear when they are lifted
    good: int  # parts that have left the line unspoiled
    scrapped: int  # parts spoiled, counted from the violation on


class Observer:
    """Ignores everything. Override what you want to hear of."""

    def violated(self, violation: Violation) -> None:
        """A rule was broken."""

    def started(self, table_id: int, time_ms: int) -> None:
        """A table became active: its changeover begins, or the robots go to their places."""

    def gave_up(self, table_id: int, cause: str) -> None:
        """The line is not as the waiting table's changeover expects, so it runs out."""

    def travelled(self, move: MoveJob, trip: Trip, allowed_ms: int, spare_ms: int) -> None:
        """A robot set off for a move. It is allowed the time since it was last at a station."""

    def spared(self, spare_ms: int) -> None:
        """A shuttle or a carrier was ready this long before it was needed."""

    def fed(self, load: LoadState) -> None:
        """A load was lifted out of step 0, where it still is."""

    def stayed(self, stay: Stay) -> None:
        """A robot lifted a load out."""

    def left(self, load: LoadState, time_ms: int) -> None:
        """A load left the line."""
