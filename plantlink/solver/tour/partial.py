"""A partial sequence, into which moves are put and from which they are taken.

Its timing is a relaxation: whatever moves are added, the cycle cannot get shorter. That holds
because the robot is charged `reach`, not `gap`, until the sequence is whole, and because a
stretch of missing moves is bridged by the sum of its windows.
"""

from typing import NamedTuple

import numpy as np

from plantlink.solver.constraints import least_parameter
from plantlink.solver.kernel import NEVER, Ints, bundle, ints, kernel
from plantlink.solver.tour.problem import Problem
from plantlink.solver.tour.timing import Timing, begin_at, lay_arcs, new_timing, spare_places


@bundle
class Partial(NamedTuple):
    size: Ints  # [0]: how many moves `order` holds
    order: Ints  # in the order of execution, from any move on
    lag: Ints  # [move]: how many cycles after a part's first move it comes; -NEVER if missing
    held: Ints  # [move]: lag less the lag of the move before it
    total_least: Ints  # [move]: the sum of `least` along the route, up to it
    total_most: Ints
    total_open: Ints  # the same for the number of windows without a maximum
    timing: Timing


def new_partial(problem: Problem) -> Partial:
    moves, is_open = problem.moves, problem.most == NEVER
    timing = new_timing(problem)
    timing.before[:] = -1
    return Partial(
        size=ints(1),
        order=ints(moves),
        lag=ints(moves, fill=-NEVER),
        held=ints(moves),
        total_least=np.cumsum(problem.least),
        total_most=np.cumsum(problem.most * ~is_open),
        total_open=np.cumsum(is_open, dtype=np.int64),
        timing=timing,
    )


@kernel
def put_in(partial: Partial, move: int, place: int, lag: int) -> None:
    for later in range(partial.size[0], place, -1):
        partial.order[later] = partial.order[later - 1]
    partial.order[place] = move
    partial.size[0] += 1
    partial.lag[move] = lag
    _link(partial, move)


@kernel
def take_out(partial: Partial, place: int) -> None:
    move = partial.order[place]
    partial.size[0] -= 1
    for later in range(place, partial.size[0]):
        partial.order[later] = partial.order[later + 1]
    partial.lag[move] = -NEVER
    _link(partial, move)


@kernel
def _link(partial: Partial, move: int) -> None:
    """Mend the stays on either side of a move that came or went."""
    lag, timing = partial.lag, partial.timing
    before = move - 1
    while before >= 0 and lag[before] == -NEVER:
        before -= 1
    timing.before[move] = timing.before[0] = -1
    linked = 0
    for head in range(move, len(lag)):
        if lag[head] == -NEVER:
            continue
        timing.before[head] = before
        if before >= 0:
            partial.held[head] = lag[head] - lag[before]
            timing.least[head] = partial.total_least[head] - partial.total_least[before]
            bounded = partial.total_open[head] == partial.total_open[before]
            most = partial.total_most[head] - partial.total_most[before]
            timing.most[head] = most if bounded else NEVER
        before = head
        linked += 1
        if linked == 2:
            break


@kernel
def partial_cycle(problem: Problem, partial: Partial, low: int, limit: int) -> int:
    """The shortest cycle from `low` to `limit` that the moves so far allow, or NEVER."""
    order, held, timing = partial.order[: partial.size[0]], partial.held, partial.timing
    last = problem.moves - 1
    closed = problem.first_stay == 0 and partial.lag[0] != -NEVER and partial.lag[last] != -NEVER
    if closed:
        timing.before[0] = last
        for move in order:
            if move == 0 or move == last:
                held[0] = move == 0
                break
    spare = spare_places(problem, timing, order, held)
    if spare < 0:
        return NEVER
    if closed:  # stay 0 has no maximum, so one more carrier never hurts while there is room
        held[0] += min(spare, problem.least[0] // low + 1)
    gap = problem.gap if len(order) == problem.moves else problem.reach
    return least_parameter(timing.graph, lay_arcs(timing, gap, order, held), low, limit)


@kernel
def copy_out(partial: Partial, order: Ints, held: Ints) -> None:
    """Write a whole, timed sequence as a candidate: its cycle begins with move 0."""
    begin = 0
    while partial.order[begin] != 0:
        begin += 1
    begin_at(begin, partial.order, partial.held, order, held)
    if partial.timing.before[0] < 0:
        held[0] = 0
