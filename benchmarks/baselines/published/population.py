"""The individuals: each has Q-bits, and the best sequence that it has been given."""

from typing import NamedTuple

import numpy as np

from benchmarks.baselines.published.qbits import EVEN_ODDS, Angles, Limits
from benchmarks.baselines.published.sequence import Sequence, copy
from plantlink.solver.kernel import NEVER, Ints, bundle, ints, kernel


@bundle
class Population(NamedTuple):
    angles: Angles  # [individual, stay, digit]
    cycles: Ints  # [individual]: NEVER while its sequence is infeasible
    orders: Ints  # [individual, place]
    laps: Ints  # [individual, stay]
    best_cycle: Ints  # [0]
    best_order: Ints
    best_held: Ints


def new_population(size: int, limits: Limits) -> Population:
    moves, digits = len(limits.optional), max(1, int(limits.optional.max()).bit_length())
    return Population(
        np.full((size, moves, digits), EVEN_ODDS),
        ints(size, fill=NEVER),
        ints(size, moves),
        ints(size, moves),
        ints(1, fill=NEVER),
        ints(moves),
        limits.fewest.copy(),
    )


@kernel
def admit(population: Population, individual: int, sequence: Sequence, cycle: int) -> None:
    """Give an individual a better sequence, unless another has that cycle: twins breed twins."""
    if cycle < population.best_cycle[0]:
        population.best_cycle[0] = cycle
        copy(sequence.order, population.best_order)
        copy(sequence.held, population.best_held)
    if population.cycles[individual] < NEVER:
        if cycle > population.cycles[individual]:
            return
        for other in population.cycles:
            if other == cycle:
                return
    population.cycles[individual] = cycle
    copy(sequence.order, population.orders[individual])
    copy(sequence.laps, population.laps[individual])
