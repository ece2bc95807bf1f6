"""The service's state in the operator's words: alerts, the stage of a request, its outcome."""

from collections.abc import Iterator
from datetime import datetime
from typing import Literal, NamedTuple

from plantlink.service import AlarmKind, Entry, RefusedError, Result, Snapshot, State
from plantlink.service.faults import sentence

Level = Literal["alarm", "warning", "calm"]

STAGES = ("Read the line", "Solve", "Simulate", "Decide", "Download", "Change over", "Active")

_UNDER_WAY = {
    State.READING: (0, "Reading the line"),
    State.SOLVING: (1, "Looking for the best schedule"),
    State.SIMULATING: (2, "Checking the schedule in the simulator"),
    State.PROPOSED: (3, "Waiting for a decision"),
    State.APPROVED: (4, "Approved, about to be sent"),
    State.DOWNLOADING: (4, "Being sent to the controller"),
    State.UNCONFIRMED: (4, "Sent, but the controller has not confirmed it"),
    State.ACKNOWLEDGED: (5, "Accepted, waiting to take over"),
    State.ACTIVE: (6, "Active"),
}
_ENDINGS: dict[Result, tuple[Level, str]] = {
    Result.UNCHANGED: ("calm", "No change needed"),
    Result.REPLACED: ("calm", "Replaced by a later schedule"),
    Result.REJECTED: ("calm", "Rejected"),
    Result.SUPERSEDED: ("calm", "Replaced by a later request"),
    Result.STALE: ("warning", "Out of date, because the line changed"),
    Result.NO_SCHEDULE: ("warning", "No schedule"),
    Result.INVALID: ("warning", "Failed in the simulator"),
    Result.REFUSED: ("warning", "Refused by the controller"),
    Result.NOT_DELIVERED: ("warning", "Did not reach the controller"),
    Result.CONTROLLER_FAULT: ("warning", "Cancelled, because the controller was not ready"),
    Result.BAD_LINE: ("warning", "The line could not be read"),
    Result.JOURNAL_FAULT: ("warning", "The journal could not be written"),
    Result.INTERRUPTED: ("warning", "Interrupted"),
    Result.WITHDRAWN: ("calm", "Withdrawn before it started"),
    Result.LOST: ("warning", "Lost by the controller"),
    Result.UNKNOWN: ("warning", "Unknown: it went to another address"),
    Result.UNSUPPORTED: ("warning", "More than the controller can run"),
    Result.BAD_REQUEST: ("warning", "Not possible on this line"),
}
_ASK_ENGINEER = "Pass this message to the controls engineer."
_NOT_STARTED = "This schedule did not start."  # another client's may have
_NEXT_STEPS = {
    Result.STALE: "Reschedule to get a new proposal.",
    Result.NO_SCHEDULE: "Tell the process engineer.",
    Result.INVALID: "This schedule was not sent. Tell the process engineer.",
    Result.REFUSED: f"{_NOT_STARTED} {_ASK_ENGINEER}",
    Result.NOT_DELIVERED: f"{_NOT_STARTED} Reschedule to try again.",
    Result.CONTROLLER_FAULT: "Nothing was sent. Reschedule to try again.",
    Result.BAD_LINE: f"Nothing was sent. {_ASK_ENGINEER}",
    Result.JOURNAL_FAULT: f"Nothing was sent. {_ASK_ENGINEER}",
    Result.UNSUPPORTED: f"Nothing was sent. {_ASK_ENGINEER}",
    Result.LOST: "Look at the parts in the line before you reschedule.",
    Result.INTERRUPTED: "Nothing was sent. Reschedule to try again.",
}


class Phrase(NamedTuple):
    level: Level
    title: str
    text: str = ""


def stage(entry: Entry) -> int | None:
    """Where in STAGES a request stands; None once it has ended."""
    return _UNDER_WAY[entry.state][0] if entry.state in _UNDER_WAY else None


def outcome(entry: Entry) -> Phrase:
    if entry.state in _UNDER_WAY:
        level: Level = "warning" if entry.state is State.UNCONFIRMED else "calm"
        return Phrase(level, _UNDER_WAY[entry.state][1], entry.message)
    if entry.result is Result.UNCHANGED and ", as request " in entry.message:  # not the entry's id
        return Phrase(*_ENDINGS[entry.result], "The controller already has this schedule.")
    return Phrase(*_ENDINGS.get(entry.result, ("calm", "Ended")), entry.message)


def next_step(entry: Entry) -> str:
    """What the operator can do about a request that has failed."""
    return _NEXT_STEPS.get(entry.result, "")


def alerts(now: Snapshot) -> Iterator[Phrase]:
    """What needs attention on every screen, worst first."""
    kinds = {alarm.kind for alarm in now.alarms}
    for kind in sorted(kinds):
        first, *more = (alarm.sentence for alarm in now.alarms if alarm.kind is kind)
        text = f"{first} ({len(more)} more.)" if more else first
        if kind is AlarmKind.BROKEN:
            yield Phrase("alarm", "Parts are at risk.", f"{text} {_cure(now)}")
        else:
            title, _, rest = text.partition(". ")
            yield Phrase("alarm", f"{title}.", "" if now.stale and not more else rest)
    if now.stale:
        since = f"Values are stale, from {clock(now.seen_at)}. " if now.seen_at else ""
        cause = sentence(now.problem) if now.problem else ""
        yield Phrase("warning", "No contact with the controller.", since + cause)
    elif now.problem and not kinds & {AlarmKind.STOPPED, AlarmKind.UNKNOWN}:
        yield Phrase("warning", "Rescheduling is not possible.", _for_engineer(now.problem))
    for warning in now.warnings:
        yield Phrase("warning", "Tell the controls engineer.", warning)


def refusal(error: RefusedError) -> str:
    """The message of a fault is technical, and does not say what became of the operator's tap."""
    if error.result in (Result.CONTROLLER_FAULT, Result.BAD_LINE, Result.JOURNAL_FAULT):
        return f"Nothing was changed. {_for_engineer(error)}"
    return str(error)


def hint(now: Snapshot) -> str:
    """Beside the Reschedule button: why it is off, or what pressing it does."""
    if now.entry and now.state is State.UNCONFIRMED:
        return f"Schedule {now.entry.id} was sent, but the controller has not confirmed it."
    if now.entry and now.state in (State.APPROVED, State.DOWNLOADING):
        return f"Schedule {now.entry.id} is being sent to the controller."
    if now.stale or not now.ready:
        return "Rescheduling is off until the message at the top has gone."
    if now.automatic:
        return "Approval is automatic: a new schedule goes straight to the line."
    if now.waiting:
        return "The schedule that is waiting will take over, unless it is withdrawn or replaced."
    if now.state in (State.PROPOSED, State.ACKNOWLEDGED):
        return ""
    return "Nothing changes on the line until you approve."


def _for_engineer(cause: object) -> str:
    return f"Tell the controls engineer: {sentence(cause)}"


def _cure(now: Snapshot) -> str:
    if now.waiting and now.waiting.fits:
        return "Changing over."
    if now.entry and now.state is State.PROPOSED:
        return f"See proposal {now.entry.id}."
    if State.IDLE < now.state < State.ACKNOWLEDGED:  # the button is off meanwhile
        return "A new schedule is under way."
    return "Reschedule."


def clock(moment: datetime) -> str:
    """In the service's time zone, with the date unless it is today."""
    local = moment.astimezone()
    today = local.date() == datetime.now().astimezone().date()
    return f"{local:%H:%M:%S}" if today else f"{local:%Y-%m-%d %H:%M:%S}"
