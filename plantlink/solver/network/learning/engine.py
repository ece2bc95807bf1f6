"""Conflict-driven clause learning over a band: decide, propagate, and learn from each dead end."""

from plantlink.solver.kernel import kernel
from plantlink.solver.learning.clauses import visit_watchers
from plantlink.solver.learning.conflicts import is_crowded, recover
from plantlink.solver.learning.state import (
    ANSWERED,
    OPEN,
    OUT_OF_ROOM,
    REFUTED,
    SHIFT,
    UNFINISHED,
    decide,
)
from plantlink.solver.network.learning.paths import keeps_limits, revisit, take_in
from plantlink.solver.network.learning.theory import HIGH, LOW, UNPAIRED, Theory, lap_literal


@kernel
def begin(theory: Theory) -> bool:
    """Before any decision, on new paths: draw what follows. False if the band is refuted."""
    for a in range(len(theory.origin)):
        for b in range(len(theory.origin)):
            if theory.origin[a, b] != UNPAIRED and not revisit(theory, a, b):
                return False
    return True


@kernel
def run(theory: Theory, work: int) -> int:
    """Go on for about so much work. ANSWERED means that robots and laps are all known."""
    state, counters = theory.state, theory.state.counters
    deadline = counters.work + work
    while counters.work < deadline:
        level = counters.level
        if is_crowded(state) or 2 * theory.added_count[level] > len(theory.added):
            return OUT_OF_ROOM
        if not (_propagate(theory) and keeps_limits(theory)):
            if not recover(state):
                return REFUTED
            continue
        choice = _most_active(theory)
        if choice < 0:
            return ANSWERED
        decide(state, state.phase[choice])
        theory.added_count[level + 1] = theory.added_count[level]
        for event in range(len(theory.origin)):
            for side in (LOW, HIGH):
                theory.robots[level + 2, event, side] = theory.robots[level + 1, event, side]
    return UNFINISHED


@kernel
def _propagate(theory: Theory) -> bool:
    """Clauses first, since they are cheaper than arcs. False on a conflict."""
    state, counters = theory.state, theory.state.counters
    watched = counters.propagated
    while counters.propagated < counters.assigned:
        if watched < counters.assigned:
            sound = visit_watchers(state, state.trail[watched] ^ 1)
            watched += 1
        else:
            sound = take_in(theory, state.trail[counters.propagated])
            counters.propagated += 1
        if not sound:
            return False
    return True


@kernel
def _most_active(theory: Theory) -> int:
    """Among the open robots, and the open laps of the pairs that are sure to meet."""
    state, level = theory.state, theory.state.counters.level
    paths, alarms, robots = state.paths[level], state.alarms[level], theory.robots[level + 1]
    chosen, most = -1, -1.0
    for a in range(len(robots)):
        for robot in range(robots[a, LOW] + 1, robots[a, HIGH] + 1):
            choice = theory.robot_origin[a] // 2 + robot
            if state.activity[choice] > most:
                chosen, most = choice, state.activity[choice]
        for b in range(a + 1, len(robots)):
            if (alarms[a, b] >> SHIFT) + (paths[b, a] >> SHIFT) < 0:
                first = lap_literal(theory, a, b, theory.fewest[a, b] + 1) // 2
                for choice in range(first, first - 1 - theory.fewest[b, a] - theory.fewest[a, b]):
                    if state.activity[choice] > most and state.value[2 * choice] == OPEN:
                        chosen, most = choice, state.activity[choice]
    state.counters.work += len(robots) ** 2 // 2
    return chosen
