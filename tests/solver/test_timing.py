import random
from itertools import product

import numpy as np
import pytest

from plantlink.solver.kernel import NEVER
from plantlink.solver.network.building import build_network
from plantlink.solver.network.schedules import to_schedule
from plantlink.solver.tour.bounds import upper_bound
from plantlink.solver.tour.problem import Candidate
from plantlink.solver.tour.timetables import to_timetable
from plantlink.solver.tour.timing import cycle_time, new_timing
from tests.lines import random_line
from tests.naive import is_valid
from tests.solver.brute_force import candidates, shortest_cycle_of
from tests.solver.tours import build_problem


def scheduled(line, problem, *candidate):
    network = build_network(line)
    return to_schedule(line, network, to_timetable(network, problem, Candidate(*candidate)))


def test_the_timing_of_a_sequence_equals_brute_force():
    feasible = infeasible = 0
    for seed in range(150):
        rng = random.Random(seed)
        line = random_line(rng, moves=rng.randint(1, 4), unit=0.001)
        problem, every = build_problem(line), list(candidates(line))
        for order, held in rng.sample(every, min(8, len(every))):
            cycle = cycle_time(problem, new_timing(problem), order, held, NEVER - 1)
            assert cycle == shortest_cycle_of(line, order, held, 2 * upper_bound(problem)), seed
            if cycle == NEVER:
                infeasible += 1
                continue
            feasible += 1
            assert cycle <= upper_bound(problem), seed
            assert is_valid(line, scheduled(line, problem, cycle, order, held)), seed
    assert min(feasible, infeasible) > 200


def sorted_margins(problem, cycle, order, held, starts):
    """A list of margins for each row of start times."""
    starts, following = np.array(starts), np.roll(order, -1)
    robot = starts[:, following] + cycle * (following == 0) - starts[:, order]
    robot -= problem.gap[order, following]
    stay = (starts + held * cycle - np.roll(starts, 1, axis=1))[:, problem.first_stay :]
    least, most = problem.least[problem.first_stay :], problem.most[problem.first_stay :]
    return np.sort(np.hstack([robot, stay - least, (most - stay)[:, most < NEVER]])).tolist()


@pytest.mark.parametrize("spare", [0, 9])
def test_margins_are_the_widest_in_order(spare):
    """Whole ticks may leave a remainder, so only a gain of two ticks or more counts."""
    checked = 0
    for seed in range(40):
        line = random_line(random.Random(seed), moves=3, unit=0.001)
        problem = build_problem(line)
        timing = new_timing(problem)
        timed = [(cycle_time(problem, timing, *each, 80), *each) for each in candidates(line)]
        cycle, order, held = min(timed, key=lambda each: each[0], default=(NEVER, None, None))
        cycle += spare
        if cycle >= NEVER or shortest_cycle_of(line, order, held, cycle) > cycle:
            continue
        if cycle_time(problem._replace(min_cycle=cycle), timing, order, held, cycle) != cycle:
            continue
        moves = sorted(scheduled(line, problem, cycle, order, held).moves, key=lambda m: m.step)
        start = [move.start_ms for move in moves]
        left = [moves[m.step - 1].end_ms + (m.dwell_ms or 0) - m.start_ms for m in moves]
        held = np.array(left) // cycle
        (ours,) = sorted_margins(problem, cycle, order, held, [start])
        every = [(0, *starts) for starts in product(range(max(start[1:]) + 8), repeat=2)]
        widest = max(sorted_margins(problem, cycle, order, held, every))
        assert ours[0] == widest[0] >= 0, seed
        assert all(a >= b - 2 for a, b in zip(ours, widest, strict=True)), seed
        checked += 1
    assert checked >= 10
