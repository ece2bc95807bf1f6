import math
from collections import Counter
from itertools import permutations, product

import numpy as np
import pytest

from benchmarks.baselines.published.qbits import EVEN_ODDS, LEAST_ODDS, rotate, rule_one, rule_two
from plantlink.solver.kernel import NEVER, ints
from plantlink.solver.randomness import new_chance
from plantlink.solver.tour.bounds import lower_bound
from plantlink.solver.tour.timing import cycle_time, new_timing
from tests.hqea.cases import array, random_problems, row

OPEN = (0, 999)


def observations(problem, angles, count):
    limits, chance, held = (
        rule_one(problem, lower_bound(problem)),
        new_chance(0),
        ints(problem.moves),
    )
    for _ in range(count):
        rule_two(limits, problem.pool, angles, chance, held, ints(problem.moves))
        yield held.tolist()


@pytest.mark.parametrize(("most", "optional"), [(12, 0), (13, 1)])
def test_rule_one_is_the_papers_on_its_model(most, optional):
    # Station 2 to the input takes 2 s, move 0 takes 10 s, and the way back 1 s.
    problem = row(OPEN, (0, most), OPEN)
    assert rule_one(problem, lower_bound(problem)).optional.tolist() == [0, 0, optional, 1]


def test_rule_one_lets_the_first_station_hold_parts_if_it_has_room():
    problem = row((500, 999), capacity=3)
    assert rule_one(problem, lower_bound(problem)).optional.tolist() == [0, 2]


def test_rule_one_never_costs_an_order_its_shortest_cycle():
    feasible = 0
    for _, problem in random_problems(40, 3):
        limits, timing = rule_one(problem, lower_bound(problem)), new_timing(problem)
        counts = [range(capacity + 1) for capacity in problem.capacity]
        counts[: problem.first_stay] = [[0]] * problem.first_stay
        for rest in permutations(range(1, problem.moves)):
            shortest = allowed = NEVER
            for held in map(array, product(*counts)):
                cycle = cycle_time(problem, timing, array([0, *rest]), held, NEVER - 1)
                shortest, extra = min(shortest, cycle), held - limits.fewest
                by_pool = np.bincount(problem.pool, extra, problem.moves)
                if ((extra >= 0) & (extra <= limits.optional) & (by_pool <= limits.room)).all():
                    allowed = min(allowed, cycle)
            assert allowed == shortest
            feasible += shortest < NEVER
    assert feasible > 20


def test_rule_two_observes_one_with_the_squared_sine():
    angles = np.array([[EVEN_ODDS], [EVEN_ODDS], [math.pi / 6], [math.pi / 3]])
    shares = np.mean(list(observations(row(OPEN, OPEN, OPEN), angles, 2000)), axis=0)
    assert shares == pytest.approx([0, 0, 0.25, 0.75], abs=0.03)


def test_rule_two_reads_a_count_in_binary():
    problem = row(OPEN, (900, 999), capacity=7)
    angles = np.zeros((3, 3))
    angles[2] = [0, math.pi / 2, math.pi / 2]
    assert next(observations(problem, angles, 1)) == [0, 0, 6]


def test_rule_two_gives_a_shared_station_to_either_stay_but_never_both():
    problem = row(OPEN, OPEN, OPEN, OPEN, visits=[0, 1, 2, 3, 2, 4])
    certain = np.full((5, 1), math.pi / 2)
    seen = Counter((held[2], held[4]) for held in observations(problem, certain, 50))
    assert set(seen) == {(1, 0), (0, 1)}


def test_rotation_turns_the_digits_that_differ_toward_the_best():
    angles = np.full((3, 2), EVEN_ODDS)
    rotate(angles, array([1, 0, 0]), array([2, 1, 3]), array([3, 1, 2]), 0.1)
    assert angles - EVEN_ODDS == pytest.approx(np.array([[-0.1, 0.1], [0, 0], [-0.1, 0]]))


def test_rotation_stops_short_of_certainty():
    angles = np.full((2, 1), EVEN_ODDS)
    for _ in range(30):
        rotate(angles, ints(2), array([0, 1]), array([1, 0]), 0.1)
    assert np.sin(angles[:, 0]) ** 2 == pytest.approx([1 - LEAST_ODDS, LEAST_ODDS])
