import os
import random
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from plantlink.solver import solve
from plantlink.solver.best import Best
from plantlink.solver.hqea import Hqea
from plantlink.solver.hqea.qbits import Qbits
from plantlink.solver.network.bounds import lower_bound, upper_bound
from plantlink.solver.network.building import build_network
from plantlink.solver.network.events import Timetable
from plantlink.solver.network.schedules import retimed
from plantlink.validation import ValidatedTable
from tests.lines import example_schedule, load, random_line, random_plant, reference_ms
from tests.naive import is_valid

NO_HURRY = 200  # seconds: the generations end these searches, not the clock


def evolve(line, generations, **options):
    return solve(line, method="hqea", generations=generations, time_limit=NO_HURRY, **options)


def unaided(line, generations, seed=0):
    """The cycles found without one part at a time to start from."""
    network = build_network(line)
    best = Best(Timetable, lower_bound(network), upper_bound(network))
    search = Hqea(network, best, seed, generations)
    while not best.proved and search.step():
        pass
    return [found.cycle for found in best.found]


def fingerprint():
    """Depends on every random number that some short runs draw."""
    return [unaided(random_plant(random.Random(seed), 4), 1, seed) for seed in range(2)]


@pytest.mark.parametrize("name", ["phillips-unger", "zinc-delay", "fractional", "scaled-15"])
def test_it_finds_the_optimum_of_small_lines(name):
    assert evolve(load(name), 40).cycle_ms == reference_ms()[name]


@pytest.mark.parametrize("name", ["late-14x3", "loop-12x2", "line-24x3", "mix-10x1", "twice-10x1"])
def test_it_comes_near_the_best_known_cycle_of_a_plant(name):
    assert unaided(load(name), 20)[-1] <= 1.05 * example_schedule(name).cycle_ms


def test_it_schedules_twenty_robots():
    assert unaided(load("long-200x20"), 8)[-1] <= 600_000


def test_every_seed_gets_far_on_a_very_long_line():
    assert max(unaided(load("long-300"), 20, seed)[-1] for seed in range(2)) < 8_600_000


@pytest.mark.parametrize("draw", [random_line, random_plant])
def test_it_matches_the_exact_search_on_lines_that_use_every_rule(draw):
    equal = feasible = 0
    for seed in range(20):
        rng = random.Random(seed)
        line, grid_ms = draw(rng, rng.randint(2, 6)), rng.choice([1, 1, 700])
        schedule = evolve(line, 6, seed=seed, grid_ms=grid_ms)
        exact = solve(line, method="exact", time_limit=NO_HURRY, grid_ms=grid_ms)
        if schedule.moves:
            assert is_valid(line, schedule), seed
            assert schedule.cycle_ms >= exact.lower_bound_ms, seed
        feasible += bool(exact.moves)
        equal += bool(exact.moves) and schedule.cycle_ms == exact.cycle_ms
    assert equal >= 0.9 * feasible > 8


@pytest.mark.parametrize(("name", "takt_ms"), [("zinc", 450_000), ("loop-12x2", 270_000)])
def test_it_meets_a_fixed_takt(name, takt_ms):
    schedule = evolve(load(name), 2, cycle_ms=takt_ms)
    assert schedule.cycle_ms == takt_ms
    ValidatedTable(load(name), schedule)


def test_one_seed_and_one_number_of_generations_give_one_result():
    first, again, other = (evolve(load("loop-30x4"), 1, seed=seed).moves for seed in (1, 1, 2))
    assert first == again != other


def test_the_qbits_come_to_expect_the_best_robots_and_stays():
    line, rng = load("loop-20x3"), np.random.default_rng(0)
    network = build_network(line)
    best, qbits = retimed(line, network, example_schedule("loop-20x3")), Qbits(network)
    stay = best.time - best.time[network.before]
    shortest, longest = stay == network.least, stay >= (network.least + 3 * network.most) / 4

    def agreement():
        seen = [qbits.observe(rng) for _ in range(50)]
        long_stays = np.mean([wishes.bits[0] for wishes in seen], axis=0)
        robots = np.mean([wishes.robot == best.robot for wishes in seen], axis=0)
        return min(robots.min(), long_stays[longest].min(), 1 - long_stays[shortest].max())

    assert agreement() < 0.5
    for _ in range(200):
        qbits.rotate(qbits.observe(rng), best)
    assert agreement() > 0.8


def test_it_runs_alike_with_the_jit_off():
    """Plain Python checks every index, which compiled kernels do not."""
    script = "from tests.hqea.test_search import fingerprint; print(fingerprint())"
    printed = subprocess.check_output(
        [sys.executable, "-c", script],
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
        cwd=Path(__file__).parents[2],
        text=True,
    )
    assert printed.strip() == str(fingerprint())
