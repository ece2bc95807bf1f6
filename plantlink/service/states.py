"""The life of one request for a schedule, as a transition table without I/O.

Invariants, which the tests prove over the whole table:

- DOWNLOADING is reached only from APPROVED, APPROVED only from PROPOSED, and PROPOSED only from
  SIMULATING. So nothing is written that was not simulated and then approved.
- From DOWNLOADING on the controller may hold the table, so a fault or a restart does not end the
  request. It is UNCONFIRMED until the controller's ids tell what became of it.

The numbers of states and results go to the HMI, and stay for good.
"""

from enum import IntEnum, StrEnum, auto


class _Code(IntEnum):
    @property
    def word(self) -> str:
        return self.name.lower()


class State(_Code):
    IDLE = 0  # no request yet, or this one is over: its result says how
    READING = 1
    SOLVING = 2
    SIMULATING = 3
    PROPOSED = 4
    APPROVED = 5
    DOWNLOADING = 6
    UNCONFIRMED = 7
    ACKNOWLEDGED = 8
    ACTIVE = 9


class Result(_Code):
    NONE = 0  # still under way
    ACCEPTED = 1
    UNCHANGED = 2
    REPLACED = 3
    REJECTED = 4
    SUPERSEDED = 5
    STALE = 6
    NO_SCHEDULE = 7
    INVALID = 8
    REFUSED = 9
    NOT_DELIVERED = 10
    CONTROLLER_FAULT = 11
    BAD_LINE = 12
    JOURNAL_FAULT = 13
    INTERRUPTED = 14
    WITHDRAWN = 15
    LOST = 16
    UNKNOWN = 17
    UNSUPPORTED = 18
    BAD_REQUEST = 19


class Event(StrEnum):
    REQUESTED = auto()
    READ = auto()
    SOLVED = auto()
    NO_SCHEDULE = auto()
    INVALID = auto()
    UNCHANGED = auto()
    PROPOSED = auto()
    APPROVED = auto()
    REJECTED = auto()
    SUPERSEDED = auto()
    STALE = auto()
    INTENT = auto()
    ACKNOWLEDGED = auto()
    REFUSED = auto()
    NOT_DELIVERED = auto()
    FOUND = auto()
    ACTIVATED = auto()
    REPLACED = auto()
    CONTROLLER_FAULT = auto()
    BAD_LINE = auto()
    JOURNAL_FAULT = auto()
    INTERRUPTED = auto()
    REWORKED = auto()
    KEPT = auto()
    WITHDRAWING = auto()
    WITHDRAWN = auto()
    LOST = auto()
    UNKNOWN = auto()
    UNSUPPORTED = auto()
    BAD_REQUEST = auto()
    BAD_TAG = auto()
    RECOUNTED = auto()


PLANNING = frozenset({State.READING, State.SOLVING, State.SIMULATING})
UNDECIDED = PLANNING | {State.PROPOSED}
IN_DOUBT = frozenset({State.DOWNLOADING, State.UNCONFIRMED})
SETTLED = frozenset({State.IDLE, State.ACKNOWLEDGED, State.ACTIVE})

_FAULTS = (Event.CONTROLLER_FAULT, Event.BAD_LINE, Event.JOURNAL_FAULT, Event.INTERRUPTED)

# Results that say nothing about the schedule, so that the same request may well succeed.
CUT_SHORT = frozenset(
    {Result.STALE, Result.NOT_DELIVERED, Result.REFUSED, *(Result[e.name] for e in _FAULTS)}
)

Transitions = dict[Event, tuple[State, Result]]


def _ends(*events: Event) -> Transitions:
    return {event: (State.IDLE, Result[event.name]) for event in events}


_BEFORE_APPROVAL = _ends(Event.SUPERSEDED, Event.STALE, *_FAULTS)
_ANSWERS: Transitions = {
    Event.ACKNOWLEDGED: (State.ACKNOWLEDGED, Result.ACCEPTED),
    **_ends(Event.REFUSED, Event.NOT_DELIVERED, Event.REPLACED, Event.UNKNOWN),
}
_GONE = _ends(Event.REPLACED, Event.LOST, Event.UNKNOWN)

TRANSITIONS: dict[State, Transitions] = {
    State.IDLE: {
        Event.REQUESTED: (State.READING, Result.NONE),
        # A commit can arrive late, and a controller can be restored from a backup.
        Event.FOUND: (State.ACKNOWLEDGED, Result.ACCEPTED),
    },
    State.READING: {
        Event.READ: (State.SOLVING, Result.NONE),
        **_ends(Event.BAD_REQUEST),
        **_BEFORE_APPROVAL,
    },
    State.SOLVING: {
        Event.SOLVED: (State.SIMULATING, Result.NONE),
        **_ends(Event.NO_SCHEDULE, Event.INVALID),
        **_BEFORE_APPROVAL,
    },
    State.SIMULATING: {
        Event.PROPOSED: (State.PROPOSED, Result.NONE),
        **_ends(Event.INVALID, Event.UNCHANGED, Event.UNSUPPORTED),
        **_BEFORE_APPROVAL,
    },
    State.PROPOSED: {
        Event.APPROVED: (State.APPROVED, Result.NONE),
        Event.REWORKED: (State.SIMULATING, Result.NONE),  # against another active table
        Event.RECOUNTED: (State.PROPOSED, Result.NONE),  # the parts that cannot be saved
        **_ends(Event.REJECTED),
        **_BEFORE_APPROVAL,
    },
    State.APPROVED: {
        Event.INTENT: (State.DOWNLOADING, Result.NONE),
        **_ends(Event.STALE, Event.UNCHANGED, Event.UNSUPPORTED, *_FAULTS),
    },
    State.DOWNLOADING: {
        **_ANSWERS,
        **_ends(Event.STALE),  # found before the commit, or withdrawn just after it
        Event.BAD_TAG: (State.IDLE, Result.BAD_LINE),  # in the staging area, so before the commit
        **dict.fromkeys(_FAULTS, (State.UNCONFIRMED, Result.NONE)),
    },
    State.UNCONFIRMED: _ANSWERS,
    State.ACKNOWLEDGED: {
        Event.ACTIVATED: (State.ACTIVE, Result.ACCEPTED),
        Event.KEPT: (State.ACKNOWLEDGED, Result.ACCEPTED),
        Event.WITHDRAWING: (State.ACKNOWLEDGED, Result.ACCEPTED),
        **_ends(Event.WITHDRAWN),
        **_GONE,
    },
    State.ACTIVE: {
        Event.KEPT: (State.ACTIVE, Result.ACCEPTED),
        Event.FOUND: (State.ACKNOWLEDGED, Result.ACCEPTED),  # waiting again, in a backup
        **_ends(Event.WITHDRAWN),  # likewise
        **_GONE,
    },
}
