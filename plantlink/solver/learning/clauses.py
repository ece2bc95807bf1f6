"""The clauses: two watched literals each, and forgetting the weaker half when there are many."""

from plantlink.solver.kernel import Ints, kernel
from plantlink.solver.learning.state import NO, OPEN, YES, State, assign


@kernel
def store(state: State, literals: Ints, glue: int) -> None:
    """Keep a clause of two or more literals. A low glue marks one that is worth keeping long."""
    counters = state.counters
    clause, begin = counters.clauses, counters.literals
    for at in range(len(literals)):
        state.literals[begin + at] = literals[at]
    counters.clauses, counters.literals = clause + 1, begin + len(literals)
    state.clauses[clause].begin, state.clauses[clause].end = begin, begin + len(literals)
    state.clauses[clause].glue = glue
    for side in range(2):
        watch, literal = 2 * clause + side, state.literals[begin + side]
        state.watches[watch].link = state.first_watch[literal]
        state.watches[watch].blocker = state.literals[begin + 1 - side]
        state.first_watch[literal] = watch


@kernel
def visit_watchers(state: State, false: int) -> bool:
    """Draw what follows from a literal that became false. False on a conflict."""
    value, literals, watches = state.value, state.literals, state.watches
    previous, watch, visited = -1, state.first_watch[false], 0
    while watch >= 0:
        following = watches[watch].link
        visited += 1
        if value[watches[watch].blocker] == YES:
            previous, watch = watch, following
            continue
        begin, end = state.clauses[watch >> 1].begin, state.clauses[watch >> 1].end
        other = literals[begin + 1 - (watch & 1)]
        watches[watch].blocker = other
        if value[other] == YES:
            previous, watch = watch, following
            continue
        at = begin + 2
        while at < end and value[literals[at]] == NO:
            at += 1
        if at < end:
            instead = literals[at]
            if value[instead] == YES:
                watches[watch].blocker = instead
                previous, watch = watch, following
                continue
            literals[at], literals[begin + (watch & 1)] = false, instead
            if previous < 0:
                state.first_watch[false] = following
            else:
                watches[previous].link = following
            watches[watch].link, state.first_watch[instead] = state.first_watch[instead], watch
            watch = following
            continue
        if value[other] == NO:
            state.reason[-1].begin, state.reason[-1].end = begin, end
            return False
        assign(state, other, begin, end)
        previous, watch = watch, following
    state.counters.work += 2 * visited
    return True


@kernel
def forget(state: State, keep: int) -> bool:
    """Before any decision: keep the clauses of least glue, the newest among equals.

    False if one of them can no longer hold.
    """
    counters, tally = state.counters, state.learnt
    clauses = counters.clauses
    for glue in range(len(tally)):
        tally[glue] = 0
    for clause in range(clauses):
        tally[state.clauses[clause].glue] += 1
    worst, surplus = len(tally) - 1, clauses - keep
    while worst > 1 and tally[worst] <= surplus:
        surplus -= tally[worst]
        worst -= 1
    for literal in range(len(state.first_watch)):
        state.first_watch[literal] = -1
    counters.clauses = counters.literals = 0
    for clause in range(clauses):
        glue = state.clauses[clause].glue
        surplus -= glue == worst
        if glue < worst or (glue == worst and surplus < 0):
            literals = state.literals[state.clauses[clause].begin : state.clauses[clause].end]
            if not require(state, literals, glue):
                return False
    return True


@kernel
def require(state: State, literals: Ints, glue: int) -> bool:
    """Before any decision: add a clause. False if it cannot hold."""
    length = 0
    for literal in literals:
        if state.value[literal] == YES:
            return True
        if state.value[literal] == OPEN:
            literals[length] = literal
            length += 1
    if length == 1:
        assign(state, literals[0], length, length)
    elif length > 1:
        store(state, literals[:length], glue)
    return length > 0
