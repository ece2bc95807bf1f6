"""The solver on plants, against brute force, the simulator and the plain rules."""

import csv
import random
import threading
from functools import cache
from pathlib import Path

import pytest

from plantlink.model import Line
from plantlink.solver import solve
from plantlink.solver.network import schedules
from plantlink.solver.network.bounds import lower_bound, upper_bound
from plantlink.solver.network.building import build_network
from plantlink.validation import validate
from tests.lines import PLANTS, load, random_plant
from tests.naive import is_valid, keeps_headway, keeps_times
from tests.solver.every_start import EveryStart, quick_plant

NO_HURRY = 200  # seconds
SEEDS = range(100)
LONGEST_TRIED = 70  # ms, where the solver says that there is no schedule

with (PLANTS / "reference.csv").open() as file:
    PROVED = [row for row in csv.DictReader(file) if row["status"] == "optimal"]


@cache
def solved(seed):
    rng = random.Random(seed)
    line = quick_plant(rng, rng.randint(2, 5))
    return line, solve(line, method="exact", time_limit=NO_HURRY, threads=1)


def feasible(seeds):
    return [(seed, *solved(seed)) for seed in seeds if solved(seed)[1].moves]


def passes(line, schedule, grid_ms=1):
    return is_valid(line, schedule) and validate(line, schedule, grid_ms).valid


def stopped():
    stop = threading.Event()
    stop.set()
    return stop


def test_the_sample_uses_every_rule():
    rules = {
        "three robots": lambda line: any(len(r.robots) > 2 for r in line.rails.values()),
        "ranges": lambda line: any(len(t.robots) < len(t.rail.robots) for t in line.transfers),
        "delay": lambda line: any(r.shared and r.delay_ms for r in line.rails.values()),
        "shuttle": lambda line: len(line.rails) > 1,
        "two rows": lambda line: any(station.across for station in line.stations),
        "pool": lambda line: any(len(move.source) > 1 for move in line.transfers),
        "recipes": lambda line: len(line.recipes) > 1 and not line.closed,
        "carriers change recipe": lambda line: len(line.recipes) > 1 and line.closed,
        "parts": lambda line: any(recipe.parts > 1 for recipe in line.recipes),
        "carriers": lambda line: line.carriers and line.closed,
        "parts in the line": lambda line: line.carriers and not line.closed,
        "out of service": lambda line: not all(station.available for station in line.stations),
    }
    lines = [line for _, line, _ in feasible(SEEDS)]
    assert [name for name, rule in rules.items() if not any(map(rule, lines))] == []
    assert len(lines) < len(SEEDS)


def test_exact_equals_brute_force():
    for seed in SEEDS:
        line, ours = solved(seed)
        best = EveryStart(line).shortest(ours.cycle_ms or LONGEST_TRIED)
        expected = ("optimal", best.cycle_ms) if best else ("infeasible", None)
        assert (ours.status, ours.cycle_ms) == expected, seed
        if best:
            assert keeps_times(line, best) and keeps_headway(line, best), seed
            assert passes(line, ours), seed


def test_no_bound_passes_the_optimum():
    tight = 0
    for seed, line, best in feasible(SEEDS):
        network = build_network(line)
        assert lower_bound(network) <= best.cycle_ms <= upper_bound(network), seed
        tight += lower_bound(network) == best.cycle_ms
    assert 0 < tight < len(feasible(SEEDS))


@pytest.mark.parametrize(
    "options", [{}, {"method": "hqea", "generations": 5}], ids=["auto", "hqea"]
)
def test_the_other_methods_claim_nothing_false(options):
    for seed in SEEDS[:50]:
        (line, best), heard = solved(seed), []
        ours = solve(line, time_limit=NO_HURRY, progress=heard.append, **options)
        if not options or ours.status in ("optimal", "infeasible"):
            assert (ours.status, ours.cycle_ms) == (best.status, best.cycle_ms), seed
        if ours.moves:
            bounds = [each.lower_bound_ms for each in (ours, *heard)]
            assert max(bounds) <= best.cycle_ms <= ours.cycle_ms and passes(line, ours), seed


def test_a_takt_is_met_exactly_when_it_can_be():
    outcomes = []
    for seed, line, best in feasible(SEEDS[:60]):
        takt = max(1, best.cycle_ms + random.Random(seed).choice([-1, 0, 1, 3, 10, 25]))
        exists = EveryStart(line).at(takt) is not None
        ours = solve(line, cycle_ms=takt, time_limit=NO_HURRY, threads=1)
        assert ours.status == ("feasible" if exists else "infeasible"), seed
        assert not exists or (ours.cycle_ms == takt and passes(line, ours)), seed
        outcomes.append(exists)
    assert set(outcomes) == {True, False}


@pytest.mark.parametrize("grid_ms", [1, 100, 1000])
def test_larger_plants_hold_on_a_grid(grid_ms):
    found = 0
    for seed in range(grid_ms, grid_ms + 20):
        line = random_plant(random.Random(seed), moves=7, unit=1.237)
        ours = solve(line, grid_ms=grid_ms, time_limit=NO_HURRY, threads=1)
        if ours.moves:
            times = [ours.cycle_ms, *(job.start_ms for job in (*ours.moves, *ours.legs))]
            assert not any(ms % grid_ms for ms in times) and passes(line, ours, grid_ms), seed
            found += 1
    assert found > 10


def test_targets_are_approached_and_never_lengthen_the_cycle():
    def furthest(line, schedule):
        aims = [(line.transfer_of(move).target_ms, move.dwell_ms) for move in schedule.moves]
        return max((abs(aim - dwell) for aim, dwell in aims if aim is not None), default=0)

    nearer = 0
    for seed, plain, best in feasible(SEEDS[:50]):
        rng, document = random.Random(seed), plain.to_document()
        for recipe in document.get("recipes", [document]):
            for step in recipe["route"][1:-1]:
                least = step.get("min", 0)
                step["target"] = round(rng.uniform(least, step.get("max", least + 0.03)), 3)
        line = Line.from_document(document)
        assert solve(line, time_limit=NO_HURRY, threads=1).cycle_ms == best.cycle_ms, seed
        ours = solve(line, start_from=best, stop=stopped())  # keeps the order of the moves
        assert ours.cycle_ms == best.cycle_ms and passes(line, ours), seed
        assert furthest(line, ours) <= furthest(line, best), seed
        nearer += furthest(line, ours) < furthest(line, best)
    assert nearer >= 5


def test_a_shortest_cycle_without_legs_is_a_bound_and_not_an_optimum(monkeypatch):
    line, plan_legs = load("loop-12x2"), schedules.plan_legs
    shortest_ms = solve(line, time_limit=NO_HURRY).cycle_ms

    def only_with_room(line, schedule, grid_ms):
        return plan_legs(line, schedule, grid_ms) if schedule.cycle_ms > shortest_ms else None

    monkeypatch.setattr(schedules, "plan_legs", only_with_room)
    ours = solve(line, time_limit=NO_HURRY)
    assert (ours.status, ours.lower_bound_ms) == ("feasible", shortest_ms)
    assert ours.cycle_ms > shortest_ms and passes(line, ours)

    monkeypatch.setattr(schedules, "plan_legs", lambda *_: None)
    ours = solve(line, time_limit=NO_HURRY)
    assert (ours.status, ours.moves, ours.lower_bound_ms) == ("unknown", (), shortest_ms)


@pytest.mark.parametrize("row", PROVED, ids=lambda row: row["line"])
def test_a_reference_plant_is_proved(row):
    line = load(Path(row["line"]).stem)
    ours = solve(line, time_limit=NO_HURRY)
    assert (ours.status, ours.cycle_time) == ("optimal", float(row["cycle_time"]))
    assert passes(line, ours)


@pytest.mark.parametrize(
    ("seed", "draw"),
    [
        (26, lambda rng: (rng.randint(2, 5), 1)),  # a move without travel spans the cycle's end
        (1189, lambda rng: (rng.randint(3, 12), rng.choice([1, 0.37, 0.001]))),  # very fast robots
    ],
)
def test_rounding_never_makes_the_simulator_refuse_the_legs(seed, draw):
    rng = random.Random(seed)
    line = random_plant(rng, *draw(rng))
    assert validate(line, solve(line, method="exact", time_limit=200)).valid
