from benchmarks.baselines.published.generation import evaluate, new_run
from benchmarks.baselines.published.repair import (
    mend_late_robot,
    mend_long_stays,
    mend_overflow,
    mend_short_stay,
    stretch_work,
    take_out,
)
from plantlink.solver.kernel import NEVER, ints
from plantlink.solver.randomness import new_chance
from plantlink.solver.tour.timing import cycle_time, new_timing
from tests.hqea.cases import random_problems, row, sequence_of, shuffled

OPEN = (0, 999)


def outcomes(order, mend):
    """Every order that `mend(sequence, chance)` makes of this one."""
    found, chance = set(), new_chance(0)
    for _ in range(30):
        sequence = sequence_of(order)
        mend(sequence, chance)
        found.add(tuple(sequence.order.tolist()))
    return found


def refused(problem, sequence):
    timing = new_timing(problem)
    assert cycle_time(problem, timing, sequence.order, sequence.held, NEVER - 1) == NEVER
    return timing


def test_the_work_of_a_stretch_is_its_earliest_finish():
    for rng, problem in random_problems(60, 8):
        moves = problem.moves
        order, laps = shuffled(rng, moves), [rng.random() < 0.2 for _ in range(moves)]
        for stay in range(problem.first_stay, moves):
            stretch = (order * 2)[order.index((stay - 1) % moves) :]
            stretch = stretch[: stretch.index(stay, 1)]
            start = [0]
            for index, move in enumerate(stretch[1:], 1):
                start.append(start[-1] + problem.gap[stretch[index - 1], move])
                if (move - 1) % moves in stretch[:index] and not laps[move]:
                    brought = start[stretch.index((move - 1) % moves)]
                    start[-1] = max(start[-1], brought + problem.least[move])
            work = stretch_work(problem, sequence_of(order, laps), stay, ints(moves))
            assert work == start[-1] + problem.gap[stretch[-1], stay]


def test_a_move_leaves_a_stretch_at_either_end():
    found = outcomes([0, 1, 2, 3, 4, 5], lambda sequence, chance: take_out(sequence, 1, 2, chance))
    assert found == {(0, 2, 1, 3, 4, 5), (0, 1, 2, 4, 3, 5)}


def test_a_stretch_that_outlasts_its_window_loses_a_move():
    # Move 4 takes the robot from station 2 for 15 s.
    for most, expected in [(14, {(0, 4, 1, 2, 3), (0, 1, 2, 4, 3)}), (15, {(0, 1, 4, 2, 3)})]:
        problem = row(OPEN, (0, most), OPEN, OPEN)

        def mend(sequence, chance, problem=problem, most=most):
            assert mend_long_stays(problem, sequence, 50, chance, ints(5)) == (most == 14)

        assert outcomes([0, 1, 4, 2, 3], mend) == expected


def test_a_stay_loses_laps_before_it_loses_moves():
    sequence = sequence_of([0, 1, 2], [0, 5, 0])
    assert mend_long_stays(row((0, 130), OPEN, capacity=9), sequence, 50, new_chance(0), ints(3))
    assert (sequence.order.tolist(), sequence.laps.tolist()) == ([0, 1, 2], [0, 2, 0])


def test_a_stretch_with_time_to_spare_gains_the_next_move():
    for least, expected in [(12, (0, 1, 3, 2)), (13, (0, 3, 1, 2))]:
        problem = row((least, 999), OPEN, OPEN)

        def mend(sequence, chance, problem=problem):
            mend_short_stay(problem, sequence, 12, chance, ints(4))

        assert outcomes([0, 1, 3, 2], mend) == {expected}


def test_a_move_leaves_from_between_two_that_the_robot_cannot_make():
    order = [0, 1, 4, 2, 3]
    timing = refused(row(OPEN, (0, 14), OPEN, OPEN), sequence_of(order))
    found = outcomes(order, lambda sequence, chance: mend_late_robot(timing, sequence, chance))
    assert found == {(0, 4, 1, 2, 3), (0, 1, 2, 4, 3)}


def test_neighbours_that_the_robot_cannot_make_are_swapped():
    problem = row(OPEN, (0, 14), OPEN)
    problem.gap[1, 2] = 30  # a slow direct trip
    timing = refused(problem, sequence_of([0, 1, 2, 3]))
    found = outcomes(
        [0, 1, 2, 3], lambda sequence, chance: mend_late_robot(timing, sequence, chance)
    )
    assert found == {(0, 2, 1, 3)}


def test_a_part_leaves_a_shared_station_before_the_next_comes():
    problem, order = row(OPEN, OPEN, OPEN, OPEN, visits=[0, 1, 2, 3, 2, 4]), [0, 1, 3, 4, 2]
    parts = refused(problem, sequence_of(order)).parts
    found = outcomes(
        order, lambda sequence, chance: mend_overflow(problem, parts, sequence, chance)
    )
    assert found == {(0, 1, 2, 3, 4)}


def test_an_overfull_station_loses_a_lap():
    problem, sequence = row(OPEN, capacity=2), sequence_of([0, 1], [0, 2])
    mend_overflow(problem, refused(problem, sequence).parts, sequence, new_chance(0))
    assert sequence.laps.tolist() == [0, 1]


def test_repair_mends_most_sequences_and_reports_their_true_cycle():
    mended = broken = 0
    for rng, problem in random_problems(100, 7):
        run, timing = new_run(problem, 0), new_timing(problem)
        run.sequence.order[:] = range(problem.moves)
        if evaluate(run, NEVER - 1, 0) == NEVER:  # perhaps no sequence is feasible
            continue
        run.sequence.order[:] = shuffled(rng, problem.moves)
        if evaluate(run, NEVER - 1, 0) == NEVER:
            cycle, (order, _, _, held) = evaluate(run, NEVER - 1, run.repairs), run.sequence
            assert order[0] == 0 and sorted(order) == list(range(problem.moves))
            assert cycle == cycle_time(problem, timing, order, held, NEVER - 1)
            broken, mended = broken + 1, mended + (cycle < NEVER)
    assert mended > 0.7 * broken > 10
