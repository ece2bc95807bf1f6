"""The line as the controller sees it, and the records of its loads, as plain values."""

from dataclasses import dataclass
from enum import IntEnum


class Phase(IntEnum):
    IDLE = 0
    CYCLING = 1
    RUNNING_OUT = 2
    CHANGEOVER = 3


class Hold(IntEnum):
    """Why the cycle's clock stands."""

    NONE = 0
    OPERATOR = 1
    ROBOT_LATE = 2
    ROBOT_FAULT = 3


@dataclass(frozen=True)
class Progress:
    """Where the controller is in its table. What it does not tell is None."""

    phase: Phase | None = None
    remaining_ms: int | None = None  # until the next cycle starts, or the changeover ends
    next_slot: int | None = None  # of the first load that that cycle feeds
    hold: Hold | None = None
    hold_robot: int | None = None


@dataclass(frozen=True)
class RobotPlace:
    position: float
    across: float
    source: int | None
    target: int | None
    load: int | None  # the number of the load that it carries


@dataclass(frozen=True)
class LoadPlace:
    number: int
    slot: int
    recipe: int
    step: int
    station: int | None  # None while it is carried
    dwell_ms: int  # so far


@dataclass(frozen=True)
class Picture:
    """The line as the controller sees it. Stations count from 1; unmapped values are None."""

    robot_source: int | None = None  # the robot travels from here
    robot_target: int | None = None  # to here
    robot_progress: float | None = None  # of that trip, from 0 to 1
    robot_loaded: bool | None = None
    parts: tuple[int, ...] | None = None  # in each station, once the line has been read
    finished: int | None = None
    scrapped: int | None = None
    robots: tuple[RobotPlace, ...] | None = None
    loads: tuple[LoadPlace, ...] | None = None


class Ending(IntEnum):
    GOES_ON = 0
    FINISHED = 1
    REMOVED = 2  # taken off the line before its last step


@dataclass(frozen=True)
class Stay:
    """One load's time in one station, and the window in force when it ended."""

    sequence: int
    load: int
    recipe: int
    step: int
    station: int
    left_at: float  # seconds since 1970, by this computer's clock
    dwell_ms: int
    min_ms: int
    max_ms: int | None
    request_id: int  # of the table that was active
    ending: Ending
    check: int  # with `sequence`, it tells a record that comes again from a restored backup


@dataclass(frozen=True)
class StayMark:
    """The last record that was taken."""

    sequence: int
    check: int


@dataclass(frozen=True)
class Stays:
    records: tuple[Stay, ...]
    missed: int  # before or among them, and gone for good
    restarted: bool  # the controller lost its memory: its load numbers may come again
    mark: StayMark | None  # store it with the records, and read on from it
