import random

from benchmarks.baselines.published.sequence import count_laps, shift
from tests.hqea.cases import array, sequence_of, shuffled


def test_parts_are_held_across_the_start_and_for_each_lap():
    assert sequence_of([0, 2, 1, 3], [0, 0, 0, 2]).held.tolist() == [0, 0, 1, 2]
    assert sequence_of([0, 2, 1, 3], first_stay=0).held.tolist() == [1, 0, 1, 0]
    assert sequence_of([0], first_stay=0).held.tolist() == [1]


def test_laps_make_up_what_the_order_does_not_hold():
    sequence = sequence_of([0, 2, 1, 4, 3], [0, 5, 0, 1, 0])
    count_laps(sequence, 1, array([0, 1, 3, 0, 0]))
    assert sequence.laps.tolist() == [0, 1, 2, 0, 0]


def test_a_shift_is_a_run_of_swaps_round_the_cycle():
    rng = random.Random(0)
    for _ in range(200):
        moves = rng.randint(2, 7)
        order, source = shuffled(rng, moves), rng.randrange(2 * moves)
        target, sequence = source + rng.randint(1 - moves, moves - 1), sequence_of(order)
        shift(sequence, source, target)
        step = 1 if target > source else -1
        for place in range(source, target, step):
            a, b = place % moves, (place + step) % moves
            order[a], order[b] = order[b], order[a]
        expected = order[order.index(0) :] + order[: order.index(0)]
        assert sequence.order.tolist() == expected
        assert sequence.place.tolist() == [expected.index(move) for move in range(moves)]
