"""The shortest cycle by trying everything, written from the rules and not from the solver."""

from itertools import permutations, product

import numpy as np

from plantlink.solver.kernel import NEVER
from plantlink.solver.tour.timing import cycle_time, new_timing
from tests.lines import move_times_ms, window_ms
from tests.naive import gap_ms


def candidates(line):
    """Every order that begins with move 0, with every count of parts that capacity allows."""
    counts = [
        range(line.transfers[step].capacity + 1) if window_ms(line, step) else [0]
        for step in range(line.move_count)
    ]
    stays = [step for step in range(line.move_count) if window_ms(line, step)]
    pool_of = {step: line.recipes[0].route[step].pool for step in stays}
    pools = [
        (
            step,
            [other for other in stays if pool_of[other] == pool_of[step]],
            line.transfers[step].capacity,
        )
        for step in stays
    ]
    for rest in permutations(range(1, line.move_count)):
        for held in product(*counts):
            if not overflows(pools, (0, *rest), held):
                yield np.array((0, *rest)), np.array(held)


def overflows(pools, order, held):
    """`pools` has each stay, the stays that share its stations, and their capacity."""
    present = list(held)
    for move in order:
        present[move] -= 1
        present[(move + 1) % len(present)] += 1
        for step, pool, capacity in pools:
            if present[step] < 0 or sum(present[other] for other in pool) > capacity:
                return True
    return False


def shortest_cycle_of(line, order, held, longest):
    """Looks for a positive loop at every cycle time from 1 to `longest` ms."""
    count, durations = line.move_count, move_times_ms(line)
    cycles = np.arange(1, longest + 1)
    least = np.full((longest, count, count), -np.inf)

    def require(first, second, time):
        least[:, first, second] = np.maximum(least[:, first, second], time)

    for move, following in zip(order, np.roll(order, -1), strict=True):
        trip = durations[move] + gap_ms(line, move, following)
        require(move, following, trip - cycles * (following == 0))
        if window := window_ms(line, move):
            brought = (move - 1) % count
            offset = durations[brought] - held[move] * cycles
            require(brought, move, offset + window[0] + line.fleet[0].delay_ms)
            if window[1] is not None:
                require(move, brought, -offset - window[1])
    for via in range(count):
        least = np.maximum(least, least[:, :, via, None] + least[:, None, via, :])
    works = (np.diagonal(least, axis1=1, axis2=2) <= 0).all(axis=1)
    if not line.closed:
        for end in (0, -1):
            works &= (
                cycles * line.places_in(line.recipes[0].route[end])
                >= line.recipes[0].route[end].min_ms
            )
    return int(cycles[works][0]) if works.any() else NEVER


def optimum(line, problem):
    """Uses the solver's timing, which its own test compares with `shortest_cycle_of`."""
    timing = new_timing(problem)
    cycles = (cycle_time(problem, timing, *candidate, NEVER - 1) for candidate in candidates(line))
    return min(cycles, default=NEVER)
