from itertools import pairwise

import pytest

from benchmarks.generate import FAMILIES, PLANT_FAMILIES, generate
from tests.lines import example_schedules, load


def route_of(line):
    return line.recipes[0].route


@pytest.mark.parametrize("name", example_schedules())
def test_a_generated_plant_is_of_the_kind_of_its_namesake(name):
    def kind(line):
        mix, drive = [recipe.parts for recipe in line.recipes], line.fleet[0]
        return mix, line.closed, len(line.stations), len(line.fleet), drive.speed, drive.delay_ms

    family, shape = name.split("-")
    size, robots = map(int, shape.split("x"))
    line = generate(family, size, 0, robots)
    assert kind(line) == kind(load(name))
    for step in route_of(line)[1:-1]:
        assert 30_000 <= step.min_ms <= 180_000 and 1.28 < step.max_ms / step.min_ms < 3.02


@pytest.mark.parametrize("family", FAMILIES + PLANT_FAMILIES)
def test_a_seed_names_one_line(family):
    assert generate(family, 12, 5) == generate(family, 12, 5)
    assert generate(family, 12, 5).recipes != generate(family, 12, 6).recipes


@pytest.mark.parametrize(
    ("family", "least", "moves", "window_fits"),
    [
        ("wide", (30, 120), {23, 24, 25, 26}, lambda low, high: 10 <= high - low <= 750),
        ("scaled", (40, 120), {17, 18, 19, 20}, lambda low, high: (high - 30) / low in range(1, 9)),
        ("tight", (40, 300), {17, 18, 19, 20}, lambda low, high: 1.08 < high / low < 1.62),
    ],
)
def test_the_random_families_keep_to_their_ranges(family, least, moves, window_fits):
    line = generate(family, 100, 0)
    assert len(route_of(line)) == 102
    assert {move.duration_ms / 1000 for move in line.transfers} == moves
    for step in route_of(line)[1:-1]:
        assert least[0] <= step.min_ms / 1000 <= least[1]
        assert window_fits(step.min_ms / 1000, step.max_ms / 1000)


@pytest.mark.parametrize(
    "feature",
    [
        lambda line: any(len(step.stations) > 1 for step in route_of(line)),
        lambda line: any(station.capacity > 1 for station in line.stations),
        lambda line: any(a.pool == b.pool for a, b in pairwise(route_of(line))),
        lambda line: any(
            a.pool == b.pool for a, b in zip(route_of(line), route_of(line)[2:], strict=False)
        ),
        lambda line: line.closed,
        lambda line: line.fleet[0].delay_ms > 0,
    ],
    ids=["pool", "capacity", "repeated dip", "revisit", "closed", "delay"],
)
def test_some_plant_lines_have_each_feature_and_some_do_not(feature):
    lines = [generate("plant", 12, seed) for seed in range(20)]
    assert {len(route_of(line)) for line in lines} == {12}
    assert {feature(line) for line in lines} == {True, False}
