"""A line of one robot and one part: arrays of ticks, from the start of one move to that of another.

Stay i is the one that move i ends. It begins with
move i - 1; on a closed route stay 0 begins with the last move, and on an open one there is none.

A candidate is an `order` of the moves, beginning with move 0, and `held`: how many parts are in
each stay when the cycle starts. `held` is the paper's initial part distribution, as a count.
"""

from typing import NamedTuple

import numpy as np

from plantlink.model import Line
from plantlink.solver.kernel import NEVER, Ints, bundle, ints
from plantlink.solver.network.events import Network


class Candidate(NamedTuple):
    cycle: int
    order: Ints
    held: Ints


@bundle
class Problem(NamedTuple):
    moves: int
    first_stay: int  # 0 on a closed route, else 1
    min_cycle: int  # no cycle is shorter, or none is wanted
    duration: Ints  # [move]
    gap: Ints  # [a, b]: least time from move a to move b, if b is the next
    reach: Ints  # [a, b]: the same by way of any other moves; obeys the triangle inequality
    least: Ints  # [stay]: least time from the move that begins it to the move that ends it
    most: Ints  # [stay]: most such time, or NEVER
    pool: Ints  # [stay]: the first stay in the same station or pool
    capacity: Ints  # [stay]: of its pool
    shared: Ints  # [stay]: 1 if other stays use its pool


def is_tour(line: Line) -> bool:
    """Whether the tuned searches of this package can take a line."""
    return len(line.fleet) == 1 and line.parts == 1 and line.carriers is None


def build_problem(line: Line, network: Network) -> Problem:
    moves, set_off, grid_ms = network.moves, network.set_off, network.claims.grid
    first, last, margin = line.transfers[0], line.transfers[-1], network.margin
    shift = set_off - set_off[:, None]
    duration = network.claims.end // grid_ms
    stay_shift = set_off - np.roll(set_off, 1)
    least = network.least[:moves] - stay_shift
    most = np.where(network.most[:moves] < NEVER, network.most[:moves] - stay_shift, NEVER)
    reloading_ms = last.unloading_ms + first.min_ms + first.rail.delay_ms
    least[0] = (duration[-1] - (-reloading_ms // grid_ms) + margin) * first.has_stay
    pool, first_use = ints(moves), dict[frozenset[str], int]()
    for move in line.transfers:
        if move.has_stay:
            pool[move.number] = first_use.setdefault(frozenset(move.source), move.number)
    return Problem(
        moves=moves,
        first_stay=0 if first.has_stay else 1,
        min_cycle=network.min_cycle,
        duration=duration,
        gap=network.gap - shift,
        reach=network.reach - shift,
        least=least,
        most=most,
        pool=pool,
        capacity=network.places[:moves].copy(),
        shared=(np.bincount(pool)[pool] > 1).astype(np.int64),
    )
