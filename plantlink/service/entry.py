"""What the journal keeps of a request: where it stands, what it planned, and each event."""

from datetime import datetime
from typing import Self

from plantlink.errors import PlantlinkError
from plantlink.model import Line, MoveTable, Schedule
from plantlink.model.changes import line_changes
from plantlink.model.document import Value
from plantlink.model.verdict import Changeover, Verdict
from plantlink.opcua import Intent, LineReading
from plantlink.service.states import Event, Result, State


class RefusedError(PlantlinkError):
    """The workflow cannot do that now. The message is a sentence for the operator."""

    def __init__(self, message: str, result: Result = Result.REJECTED) -> None:
        super().__init__(message)
        self.result = result


class Order(Value):
    """A request for a schedule. What it leaves out comes from the configuration."""

    schedule: Schedule | None = None  # take this one, and do not solve
    origin: str = ""  # of `schedule`, for the journal
    time_limit: float | None = None  # seconds
    cycle_ms: int | None = None
    ask: bool = False  # the sender decides, even where approval is automatic


class Entry(Value):
    """One request. Its id is also the id of its proposal, by which it is approved."""

    id: int
    endpoint: str
    state: State
    result: Result
    message: str  # of the latest event: a sentence for the operator
    requested_at: datetime
    requested_by: str
    decided_at: datetime | None = None
    decided_by: str | None = None
    updated_at: datetime
    cycle_ms: int | None = None
    request_id: int | None = None  # with the checksum, the controller's name for the table
    checksum: int | None = None

    @property
    def intent(self) -> Intent:
        return Intent(self.request_id or 0, self.checksum or 0)

    @property
    def outcome(self) -> str:
        """One word: the state while the request lives, and then its result."""
        return self.result.word if self.state is State.IDLE else self.state.word


class Plan(Value):
    """What a request has worked out so far. A proposal has all of it."""

    line: Line
    revision: int | None
    grid_ms: int
    changes: tuple[str, ...] = ()  # of the line, since the active schedule was made
    schedule: Schedule | None = None
    verdict: Verdict | None = None
    table: MoveTable | None = None
    changeover: Changeover | None = None

    def changes_in(self, reading: LineReading) -> str:
        """How the line now differs from the one that this was made for; empty if in nothing."""
        changes = list(line_changes(self.line, reading.line))
        if reading.grid_ms != self.grid_ms:
            changes += [f"The time resolution changed from {self.grid_ms} to {reading.grid_ms} ms"]
        if not changes and reading.revision != self.revision:
            changes += [f"It went from revision {self.revision} to {reading.revision}"]
        return f"The line has changed. {'. '.join(changes)}." if changes else ""


class Record(Value):
    """One event in the life of an entry."""

    entry: int
    at: datetime
    who: str
    event: Event
    message: str

    @classmethod
    def of(cls, entry: Entry, who: str, event: Event) -> Self:
        return cls(entry=entry.id, at=entry.updated_at, who=who, event=event, message=entry.message)
