"""Insertion search: branch and bound over the places where each missing move can go.

Begun from move 0 alone it is exact. Begun from a ruined sequence it is that sequence's repair.
"""

from typing import NamedTuple

from plantlink.solver.best import Best
from plantlink.solver.kernel import NEVER, Ints, Record, Records, bundle, ints, kernel
from plantlink.solver.kernel.randomness import new_chance, uniform
from plantlink.solver.tour.partial import (
    Partial,
    copy_out,
    new_partial,
    partial_cycle,
    put_in,
    take_out,
)
from plantlink.solver.tour.problem import Candidate, Problem

_WORK_PER_STEP = 300_000


class Standing(Record):
    depth: int  # the level at work
    limit: int  # the longest cycle wanted
    found: int  # the cycle of `Tree.order` and `Tree.held`


class Level(Record):
    """Adds one move."""

    move: int
    low: int  # the cycle so far
    still_to_add: int  # the least time that later moves add to the robot's tour
    laps: int  # from here to `last_laps` they are still to be tried
    last_laps: int
    count: int  # of untried choices
    placed: int  # the place in use


class Choice(Record):
    rank: int
    cycle: int
    place: int
    lag: int


@bundle
class Tree(NamedTuple):
    """The search, kept in arrays so that it can stop and go on."""

    partial: Partial
    state: Standing
    levels: Records[Level]
    choices: Records[Records[Choice]]  # [level, choice]: the best comes last
    detour: Ints  # [move]: the least that it adds to any tour of the robot
    elapsed: Ints  # [place]: scratch
    order: Ints
    held: Ints
    chance: Ints


def new_tree(problem: Problem, chance: Ints) -> Tree:
    moves = problem.moves
    detour = ints(moves)
    _find_detours(problem.reach, detour)
    levels, choices = Level.many(moves + 1), Choice.grid(moves, moves)
    workspace = ints(moves + 1), ints(moves), ints(moves)
    return Tree(new_partial(problem), Standing.one(), levels, choices, detour, *workspace, chance)


class InsertionSearch:
    """Tries every sequence that could beat the best, and so ends in a proof."""

    def __init__(self, problem: Problem, best: Best[Candidate]) -> None:
        self._problem, self._best = problem, best
        self._tree = tree = new_tree(problem, new_chance(0))
        put_in(tree.partial, 0, 0, 0)
        tree.levels.move[: problem.moves - 1] = range(1, problem.moves)
        begin(problem, tree, best.lower_bound, best.limit)

    def step(self) -> bool:
        tree, best = self._tree, self._best
        tree.state.limit = min(tree.state.limit, best.limit)
        finished = search(self._problem, tree, _WORK_PER_STEP)
        best.offer(tree.state.found, tree.order, tree.held)
        if finished:
            best.rule_out(tree.state.limit)
        return not finished


@kernel
def begin(problem: Problem, tree: Tree, low: int, limit: int) -> None:
    """Start from the partial sequence. The levels name its missing moves, each next to one in."""
    missing = problem.moves - tree.partial.size[0]
    still_to_add = 0
    for level in range(missing - 1, -1, -1):
        tree.levels[level].still_to_add = still_to_add
        still_to_add += tree.detour[tree.levels[level].move]
    tree.state.depth, tree.state.limit, tree.state.found = -1, limit, NEVER
    cycle = partial_cycle(problem, tree.partial, low, limit)
    if cycle <= limit:
        _descend(problem, tree, cycle)


@kernel
def search(problem: Problem, tree: Tree, work: int) -> bool:
    """Go on for about so much work. True once the tree is exhausted."""
    partial, state = tree.partial, tree.state
    clock = partial.timing.graph.work
    deadline = clock[0] + work
    while state.depth >= 0 and clock[0] < deadline:
        depth = state.depth
        level = tree.levels[depth]
        clock[0] += partial.size[0]
        if level.placed >= 0:
            take_out(partial, level.placed)
            level.placed = -1
        if level.low > state.limit or (level.count == 0 and level.laps > level.last_laps):
            state.depth -= 1
        elif level.count == 0:
            _list_choices(problem, tree, depth)
            level.laps += 1
        else:
            level.count -= 1
            choice = tree.choices[depth][level.count]
            if choice.cycle <= state.limit:
                level.placed = choice.place
                put_in(partial, level.move, choice.place, choice.lag)
                _descend(problem, tree, choice.cycle)
    return bool(state.depth < 0)


@kernel
def _descend(problem: Problem, tree: Tree, cycle: int) -> None:
    """Open the next level, or keep the sequence if it is whole."""
    partial, state = tree.partial, tree.state
    if partial.size[0] == problem.moves:
        state.found = partial_cycle(problem, partial, cycle, cycle)
        state.limit = cycle - 1
        copy_out(partial, tree.order, tree.held)
        return
    state.depth += 1
    level = tree.levels[state.depth]
    stay = _known_stay(partial, level.move)
    # Laps are the whole cycles in a stay. One more than the minimum needs would only fill the pool.
    most_laps = min(problem.capacity[stay] - 1, problem.least[stay] // cycle + 1)
    fewest_laps = (problem.least[stay] - 1) // state.limit
    if problem.most[stay] == NEVER and not problem.shared[stay]:
        fewest_laps = max(fewest_laps, most_laps)  # here a longer stay costs nothing
    level.low, level.laps, level.last_laps = cycle, fewest_laps, most_laps
    level.count, level.placed = 0, -1


@kernel
def _known_stay(partial: Partial, move: int) -> int:
    """The stay that ties a missing move to the sequence: the one that it ends, or else begins."""
    return move if move > 0 and partial.lag[move - 1] != -NEVER else move + 1


@kernel
def _list_choices(problem: Problem, tree: Tree, depth: int) -> None:
    """Time the move in every place that its stay allows with the level's laps, and rank them."""
    partial, level, choices = tree.partial, tree.levels[depth], tree.choices[depth]
    order, size, reach, elapsed = partial.order, partial.size[0], problem.reach, tree.elapsed
    move, laps, limit = level.move, level.laps, tree.state.limit
    stay = _known_stay(partial, move)
    neighbour = move - 1 if stay == move else stay
    neighbours_place = 0
    for place in range(size):
        following = order[place + 1] if place + 1 < size else order[0]
        elapsed[place + 1] = elapsed[place] + reach[order[place], following]
        if order[place] == neighbour:
            neighbours_place = place

    for place in range(1, size + 1):
        arrival = elapsed[place - 1] + reach[order[place - 1], move]
        detour = arrival + reach[move, order[place] if place < size else order[0]] - elapsed[place]
        tour = elapsed[size] + detour
        wraps = 1 if neighbours_place >= place else 0
        busy = arrival - elapsed[neighbours_place] + wraps * elapsed[size]  # neighbour to move
        if stay != move:
            wraps, busy = 1 - wraps, tour - busy
        low = max(level.low, tour + level.still_to_add)
        if (
            low > limit
            or laps * low + busy > problem.most[stay]
            or (problem.least[stay] + tour - busy) / (laps + 1) > limit
        ):
            continue
        lag = partial.lag[neighbour] + (laps + wraps) * (1 if stay == move else -1)
        put_in(partial, move, place, lag)
        cycle = partial_cycle(problem, partial, low, limit)
        take_out(partial, place)
        if cycle > limit:
            continue
        rank = cycle + int(detour * uniform(tree.chance))
        at = level.count
        level.count += 1
        while at > 0 and choices[at - 1].rank < rank:
            choices[at] = choices[at - 1]
            at -= 1
        choices[at].rank, choices[at].cycle = rank, cycle
        choices[at].place, choices[at].lag = place, lag


@kernel
def _find_detours(reach: Ints, detour: Ints) -> None:
    for move in range(len(reach)):
        least, onward = NEVER, reach[move]
        for source in range(len(reach)):
            row, to_move = reach[source], reach[source, move]
            for target in range(len(row)):
                least = min(least, to_move + onward[target] - row[target])
        detour[move] = least
