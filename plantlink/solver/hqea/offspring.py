"""From wishes, and perhaps a parent, to a timetable with its exact cycle."""

from collections.abc import Generator

import numpy as np

from plantlink.solver.hqea.decoding import complete, inherit, new_decoder
from plantlink.solver.hqea.qbits import Wishes
from plantlink.solver.kernel import NEVER, Ints
from plantlink.solver.network.events import Network, Timetable
from plantlink.solver.network.timing import new_timing, read_sequence, shortest_cycle

PATIENCE = 250  # insertions in a row that may leave no fewer moves waiting
_STEPS_PER_CALL = 50


class Nursery:
    def __init__(self, network: Network, chance: Ints) -> None:
        self._network, self._timing = network, new_timing(network)
        self.decoder, self.patience = new_decoder(network, chance), PATIENCE

    def decode(
        self, cycle: int, wishes: Wishes, parent: Timetable | None, anew: Ints
    ) -> Generator[bool, None, Timetable | None]:
        """Place all moves at a trial cycle: those `anew` as wished, the others as in the parent.

        Yields now and then, so that the caller can stop.
        """
        network, decoder, placement = self._network, self.decoder, self.decoder.placement
        decoder.long_stay[:], decoder.robot[:] = wishes.bits[0], wishes.robot
        placement.cycle[0], placement.placed[:], decoder.strikes[:] = cycle, 0, 0
        placement.robot[:] = (parent or wishes).robot
        decoder.waiting[0], decoder.waiting[1 : len(anew) + 1] = len(anew), anew[::-1]
        guide = parent or Timetable(cycle, placement.time, placement.robot)
        inherit(decoder, np.delete(np.arange(network.moves), anew), guide.time, guide.cycle)
        fewest, idle = NEVER, 0
        while fewest:
            waiting = complete(decoder, _STEPS_PER_CALL)
            yield True
            fewest, idle = min(fewest, waiting), 0 if waiting < fewest else idle + _STEPS_PER_CALL
            if waiting == NEVER or idle >= self.patience:
                return None
        timing = self._timing
        read_sequence(network, timing, cycle, placement.time, placement.robot)
        cycle = shortest_cycle(network, timing, network.min_cycle, NEVER - 1)
        if cycle == NEVER:
            return None
        return Timetable(cycle, timing.graph.time.copy(), placement.robot.copy())
