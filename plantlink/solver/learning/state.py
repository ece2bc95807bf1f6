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

from plantlink.solver.bundle import bundle
from plantlink.solver.kernel import Ints, ints, kernel

SHIFT = 20
NO_LITERAL = (1 << SHIFT) - 1  # also the mask of the low bits
LONGEST = 1 << 40  # times stay below this, so that sums of cells fit 64 bits
SILENT = 4 * LONGEST << SHIFT  # an alarm that no path reaches
MOST_CLAUSES = 20_000
MOST_LITERALS = 500_000  # in all clauses together

YES, OPEN, NO = 1, 0, -1
UNFINISHED, ANSWERED, REFUTED, OUT_OF_ROOM = range(4)  # how a run ends
# Entries of State.counters. FURTHEST is the longest recent trail without a conflict.
LEVEL, ASSIGNED, PROPAGATED, REASONS, CLAUSES, LITERALS, CONFLICTS, FURTHEST, WORK = range(9)
TAIL, HEAD, WEIGHT, NEXT_ALARM = range(4)  # of State.arcs
BEGIN, END, GLUE = range(3)  # of State.clauses
LINK, BLOCKER = range(2)  # of State.watches


@bundle
class State(NamedTuple):
    counters: Ints
    arcs: Ints  # [literal]
    value: NDArray[np.int8]  # [literal]: YES, OPEN or NO
    trail: Ints  # the literals that hold, oldest first
    level: Ints  # [choice]: the number of decisions in force when it was made
    reason: Ints  # [choice, BEGIN | END] in `literals`: what forced it; last, the conflict
    marks: Ints  # [level]: ASSIGNED and REASONS when the next decision was taken

    paths: Ints  # [level, a, b]: the least time from a to b, and the last literal on that path
    alarms: Ints  # [level, a, b]: a literal, and the time from a to b above which it cannot hold
    rows: Ints  # scratch

    clauses: Ints  # [clause]: its place in `literals`, where the first two are watched
    literals: Ints  # of the clauses; after MOST_LITERALS, a stack of the reasons from paths
    first_watch: Ints  # [literal]: a watch is 2 * clause, or that plus 1; -1 ends the list
    watches: Ints  # [watch]: the next in the list, and another literal of the clause

    activity: NDArray[np.float64]  # [choice]: its part in recent conflicts; last, the next bump
    phase: Ints  # [choice]: the literal to try first
    seen: Ints  # [choice]: scratch
    learnt: Ints  # scratch


def new_state(moves: int, choices: int, reasons_per_event: int = 1) -> State:
    def unset(*shape: int) -> Ints:
        return np.empty(shape, dtype=np.int64)  # takes no memory until it is used

    width = -(-moves // 8) * 8  # whole vectors
    levels = min(choices, 8 * moves) + 2
    counters = ints(9)
    counters[REASONS] = MOST_LITERALS
    return State(
        counters=counters,
        arcs=ints(2 * choices, 4),
        value=np.zeros(2 * choices, dtype=np.int8),
        trail=ints(choices),
        level=ints(choices),
        reason=ints(choices + 1, 2),
        marks=ints(levels, 2),
        paths=unset(levels, moves, width),
        alarms=unset(levels, moves, width),
        rows=ints(3, width),
        clauses=unset(MOST_CLAUSES, 3),
        literals=unset(MOST_LITERALS + (choices + 4) * (moves + 1) * reasons_per_event),
        first_watch=ints(2 * choices, fill=-1),
        watches=unset(2 * MOST_CLAUSES, 2),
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
    state.level[choice] = counters[LEVEL]
    state.reason[choice, BEGIN], state.reason[choice, END] = begin, end
    state.trail[counters[ASSIGNED]] = literal
    counters[ASSIGNED] += 1


@kernel
def decide(state: State, literal: int) -> None:
    """Make a literal hold for no reason, on a new level."""
    counters, level = state.counters, state.counters[LEVEL]
    state.marks[level, 0], state.marks[level, 1] = counters[ASSIGNED], counters[REASONS]
    for cells in (state.paths, state.alarms):
        old, new = cells[level].reshape(-1), cells[level + 1].reshape(-1)
        for cell in range(len(old)):
            new[cell] = old[cell]
    counters[WORK] += len(old) // 8
    counters[LEVEL] += 1
    assign(state, literal, counters[REASONS], counters[REASONS])


@kernel
def go_back(state: State, level: int) -> None:
    """Undo every decision after the first `level`."""
    counters = state.counters
    if counters[LEVEL] > level:
        assigned = state.marks[level, 0]
        for literal in state.trail[assigned : counters[ASSIGNED]]:
            state.value[literal] = state.value[literal ^ 1] = OPEN
        counters[ASSIGNED] = counters[PROPAGATED] = assigned
        counters[REASONS], counters[LEVEL] = state.marks[level, 1], level
