"""What the journal keeps of a request: where it stands, what it planned, and each event."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Self

from plantlink.model import Line, MoveTable, Schedule
from plantlink.model.document import Value
from plantlink.model.verdict import Changeover, Verdict, Violation
from plantlink.opcua import Intent, LineReading
from plantlink.service.line_changes import line_changes
from plantlink.service.shift import Shift, ShiftChange
from plantlink.service.states import Event, Result, State

Basis = tuple[Intent | None, Intent | None]  # the active and the waiting table, where known


class Order(Value):
    """A request for a schedule. What it leaves out comes from the shift and the configuration."""

    schedule: Schedule | None = None  # take this one, and do not solve
    origin: str = ""  # of `schedule`, for the journal
    reason: str = ""  # for the journal
    changes: tuple[ShiftChange, ...] = ()  # these stay in force
    time_limit: float | None = None  # seconds
    cycle_ms: int | None = None  # for this request alone
    ask: bool = False  # a person decides, even where approval is automatic
    only_if_worthwhile: bool = False  # keep a table that fits, unless a faster one pays back
    restores: bool = False  # `schedule` is the active one, and needs no second approval

    def __str__(self) -> str:
        what = f"the schedule of {self.origin}" if self.schedule else "a new schedule"
        changes = "".join(f"; {change}" for change in self.changes)
        return f"Asked for {what}{changes}{f', since {self.reason}' if self.reason else ''}."


class Entry(Value):
    """One request. Its id is also the id of its proposal, by which it is approved."""

    id: int
    endpoint: str
    state: State
    result: Result
    message: str  # of the latest event: a sentence for the operator
    requested_at: datetime
    requested_by: str
    reason: str = ""  # what was asked for, and why: the message of its first event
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

    read: Line  # from the controller
    shift: Shift = Shift()
    revision: int | None
    grid_ms: int
    changes: tuple[str, ...] = ()  # of the line, since the active schedule was made
    basis: Basis = (None, None)  # that it was worked out against
    schedule: Schedule | None = None
    verdict: Verdict | None = None
    table: MoveTable | None = None
    earlier: MoveTable | None = None  # that its transition starts from
    changeover: Changeover | None = None
    loads: int | None = None  # in the line, if the changeover does not hold for a full one
    notes: tuple[str, ...] = ()  # on the changeover, such as why the line runs out
    allowance: str = ""  # says so if the schedule survives no delay

    @cached_property
    def line(self) -> Line:
        """The line that the schedule is for."""
        return self.shift.over(self.read)

    @property
    def follows(self) -> Intent | None:
        """The table that its changeover starts from, unless the line runs out."""
        return self.basis[0] if self.table and self.table.transition else None

    def replace(self, **fields: object) -> Self:
        copy = self.model_copy(update=fields)
        if "shift" in fields:
            vars(copy).pop("line", None)
        return copy

    def changes_in(self, reading: LineReading) -> str:
        """How the line now differs from the one that this was made for; empty if in nothing."""
        changes = [] if self.read == reading.line else list(line_changes(self.read, reading.line))
        if reading.grid_ms != self.grid_ms:
            changes += [f"The time resolution changed from {self.grid_ms} to {reading.grid_ms} ms"]
        if not changes and reading.revision != self.revision:
            changes += [f"It went from revision {self.revision} to {reading.revision}"]
        return f"The line has changed. {'. '.join(changes)}." if changes else ""


@dataclass(frozen=True)
class Held:
    """A table that the controller holds: the active one, or the one that waits to take over."""

    intent: Intent
    entry_id: int | None  # None for another client's table
    line: Line  # that `schedule` fits: the one it was made for, or else the live one
    table: MoveTable | None = None
    follows: Intent | None = None  # the table that its changeover starts from
    earlier: MoveTable | None = None  # that table itself, if this service sent this one
    schedule: Schedule | None = None
    verdict: Verdict | None = None  # of its cycle, on the live line
    in_changeover: tuple[Violation, ...] = ()  # that its proposal did not foretell
    changes: tuple[str, ...] = ()  # of the line, since it was made
    doubt: str = ""  # why nobody can say whether it fits

    @property
    def request_id(self) -> int:
        return self.intent.request_id

    @property
    def violations(self) -> tuple[Violation, ...]:
        return (*self.verdict.violations, *self.in_changeover) if self.verdict else ()

    @property
    def broken(self) -> bool:
        return bool(self.violations)

    @property
    def fits(self) -> bool:
        """It is known to."""
        return bool(self.verdict and self.verdict.valid) and not (self.broken or self.doubt)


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
