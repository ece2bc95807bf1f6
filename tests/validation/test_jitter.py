import random

from plantlink.validation import move_table, run_jitter
from plantlink.validation.jitter import estimate_share
from tests.lines import example_schedule, load
from tests.validation.plain_line import bath_line, bath_schedule


def jitter(line, schedule, seconds, runs=50, seed=0):
    return run_jitter(line, move_table(line, schedule), seconds * 1000, runs, seed)


def test_the_share_is_that_of_uniform_lateness():
    result = jitter(bath_line(low=32), bath_schedule(cycle=100), 4, runs=200)  # spoiled past 3 s
    bath = result.stations["Bath"]
    assert result.parts_per_run == 20
    assert bath == result.overall
    assert 0.22 < bath.low < 0.25 < bath.high < 0.28


def test_lateness_carries_on_from_cycle_to_cycle():
    """No single trip is late enough to spoil a part, but the robot cannot catch up."""
    roomy = jitter(bath_line(), bath_schedule(cycle=70), 3)
    assert roomy.clean
    assert not roomy.late_moves
    pressed = jitter(bath_line(), bath_schedule(cycle=63), 3)
    assert pressed.late_moves
    assert pressed.overall.parts


def test_stations_that_spoiled_nothing_share_a_row():
    line, schedule = load("loop-12x2"), example_schedule("loop-12x2")
    result = jitter(line, schedule, 1, runs=2)
    spoiling = [station for station, share in result.stations.items() if share.parts]
    assert 0 < len(spoiling) < len(result.stations) - 1
    assert [row[0] for row in result.rows] == [*spoiling, "Each other station", "Anywhere"]


def test_a_seed_gives_one_result():
    first, again, other = (jitter(bath_line(), bath_schedule(), 8, seed=s) for s in (1, 1, 2))
    assert first == again
    assert first.overall != other.overall


def test_the_interval_holds_when_parts_fail_together():
    rng = random.Random(0)
    for runs, chance in [(10, 0.3), (100, 0.02), (100, 0.5), (400, 0.2)]:
        truth, covered = chance * 15 / 20, 0
        for _ in range(300):
            counts = [rng.randint(10, 20) * (rng.random() < chance) for _ in range(runs)]
            share = estimate_share(counts, 20)
            covered += share.low <= truth <= share.high
        assert covered >= 275, (runs, chance)


def test_no_spoiled_part_is_not_taken_for_certainty():
    share = estimate_share([0] * 100, 20)
    assert share.low == 0
    assert share.high > 0.03  # one run in 33 could still go wholly wrong
