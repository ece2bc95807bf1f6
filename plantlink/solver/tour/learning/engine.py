"""Conflict-driven clause learning: decide, propagate, and learn from each dead end."""

from plantlink.solver.kernel import kernel
from plantlink.solver.learning.clauses import visit_watchers
from plantlink.solver.learning.conflicts import is_crowded, recover
from plantlink.solver.learning.state import (
    ANSWERED,
    OPEN,
    OUT_OF_ROOM,
    REFUTED,
    UNFINISHED,
    State,
    decide,
)
from plantlink.solver.tour.learning.paths import add_arc, answer_alarms


@kernel
def run(state: State, work: int) -> int:
    """Go on for about so much work. ANSWERED means that every choice is made."""
    counters = state.counters
    deadline = counters.work + work
    if counters.level == 0:  # the paths may be new
        for source in range(state.paths.shape[1]):
            if not answer_alarms(state, source):
                return REFUTED
    while counters.work < deadline:
        if is_crowded(state):
            return OUT_OF_ROOM
        if not _propagate(state):
            if not recover(state):
                return REFUTED
        elif counters.assigned == len(state.trail):
            return ANSWERED
        else:
            decide(state, state.phase[_most_active(state)])
    return UNFINISHED


@kernel
def _propagate(state: State) -> bool:
    """Clauses first, since they are cheaper than arcs. False on a conflict."""
    counters = state.counters
    watched = counters.propagated
    while counters.propagated < counters.assigned:
        if watched < counters.assigned:
            sound = visit_watchers(state, state.trail[watched] ^ 1)
            watched += 1
        else:
            sound = add_arc(state, state.trail[counters.propagated])
            counters.propagated += 1
        if not sound:
            return False
    return True


@kernel
def _most_active(state: State) -> int:
    chosen, most = -1, -1.0
    for choice in range(len(state.phase)):
        if state.activity[choice] > most and state.value[2 * choice] == OPEN:
            chosen, most = choice, state.activity[choice]
    state.counters.work += len(state.phase) // 4
    return chosen
