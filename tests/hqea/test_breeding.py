from collections import Counter
from itertools import permutations

import pytest

from benchmarks.baselines.published.breeding import adaptive_rate, crossover, mutate, tournament
from benchmarks.baselines.published.population import admit, new_population
from benchmarks.baselines.published.qbits import Limits
from plantlink.solver.kernel import NEVER, ints
from plantlink.solver.randomness import new_chance
from tests.hqea.cases import array, sequence_of


def test_a_tournament_is_won_by_the_shorter_of_two_cycles():
    cycles, chance = array([NEVER, 100, 200]), new_chance(0)
    wins = Counter(tournament(cycles, chance) for _ in range(2700))
    assert [wins[k] / 2700 for k in range(3)] == pytest.approx([1 / 9, 5 / 9, 3 / 9], abs=0.03)


@pytest.mark.parametrize(
    ("cycle", "rate"), [(NEVER, 0.9), (400, 0.9), (200, 0.9), (100, 0.6), (50, 0)]
)
def test_rates_fall_from_the_mean_fitness_to_the_bound(cycle, rate):
    cycles = array([100, 200, NEVER])  # a mean fitness of 1 / 200
    assert adaptive_rate(0.9, cycle, cycles, 50) == pytest.approx(rate)


def test_crossover_keeps_both_ends_and_takes_the_middle_in_the_fathers_order():
    order = array([0, 3, 1, 5, 2, 6, 4])
    crossover(order, array([0, 6, 2, 4, 3, 1, 5]), 2, 5, ints(7))
    assert order.tolist() == [0, 3, 2, 1, 5, 6, 4]


def test_mutation_can_give_the_tail_any_order_and_leaves_the_head():
    chance, seen = new_chance(0), set()
    for _ in range(100):
        order = array([0, 4, 1, 2, 3])
        mutate(order, 2, chance)
        seen.add(tuple(order))
    assert seen == {(0, 4, *tail) for tail in permutations([1, 2, 3])}


def test_an_individual_takes_only_a_better_sequence_that_has_no_twin():
    population = new_population(2, Limits(ints(3), ints(3), ints(3)))
    straight, crossed = sequence_of([0, 1, 2]), sequence_of([0, 2, 1])
    for individual, sequence, cycle in [(0, straight, 90), (1, crossed, 70)]:
        admit(population, individual, sequence, cycle)
    for worse_or_twin in (95, 70):
        admit(population, 0, crossed, worse_or_twin)
    assert population.orders.tolist() == [[0, 1, 2], [0, 2, 1]]
    admit(population, 0, crossed, 80)
    assert (population.cycles.tolist(), population.orders[0].tolist()) == ([80, 70], [0, 2, 1])
    assert (population.best_cycle[0], population.best_held.tolist()) == (70, [0, 0, 1])
