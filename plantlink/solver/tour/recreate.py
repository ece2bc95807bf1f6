"""Ruin and recreate: take a few moves out, and put them back by insertion search."""

import math
import random
from typing import NamedTuple

from plantlink.solver.best import Best
from plantlink.solver.kernel import NEVER, Ints, bundle, ints, kernel
from plantlink.solver.kernel.randomness import below, new_chance, uniform
from plantlink.solver.tour.elite import Elite
from plantlink.solver.tour.insertion import Tree, begin, new_tree, search
from plantlink.solver.tour.partial import put_in, take_out
from plantlink.solver.tour.problem import Candidate, Problem

_WORK_PER_STEP = 500_000
_WORK_PER_MOVE = 3000  # for one repair
_FEWEST_RUINED, _MOST_RUINED = 3, 9


@bundle
class Walk(NamedTuple):
    cycles: Ints  # of the current sequence, and of the best of this walk
    order: Ints
    held: Ints
    best_order: Ints
    best_held: Ints
    ruined: Ints  # [move]: 1 if it is taken out


class RuinAndRecreate:
    """Short walks from good sequences. Heat is the share by which a walk may let the cycle grow."""

    def __init__(
        self, problem: Problem, best: Best[Candidate], elite: Elite, seed: int, stream: int = 0
    ) -> None:
        self._problem, self._best, self._elite = problem, best, elite
        self._random = random.Random(f"{seed}/{stream}/walks")
        self._tree = new_tree(problem, new_chance(seed, stream))
        self._walk = Walk(ints(2), *ints(5, problem.moves))
        self._heat = min(0.04, 14 / problem.moves**2)  # a long line has no time to recover

    def step(self) -> bool:
        walk = self._walk
        if start := self._elite.pick(self._random):
            walk.cycles[0], walk.order[:], walk.held[:] = start
            walk.cycles[1] = NEVER
            wander(self._problem, self._tree, walk, self._best.lower_bound, self._heat)
            self._elite.offer(walk.cycles[1], walk.best_order, walk.best_held)
        return True


@kernel
def wander(problem: Problem, tree: Tree, walk: Walk, low: int, heat: float) -> None:
    clock = tree.partial.timing.graph.work
    deadline = clock[0] + _WORK_PER_STEP
    while clock[0] < deadline:
        clock[0] += 10 * problem.moves
        _choose_ruin(walk, tree.chance)
        _ruin(tree, walk)
        begin(problem, tree, low, int(walk.cycles[0] * (1 - heat * math.log(uniform(tree.chance)))))
        search(problem, tree, _WORK_PER_MOVE * problem.moves)
        cycle = tree.state.found
        if cycle == NEVER:
            continue
        walk.cycles[0] = cycle
        for move in range(problem.moves):
            walk.order[move], walk.held[move] = tree.order[move], tree.held[move]
        if cycle < walk.cycles[1]:
            walk.cycles[1] = cycle
            for move in range(problem.moves):
                walk.best_order[move], walk.best_held[move] = tree.order[move], tree.held[move]


@kernel
def _choose_ruin(walk: Walk, chance: Ints) -> None:
    """A stretch of the cycle, a stretch of the route, or three short stretches of the route."""
    moves = len(walk.order)
    for move in range(moves):
        walk.ruined[move] = 0
    count = int(_FEWEST_RUINED + uniform(chance) * (_MOST_RUINED + 1 - _FEWEST_RUINED))
    count = min(count, moves - 1)
    kind = int(3 * uniform(chance))
    stretches = 3 if kind == 2 else 1
    for _ in range(stretches):
        first = below(chance, moves)
        for at in range(first, first + count // stretches):
            walk.ruined[walk.order[at % moves] if kind == 0 else at % moves] = 1


@kernel
def _ruin(tree: Tree, walk: Walk) -> None:
    """Load the sequence without its ruined moves, and list those so that each has a neighbour."""
    partial, moves = tree.partial, len(walk.order)
    while partial.size[0] > 0:
        take_out(partial, partial.size[0] - 1)
    lags, lag = tree.held, 0
    for move in range(moves):
        lag += walk.held[move]
        lags[move] = lag
    for move in walk.order:
        if not walk.ruined[move]:
            put_in(partial, move, partial.size[0], lags[move])
    first_kept = 0
    while walk.ruined[first_kept]:
        first_kept += 1
    level = 0
    for at in range(moves):
        move = first_kept - 1 - at if at < first_kept else at
        if walk.ruined[move]:
            tree.levels[level].move = move
            level += 1
