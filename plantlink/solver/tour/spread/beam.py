"""Decodes a spread of parts into a sequence, by beam search through the cycle."""

from typing import NamedTuple

from plantlink.solver.kernel import NEVER, Ints, Records, bundle, ints, kernel
from plantlink.solver.tour.problem import Problem
from plantlink.solver.tour.spread.chains import Chains, cut, has_room
from plantlink.solver.tour.spread.labels import Costs, Label, advance, excess, extend
from plantlink.solver.tour.timing import Timing, begin_at, cycle_time, new_timing

_WIDEST, _MOST_WORK = 512, 2_000_000


@bundle
class Beam(NamedTuple):
    """Workspace for spreads with one number of chains."""

    chains: Chains
    labels: Records[Records[Label]]  # [place, label]: those kept
    due: Ints  # [place % 2, label, chain]: its next move
    paths: Ints  # [place % 2, label]
    offers: Records[Label]  # those that compete for the next place
    costs: Records[Records[Costs]]  # [offer, chain]
    table: Ints  # finds the latest offer of a kind
    scores: Ints  # scratch
    trial: Ints  # a whole label's moves; as a candidate, its order and its `held`
    order: Ints  # the result
    held: Ints
    timing: Timing


def widest(problem: Problem, chains: int) -> int:
    """The most labels to keep, so that one decoding stays short."""
    return min(_MOST_WORK // (problem.moves * chains * (chains + 4)), _WIDEST)


def new_beam(problem: Problem, chains: int) -> Beam:
    moves, width = problem.moves, widest(problem, chains)
    offers = width * chains + 1
    return Beam(
        chains=Chains(*ints(6, moves + 1)),
        labels=Label.grid(moves, width),
        due=ints(2, width, chains),
        paths=ints(2, width, chains + 1, 2 * chains),
        offers=Label.many(offers),
        costs=Costs.grid(offers, chains),
        table=ints(4 * offers),
        scores=ints(offers),
        trial=ints(3, moves),
        order=ints(moves),
        held=ints(moves),
        timing=new_timing(problem),
    )


@kernel
def decode(
    problem: Problem, beam: Beam, held: Ints, first: int, width: int, tolerance: int, limit: int
) -> int:
    """The shortest cycle found up to `limit`, or NEVER. `held` is the spread before move `first`.

    Only held[0] is for the cycle that begins with move 0, like `beam.order` and `beam.held`.
    """
    _begin(problem, beam, held, first)
    alive, chains = 1, beam.due.shape[2]
    for place in range(1, problem.moves):
        beam.timing.graph.work[0] += alive * chains * (chains + 4)
        near_end = place + 2 >= problem.moves  # there exact timing is the better judge
        offers = _make_offers(problem, beam, place - 1, alive, -1 if near_end else tolerance, limit)
        alive = _keep_best(problem, beam, place, offers, width)
    shortest = NEVER
    for label in range(alive):
        _spell_out(beam, label, held)
        order, new_held = beam.trial[1], beam.trial[2]
        cycle = cycle_time(problem, beam.timing, order, new_held, min(shortest - 1, limit))
        if cycle < shortest:
            shortest = cycle
            for move in range(problem.moves):
                beam.order[move], beam.held[move] = order[move], new_held[move]
    return shortest


@kernel
def _spell_out(beam: Beam, label: int, held: Ints) -> None:
    as_made, begin = beam.trial[0], 0
    for place in range(len(as_made) - 1, -1, -1):
        as_made[place] = beam.labels[place][label].move
        label = beam.labels[place][label].parent
        if as_made[place] == 0:
            begin = place
    begin_at(begin, as_made, held, beam.trial[1], beam.trial[2])
    beam.trial[2, 0] = held[0]


@kernel
def _begin(problem: Problem, beam: Beam, held: Ints, first: int) -> None:
    """One label, which has made the first move."""
    count, paths = cut(problem, beam.chains, held, first), beam.paths[0, 0]
    own = beam.chains.chain_of[first]
    for row in range(count + 1):
        for column in range(2 * count):
            paths[row, column] = 0 if row in (own, count) and column % count == own else -NEVER
    for chain in range(count):
        beam.due[0, 0, chain] = beam.chains.heads[chain] + (chain == own)
    beam.labels[0][0].move, beam.labels[0][0].left = first, -problem.duration[first]
    for move in range(problem.moves):
        beam.labels[0][0].left += problem.duration[move]


@kernel
def _make_offers(
    problem: Problem, beam: Beam, place: int, alive: int, tolerance: int, limit: int
) -> int:
    """Extend each label by each chain. An offer that another beats gets the score NEVER."""
    offers, costs, table, chains = beam.offers, beam.costs, beam.table, beam.chains
    slots, made = 4, 0
    while slots < 2 * alive * beam.due.shape[2]:
        slots *= 2
    for slot in range(slots):
        table[slot] = -1
    for parent in range(alive):
        label = beam.labels[place][parent]
        due, paths = beam.due[place & 1, parent], beam.paths[place & 1, parent]
        for chain in range(len(due)):
            new, move = offers[made], due[chain]
            new.parent, new.move = parent, move
            if not (
                move < chains.heads[chain + 1]
                and has_room(problem, chains, due, move)
                and extend(problem, chains, label, due, paths, limit, new, costs[made])
            ):
                continue
            slot = (new.kind ^ new.kind >> 17) & (slots - 1)
            while table[slot] >= 0 and offers[table[slot]].kind != new.kind:
                slot = (slot + 1) & (slots - 1)
            new.rival = rival = table[slot]
            while tolerance >= 0 and rival >= 0:
                old = offers[rival]
                if old.score < NEVER:
                    if old.start <= new.start and excess(costs[rival], costs[made]) <= tolerance:
                        break
                    if new.start <= old.start and excess(costs[made], costs[rival]) <= tolerance:
                        old.score = NEVER
                rival = old.rival
            else:
                table[slot] = made
                made += 1
    return made


@kernel
def _keep_best(problem: Problem, beam: Beam, place: int, offers: int, width: int) -> int:
    for offer in range(offers):
        beam.scores[offer] = beam.offers[offer].score
    worst = _nth_smallest(beam.scores[:offers], width - 1) if offers > width else NEVER
    kept, old, new = 0, 1 - (place & 1), place & 1
    for offer in range(offers):
        label = beam.offers[offer]
        if label.score <= min(worst, NEVER - 1) and kept < width:
            parent, move = label.parent, label.move
            beam.labels[place][kept] = label
            for chain in range(beam.due.shape[2]):
                beam.due[new, kept, chain] = beam.due[old, parent, chain]
            beam.due[new, kept, beam.chains.chain_of[move]] += 1
            previous = beam.labels[place - 1][parent].move
            advance(
                problem, beam.chains, previous, move, beam.paths[old, parent], beam.paths[new, kept]
            )
            kept += 1
    return kept


@kernel
def _nth_smallest(values: Ints, rank: int) -> int:
    """Hoare's selection. NumPy's would allocate."""
    low, high = 0, len(values) - 1
    while low < high:
        pivot, left, right = values[rank], low, high
        while left <= right:
            while values[left] < pivot:
                left += 1
            while values[right] > pivot:
                right -= 1
            if left <= right:
                values[left], values[right] = values[right], values[left]
                left, right = left + 1, right - 1
        if right < rank:
            low = left
        if rank < left:
            high = right
    return int(values[rank])
