"""Learns a clause from a conflict, and restarts now and then."""

from plantlink.solver.kernel import kernel
from plantlink.solver.learning.clauses import forget, store
from plantlink.solver.learning.state import MOST_CLAUSES, MOST_LITERALS, State, assign, go_back

_ACTIVITY_DECAY = 0.95
_CONFLICTS_PER_RESTART = 500
_CONFLICTS_PER_TARGET = 300
_CLAUSES_KEPT = 1000  # at first; one more for every 50 conflicts


@kernel
def recover(state: State) -> bool:
    """Get out of a conflict. False if it follows from no decision, which refutes the band."""
    level = 0
    for literal in state.literals[state.reason[-1].begin : state.reason[-1].end]:
        level = max(level, state.level[literal >> 1])
    if level == 0:
        return False
    go_back(state, level)
    _aim_phases(state)
    _learn(state)
    return bool(state.counters.conflicts % _CONFLICTS_PER_RESTART) or _restart(state)


@kernel
def is_crowded(state: State) -> bool:
    """Whether one more clause or decision might not fit."""
    counters = state.counters
    return bool(
        counters.clauses + 2 > MOST_CLAUSES
        or counters.literals + 2 * len(state.trail) > MOST_LITERALS
        or counters.level + 1 == len(state.paths)
    )


@kernel
def _learn(state: State) -> None:
    """Go back to where the new clause forces a literal, and force it."""
    counters, learnt, level = state.counters, state.learnt, state.level
    counters.conflicts += 1
    length = _resolve(state)
    kept, back_to, levels, glue = 1, 0, 0, 1
    for at in range(1, length):
        literal = learnt[at]
        if not _implied(state, literal >> 1, length):
            learnt[kept] = literal
            if level[literal >> 1] > back_to:  # the second watch belongs on the latest level
                back_to = level[literal >> 1]
                learnt[kept], learnt[1] = learnt[1], literal
            bit = 1 << (level[literal >> 1] % 62)
            glue += levels & bit == 0
            levels |= bit
            kept += 1
    go_back(state, back_to)
    begin = counters.literals
    if kept > 1:
        store(state, learnt[:kept], glue)
    assign(state, learnt[0], begin, counters.literals)

    state.activity[-1] /= _ACTIVITY_DECAY
    if state.activity[-1] > 1e100:
        for choice in range(len(state.activity)):
            state.activity[choice] *= 1e-100


@kernel
def _resolve(state: State) -> int:
    """Replace literals of the last level by their reasons until one is left, and put it first."""
    counters, seen, level = state.counters, state.seen, state.level
    stamp = 2 * counters.conflicts
    begin, end = state.reason[-1].begin, state.reason[-1].end
    length, unresolved, at = 1, 0, counters.assigned
    while True:
        for literal in state.literals[begin:end]:
            choice = literal >> 1
            if seen[choice] != stamp and level[choice] > 0:
                seen[choice] = stamp
                state.activity[choice] += state.activity[-1]
                if level[choice] == counters.level:
                    unresolved += 1
                else:
                    state.learnt[length] = literal
                    length += 1
        at -= 1
        while seen[state.trail[at] >> 1] != stamp:
            at -= 1
        unresolved -= 1
        if unresolved == 0:
            state.learnt[0] = state.trail[at] ^ 1
            return length
        choice = state.trail[at] >> 1
        begin, end = state.reason[choice].begin, state.reason[choice].end


@kernel
def _implied(state: State, choice: int, bottom: int) -> bool:
    """Whether the clause's other literals force this one. `learnt` above `bottom` is a stack."""
    seen, stack, top = state.seen, state.learnt, bottom
    implied = 2 * state.counters.conflicts
    not_implied = implied + 1
    stack[top] = choice
    while top >= bottom:
        begin, end = state.reason[stack[top]].begin, state.reason[stack[top]].end
        failed, pending = begin == end, -1
        for literal in state.literals[begin:end]:
            cause = literal >> 1
            if seen[cause] == not_implied:
                failed = True
                break
            if seen[cause] != implied and state.level[cause] > 0 and cause != stack[top]:
                pending = cause
        if failed:
            for at in range(bottom + 1, top + 1):
                seen[stack[at]] = not_implied
            return False
        if pending < 0:
            seen[stack[top]] = implied
            top -= 1
        else:
            top += 1
            stack[top] = pending
    return True


@kernel
def _aim_phases(state: State) -> None:
    """Steer towards the answers that lately got furthest without a conflict."""
    counters = state.counters
    if counters.conflicts % _CONFLICTS_PER_TARGET == 0:
        counters.furthest = 0
    sound = state.marks[counters.level - 1].assigned
    if sound > counters.furthest:
        counters.furthest = sound
        for literal in state.trail[:sound]:
            state.phase[literal >> 1] = literal


@kernel
def _restart(state: State) -> bool:
    counters = state.counters
    go_back(state, counters.level * 0)  # a plain 0 would compile go_back a second time
    keep = min(_CLAUSES_KEPT + counters.conflicts // 50, MOST_CLAUSES // 4)
    if counters.literals > MOST_LITERALS // 2:
        keep = counters.clauses // 3
    return counters.clauses < 2 * keep or forget(state, keep)
