"""Q-bits: an individual's beliefs. Each is an angle, and 1 with odds sin(angle) ** 2.

A move has three: whether its part has had a long stay, and whether its robot is the one above, or
the one below, the robot in whose zone it lies.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from plantlink.solver.kernel import Ints
from plantlink.solver.network.events import Network, Timetable
from plantlink.solver.network.schedules import zones

ROTATION = 0.05 * math.pi
LEAST_ODDS = 0.01
FIRST_ODDS = (0.5, 0.04, 0.04)
_LEAST_ANGLE = math.asin(math.sqrt(LEAST_ODDS))


class Wishes(NamedTuple):
    bits: NDArray[np.bool_]  # [long stay | robot above | robot below, event]
    robot: Ints


class Qbits:
    def __init__(self, network: Network) -> None:
        self._network, self._zones = network, zones(network)
        self.angles = np.arcsin(np.sqrt(FIRST_ODDS))[:, None].repeat(network.events, axis=1)

    def observe(self, random: np.random.Generator) -> Wishes:
        bits = random.random(self.angles.shape) < np.sin(self.angles) ** 2
        robot = self._zones + bits[1] - bits[2]
        return Wishes(bits, robot.clip(self._network.lowest, self._network.highest))

    def rotate(self, observed: Wishes, best: Timetable) -> None:
        """Turn each Q-bit that came out unlike the best toward it."""
        network = self._network
        spare = best.time - best.time[network.before] - network.least
        long_stay = 2 * spare > np.minimum(network.most - network.least, best.cycle)
        goal = np.array([long_stay, best.robot > self._zones, best.robot < self._zones], int)
        turned = self.angles + ROTATION * (goal - observed.bits)
        self.angles = turned.clip(_LEAST_ANGLE, math.pi / 2 - _LEAST_ANGLE)
