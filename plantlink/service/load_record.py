"""A load's record, a gap among the records, and a filter on them."""

from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Literal, NamedTuple

from plantlink.model.document import Document

LoadStatus = Literal["in_line", "finished", "removed", "unknown"]


def utc(seconds: float) -> datetime:
    return datetime.fromtimestamp(seconds, UTC)


def iso(at: datetime | None) -> str | None:
    """Of a time in UTC."""
    return f"{at.isoformat()[:19]}Z" if at else None


class Stay(NamedTuple):
    """The journal stores these fields in this order."""

    step: int
    station: str
    left: int  # seconds since 1970
    dwell_ms: int
    min_ms: int
    max_ms: int | None
    table: int  # its request id
    entry: int | None  # None for another client's table
    check: int  # the controller's: a record that comes again is known by it

    @property
    def out_at(self) -> datetime:
        return utc(self.left)

    @property
    def in_at(self) -> datetime:
        return utc(self.left - round(self.dwell_ms / 1000))

    @property
    def off_ms(self) -> int:
        """How far the dwell lies below its window (negative), or above it."""
        over_ms = 0 if self.max_ms is None else max(self.dwell_ms - self.max_ms, 0)
        return over_ms or min(self.dwell_ms - self.min_ms, 0)

    def to_document(self) -> Document:
        spans = {"dwell": self.dwell_ms, "min": self.min_ms, "max": self.max_ms, "off": self.off_ms}
        return {
            "step": self.step,
            "station": self.station,
            "in_at": iso(self.in_at),
            "out_at": iso(self.out_at),
            **{key: None if ms is None else ms / 1000 for key, ms in spans.items()},
            "table": self.table,
            "entry": self.entry,
        }


@dataclass(frozen=True)
class Load:
    id: int  # the journal's, which never comes again
    number: int  # the controller's, which does if it loses its memory
    line: str
    recipe: str
    status: LoadStatus
    stays: tuple[Stay, ...]  # at least one

    @property
    def fed_at(self) -> datetime:
        """Or when it was first heard of, if its first step is missing."""
        return self.stays[0].out_at

    @property
    def last_at(self) -> datetime:
        return self.stays[-1].out_at

    @property
    def out_of_window(self) -> bool:
        return any(stay.off_ms for stay in self.stays)

    @property
    def entries(self) -> tuple[int, ...]:
        return tuple(dict.fromkeys(stay.entry for stay in self.stays if stay.entry))

    @property
    def missing(self) -> str:
        """What the record lacks, as a sentence."""
        steps = [stay.step for stay in self.stays]
        holes = [
            f"step {a + 1}" if b == a + 2 else f"steps {a + 1} to {b - 1}"
            for a, b in zip([-1, *steps], steps, strict=False)
            if b > a + 1
        ]
        holes += [f"anything after step {steps[-1]}"] if self.status == "unknown" else []
        return f"There is no record of {', nor of '.join(holes)}." if holes else ""

    @property
    def complete(self) -> bool:
        return self.status != "in_line" and not self.missing

    def to_document(self) -> Document:
        plain = ("id", "number", "line", "recipe", "status", "complete", "missing", "out_of_window")
        return {
            "kind": "load",
            **{key: getattr(self, key) for key in plain},
            "fed_at": iso(self.fed_at),
            "last_at": iso(self.last_at),
            "stays": [stay.to_document() for stay in self.stays],
        }


@dataclass(frozen=True)
class Gap:
    """A time from which records are missing, or may be."""

    id: int
    since: datetime | None  # None if no record comes before it
    until: datetime
    sentence: str

    def to_document(self) -> Document:
        times = {"since": iso(self.since), "until": iso(self.until)}
        return {"kind": "gap", "id": self.id, **times, "message": self.sentence}


@dataclass(frozen=True)
class LoadFilter:
    since: datetime | None = None  # fed then or later
    until: datetime | None = None  # fed before
    recipe: str | None = None
    number: int | None = None
    out_of_window: bool = False
