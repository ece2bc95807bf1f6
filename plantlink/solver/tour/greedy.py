"""A first schedule for long lines: fix a cycle time, and give each move the earliest gap that fits.

Placed moves never shift, so a pass costs microseconds and thousands of cycle times can be tried.
"""

from typing import NamedTuple

from plantlink.solver.best import Best
from plantlink.solver.bundle import bundle
from plantlink.solver.kernel import NEVER, Ints, ints, kernel
from plantlink.solver.randomness import new_chance, uniform
from plantlink.solver.tour.problem import Candidate, Problem
from plantlink.solver.tour.timing import Timing, cycle_time, new_timing

_WORK_PER_STEP = 500_000
_RETREATS_PER_MOVE = 10


@bundle
class Pass(NamedTuple):
    start: Ints  # [move]: within the cycle
    after: Ints  # [move]: the next in the cycle
    untried: Ints  # [move]: the shortest stay before it that has not been tried
    held: Ints
    order: Ints
    chance: Ints
    timing: Timing


class GreedyPasses:
    def __init__(self, problem: Problem, best: Best[Candidate], seed: int) -> None:
        self._problem, self._best = problem, best
        start, after, untried, held, order = ints(5, problem.moves)
        chance, timing = new_chance(seed, stream=-1), new_timing(problem)
        self._pass = Pass(start, after, untried, held, order, chance, timing)

    def step(self) -> bool:
        best, state = self._best, self._pass
        cycle = try_cycles(self._problem, state, best.lower_bound, max(best.limit, 1))
        best.offer(cycle, state.order, state.held)
        return True


@kernel
def try_cycles(problem: Problem, state: Pass, low: int, high: int) -> int:
    """Random cycle times, most of them just under `high`, until one works. Else NEVER."""
    clock = state.timing.graph.work
    deadline = clock[0] + _WORK_PER_STEP
    while clock[0] < deadline:
        clock[0] += problem.moves
        cycle = max(int(high * (low / high) ** (uniform(state.chance) ** 2)), 1)
        if _place_all(problem, state, cycle):
            move = 0
            for place in range(problem.moves):
                state.order[place], move = move, state.after[move]
            if problem.first_stay == 0:
                state.held[0] = -(-(problem.least[0] + state.start[-1]) // cycle)
            cycle = cycle_time(problem, state.timing, state.order, state.held, high)
            if cycle < NEVER:
                return cycle
    return NEVER


@kernel
def _place_all(problem: Problem, state: Pass, cycle: int) -> bool:
    """In route order. A move with no gap sends the one before it on to its next gap."""
    after, retreats = state.after, _RETREATS_PER_MOVE * problem.moves
    after[0], move, fresh = 0, 1, True
    while move < problem.moves:
        if fresh:
            state.untried[move] = problem.least[move]
        fresh = _place(problem, state, move, cycle)
        move += 1 if fresh else -1
        if not fresh:
            retreats -= 1
            if retreats < 0 or move == 0:
                return False
            previous = move - 1
            while after[previous] != move:
                previous = after[previous]
            after[previous] = after[move]
    return True


@kernel
def _place(problem: Problem, state: Pass, move: int, cycle: int) -> bool:
    start, gap, origin = state.start, problem.gap, state.start[move - 1]
    refilled = problem.reach[move, move - 1]
    laps = min(state.untried[move] // cycle, problem.capacity[move])
    places = min(problem.capacity[move], problem.least[move] // cycle + 2)
    earliest = origin + state.untried[move]
    latest = origin + min(problem.most[move], places * cycle - refilled)
    previous, cycle_began = move - 1, laps * cycle
    state.timing.graph.work[0] += 10
    while cycle_began + start[previous] <= latest:
        state.timing.graph.work[0] += 2
        following = state.after[previous]
        next_began = cycle_began if following else cycle_began + cycle
        time = max(earliest, cycle_began + start[previous] + gap[previous, move])
        if time <= latest and time + gap[move, following] <= next_began + start[following]:
            start[move], state.held[move] = time - cycle_began, cycle_began // cycle
            state.after[move], state.after[previous] = following, move
            state.untried[move] = next_began + start[following] - origin
            return True
        previous, cycle_began = following, next_began
    return False
