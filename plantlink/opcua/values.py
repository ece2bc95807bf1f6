"""What the link reads from a controller and hands to it, as plain immutable values."""

from dataclasses import dataclass, field
from enum import IntEnum, StrEnum, auto

from plantlink.model import Line, MoveTable
from plantlink.opcua.abilities import Abilities
from plantlink.opcua.live.values import Picture, Progress


@dataclass(frozen=True)
class LineReading:
    """The line at one instant. `revision` is None where the controller has no counter."""

    line: Line
    revision: int | None
    grid_ms: int  # every time in a move table must be a multiple of it


@dataclass(frozen=True)
class Intent:
    """Names one download. Two clients may pick the same id, so the checksum is part of the name."""

    request_id: int
    checksum: int


class ResultCode(IntEnum):
    """The controller's answer to a commit."""

    NONE = 0
    ACCEPTED = 1
    BAD_COUNT = 2
    BAD_CHECKSUM = 3
    STALE_LINE = 4
    BAD_TABLE = 5
    UNSUPPORTED = 6

    @classmethod
    def explain(cls, code: int) -> str:
        return f"result {code}, " + _MEANINGS.get(code, "a code of the controller's own program")


_MEANINGS: dict[int, str] = {
    ResultCode.NONE: "no answer yet",
    ResultCode.ACCEPTED: "accepted",
    ResultCode.BAD_COUNT: "the number of rows does not fit the route, or the room for them",
    ResultCode.BAD_CHECKSUM: (
        "the checksum is wrong: another client wrote to the staging area, "
        "or a unit in the tag map is not the controller's"
    ),
    ResultCode.STALE_LINE: "the line has a newer revision",
    ResultCode.BAD_TABLE: "a row is out of order, out of range, off the grid or off its route",
    ResultCode.UNSUPPORTED: "it lacks a feature that the table needs",
}


class Fate(StrEnum):
    """What the controller's ids say of a download."""

    ACTIVE = auto()
    WAITING = auto()  # accepted; it starts with its changeover, or when the line has run out
    PENDING = auto()  # committed, not answered yet: a stopped controller answers when it runs
    REFUSED = auto()  # `Status.result` says why
    OVERTAKEN = auto()  # another commit came after it, or took its id; it can never start now
    WITHDRAWN = auto()  # dropped while it waited
    LOST = auto()  # answered, but the controller holds neither it nor a later table
    NOT_COMMITTED = auto()


@dataclass(frozen=True)
class HeldTable:
    """The waiting or the active table. `table` is None if its rows are unmapped or in doubt."""

    request_id: int
    checksum: int
    table: MoveTable | None
    follows: Intent | None = None  # the table that its changeover starts from
    doubt: str | None = None  # why nobody can say what the controller runs under this id

    @property
    def intent(self) -> Intent:
        return Intent(self.request_id, self.checksum)


@dataclass(frozen=True)
class Buttons:
    """Presses on the HMI that nobody has confirmed yet.

    They stay until `Controller.confirm`, so journal a press first and confirm it then. After a
    crash between the two it shows again, and rightly: the crash ended the request that it made.
    """

    request: int | None = None  # the request counter's value
    approve: int | None = None  # a proposal id
    reject: int | None = None  # a proposal id


@dataclass(frozen=True)
class Display:
    """What the HMI shows. A time or an id of 0 means none."""

    state: int = 0
    result: int = 0
    cycle_ms: int = 0
    proposal_id: int = 0
    proposal_cycle_ms: int = 0
    window_alarm: bool = False
    alarm: int = 0


@dataclass(frozen=True)
class Status:
    """One poll of the controller."""

    running: bool  # the heartbeat moves
    revision: int | None  # of the line; odd during an edit
    staged_id: int
    request_id: int
    ack_id: int
    result: int  # a ResultCode, for `ack_id`
    waiting: HeldTable | None
    active: HeldTable | None
    picture: Picture | None
    buttons: Buttons
    abilities: Abilities = field(default_factory=Abilities)
    unconfirmed: bool = False  # the controller asks whether the waiting table still fits the line
    blocked: bool = False  # and it does not start that table without the answer
    withdraw_id: int = 0
    withdrawn_id: int = 0
    progress: Progress | None = None
    newest_stay: int | None = None
    failing: tuple[str, ...] = ()  # tags whose features are out of use, and why
    line_lost: str | None = None  # why the line's own controller cannot be reached

    @property
    def highest_id(self) -> int:
        held = (table.request_id for table in (self.waiting, self.active) if table)
        return max(self.staged_id, self.request_id, self.ack_id, self.withdraw_id, *held)

    def fate(self, intent: Intent) -> Fate:
        """An acknowledged id alone proves nothing: it may answer another client's table."""
        if self.active and self.active.intent == intent:
            return Fate.ACTIVE
        if self.waiting and self.waiting.intent == intent:
            return Fate.WAITING
        if self.ack_id == intent.request_id and self.result != ResultCode.ACCEPTED:
            return Fate.REFUSED
        if self.withdrawn_id == intent.request_id:
            return Fate.WITHDRAWN
        if self.ack_id >= intent.request_id:
            later = [table.request_id for table in (self.waiting, self.active) if table]
            later += [self.withdrawn_id] if self.active else []  # it may have replaced this one
            return Fate.OVERTAKEN if max(later, default=0) >= intent.request_id else Fate.LOST
        return Fate.PENDING if self.request_id == intent.request_id else Fate.NOT_COMMITTED
