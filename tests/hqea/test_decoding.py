import numpy as np

from benchmarks.baselines.published.decoding import (
    by_earliest_start,
    by_precedence,
    by_probability,
    new_floor,
)
from benchmarks.baselines.published.qbits import EVEN_ODDS, rule_one, rule_two
from plantlink.solver.kernel import ints
from plantlink.solver.randomness import new_chance
from plantlink.solver.tour.bounds import lower_bound
from tests.hqea.cases import array, random_problems, row, sequence_of

OPEN = (0, 999)


def distributions():
    for rng, problem in random_problems(120, 8):
        limits, held = rule_one(problem, lower_bound(problem)), ints(problem.moves)
        even = np.full((problem.moves, 4), EVEN_ODDS)
        rule_two(limits, problem.pool, even, new_chance(rng.getrandbits(32)), held, held.copy())
        yield rng, problem, held


def ready(problem, held, made):
    """Unmade moves that have a part and a place for it; failing those, all that have a part."""
    moves, stays = problem.moves, range(problem.first_stay, problem.moves)

    def parts(stay, made):
        return held[stay] + ((stay - 1) % moves in made) - (stay in made)

    def has_place(move):
        stay = (move + 1) % moves
        pool = [other for other in stays if problem.pool[other] == problem.pool[stay]]
        return sum(parts(other, [*made, move]) for other in pool) <= problem.capacity[stay]

    loaded = [move for move in range(moves) if move not in made and parts(move, made) > 0]
    return [move for move in loaded if has_place(move)] or loaded


def test_procedure_one_takes_the_likeliest_ready_move():
    for rng, problem, held in distributions():
        angles, order = np.array([[rng.random()] for _ in held]), ints(problem.moves)
        by_probability(problem, new_floor(problem.moves), held, angles, new_chance(0), order)
        made = [0]
        while len(made) < problem.moves:
            made.append(max(ready(problem, held, made), key=angles[:, 0].__getitem__))
        assert order.tolist() == made


def test_procedure_one_breaks_ties_at_random():
    problem, order, chance, seen = row(OPEN, OPEN, OPEN), ints(4), new_chance(0), set()
    for _ in range(20):
        even = np.full((4, 1), EVEN_ODDS)
        by_probability(problem, new_floor(4), array([0, 0, 0, 1]), even, chance, order)
        seen.add(tuple(order))
    assert seen == {(0, 1, 3, 2), (0, 3, 1, 2)}


def test_procedure_two_takes_the_ready_move_that_can_start_first():
    for _, problem, held in distributions():
        order, start = ints(problem.moves), {0: 0}
        by_earliest_start(problem, new_floor(problem.moves), held, order)
        while len(start) < problem.moves:
            last, options = list(start)[-1], []
            for move in ready(problem, held, list(start)):
                done = 0 if held[move] else start[move - 1] + problem.least[move]
                options.append((max(done, start[last] + problem.gap[last, move]), move))
            start[min(options)[1]] = min(options)[0]
        assert order.tolist() == list(start)


def test_procedure_two_works_elsewhere_while_a_part_soaks():
    for soak, expected in [(0, [0, 1, 3, 2]), (60, [0, 3, 1, 2])]:
        order = ints(4)
        by_earliest_start(row((soak, 999), OPEN, OPEN), new_floor(4), array([0, 0, 0, 1]), order)
        assert order.tolist() == expected


def test_procedure_three_shifts_each_held_move_ahead_of_the_one_before():
    order = ints(6)
    by_precedence(array([0, 0, 1, 1, 0, 1]), order)
    assert order.tolist() == [0, 3, 2, 1, 5, 4]


def test_procedure_three_gives_back_every_distribution():
    for bits in range(2**5):
        held, order = [0, 0, *(bits >> k & 1 for k in range(5))], ints(7)
        by_precedence(array(held), order)
        assert sorted(order) == list(range(7))
        assert sequence_of(order).held.tolist() == held
