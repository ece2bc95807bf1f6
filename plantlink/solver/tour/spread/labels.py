"""The beginnings of sequences that a beam search holds, and what one more move costs.

Of a beginning, later moves see only each chain's latest move and its first. So `paths` keeps the
least times between those: [a, b] from chain a's latest move to chain b's, with one more row from
the start of the cycle, and a second half of columns to the first moves.
"""

from plantlink.solver.kernel import NEVER, Ints, Record, Records, kernel
from plantlink.solver.tour.problem import Problem
from plantlink.solver.tour.spread.chains import Chains

_MIX = 1_000_003
_KIND_MASK = 2**40 - 1


class Label(Record):
    parent: int
    move: int
    start: int
    left: int  # loaded time to come
    score: int
    kind: int  # alike for those that have made the same moves, and the same last one
    rival: int  # the one of its kind before it


class Costs(Record):
    """Of one chain in a label. Less is better."""

    ready: int  # when its next move can start
    overdue: int  # minus its time to spare for that move
    wrapped: int  # how much of the stay that spans the cycle's start is used up


@kernel
def extend(
    problem: Problem,
    chains: Chains,
    label: Label,
    due: Ints,
    paths: Ints,
    limit: int,
    new: Label,
    costs: Records[Costs],
) -> bool:
    """Fill in `new`, the label after its move. False if some part is then sure to be late."""
    move, heads, most, count = new.move, chains.heads, problem.most, len(due)
    chain, last = chains.chain_of[move], chains.chain_of[label.move]
    gap, least = problem.gap[label.move, move], problem.least[move]
    if paths[chain, last] + gap > most[move]:
        return False
    start = max(paths[count, last] + gap, paths[count, chain] + least)
    left = label.left - problem.duration[move]
    rest, end = max(label.left, chains.ahead[move]), 0  # of the cycle
    kind, haste, pace = move, 0.0, limit / problem.moves
    for other in range(count):
        next_move, ready, spare, age = due[other], start, limit, 0
        kind = (kind * _MIX + next_move) & _KIND_MASK
        if other != chain:
            age = max(paths[other, last] + gap, paths[other, chain] + least)
            if next_move < heads[other + 1]:
                trip = problem.reach[move, next_move]
                ready = max(start + trip, paths[count, other] + problem.least[next_move])
                waited = start + chains.home[next_move - 1]
                spare = most[next_move] - trip - (age if next_move > heads[other] else waited)
                if spare < 0:
                    return False
                rest = max(rest, trip + chains.ahead[next_move])
                end = max(end, ready + chains.ahead[next_move])
                haste += pace / (pace + spare)
        cost = costs[other]
        cost.ready, cost.overdue, cost.wrapped = ready, -min(spare, limit), age
    end = max(end, start + rest)
    if end > limit:
        return False

    costs[count - 1].wrapped = 0  # until here, it held each part's age
    for other in range(count - 1):
        head, latest = heads[other + 1], move if other == chain else due[other] - 1
        age = costs[other].wrapped
        first = start if move == head else max(paths[count, count + other + 1], 0)
        if latest >= heads[other]:
            spare = chains.allowed[latest] - age - rest - (chains.held[head] - 1) * end - first
            if spare < 0:
                return False
            haste += 2 * pace / (pace + spare)
        costs[other].wrapped = first + (age if latest + 1 == head else 0)
    # A label pays for being far from the input, and for each part that is near its maximum.
    new.score = end + label.left + chains.home[move] + int(haste * pace)
    new.start, new.left, new.kind = start, left, kind
    return True


@kernel
def excess(costs: Records[Costs], others: Records[Costs]) -> int:
    """The most by which one label is worse than another of its kind."""
    most = 0
    for chain in range(len(costs)):
        a, b = costs[chain], others[chain]
        most = max(most, a.ready - b.ready, a.overdue - b.overdue, a.wrapped - b.wrapped)
    return most


@kernel
def advance(
    problem: Problem, chains: Chains, previous: int, move: int, paths: Ints, new: Ints
) -> None:
    """The paths after one more move. Its part's maximum may push earlier moves later."""
    chain, last, count = chains.chain_of[move], chains.chain_of[previous], len(paths) - 1
    is_first = move == chains.heads[chain]
    gap, least, most = problem.gap[previous, move], problem.least[move], problem.most[move]
    for row in range(len(paths)):
        to_move = 0 if row == chain else max(paths[row, last] + gap, paths[row, chain] + least)
        for column in range(2 * count):
            known = -NEVER if row == chain else paths[row, column]
            new[row, column] = max(known, to_move - most + paths[chain, column])
        new[row, chain] = to_move
        if is_first:
            new[row, count + chain] = to_move
