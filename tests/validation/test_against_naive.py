import random
from collections import Counter

from plantlink.validation import validate
from tests import naive
from tests.validation.schedules import damaged, tight_case


def with_delay(line, delay_ms):
    return line.replace(robots=(line.fleet[0].model_copy(update={"delay_ms": delay_ms}),))


def test_the_verdict_equals_the_naive_check():
    rng, seen = random.Random(0), Counter()
    for _ in range(300):
        line, schedule = tight_case(rng)
        for candidate in (schedule, *(damaged(rng, line, schedule) for _ in range(3))):
            verdict = validate(line, candidate)
            assert verdict.valid == naive.is_valid(line, candidate), (line, candidate)
            seen.update({violation.kind for violation in verdict.violations} or ["valid"])
    kinds = ("valid", "too_short", "too_long", "station_full", "robot_late", "buffer_too_slow")
    assert all(seen[kind] > 15 for kind in kinds), seen


def test_one_wrong_number_anywhere_in_a_schedule_is_judged_as_the_naive_check_does():
    rng = random.Random(0)
    for _ in range(300):
        line, schedule = tight_case(rng)
        moves = list(schedule.moves)
        index, key = (
            rng.randrange(len(moves)),
            rng.choice(["step", "start_ms", "end_ms", "dwell_ms"]),
        )
        wrong = abs((getattr(moves[index], key) or 0) + rng.choice([-1, 1]))
        moves[index] = moves[index].model_copy(update={key: wrong})
        schedule = schedule.model_copy(update={"moves": tuple(moves)})
        assert validate(line, schedule).valid == naive.is_valid(line, schedule)


def test_the_largest_delay_is_survived_and_a_millisecond_more_is_not():
    rng, seen = random.Random(1), Counter()
    for _ in range(400):
        line, schedule = tight_case(rng)
        largest_ms = validate(line, schedule).largest_delay_ms
        seen[largest_ms] += 1
        if largest_ms is None:
            assert not naive.is_valid(with_delay(line, 0), schedule)
        else:
            assert naive.is_valid(with_delay(line, largest_ms), schedule)
            assert not naive.is_valid(with_delay(line, largest_ms + 1), schedule)
    assert all(seen[largest_ms] > 5 for largest_ms in (None, 0, 1, 2)), seen


def test_margins_are_those_of_the_planned_times():
    rng, checked = random.Random(2), 0
    for _ in range(200):
        line, schedule = tight_case(rng)
        verdict = validate(line, schedule)
        if not verdict.valid:
            continue
        checked += 1
        expected, moves = {}, schedule.moves
        for move, following in zip(moves, [*moves[1:], moves[0]], strict=True):
            ready_ms = move.end_ms + naive.gap_ms(line, move.step, following.step)
            expected["robot", following.step] = (following.start_ms or schedule.cycle_ms) - ready_ms
            if (transfer := line.transfers[move.step]).has_stay:
                unloading_ms = 0 if move.step else line.transfers[-1].unloading_ms
                window = transfer.min_ms + unloading_ms, transfer.max_ms
                expected["min", move.step] = move.dwell_ms - line.fleet[0].delay_ms - window[0]
                if window[1] is not None:
                    expected["max", move.step] = window[1] - move.dwell_ms
        assert {(m.limit, m.step): m.margin_ms for m in verdict.margins} == expected
        assert verdict.tightest.margin_ms == min(expected.values())
    assert checked > 100
