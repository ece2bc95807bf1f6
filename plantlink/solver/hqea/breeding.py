"""The genetic operators. They work on timetables, not on Q-bits, and need not keep the rules."""

import numpy as np

from plantlink.solver.kernel import Ints
from plantlink.solver.network.events import Network, Timetable

MOST_MUTATED = 8


def crossover(
    network: Network, mother: Timetable, father: Timetable, random: np.random.Generator
) -> Timetable:
    """The mother, with the father's times and robots for a stretch of the routes."""
    first, last = np.sort(random.integers(network.moves, size=2))
    move = np.where(network.rail < 0, network.before, np.arange(network.events))
    his = (father.time * (mother.cycle / father.cycle)).astype(np.int64)
    his += mother.time[first] - his[first]
    hers = mother.time + (move > last) * (his[last] - mother.time[last])
    inside = (first <= move) & (move <= last)
    robot = np.where(inside, father.robot, mother.robot)
    return Timetable(mother.cycle, np.where(inside, his, hers), robot)


def mutation(network: Network, parent: Timetable, random: np.random.Generator) -> Ints:
    """Moves to place anew: a stretch of the routes, or of the cycle."""
    moves = np.arange(network.moves, dtype=np.int64)
    if random.random() < 0.5:
        moves = moves[np.argsort(parent.time[moves] % parent.cycle, kind="stable")]
    stretch = random.integers(network.moves) + np.arange(random.integers(2, MOST_MUTATED + 1))
    return np.unique(moves[stretch % network.moves])
