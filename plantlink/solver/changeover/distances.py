"""Keeps the least distance between all nodes, as edges are added and choices are forced."""

import numpy as np
from numpy.typing import NDArray

from plantlink.solver.kernel import Ints, kernel

Floats = NDArray[np.float64]


@kernel
def add_edges(least: Floats, edges: Floats, grid_ms: int, failures: Floats) -> bool:
    """Each row is a tail, a head and a length. False if one contradicts the distances."""
    for edge in range(len(edges)):
        tail, head = int(edges[edge, 0]), int(edges[edge, 1])
        if not _add(least, tail, head, edges[edge, 2], grid_ms, failures):
            return False
    return True


@kernel
def force_choices(
    least: Floats, ahead: Ints, behind: Ints, lengths: Floats, grid_ms: int, failures: Floats
) -> bool:
    """Where one edge of a choice no longer fits, add the other, until no more follow."""
    flat, forced = least.reshape(-1), True
    while forced:
        forced = False
        for choice in range(ahead.shape[1]):
            for side in range(2):
                blocked = lengths[1 - side, choice] + flat[behind[1 - side, choice]] > 0
                if blocked and flat[ahead[side, choice]] < lengths[side, choice]:
                    tail, head = divmod(ahead[side, choice], len(least))
                    forced = True
                    if not _add(least, tail, head, lengths[side, choice], grid_ms, failures):
                        return False
    return True


@kernel
def _add(
    least: Floats, tail: int, head: int, least_ms: float, grid_ms: int, failures: Floats
) -> bool:
    if least[tail, head] >= least_ms:
        return True
    least_ms = np.ceil(least_ms / grid_ms) * grid_ms
    if least[head, tail] + least_ms > 0:
        failures[tail] += 1
        failures[head] += 1
        return False
    onward = least[head]
    for source in range(len(least)):
        row, via = least[source], least[source, tail] + least_ms
        if via > row[head]:
            for target in range(len(row)):
                by_edge = via + onward[target]
                row[target] = by_edge if by_edge > row[target] else row[target]
    return True


def warm_up() -> None:
    no_choices, failures = np.zeros((2, 0), dtype=np.int64), np.ones(1)
    add_edges(np.zeros((1, 1)), np.zeros((0, 3)), 1, failures)
    force_choices(np.zeros((1, 1)), no_choices, no_choices, np.zeros((2, 0)), 1, failures)
