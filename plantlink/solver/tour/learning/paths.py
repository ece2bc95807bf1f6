"""Keeps the least time between every two moves, and denies the literals that contradict it.

The kernels return False on a conflict, whose literals are then the last entry of `State.reason`.
"""

from plantlink.solver.kernel import kernel
from plantlink.solver.learning.state import NO, NO_LITERAL, OPEN, SHIFT, State, assign


@kernel
def add_arc(state: State, literal: int) -> bool:
    """Lengthen every path that gains from the literal's arc."""
    arc, level = state.arcs[literal], state.counters.level
    tail, head, weight = arc.tail, arc.head, arc.weight
    paths, alarms = state.paths[level], state.alarms[level]
    if paths[tail, head] >> SHIFT >= weight:
        return True
    onward, sources, source_count = state.rows[0], state.rows[1], 0
    blamed = literal if level else NO_LITERAL  # what holds before any decision needs no reason
    from_head = paths[head]
    for target in range(len(onward)):
        cell = from_head[target]
        onward[target] = cell - NO_LITERAL + blamed if cell & NO_LITERAL == NO_LITERAL else cell
    for source in range(len(paths)):
        sources[source_count] = source
        source_count += (paths[source, tail] >> SHIFT) + weight > paths[source, head] >> SHIFT
    state.counters.work += (2 + source_count) * (len(onward) // 4)

    for source in sources[:source_count]:
        row, alarm = paths[source], alarms[source]
        to_head, ringing = ((row[tail] >> SHIFT) + weight) << SHIFT, 0
        for target in range(len(onward)):
            cell, by_arc = row[target], to_head + onward[target]
            cell = by_arc if by_arc > cell | NO_LITERAL else cell
            row[target] = cell
            ringing += cell > alarm[target] | NO_LITERAL
        if ringing and not answer_alarms(state, source):
            return False
    return True


@kernel
def answer_alarms(state: State, source: int) -> bool:
    """Deny each arc that would close a positive loop with a path from this move."""
    level = state.counters.level
    row, alarm = state.paths[level, source], state.alarms[level, source]
    for target in range(state.paths.shape[1]):
        while row[target] > alarm[target] | NO_LITERAL:
            literal = alarm[target] & NO_LITERAL
            if state.value[literal] != NO:
                slack = (row[target] >> SHIFT) - (alarm[target] >> SHIFT) - 1
                begin, end = state.counters.reasons, _explain(state, source, target, slack)
                if state.value[literal] != OPEN:
                    state.literals[end] = literal ^ 1
                    state.reason[-1].begin, state.reason[-1].end = begin, end + 1
                    return False
                state.counters.reasons = end
                assign(state, literal ^ 1, begin, end)
            alarm[target] = state.arcs[literal].next_alarm
    return True


@kernel
def _explain(state: State, source: int, target: int, slack: int) -> int:
    """Stack the path's literals, denied, but not those that `slack` makes needless."""
    row, given = state.paths[state.counters.level, source], state.paths[0]
    end: int = state.counters.reasons
    while (row[target] >> SHIFT) - (given[source, target] >> SHIFT) > slack:
        literal = row[target] & NO_LITERAL
        tail = state.arcs[literal].tail
        gain = (row[target] >> SHIFT) - (row[tail] >> SHIFT) - (given[tail, target] >> SHIFT)
        if gain <= slack:
            slack -= gain
        else:
            state.literals[end] = literal ^ 1
            end += 1
        target = tail
    return end
