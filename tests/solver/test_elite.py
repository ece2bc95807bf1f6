import random
from collections import Counter

import numpy as np

from plantlink.solver.best import Best
from plantlink.solver.kernel import NEVER
from plantlink.solver.tour.elite import Elite
from plantlink.solver.tour.problem import Candidate

ORDER = np.arange(3)
ONE_PART, TWO_PARTS = np.array([0, 1, 0]), np.array([0, 1, 1])


def picks(elite, count):
    chance = random.Random(0)
    return Counter(elite.pick(chance).cycle for _ in range(count))


def test_there_is_nothing_to_pick_until_some_search_has_a_sequence():
    best = Best(Candidate, 1)
    elite = Elite(best)
    elite.offer(NEVER, ORDER, ONE_PART)
    assert elite.pick(random.Random(0)) is None
    best.offer(100, ORDER, ONE_PART)
    assert picks(elite, 3) == {100: 3}


def test_an_offer_is_copied_and_reaches_the_best():
    best, order = Best(Candidate, 1), ORDER.copy()
    elite = Elite(best)
    elite.offer(100, order, ONE_PART)
    order[:] = 0
    assert best.cycle == 100
    assert elite.pick(random.Random(0)).order.tolist() == [0, 1, 2]


def test_a_longer_cycle_is_favoured_if_it_has_more_parts():
    elite = Elite(Best(Candidate, 1))
    for cycle in range(100, 130):
        elite.offer(cycle, ORDER, ONE_PART)
    elite.offer(150, ORDER, ONE_PART)
    elite.offer(160, ORDER, TWO_PARTS)
    picked = picks(elite, 40)
    assert picked[160] > picked[150] == 0


def test_use_moves_the_picks_on_to_longer_cycles():
    elite = Elite(Best(Candidate, 1))
    for cycle in range(100, 130):
        elite.offer(cycle, ORDER, ONE_PART)
    assert max(picks(elite, 20)) < 120
    assert picks(elite, 1000)[129] > 5
