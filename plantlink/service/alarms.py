"""Every alarm is made here, from what the service knows at one instant."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from enum import IntEnum, StrEnum, auto

from plantlink.model.document import Document, Value
from plantlink.model.verdict import Violation
from plantlink.service.entry import Held
from plantlink.service.faults import sentence


class AlarmKind(IntEnum):
    """Worst first. The numbers go to the HMI, and stay for good."""

    STOPPED = 1  # the controller's program
    BROKEN = 2  # a held table breaks a limit of the line
    UNKNOWN = 3  # nobody can say whether one does
    TABLE_LOST = 4  # the controller had a table, and has none

    @property
    def word(self) -> str:
        return self.name.lower()


class Fit(StrEnum):
    """Whether the tables on the controller keep the line's limits."""

    FITS = auto()
    BROKEN = auto()
    UNKNOWN = auto()
    NO_TABLE = auto()


@dataclass(frozen=True)
class Alarm:
    """It stays the same alarm while its kind and subject do. Its sentence may change meanwhile."""

    kind: AlarmKind
    subject: str  # such as "controller", or "active schedule, step 5 (Tank 5)"
    sentence: str


class LoggedAlarm(Value):
    id: int
    kind: AlarmKind
    subject: str
    sentence: str  # when it was raised
    raised_at: datetime
    acknowledged_at: datetime | None
    acknowledged_by: str | None
    cleared_at: datetime | None

    def to_document(self) -> Document:
        return self.model_dump(mode="json") | {"kind": self.kind.word}


def raise_alarms(
    active: Held | None, waiting: Held | None, *, blind: str, stopped: bool, lost: bool
) -> tuple[Alarm, ...]:
    """`blind` says why the tables or the line cannot be seen. What was broken then stays so."""
    found = [*_of_table("active schedule", active), *_of_table("waiting schedule", waiting)]
    if stopped:
        text = "The controller is stopped. Parts in the baths keep ageing."
        found.append(Alarm(AlarmKind.STOPPED, "controller", text))
    if blind:
        text = f"It is not known whether the line keeps its windows. {sentence(blind)}"
        found.append(Alarm(AlarmKind.UNKNOWN, "line", text))
    if lost:
        text = "The controller has lost its schedule. Parts in the baths are not moved on."
        found.append(Alarm(AlarmKind.TABLE_LOST, "controller", text))
    first: dict[tuple[AlarmKind, str], Alarm] = {}
    for alarm in found:
        first.setdefault((alarm.kind, alarm.subject), alarm)
    return tuple(sorted(first.values(), key=lambda alarm: alarm.kind))


def _of_table(role: str, held: Held | None) -> Iterator[Alarm]:
    if held and held.doubt:
        text = f"It is not known whether the {role} keeps the windows. {sentence(held.doubt)}"
        yield Alarm(AlarmKind.UNKNOWN, role, text)
    for violation in held.violations if held else ():
        yield _broken(role, violation)


def _broken(role: str, violation: Violation) -> Alarm:
    if violation.step is None:
        return Alarm(AlarmKind.BROKEN, role, f"The {role} no longer fits the line: {violation}.")
    place = str(violation).removesuffix(f": {violation.cause}")
    text = f"The {role} breaks the line's limits at {violation}."
    return Alarm(AlarmKind.BROKEN, f"{role}, {place}", text)
