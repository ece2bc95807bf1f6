"""What the literals of a band mean, and what is known from those that hold.

A literal says that a pair of events is at least so many laps apart, or that a move's robot is at
least, or less than, so far up its rail. Times are in PHASES to the cycle, so a lap is a constant.
"""

from typing import NamedTuple

from plantlink.solver.kernel import NEVER, Ints, bundle, kernel
from plantlink.solver.learning.state import YES, State
from plantlink.solver.network.events import Stocks

PHASES = 1 << 30
UNPAIRED = -NEVER  # the origin of a pair that can never meet
LOW, HIGH = range(2)


@bundle
class Theory(NamedTuple):
    state: State  # its arcs say what a literal means: (a, b, laps), or (move, -1, robot)
    apart: Ints  # [a, b, robots apart + most]: the separation
    origin: Ints  # [a, b]: the literal for laps[a, b] >= 0, if there were one
    fewest: Ints  # [a, b]: laps
    robot_origin: Ints  # [event]: likewise for robot >= 0
    robots: Ints  # [level + 1, event, LOW | HIGH]; in row 0, before any literal holds
    added: Ints  # [arc]: its tail, and the literals from which it follows, denied; -1 ends them
    added_count: Ints  # [level]
    stocks: Stocks
    laps: Ints  # [a, b]: scratch


@kernel
def lap_literal(theory: Theory, a: int, b: int, laps: int) -> int:
    """laps[a, b] >= laps, for a value above the fewest and up to the most."""
    return int(theory.origin[a, b] + (2 * laps if a < b else -2 * laps))


@kernel
def known_laps(theory: Theory, a: int, b: int) -> int:
    """The most that laps[a, b] is known to reach."""
    laps: int = -1 - theory.fewest[b, a]
    while laps > theory.fewest[a, b] and theory.state.value[lap_literal(theory, a, b, laps)] != YES:
        laps -= 1
    return laps


@kernel
def assured(theory: Theory, row: int, a: int, b: int) -> int:
    """The separation from a to b, whichever of the robots in this row they get."""
    robots, most = theory.robots, theory.apart.shape[2] // 2
    least = NEVER
    for apart in range(
        robots[row, b, LOW] - robots[row, a, HIGH], robots[row, b, HIGH] - robots[row, a, LOW] + 1
    ):
        least = min(least, theory.apart[a, b, most + apart])
    return least


@kernel
def blame_robots(theory: Theory, a: int, b: int, needed: int, end: int) -> tuple[int, int]:
    """Stack the weakest literals that assure this separation, denied.

    Returns the new end of the stack, and the separation that they do assure.
    """
    now, free = theory.robots[theory.state.counters.level + 1], theory.robots[0]
    row, most, stack = theory.apart[a, b], theory.apart.shape[2] // 2, theory.state.literals
    low, high = now[b, LOW] - now[a, HIGH], now[b, HIGH] - now[a, LOW]
    while low > free[b, LOW] - free[a, HIGH] and row[most + low - 1] >= needed:
        low -= 1
    while high < free[b, HIGH] - free[a, LOW] and row[most + high + 1] >= needed:
        high += 1
    for lower, upper, limit in ((a, b, high), (b, a, -low)):  # upper's robot - lower's <= limit
        top = min(free[upper, HIGH], now[lower, LOW] + limit)
        if now[upper, HIGH] - free[lower, LOW] <= limit and top < free[upper, HIGH]:
            top = free[lower, LOW] + limit
        if top < free[upper, HIGH]:
            stack[end] = theory.robot_origin[upper] + 2 * (top + 1)
            end += 1
        if top - limit > free[lower, LOW]:
            stack[end] = theory.robot_origin[lower] + 2 * (top - limit) + 1
            end += 1
    least = NEVER
    for apart in range(low, high + 1):
        least = min(least, row[most + apart])
    return end, least


@kernel
def blame_laps(theory: Theory, a: int, b: int, laps: int, end: int) -> int:
    """Stack the literal for laps[a, b] >= laps, denied, unless that always holds."""
    if a == b or laps <= theory.fewest[a, b]:
        return end
    theory.state.literals[end] = lap_literal(theory, a, b, laps) ^ 1
    return end + 1
