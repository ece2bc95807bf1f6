"""What the API takes and answers: its own models, so that the service's values may change."""

from datetime import datetime
from typing import Annotated, Any, Self

from fastapi import Path
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from plantlink.model.document import Document
from plantlink.model.duration import to_ms
from plantlink.model.parts import MOST_MOVES
from plantlink.service import AlarmKind, Entry, Fit, Held, Order, ShiftChange, Snapshot, State
from plantlink.web.whereabouts import LoadNow, RobotNow, loads_in_line, robots_on_rails


def _seconds(ms: int | None) -> float | None:
    return None if ms is None else ms / 1000


class Refusal(BaseModel):
    detail: str = Field(description="Why, as a sentence.")


def refusal(status: int | str, description: str) -> dict[int | str, dict[str, Any]]:
    return {status: {"model": Refusal, "description": description}}


REFUSED = refusal("4XX", "Refused. Nothing was changed.")
Id = Annotated[int, Path(ge=1, lt=2**63)]


class Page(BaseModel):
    """Of a list that starts with the newest."""

    limit: int = Field(50, ge=1, le=1000)
    before: int | None = Field(None, description="The id that ended the page before.")


class Taken(BaseModel):
    """Follow the entry to see what comes of it."""

    id: int


Count = Annotated[int, Field(ge=0, le=MOST_MOVES, strict=True)]


class ShiftOrder(BaseModel):
    """What it leaves out stays as it is."""

    model_config = ConfigDict(extra="forbid")

    take_out: tuple[str, ...] = Field((), description="Stations that get no new part.")
    put_back: tuple[str, ...] = ()
    mix: dict[str, Count] | None = Field(None, description="Parts by recipe; {} is the line's own.")
    parts: Count | None = Field(None, ge=1, description="So many times the mix in each cycle.")
    takt: Annotated[float, BeforeValidator(lambda time: to_ms(time) / 1000)] | None = Field(
        None, description='The cycle time, in seconds or as "7:04". 0 lifts it.'
    )

    @model_validator(mode="after")
    def _asks_for_something(self) -> Self:
        if not self.model_dump(exclude_defaults=True):
            raise ValueError("give take_out, put_back, mix, parts or takt")
        return self

    def for_service(self) -> Order:
        takt_ms = None if self.takt is None else to_ms(self.takt)
        return Order(changes=(ShiftChange(**self.model_dump(exclude={"takt"}), takt_ms=takt_ms),))


class Health(BaseModel):
    ready: bool
    problem: str = Field(description="Why the service is not ready; empty when it is.")


class Summary(BaseModel):
    """One request for a schedule. Its id is also the id of its proposal."""

    id: int
    state: str = Field(examples=[state.word for state in State])
    result: str = Field(description="How it ended, once the state is `idle`.")
    message: str
    reason: str = Field(description="What was asked for, and why.")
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


class Countdown(BaseModel):
    """To a change of table, on the line's clock, which stands while the line is held."""

    running_out: bool = Field(description="The line feeds no part until the change has ended.")
    begins_in: float = Field(description="At the earliest; 0 once it is under way.")
    ends_in: float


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
    countdown: Countdown | None
    robots: list[RobotNow] | None = Field(description="Null if the controller does not tell.")
    loads: list[LoadNow] | None = Field(description="In the line; null likewise.")

    @classmethod
    def of(cls, now: Snapshot) -> Self:
        search = countdown = None
        if left := now.countdown:
            countdown = Countdown(
                running_out=left.running_out,
                begins_in=left.begins_in_ms / 1000,
                ends_in=left.ends_in_ms / 1000,
            )
        if progress := now.progress:
            search = Search(
                cycle_time=_seconds(progress.cycle_ms),
                lower_bound=progress.lower_bound_ms / 1000,
                elapsed=progress.elapsed,
            )
        plain = "ready", "problem", "connected", "stale", "seen_at", "fit", "alarm", "warnings"
        return cls(
            **{name: getattr(now, name) for name in plain},
            alarms=[
                Raised(kind=a.kind.word, subject=a.subject, message=a.sentence) for a in now.alarms
            ],
            shift=now.shift.to_document(),
            active=Table.of(now.active) if now.active else None,
            waiting=Table.of(now.waiting) if now.waiting else None,
            entry=Summary.of(now.entry) if now.entry else None,
            search=search,
            countdown=countdown,
            robots=robots_on_rails(now),
            loads=loads_in_line(now),
        )
