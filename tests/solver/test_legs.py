"""Legs are judged by the simulator and the plain rules, not by the planner's own arithmetic."""

import random

import pytest

from plantlink.model import Line, Move, Schedule
from plantlink.solver.legs import Demand, Stint, Traffic, clear_the_way, demands_of, plan_legs
from plantlink.validation import validate
from tests import naive
from tests.lines import example_schedule, load
from tests.solver.crowded import crowded_line, crowded_schedule


def with_legs(line, schedule, grid_ms=1):
    legs = plan_legs(line, schedule.model_copy(update={"legs": ()}), grid_ms)
    return None if legs is None else schedule.model_copy(update={"legs": legs})


def rail_of(positions, route, robots=2, clearance=2):
    robot = {"speed": 1, "range": [-10, 30]}
    return Line.from_document(
        {
            "format": 2,
            "clearance": clearance,
            "robots": [robot | {"name": f"H{k + 1}"} for k in range(robots)],
            "stations": [{"name": n, "position": x, "lift": 1} for n, x in positions.items()],
            "route": [{"station": stations} for stations in route],
        }
    )


def timed(line, cycle, *starts_and_robots):
    moves, arrival_ms = [], 0
    for transfer, (start, robot) in zip(line.transfers, starts_and_robots, strict=True):
        dwell_ms = (start * 1000 - arrival_ms) % (cycle * 1000) if transfer.step else None
        arrival_ms = start * 1000 + transfer.duration_ms
        times = {"start_ms": start * 1000, "end_ms": arrival_ms, "dwell_ms": dwell_ms}
        moves.append(Move(step=transfer.step, robot=robot, **times))
    return Schedule(cycle_ms=cycle * 1000, moves=moves)


@pytest.mark.parametrize("name", ["late-14x3", "loop-12x2", "loop-30x4", "mix-16x2"])
def test_an_example_gets_valid_legs_and_no_more_than_it_had(name):
    line, schedule = load(name), example_schedule(name)
    planned = with_legs(line, schedule)
    assert validate(line, planned).valid
    assert len(planned.legs) <= len(schedule.legs)


def test_a_robot_alone_on_its_rail_gets_none():
    assert plan_legs(load("mix-10x1"), example_schedule("mix-10x1")) == ()


@pytest.mark.parametrize(("grid_ms", "room_ms"), [(1, 0), (100, 100)])
def test_schedules_without_any_slack_nearly_all_get_legs_and_these_are_valid(grid_ms, room_ms):
    found = 0
    for seed in range(30):
        rng = random.Random(seed)
        line = Line.from_document(crowded_line(rng, rng.randint(2, 5), rng.randint(6, 12)))
        if planned := with_legs(line, crowded_schedule(rng, line, grid_ms, room_ms), grid_ms):
            found += 1
            assert validate(line, planned, grid_ms).valid, seed
            assert naive.legs_fit(line, planned), seed
            assert all(leg.to is None or leg.to == round(leg.to, 3) for leg in planned.legs)
    assert found >= 28


def test_a_robot_gives_way_no_further_than_it_must():
    line = rail_of({"A": 0, "B": 10, "C": 20}, "ABC")
    planned = with_legs(line, timed(line, 100, (0, "H1"), (50, "H2")))
    assert validate(line, planned).valid
    assert [leg.to for leg in planned.legs] == [None, None]

    line = rail_of({"A": 0, "B": 10, "C": 9}, "ABC")
    planned = with_legs(line, timed(line, 100, (0, "H1"), (50, "H2")))
    assert validate(line, planned).valid
    assert [leg.to for leg in planned.legs if leg.robot == "H2"] == [None, 12]


def test_a_robot_without_a_move_parks_out_of_the_way():
    line = rail_of({"A": 0, "B": 10}, "AB", robots=3)
    planned = with_legs(line, timed(line, 30, (0, "H2")))
    assert validate(line, planned).valid
    assert sorted(leg.robot for leg in planned.legs) == ["H1", "H2", "H3"]


def test_a_robot_drives_between_two_pools_of_the_same_span():
    positions = {"A": 0, "B1": 5, "B2": 6, "C1": 5, "C2": 6, "D": 9}
    line = rail_of(positions, ["A", ["B1", "B2"], ["C1", "C2"], "D"])
    planned = with_legs(line, timed(line, 100, (0, "H1"), (60, "H1"), (20, "H1")))
    assert validate(line, planned).valid


def test_moves_that_meet_get_no_legs():
    line = rail_of({"A": 0, "B": 10, "C": 20}, "ABC")
    assert plan_legs(line, timed(line, 100, (0, "H1"), (13, "H2"))) is not None
    assert plan_legs(line, timed(line, 100, (0, "H1"), (12, "H2"))) is None


@pytest.mark.parametrize(("left_ms", "clear"), [(-8000, True), (-14_000, False)])
def test_a_robot_may_already_be_on_its_way_to_where_another_still_works(left_ms, clear):
    """As at the start of a changeover. The claim from 10 to 4 ends at 7 s."""
    line = rail_of({"A": 10, "B": 4}, ["A", "B"])
    (rail,), (move,) = line.rails.values(), line.transfers
    traffic = Traffic(rail)
    coming = traffic.leg(Stint(-20_000, -20_000, (30, 30), (30, 30)), left_ms, (11, 11))
    arrival = Demand(coming.free_ms, coming.free_ms, 1, coming.goal, False)
    tracks = [Stint(0, 0, (10, 10), (10, 10)), coming]
    planned = clear_the_way(traffic, tracks, [*demands_of(move, 0, 0, 1), arrival], 1)
    assert bool(planned) == clear
