import random
import threading

import pytest

from plantlink.errors import InputError
from plantlink.model import Line
from plantlink.solver import solve
from plantlink.solver.kernel import NEVER
from plantlink.solver.network.building import build_network
from plantlink.solver.network.margins import spaced
from plantlink.solver.tour.problem import Candidate
from plantlink.solver.tour.timetables import to_timetable
from plantlink.solver.tour.timing import cycle_time, new_timing
from plantlink.validation import validate
from tests.lines import load, random_line, reference_ms
from tests.naive import is_valid
from tests.solver.brute_force import candidates
from tests.solver.tours import build_problem

PROVED = [
    *("fractional", "phillips-unger", "zinc", "zinc-delay", "scaled-10", "scaled-15", "wide-10"),
    *("wide-15", "wide-22", "tight-10", "tight-15", "tight-22", "tight-30", "tight-50"),
]


def stopped():
    stop = threading.Event()
    stop.set()
    return stop


@pytest.mark.parametrize("name", PROVED)
def test_a_reference_line_is_proved(name):
    schedule = solve(load(name), time_limit=200)
    assert (schedule.status, schedule.cycle_ms) == ("optimal", reference_ms()[name])
    assert validate(load(name), schedule).valid


def test_a_long_line_soon_beats_its_reference_and_claims_no_proof():
    stop, target = threading.Event(), reference_ms()["long-300"]

    def stop_at_the_target(progress):
        if progress.cycle_ms and progress.cycle_ms <= target:
            stop.set()

    schedule = solve(load("long-300"), time_limit=200, stop=stop, progress=stop_at_the_target)
    assert schedule.status == "feasible"
    assert 0 < schedule.lower_bound_ms < schedule.cycle_ms <= target
    assert validate(load("long-300"), schedule).valid


def test_ctrl_c_returns_the_best_so_far():
    seen = []

    def interrupt(progress):
        if progress.cycle_ms and progress.elapsed > 0.05:
            seen.append(progress.cycle_ms)
            raise KeyboardInterrupt

    schedule = solve(load("scaled-50"), time_limit=200, progress=interrupt)
    assert schedule.status == "feasible" and schedule.cycle_ms <= seen[0]
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("solver")]


def test_out_of_time_is_not_infeasible():
    document = load("zinc").to_document()
    document["travel"] = {"empty": [[200 * (a == b) + 1 for a in range(11)] for b in range(11)]}
    line = Line.from_document(document)  # the robot cannot wait at a bath, so no plain order works
    assert solve(line, stop=stopped()).status == "unknown"
    assert solve(line, time_limit=200).status == "optimal"


def test_a_running_schedule_is_retimed_before_any_search():
    running = solve(load("zinc-delay"))
    seeded = solve(load("zinc"), start_from=running, stop=stopped())
    assert seeded.cycle_ms < running.cycle_ms < solve(load("zinc"), stop=stopped()).cycle_ms
    assert [move.step for move in seeded.moves] == [move.step for move in running.moves]
    assert solve(load("fractional"), start_from=running).cycle_ms == reference_ms()["fractional"]


@pytest.mark.parametrize("grid_ms", [10, 100, 1000])
def test_a_schedule_on_a_grid_holds_with_true_and_with_rounded_moves(grid_ms):
    lines = [load("zinc"), *(random_line(random.Random(seed), unit=1.237) for seed in range(20))]
    schedules = [(line, solve(line, grid_ms=grid_ms)) for line in lines]
    assert sum(bool(schedule.moves) for _, schedule in schedules) > 10
    for line, schedule in schedules:
        if schedule.moves:
            assert is_valid(line, schedule) and validate(line, schedule, grid_ms).valid


def test_a_takt_is_met_exactly_when_some_sequence_runs_at_it():
    outcomes = set()
    for seed in range(60):
        rng = random.Random(seed)
        line, takt = random_line(rng, moves=rng.randint(1, 4)), rng.randint(20, 150) * 1000
        problem = build_problem(line)
        problem = problem._replace(min_cycle=max(takt, problem.min_cycle))
        timing = new_timing(problem)
        exists = any(cycle_time(problem, timing, *each, takt) < NEVER for each in candidates(line))
        schedule = solve(line, cycle_ms=takt, time_limit=200)
        assert schedule.status == ("feasible" if exists else "infeasible"), seed
        assert not exists or (schedule.cycle_ms == takt and is_valid(line, schedule)), seed
        outcomes.add(exists)
    assert outcomes == {True, False}


def test_a_takt_gets_the_widest_smallest_margin_of_any_sequence():
    widths = []
    for seed in range(30):
        line, takt = random_line(random.Random(seed), moves=4), 140_000
        problem = build_problem(line)._replace(min_cycle=takt)
        schedule = solve(line, cycle_ms=takt, time_limit=200)
        if schedule.moves:
            network, timing = build_network(line), new_timing(problem)
            every = (
                spaced(network, to_timetable(network, problem, Candidate(takt, *each))).tightest
                for each in candidates(line)
                if cycle_time(problem, timing, *each, takt) == takt
            )
            widths.append(validate(line, schedule).tightest.margin_ms)
            assert widths[-1] == max(every), seed
    assert sum(width > 0 for width in widths) >= 10


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"time_limit": 0}, "time limit"),
        ({"time_limit": float("nan")}, "time limit"),
        ({"method": "best"}, "unknown method"),
        ({"generations": 5}, "hqea"),
        ({"cycle_ms": 0}, "cycle time"),
        ({"cycle_ms": 600_005, "grid_ms": 10}, "resolution"),
    ],
)
def test_bad_options_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        solve(load("zinc"), **options)
