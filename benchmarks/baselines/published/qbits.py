"""Q-bits: each individual's belief about where the parts are when the cycle starts.

A Q-bit is an angle; it is observed as 1 with probability sin(angle) ** 2. A stay that holds one
part at most has one Q-bit, as in the paper. Others have one for each binary digit of their count.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from plantlink.solver.kernel import Ints, bundle, ints, kernel
from plantlink.solver.kernel.randomness import below, uniform
from plantlink.solver.tour.problem import Problem

Angles = NDArray[np.float64]  # [stay, digit]

EVEN_ODDS = math.pi / 4
LEAST_ODDS = 0.01
_LEAST_ANGLE = math.asin(math.sqrt(LEAST_ODDS))


@bundle
class Limits(NamedTuple):
    """How many parts can be where when the cycle starts."""

    fewest: Ints  # [stay]
    optional: Ints  # [stay]: how many more there may be. The Q-bits choose among these.
    room: Ints  # [pool]: for the optional parts of all its stays


def rule_one(problem: Problem, lower_bound: int) -> Limits:
    """Rule out the parts that would overstay, or leave move 0 nowhere to go."""
    moves, closed = problem.moves, not problem.first_stay
    fewest, optional, room = ints(moves), ints(moves), problem.capacity.copy()
    if closed:  # move 0 needs a carrier
        fewest[0] = 1
        room[0] -= 1
    if moves > 1 and not (closed and problem.pool[1] == 0):
        room[problem.pool[1]] -= 1
    for stay in range(problem.first_stay, moves):
        # The oldest part waits for the robot's way through move 0, and a cycle for each other part.
        to_start = lower_bound if stay == 1 or moves == 1 else problem.reach[stay - 1, 0]
        across = to_start + (problem.reach[0, stay] if stay else 0)
        in_time = (problem.most[stay] - across) // lower_bound + 1
        of_use = problem.least[stay] // lower_bound + 2  # more would only lengthen the stay
        optional[stay] = max(0, min(min(in_time, of_use) - fewest[stay], room[problem.pool[stay]]))
    return Limits(fewest, optional, room)


@kernel
def rule_two(
    limits: Limits, pool: Ints, angles: Angles, chance: Ints, held: Ints, room: Ints
) -> None:
    """Observe the Q-bits into `held`. Stays that share a pool take its `room` in turn."""
    moves = len(held)
    for stay in range(moves):
        room[stay] = limits.room[stay]
    first = below(chance, moves)
    for turn in range(moves):
        stay = (first + turn) % moves
        count = digit = 0
        while limits.optional[stay] >> digit:
            if uniform(chance) < math.sin(angles[stay, digit]) ** 2:
                count += 1 << digit
            digit += 1
        count = min(count, limits.optional[stay], room[pool[stay]])
        room[pool[stay]] -= count
        held[stay] = limits.fewest[stay] + count


@kernel
def rotate(angles: Angles, fewest: Ints, held: Ints, best_held: Ints, turn: float) -> None:
    """Turn each Q-bit that was observed unlike the best's toward it, but never to certainty."""
    for stay in range(len(held)):
        own, best = held[stay] - fewest[stay], best_held[stay] - fewest[stay]
        for digit in range(angles.shape[1]):
            toward = (best >> digit & 1) - (own >> digit & 1)
            turned = angles[stay, digit] + toward * turn
            angles[stay, digit] = min(max(turned, _LEAST_ANGLE), math.pi / 2 - _LEAST_ANGLE)
