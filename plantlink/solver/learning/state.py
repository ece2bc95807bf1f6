"""The arrays of the learning search.

A choice is a yes-or-no question about two moves. Literal 2c is choice c's yes and 2c + 1 its no,
and each stands for one arc: start[head] >= start[tail] + weight. A clause is a list of literals of
which at least one holds.

A cell of `paths` or `alarms` holds a time in its high bits and a literal in its low bits. That
keeps the hottest loop to one row of integers, which the compiler turns into vector instructions.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from plantlink.solver.kernel import Ints, Record, Records, bundle, ints, kernel

SHIFT = 20
NO_LITERAL = (1 << SHIFT) - 1  # also the mask of the low bits
LONGEST = 1 << 40  # times stay below this, so that sums of cells fit 64 bits
SILENT = 4 * LONGEST << SHIFT  # an alarm that no path reaches
MOST_CLAUSES = 20_000
MOST_LITERALS = 500_000  # in all clauses together

YES, OPEN, NO = 1, 0, -1
UNFINISHED, ANSWERED, REFUTED, OUT_OF_ROOM = range(4)  # how a run ends


class Counters(Record):
    level: int  # decisions in force
    assigned: int
    propagated: int
    reasons: int  # the top of their stack
    clauses: int
    literals: int
    conflicts: int
    furthest: int  # the longest recent trail without a conflict
    work: int


class Arc(Record):
    tail: int
    head: int
    weight: int
    next_alarm: int


class Mark(Record):
    """The counters when a decision was taken."""

    assigned: int
    reasons: int


class Reason(Record):
    """A stretch of `State.literals`."""

    begin: int
    end: int


class Clause(Record):
    """A stretch of `State.literals`, of which the first two are watched."""

    begin: int
    end: int
    glue: int


class Watch(Record):
    link: int  # the next in the list
    blocker: int  # another literal of the clause


@bundle
class State(NamedTuple):
    counters: Counters
    arcs: Records[Arc]  # [literal]
    value: NDArray[np.int8]  # [literal]: YES, OPEN or NO
    trail: Ints  # the literals that hold, oldest first
    level: Ints  # [choice]: the number of decisions in force when it was made
    reason: Records[Reason]  # [choice]: what forced it; last, the conflict
    marks: Records[Mark]  # [level]

    paths: Ints  # [level, a, b]: the least time from a to b, and the last literal on that path
    alarms: Ints  # [level, a, b]: a literal, and the time from a to b above which it cannot hold
    rows: Ints  # scratch

    clauses: Records[Clause]
    literals: Ints  # of the clauses; after MOST_LITERALS, a stack of the reasons from paths
    first_watch: Ints  # [literal]: a watch is 2 * clause, or that plus 1; -1 ends the list
    watches: Records[Watch]

    activity: NDArray[np.float64]  # [choice]: its part in recent conflicts; last, the next bump
    phase: Ints  # [choice]: the literal to try first
    seen: Ints  # [choice]: scratch
    learnt: Ints  # scratch


def new_state(moves: int, choices: int, reasons_per_event: int = 1) -> State:
    def unset(*shape: int) -> Ints:
        return np.empty(shape, dtype=np.int64)  # takes no memory until it is used

    width = -(-moves // 8) * 8  # whole vectors
    levels = min(choices, 8 * moves) + 2
    counters = Counters.one()
    counters.reasons = MOST_LITERALS
    return State(
        counters=counters,
        arcs=Arc.many(2 * choices),
        value=np.zeros(2 * choices, dtype=np.int8),
        trail=ints(choices),
        level=ints(choices),
        reason=Reason.many(choices + 1),
        marks=Mark.many(levels),
        paths=unset(levels, moves, width),
        alarms=unset(levels, moves, width),
        rows=ints(3, width),
        clauses=Clause.many(MOST_CLAUSES),
        literals=unset(MOST_LITERALS + (choices + 4) * (moves + 1) * reasons_per_event),
        first_watch=ints(2 * choices, fill=-1),
        watches=Watch.many(2 * MOST_CLAUSES),
        activity=np.append(np.zeros(choices), 1.0),
        phase=2 * np.arange(choices, dtype=np.int64),
        seen=ints(choices),
        learnt=ints(2 * choices + 64),
    )


@kernel
def assign(state: State, literal: int, begin: int, end: int) -> None:
    """Make a literal hold, since the others in `literals[begin:end]` are false."""
    counters, choice = state.counters, literal >> 1
    state.value[literal], state.value[literal ^ 1] = YES, NO
    state.level[choice] = counters.level
    state.reason[choice].begin, state.reason[choice].end = begin, end
    state.trail[counters.assigned] = literal
    counters.assigned += 1


@kernel
def decide(state: State, literal: int) -> None:
    """Make a literal hold for no reason, on a new level."""
    counters, level = state.counters, state.counters.level
    state.marks[level].assigned, state.marks[level].reasons = counters.assigned, counters.reasons
    for cells in (state.paths, state.alarms):
        old, new = cells[level].reshape(-1), cells[level + 1].reshape(-1)
        for cell in range(len(old)):
            new[cell] = old[cell]
    counters.work += len(old) // 8
    counters.level += 1
    assign(state, literal, counters.reasons, counters.reasons)


@kernel
def go_back(state: State, level: int) -> None:
    """Undo every decision after the first `level`."""
    counters = state.counters
    if counters.level > level:
        assigned = state.marks[level].assigned
        for literal in state.trail[assigned : counters.assigned]:
            state.value[literal] = state.value[literal ^ 1] = OPEN
        counters.assigned = counters.propagated = assigned
        counters.reasons, counters.level = state.marks[level].reasons, level
