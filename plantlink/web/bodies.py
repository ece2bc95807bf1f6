"""What the API answers. These are its own models, so that the service's values may change."""

from datetime import datetime
from typing import Self

from pydantic import BaseModel, Field

from plantlink.model.document import Document
from plantlink.service import AlarmKind, Entry, Fit, Held, Plan, Record, Snapshot, State
from plantlink.service.journal.export import findings


def _seconds(ms: int | None) -> float | None:
    return None if ms is None else ms / 1000


class Refusal(BaseModel):
    detail: str = Field(description="Why, as a sentence.")


class Health(BaseModel):
    ready: bool
    problem: str = Field(description="Why the service is not ready; empty when it is.")


class Summary(BaseModel):
    """One request for a schedule. Its id is also the id of its proposal."""

    id: int
    state: str = Field(examples=[state.word for state in State])
    result: str = Field(description="How it ended, once the state is `idle`.")
    message: str
    cycle_time: float | None
    requested_at: datetime
    requested_by: str
    decided_at: datetime | None
    decided_by: str | None

    @classmethod
    def of(cls, entry: Entry, **more: object) -> Self:
        words = {"state": entry.state.word, "result": entry.result.word}
        times = {"cycle_time": _seconds(entry.cycle_ms)}
        return cls.model_validate(entry.model_dump() | words | times | more)


class Happening(BaseModel):
    at: datetime
    who: str
    event: str
    message: str


class Details(Summary):
    """A request with what it has worked out so far."""

    events: list[Happening]
    changes: list[str] = Field([], description="Of the line, since the then active schedule.")
    line: Document | None = Field(None, description="As in a line file.")
    schedule: Document | None = Field(None, description="As in a schedule file.")
    verdict: Document | None = Field(None, description="As `validate --json` gives it.")
    changeover: Document | None = None
    shift: Document | None = Field(None, description="As in the status, once this is accepted.")
    notes: list[str] = Field([], description="On the changeover, such as why the line runs out.")
    allowance: str = Field("", description="Says so if the schedule survives no delay.")

    @classmethod
    def gather(cls, entry: Entry, records: list[Record], plan: Plan | None) -> Self:
        events = [record.model_dump() for record in records]
        if plan is None:
            return cls.of(entry, events=events)
        return cls.of(
            entry,
            events=events,
            line=plan.line.to_document(),
            schedule=plan.schedule and plan.schedule.to_document(),
            **findings(plan),
        )


class Table(BaseModel):
    """A move table that the controller holds."""

    entry: int | None = Field(description="Null for another client's table.")
    cycle_time: float | None
    valid: bool | None = Field(description="On the line as it is now; null if that is unknown.")

    @classmethod
    def of(cls, held: Held) -> Self:
        return cls(
            entry=held.entry_id,
            cycle_time=_seconds(held.table.cycle_ms if held.table else None),
            valid=held.fits if held.verdict and not held.doubt else None,
        )


class Raised(BaseModel):
    """An alarm that is on."""

    kind: str = Field(examples=[kind.word for kind in AlarmKind])
    subject: str
    message: str


class Search(BaseModel):
    """How far the solver has come."""

    cycle_time: float | None
    lower_bound: float
    elapsed: float


class Status(Health):
    connected: bool
    stale: bool = Field(description="What the controller reported is out of date.")
    seen_at: datetime | None = Field(description="When the controller last answered.")
    fit: Fit = Field(description="Whether the tables on the controller keep the line's limits.")
    alarm: str = Field(description="All alarms in one text; empty when there is none.")
    alarms: list[Raised]
    shift: Document = Field(description="In force: `out_of_service`, `mix`, `parts` and `takt`.")
    warnings: list[str]
    active: Table | None
    waiting: Table | None = Field(description="It is accepted, and has not taken over yet.")
    entry: Summary | None = Field(description="The latest request.")
    search: Search | None

    @classmethod
    def of(cls, now: Snapshot) -> Self:
        search = None
        if progress := now.progress:
            search = Search(
                cycle_time=_seconds(progress.cycle_ms),
                lower_bound=progress.lower_bound_ms / 1000,
                elapsed=progress.elapsed,
            )
        return cls(
            ready=now.ready,
            problem=now.problem,
            connected=now.connected,
            stale=now.stale,
            seen_at=now.seen_at,
            fit=now.fit,
            alarm=now.alarm,
            alarms=[
                Raised(kind=a.kind.word, subject=a.subject, message=a.sentence) for a in now.alarms
            ],
            shift=now.shift.to_document(),
            warnings=list(now.warnings),
            active=Table.of(now.active) if now.active else None,
            waiting=Table.of(now.waiting) if now.waiting else None,
            entry=Summary.of(now.entry) if now.entry else None,
            search=search,
        )
