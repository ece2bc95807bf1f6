import os
import random
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from benchmarks.baselines.published import Hqea
from benchmarks.baselines.published.generation import new_run, observe
from benchmarks.baselines.published.population import new_population
from plantlink.solver import solve
from plantlink.solver.best import Best
from plantlink.solver.tour.problem import Candidate
from tests.hqea.cases import row
from tests.lines import load, random_line, reference_ms
from tests.naive import is_valid
from tests.solver.tours import build_problem

NO_HURRY = 200  # seconds: the generations end these searches, not the clock


def evolve(line, **options):
    return solve(line, method="hqea", time_limit=NO_HURRY, **options)


def fingerprint():
    """Depends on every random number that a short run draws."""
    problem = build_problem(load("zinc"))
    search = Hqea(problem, Best(Candidate, 0), seed=3, generations=2)
    while search.step():
        pass
    return search._population.cycles.tolist()


@pytest.mark.parametrize("name", ["phillips-unger", "zinc", "zinc-delay", "fractional"])
def test_it_finds_the_optimum_of_small_lines(name):
    assert evolve(load(name)).cycle_ms == reference_ms()[name]


@pytest.mark.parametrize("name", reference_ms())
def test_one_generation_gives_a_valid_schedule(name):
    line = load(name)
    schedule = evolve(line, generations=1)
    assert schedule.moves and is_valid(line, schedule)


def test_it_matches_the_exact_search_on_lines_that_use_every_rule():
    feasible = 0
    for seed in range(100):
        rng = random.Random(seed)
        line, grid_ms = random_line(rng, rng.randint(1, 6)), rng.choice([1, 1, 700])
        schedule = evolve(line, generations=60, seed=seed, grid_ms=grid_ms)
        exact = solve(line, method="exact", time_limit=NO_HURRY, grid_ms=grid_ms)
        assert schedule.cycle_ms == exact.cycle_ms, seed
        assert not schedule.moves or is_valid(line, schedule)
        feasible += bool(schedule.moves)
    assert feasible > 50


def test_it_meets_a_fixed_takt():
    line = load("zinc")
    schedule = evolve(line, cycle_ms=450_000, generations=20)
    assert schedule.cycle_ms == 450_000 and is_valid(line, schedule)


def test_one_seed_and_one_number_of_generations_give_one_result():
    line = load("wide-22")
    first, again, other = (evolve(line, seed=seed, generations=3).moves for seed in (1, 1, 2))
    assert first == again != other


def test_the_qbits_come_to_expect_the_best_distribution():
    problem = row(*[(60, 200)] * 6)
    run = new_run(problem, seed=0)
    population = new_population(10, run.limits)
    for _ in range(60):
        observe(run, population, 0, 10)
    likely = np.sin(population.angles[:, :, 0]).mean(axis=0) ** 2 > 0.5
    assert population.best_held.any()
    assert likely[2:].tolist() == population.best_held[2:].tolist()


def test_the_operators_pass_and_agree_with_the_jit_off():
    """Plain Python checks every index, which compiled kernels do not."""
    here = Path(__file__)
    script = (
        "import sys, pytest; from tests.hqea.test_search import fingerprint; print(fingerprint());"
        "sys.exit(pytest.main(['-q', '-p', 'no:cacheprovider', *sys.argv[1:]]))"
    )
    operators = [path for path in sorted(here.parent.glob("test_*.py")) if path != here]
    done = subprocess.run(
        [sys.executable, "-c", script, *operators],
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
        cwd=here.parents[2],
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert done.stdout.splitlines()[0] == str(fingerprint())
