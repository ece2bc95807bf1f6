"""The invariants of the transition table."""

from plantlink.service.states import IN_DOUBT, TRANSITIONS, Event, Result, State

EDGES = [
    (state, event, *after) for state, row in TRANSITIONS.items() for event, after in row.items()
]


def ways_into(target):
    return {(state, event) for state, event, after, _ in EDGES if after is target}


def test_nothing_is_downloaded_unless_it_was_simulated_and_then_approved():
    assert ways_into(State.DOWNLOADING) == {(State.APPROVED, Event.INTENT)}
    assert ways_into(State.APPROVED) == {(State.PROPOSED, Event.APPROVED)}
    assert ways_into(State.PROPOSED) == {
        (State.SIMULATING, Event.PROPOSED),
        (State.PROPOSED, Event.RECOUNTED),
    }


def test_a_fault_never_ends_a_download():
    endings = {result for state, _, after, result in EDGES if state in IN_DOUBT and not after}
    assert endings == {
        *(Result.REFUSED, Result.NOT_DELIVERED, Result.REPLACED, Result.STALE, Result.UNKNOWN),
        Result.BAD_LINE,
    }
    assert ways_into(State.ACTIVE) == {
        (State.ACKNOWLEDGED, Event.ACTIVATED),
        (State.ACTIVE, Event.KEPT),
    }
    assert TRANSITIONS[State.DOWNLOADING][Event.INTERRUPTED][0] is State.UNCONFIRMED


def test_every_state_event_and_result_is_used_and_every_end_has_a_result():
    assert set(TRANSITIONS) == set(State) == {after for _, _, after, _ in EDGES}
    assert {event for _, event, _, _ in EDGES} == set(Event)
    assert {result for *_, result in EDGES} == set(Result)
    assert all(result is not Result.NONE for _, _, after, result in EDGES if after is State.IDLE)
