"""The beginnings of sequences that a beam search holds, and what one more move costs.

Of a beginning, later moves see only each chain's latest move and its first. So `paths` keeps the
least times between those: [a, b] from chain a's latest move to chain b's, with one more row from
the start of the cycle, and a second half of columns to the first moves.
"""

from plantlink.solver.kernel import NEVER, Ints, kernel
from plantlink.solver.tour.problem import Problem
from plantlink.solver.tour.spread.chains import Chains

# Columns of a label. LEFT is loaded time to come. Labels of one KIND have made the same moves and
# the same last one, and RIVAL links them. From COSTS on, each chain has three times.
PARENT, MOVE, START, LEFT, SCORE, KIND, RIVAL, COSTS = range(8)
# Less is better: when its next move can start; minus its time to spare for that move; and how much
# of the stay that spans the cycle's start is used up.
READY, OVERDUE, WRAPPED = range(3)

_MIX = 1_000_003
_KIND_MASK = 2**40 - 1


@kernel
def extend(
    problem: Problem, chains: Chains, label: Ints, due: Ints, paths: Ints, limit: int, new: Ints
) -> bool:
    """Fill in `new`, the label after its move. False if some part is then sure to be late."""
    move, heads, most, count = new[MOVE], chains.heads, problem.most, len(due)
    chain, last = chains.chain_of[move], chains.chain_of[label[MOVE]]
    gap, least = problem.gap[label[MOVE], move], problem.least[move]
    if paths[chain, last] + gap > most[move]:
        return False
    start = max(paths[count, last] + gap, paths[count, chain] + least)
    left = label[LEFT] - problem.duration[move]
    rest, end = max(label[LEFT], chains.ahead[move]), 0  # of the cycle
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
        costs = COSTS + 3 * other
        new[costs + READY], new[costs + OVERDUE] = ready, -min(spare, limit)
        new[costs + WRAPPED] = age
    end = max(end, start + rest)
    if end > limit:
        return False

    new[COSTS + 3 * (count - 1) + WRAPPED] = 0  # until here, WRAPPED held each part's age
    for other in range(count - 1):
        head, latest = heads[other + 1], move if other == chain else due[other] - 1
        age = new[COSTS + 3 * other + WRAPPED]
        first = start if move == head else max(paths[count, count + other + 1], 0)
        if latest >= heads[other]:
            spare = chains.allowed[latest] - age - rest - (chains.held[head] - 1) * end - first
            if spare < 0:
                return False
            haste += 2 * pace / (pace + spare)
        new[COSTS + 3 * other + WRAPPED] = first + (age if latest + 1 == head else 0)
    # A label pays for being far from the input, and for each part that is near its maximum.
    new[SCORE] = end + label[LEFT] + chains.home[move] + int(haste * pace)
    new[START], new[LEFT], new[KIND] = start, left, kind
    return True


@kernel
def beats(label: Ints, other: Ints, tolerance: int) -> bool:
    """Whether a label is no later than another of its kind, and in no way much worse."""
    if label[START] > other[START]:
        return False
    worse = 0
    for column in range(COSTS, len(label)):
        worse = max(worse, label[column] - other[column])
    return worse <= tolerance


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
