"""Each search alone, and each method, against brute force on lines that use every rule."""

import os
import random
import subprocess
import sys
from functools import cache, partial

import pytest

from plantlink.solver import solve
from plantlink.solver.kernel import NEVER
from plantlink.solver.learning.ranges import LearningSearch, OpenRanges
from plantlink.solver.methods import Options, tour_tasks
from plantlink.solver.network.building import build_network
from plantlink.solver.tour.bounds import lower_bound
from plantlink.solver.tour.insertion import InsertionSearch
from plantlink.solver.tour.learning.band import Band
from plantlink.solver.tour.timing import cycle_time, new_timing
from tests.lines import random_line
from tests.naive import is_valid
from tests.solver.brute_force import optimum
from tests.solver.tours import build_problem, new_best

COMPILED = not os.environ.get("NUMBA_DISABLE_JIT")
LINES = int(os.environ.get("PLANTLINK_TEST_LINES", 200 if COMPILED else 6))


@cache
def small_case(seed):
    rng = random.Random(seed)
    line = random_line(rng, moves=rng.choice([1, 2, 3, 4, 4, 5]), unit=rng.choice([0.001, 1]))
    problem = build_problem(line)
    return line, problem, optimum(line, problem)


def learning(problem, best, lowest):
    return LearningSearch(partial(Band, problem), best, OpenRanges(best), lowest=lowest)


def prove(problem, make, truth=NEVER):
    best = new_best(problem)
    search = None if best.proved else make(problem, best)
    while not best.proved:
        assert min(best.lower_bound, best.cycle) <= truth
        assert search.step() or best.proved
    if best.candidate:
        assert (
            cycle_time(problem, new_timing(problem), *best.candidate[1:], NEVER - 1) == best.cycle
        )
    return best.cycle


EXACT = {
    "insertion": InsertionSearch,
    "learning from below": partial(learning, lowest=True),
    "learning from above": partial(learning, lowest=False),
}


@pytest.mark.parametrize("name", EXACT)
def test_an_exact_search_equals_brute_force(name):
    for seed in range(LINES):
        _, problem, truth = small_case(seed)
        assert lower_bound(problem) <= truth, seed
        if name == "insertion" or problem.moves > 2:
            assert prove(problem, EXACT[name], truth) == truth, seed


def test_the_two_exact_searches_agree_on_longer_lines():
    cycles = []
    for seed in range(LINES // 2):
        rng = random.Random(seed)
        problem = build_problem(random_line(rng, moves=rng.randint(6, 9 if COMPILED else 6)))
        cycles.append(prove(problem, InsertionSearch))
        assert prove(problem, EXACT["learning from below"], cycles[-1]) == cycles[-1], seed
    assert sum(cycle < NEVER for cycle in cycles) >= len(cycles) // 4


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_a_method_equals_brute_force(method):
    for seed in range(LINES):
        line, _, truth = small_case(seed)
        schedule = solve(line, method=method, time_limit=200)
        if truth == NEVER:
            assert (schedule.status, schedule.moves) == ("infeasible", ()), seed
        else:
            assert schedule.status == "optimal", seed
            assert schedule.cycle_ms == schedule.lower_bound_ms == truth, seed
            assert is_valid(line, schedule), seed


def test_every_search_offers_only_true_cycles_and_bounds():
    """The heuristics never get a turn on small lines, so each is stepped by hand."""
    for seed in range(LINES // 4 if COMPILED else 1):
        rng = random.Random(seed)
        line = random_line(rng, moves=rng.randint(2, 8))
        problem = build_problem(line)
        truth = prove(problem, InsertionSearch)
        best = new_best(problem)
        offer, timing = best.offer, new_timing(problem)

        def checked(cycle, order, held, problem=problem, timing=timing, offer=offer):
            if cycle < NEVER:
                assert sorted(order) == list(range(problem.moves)) and order[0] == 0
                assert (
                    cycle_time(problem._replace(min_cycle=int(cycle)), timing, order, held, cycle)
                    == cycle
                )
            offer(cycle, order, held)

        best.offer = checked
        for task in reversed(
            tour_tasks(build_network(line), problem, best, Options(seed=seed)) * 2
        ):
            if not best.proved:
                task.step()
            assert min(best.lower_bound, best.cycle) <= truth <= best.cycle, seed


def test_plain_python_agrees_with_the_compiled_searches():
    """Plain Python checks every index, which compiled kernels do not."""
    options = ["-q", "-k", "exact_search", "-W", "error::RuntimeWarning", "-p", "no:cacheprovider"]
    run = subprocess.run(
        [sys.executable, "-m", "pytest", __file__, *options],
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stdout
