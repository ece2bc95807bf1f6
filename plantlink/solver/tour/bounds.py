"""Bounds on the cycle that need no search."""

import numpy as np

from plantlink.solver.kernel import NEVER
from plantlink.solver.tour.problem import Problem


def lower_bound(problem: Problem) -> int:
    """NEVER if some window is too narrow for any schedule."""
    if (problem.least > problem.most).any():
        return NEVER
    return max(problem.min_cycle, _robot_bound(problem), _station_bound(problem))


def upper_bound(problem: Problem) -> int:
    """If any schedule exists, one is no longer than this: no loop of constraints weighs more."""
    heaviest = np.maximum(problem.least, problem.gap.max(axis=0))
    return max(problem.min_cycle, int(heaviest.sum()))


def _robot_bound(problem: Problem) -> int:
    """The robot leaves each move for another, and comes to each from another."""
    gap = problem.gap + NEVER * np.eye(problem.moves, dtype=np.int64) * (problem.moves > 1)
    leaving = gap.min(axis=1)
    return int(leaving.sum() + (gap - leaving[:, None]).min(axis=0).sum())


def _station_bound(problem: Problem) -> int:
    """A place is taken for a whole stay. In a pool of one stay, also until the robot refills it."""
    stays = np.arange(problem.first_stay, problem.moves)
    alone = problem.least[stays] + problem.reach[stays, stays - 1] * (problem.moves > 1)
    dwell = problem.least[stays] - problem.duration[stays - 1]
    together = np.zeros(problem.moves, dtype=np.int64)
    np.add.at(together, problem.pool[stays], dwell)
    taken = np.maximum(alone, together[problem.pool[stays]])
    return int((-(-taken // problem.capacity[stays])).max(initial=0))
