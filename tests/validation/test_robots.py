"""Robots that share a rail, on lines small enough to work out by hand."""

import json
from itertools import pairwise

import pytest

from plantlink.model import Line, Schedule
from plantlink.validation import changeover, move_table, run_jitter, validate
from plantlink.validation.simulator_data import to_plant, to_table
from plantlink_simulator import Simulation
from tests import naive
from tests.lines import example_schedule, example_schedules, load
from tests.validation.plain_line import bath_line, bath_schedule


def rail_line(*, delay=0, acceleration=None, baths=(10,), reach=(-50, 50), move=None):
    """In at 0, a bath at 10, Out at 20. Lift and lower take 5 s, and a robot drives 1 a second."""
    robot = {"speed": 1, "delay": delay, "acceleration": acceleration}
    pool = [f"Bath {position}" for position in baths]
    places = zip(["In", *pool, "Out"], [0, *baths, 20], strict=True)
    return Line.from_document(
        {
            "format": 2,
            "clearance": 2,
            "robots": [{"name": name, "range": list(reach), **robot} for name in ("Low", "High")],
            "stations": [{"name": n, "position": p, "lift": 5, "lower": 5} for n, p in places],
            "route": [{"station": "In", "move": move}, {"station": pool}, {"station": "Out"}],
        }
    )


def rail_schedule(line, legs, *, robots=("Low", "High"), lift_at=50):
    first, second = (transfer.duration_ms / 1000 for transfer in line.transfers)
    moves = [
        {"step": 0, "robot": robots[0], "start": 0, "end": first, "dwell": None},
        {"step": 1, "robot": robots[1], "start": lift_at, "end": lift_at + second},
    ]
    moves[1]["dwell"] = lift_at - first
    legs = [{"robot": robot, "start": start, "to": to} for robot, start, to in legs]
    return Schedule.from_document({"format": 2, "cycle_time": 200, "moves": moves, "legs": legs})


def judge(legs, **line):
    line = rail_line(**line)
    return validate(line, rail_schedule(line, legs))


def facts(verdict):
    return [(v.kind, v.robots, v.time_ms, v.position) for v in verdict.violations]


@pytest.mark.parametrize("name", example_schedules())
def test_the_example_schedules_are_valid(name):
    line, schedule = load(name), example_schedule(name)
    verdict = validate(line, schedule)
    assert verdict.valid
    assert len(verdict.stays) == sum(transfer.has_stay for transfer in line.transfers)
    for rail in (rail for rail in line.rails.values() if rail.shared):
        seen = naive.smallest_distance(line, schedule, rail)
        assert verdict.smallest_distance == pytest.approx(seen, abs=0.01)


def test_a_verdict_states_the_smallest_distance_and_the_delay_that_uses_it_up():
    verdict = judge([("Low", 30, None), ("High", 25, None)])  # both drive from 30 s, 5 apart
    assert (verdict.valid, verdict.smallest_distance) == (True, 5)
    assert verdict.robustness[-1] == "Smallest distance between two robots: 5."
    assert verdict.largest_delay_ms in (3002, 3003)  # 3 ms of travel count as rounding


def test_a_collision_names_both_robots_the_time_and_the_place():
    verdict = judge([("Low", 40, None), ("High", 25, None)])  # High is at 12 after 8 s
    assert facts(verdict) == [("collision", ("Low", "High"), 33_003, pytest.approx(11, abs=0.01))]
    assert "Low and High come closer than the clearance at 33.003 s" in verdict.summary
    assert verdict.smallest_distance == 0


def test_the_nearest_instant_may_lie_between_any_two_events():
    """High brakes from 1 to 0 while Low speeds up from 0 to 1, both within 35 s to 37 s."""

    def verdict(to):
        start = 35 - (20 - to)
        return judge([("Low", 35, None), ("High", start, to), ("High", 42, None)], acceleration=0.5)

    assert verdict(11.5).smallest_distance == pytest.approx(2)  # at 36 s; 2.5 at 35 s and 37 s
    assert verdict(11.5).valid
    assert facts(verdict(11.49))[0][:2] == ("collision", ("Low", "High"))


def test_one_robot_may_be_late_while_its_neighbour_is_on_time():
    legs = [("Low", 33, None), ("High", 25, None)]  # with both late, they would stay 2 apart
    assert judge(legs).valid
    (violation,) = judge(legs, delay=0.1).violations
    assert (violation.kind, violation.delayed) == ("collision", True)


def test_any_member_of_a_pool_may_be_meant():
    """No part ever gets to the second bath, which comes last in the list."""
    legs = [("Low", 30, None), ("High", 22, 12), ("High", 40, None)]
    assert judge(legs, baths=(10, 9)).valid
    assert facts(judge(legs, baths=(10, 11)))[0][:2] == ("collision", ("Low", "High"))


def test_motion_is_judged_and_not_what_a_move_claims():
    legs = [("Low", 20, None), ("High", 100, 2), ("High", 5, 12), ("High", 40, None)]
    line = rail_line()
    assert validate(line, rail_schedule(line, legs)).smallest_distance == pytest.approx(2)
    assert not naive.is_valid(line, rail_schedule(line, legs))
    assert not judge(legs, move=20).valid  # how a measured move goes is not known


@pytest.mark.parametrize(
    ("legs", "first"),
    [
        ([("High", 30, None)], ("leg_missing", ("Low",), 0, None)),
        ([("Low", 30, 1), ("High", 30, None)], ("leg_missing", ("Low",), 0, None)),
        ([("Low", 30, None), ("High", 41, None)], ("robot_late", ("High",), 51_000, None)),
        ([("Low", 19, None), ("High", 30, None)], ("leg_late", ("Low",), 20_000, 10)),
        (
            [("Low", 30, -51), ("Low", 100, None), ("High", 30, None)],
            ("out_of_range", ("Low",), 90_000, -51),
        ),
    ],
)
def test_a_damaged_leg_is_caught(legs, first):
    kind, robots, time_ms, position = facts(judge(legs))[0]
    assert (kind, robots, position) == (*first[:2], first[3])
    assert time_ms == pytest.approx(first[2], abs=1)


@pytest.mark.parametrize(
    ("legs", "robots", "cause"),
    [
        ([], ("Low", "Low"), "High has no move and no leg"),
        ([("High", 0, None)], ("Low", "Low"), "High has a leg to its next move, but no move"),
        ([("Hihg", 0, 30)], ("Low", "Low"), "a leg is for 'Hihg', which is no robot"),
        ([("High", 200, 30)], ("Low", "Low"), "a leg of High starts at 200 s, outside the cycle"),
        ([], ("Low", ""), "step 1 (Bath 10): the move needs one of the robots Low, High"),
    ],
)
def test_a_robot_without_a_place_is_malformed(legs, robots, cause):
    assert cause in validate(rail_line(), rail_schedule(rail_line(), legs, robots=robots)).summary


def test_a_parked_robot_is_in_the_way_or_not():
    line, both = rail_line(), ("Low", "Low")
    for place, valid in ((22, True), (21.9, False)):
        legs = [("Low", 100, None), ("High", 0, place)]
        assert validate(line, rail_schedule(line, legs, robots=both)).valid == valid


def test_robots_start_and_stop_in_a_convoy_that_spans_the_end_of_the_cycle():
    """Low is then on its way to 5, which High, lifting at 0, has yet to pass."""
    line = rail_line(acceleration=0.5, delay=0.2)
    legs = [("Low", 60, -40), ("High", 160, None), ("Low", 175, 5)]
    schedule = rail_schedule(line, legs, robots=("High", "High"))
    table = move_table(line, schedule)
    assert validate(line, schedule).valid
    result = changeover(line, table, table)
    assert (result.valid, result.risks) == (True, ())


def test_every_robot_has_a_position_at_every_instant_and_never_jumps():
    line = load("late-14x3")
    table = to_table(move_table(line, example_schedule("late-14x3")))
    simulation, seen = Simulation(to_plant(line)), []
    simulation.offer(table, parts=1)
    while len(seen) < 2 or simulation.snapshot().phase != "idle":
        simulation.advance(len(seen) * 2000)
        seen.append([robot.position for robot in simulation.snapshot().robots])
    assert all(b - a >= 2 for places in seen for a, b in pairwise(places))
    assert all(abs(a - b) <= 1.001 for track in zip(*seen, strict=True) for a, b in pairwise(track))


def test_jitter_counts_the_runs_in_which_robots_come_too_close():
    line = rail_line()
    table = move_table(line, rail_schedule(line, [("Low", 30, None), ("High", 25, None)]))
    assert run_jitter(line, table, 3000, runs=3).clean
    result = run_jitter(line, table, 4000, runs=3)
    assert (result.clean, result.collisions, result.overall.parts) == (False, 3, 0)
    assert "Runs in which robots came too close: 3." in result.details


def test_a_schedule_may_hold_a_whole_multiple_of_the_mix():
    line, schedule = load("twice-10x1"), example_schedule("twice-10x1")
    single = line.with_mix({"A": 1})
    assert validate(single, schedule) == validate(line, schedule)
    assert not validate(line.with_mix({"A": 3}), schedule).valid


def test_format_1_leaves_robot_recipe_part_and_legs_to_other_tools():
    document = json.loads(json.dumps(bath_schedule().to_document())) | {"legs": 3}
    for move in document["moves"]:
        move |= {"robot": "Crane 7", "recipe": 12, "part": "A-113"}
    assert validate(bath_line(), Schedule.from_document(document)).valid


def test_two_pools_on_one_stretch_need_no_leg_between_them():
    document = rail_line().to_document()
    places = {"In": 0, "In 2": 3, "Bath 10": 10, "Out": 3, "Out 2": 0}
    document["stations"] = [{"name": name, "position": at} for name, at in places.items()]
    for step, name in ((0, "In"), (2, "Out")):
        document["route"][step]["station"] = [name, f"{name} 2"]
    line = Line.from_document(document)
    schedule = rail_schedule(line, [("High", 0, 30)], robots=("Low", "Low"))
    assert naive.is_valid(line, schedule)
    assert validate(line, schedule).valid
