"""Mending a sequence that has no valid timing.

The stretch of a stay is what the robot does from the move that begins it to the move that ends it.
Each function changes `order` or `laps` and keeps `place` true; `held` must be counted again.
"""

from benchmarks.baselines.published.sequence import Sequence, shift
from plantlink.solver.kernel import NEVER, Ints, kernel
from plantlink.solver.kernel.randomness import below, uniform
from plantlink.solver.tour.problem import Problem
from plantlink.solver.tour.timing import ROBOT, Timing

MOST_CUTS = 32  # in one repair, so that it stays short on a long line


@kernel
def stretch_work(problem: Problem, sequence: Sequence, stay: int, start: Ints) -> int:
    """The least time for a stretch, with its waits for the stays that lie wholly inside it."""
    order, laps, place = sequence.order, sequence.laps, sequence.place
    moves = problem.moves
    begin = at = place[stay - 1]
    last = order[at]
    start[last] = time = 0
    for done in range(moves):
        at = at + 1 if at + 1 < moves else 0
        move = order[at]
        time += problem.gap[last, move]
        if move == stay:
            break
        brought = place[move - 1] - begin
        if (brought + moves if brought < 0 else brought) <= done and laps[move] == 0:
            time = max(time, start[move - 1] + problem.least[move])
        start[move], last = time, move
    return time


@kernel
def take_out(sequence: Sequence, begin: int, length: int, chance: Ints) -> None:
    """Of the `length` moves after place `begin`, let the first or the last step outside."""
    outside = begin if uniform(chance) < 0.5 else begin + length + 1
    shift(sequence, begin + 1 if outside == begin else begin + length, outside)


@kernel
def mend_long_stays(
    problem: Problem, sequence: Sequence, lower_bound: int, chance: Ints, start: Ints
) -> bool:
    """Take laps, then moves, out of each stretch that outlasts its window. False if none does."""
    laps, place = sequence.laps, sequence.place
    moves, cuts = problem.moves, 0
    first = below(chance, moves)
    for turn in range(moves):
        stay = (first + turn) % moves
        while problem.most[stay] < NEVER and cuts < MOST_CUTS:
            slack = problem.most[stay] - stretch_work(problem, sequence, stay, start)
            if slack >= laps[stay] * lower_bound:
                break
            length = (place[stay] - place[stay - 1] - 1) % moves
            if laps[stay]:
                laps[stay] = max(0, slack // lower_bound)
            elif length:
                take_out(sequence, place[stay - 1], length, chance)
            else:
                break
            cuts += 1
    return cuts > 0


@kernel
def mend_short_stay(
    problem: Problem, sequence: Sequence, mean_gap: int, chance: Ints, start: Ints
) -> None:
    """Put the next move into one stretch that leaves the robot idle for over `mean_gap`."""
    order, laps, place = sequence.order, sequence.laps, sequence.place
    moves = problem.moves
    first = below(chance, moves)
    for turn in range(moves):
        stay = (first + turn) % moves
        following = order[(place[stay] + 1) % moves]
        if laps[stay] or (following - stay + 1) % moves <= 2:  # the same part's moves keep order
            continue
        if problem.least[stay] - stretch_work(problem, sequence, stay, start) > mean_gap:
            shift(sequence, place[stay] + 1, place[stay])
            return


@kernel
def mend_late_robot(timing: Timing, sequence: Sequence, chance: Ints) -> None:
    """Pick two moves of the broken loop that the robot cannot both make in time.

    Swap them if they are neighbours, or else take out a move between them.
    """
    loop, kind = timing.graph.loop, timing.kind
    length = trips = first = 0
    while loop[length] >= 0:
        if kind[loop[length]] == ROBOT:
            trips += 1
            if below(chance, trips) == 0:
                first = length
        length += 1
    if trips == 0:
        return
    between, last = 0, first  # the loop lists its arcs against the flow of time
    while between + 1 < trips and kind[loop[(last - 1) % length]] == ROBOT:
        last, between = (last - 1) % length, between + 1
    while between + 1 < trips and kind[loop[(first + 1) % length]] == ROBOT:
        first, between = (first + 1) % length, between + 1
    begin = sequence.place[timing.graph.arcs[loop[first]].tail]
    if between:
        take_out(sequence, begin, between, chance)
    else:
        shift(sequence, begin + 1, begin)


@kernel
def mend_overflow(problem: Problem, parts: Ints, sequence: Sequence, chance: Ints) -> None:
    """Cut short one stay in a pool that holds too many. `parts` is the timing's count by pool."""
    order, laps, place = sequence.order, sequence.laps, sequence.place
    moves, pool = problem.moves, problem.pool
    first = below(chance, moves)
    for turn in range(moves):
        stay = (first + turn) % moves
        if stay < problem.first_stay or parts[pool[stay]] <= problem.capacity[stay]:
            continue
        if laps[stay]:
            laps[stay] -= 1
            return
        begin = place[stay - 1]
        end = begin + (place[stay] - begin) % moves
        for between in range(begin + 1, end):
            if pool[(order[between % moves] + 1) % moves] == pool[stay]:
                shift(sequence, end, between)  # leave before the other part comes
                return
