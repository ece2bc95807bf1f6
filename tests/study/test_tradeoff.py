"""Fronts, against solving each changed line on its own."""

import random
import signal
import threading
from itertools import pairwise

import pytest

import plantlink
from plantlink import solver
from plantlink.model import Line
from plantlink.model.timetable import distance_per_part
from plantlink.study import plan, tradeoff
from plantlink.study.variants import with_delay, with_robots
from plantlink.validation import Rejected, validate
from tests import naive
from tests.lines import load, random_line
from tests.study.test_explain import AMPLE, rail
from tests.validation.plain_line import bath_line, bath_schedule


def checked(line, against, time_limit=AMPLE):
    front = tradeoff(line, against, time_limit=time_limit)
    sign = -1 if against == "delay" else 1
    for cheaper, faster in pairwise(front.points):
        assert sign * cheaper.cost < sign * faster.cost
        assert cheaper.time_per_part > faster.time_per_part
    assert all(naive.is_valid(point.line, point.schedule) for point in front.points)
    return front


def one_by_one(lines):
    """Each cost that is faster than all before it, with its time per part."""
    found = {}
    for cost, line in lines:
        cycle_ms = plan(line, time_limit=AMPLE)[0].cycle_ms
        if cycle_ms and all(cycle_ms / line.parts < ms for ms in found.values()):
            found[cost] = cycle_ms / line.parts
    return found


def proved(front):
    assert all(point.status == "optimal" for point in front.points)
    return {p.cost: p.schedule.cycle_ms / p.schedule.parts for p in front.points}


@pytest.mark.parametrize("seed", range(6))
def test_the_carriers_front_is_that_of_every_limit(seed):
    line = random_line(random.Random(seed), moves=5)
    expected = one_by_one((count, line.replace(carriers=count)) for count in range(1, 16))
    assert proved(checked(line, "carriers")) == expected


def test_the_robots_front_ends_where_another_gains_nothing():
    line = rail([{"min": 12, "max": 40}] * 5).replace(clearance=1.0)
    front = checked(line, "robots")
    assert len(front.points) > 1
    assert proved(front) == one_by_one((n, with_robots(line, {"": n})) for n in range(1, 6))
    assert [robot.name for robot in front.points[1].line.robots] == ["Robot", "Robot 2"]
    assert [*map(front.changed_line, front.points)][:2] == [None, front.points[1].line]


def test_two_rails_that_gain_only_together_are_found():
    def stations(side, places):
        return [{"name": f"{side}{k}", "position": k, "rail": side, "lift": 9} for k in places]

    shuttle = stations("A", [4])[0] | {"exit": {"rail": "B", "position": 4}, "crossing": 1}
    floor = [*stations("A", range(4)), shuttle, *stations("B", range(3, -1, -1))]
    robots = [{"name": side, "rail": side, "speed": 1} for side in "AB"]
    route = [{"station": station["name"]} for station in floor]
    front = checked(
        Line.from_document({"robots": robots, "stations": floor, "route": route}), "robots"
    )
    assert [point.cost for point in front.points][:2] == [2, 4]
    assert "no clearance, so 1 is assumed" in front.notes[-1]


def test_robots_that_do_not_fit_or_cannot_be_placed_are_explained():
    front = checked(load("zinc"), "robots")
    assert [point.cost for point in front.points] == [1]
    assert "2 robots do not fit" in front.notes[0]
    with pytest.raises(plantlink.InputError, match="positions and speeds"):
        plantlink.tradeoff(load("phillips-unger"), "robots")
    with pytest.raises(plantlink.InputError, match="use robots, carriers"):
        plantlink.tradeoff(load("zinc"), "money")


def test_each_point_survives_its_delay_up_to_the_narrowest_window():
    line = rail([{"min": 20, "max": 24}, {"min": 30, "max": 90}])
    front = checked(line, "delay")
    assert (front.points[0].cost, front.points[-1].cost) == (4, 0)
    lines = ((point.cost, with_delay(line, round(point.cost * 1000))) for point in front.points)
    assert proved(front) == one_by_one(lines)
    assert all(validate(line, p.schedule).largest_delay_ms >= p.cost * 1000 for p in front.points)


def test_more_parts_in_a_cycle_are_compared_by_time_per_part():
    line = rail([{"min": 29, "max": 29}, {"min": 27, "max": 30}, {"min": 13, "max": 14}])
    front = checked(line.with_parts(2), "parts")
    assert len(front.points) > 1
    assert proved(front) == one_by_one((n, line.with_parts(n)) for n in range(1, 5))


def test_a_longer_table_does_not_win_by_rounding():
    line = rail([{"station": ["A", "B", "C"], "min": 301}])
    assert plan(line.with_parts(3))[0].cycle_ms < 3 * plan(line)[0].cycle_ms
    assert [point.cost for point in checked(line, "parts").points] == [1]


def test_driving_less_costs_time():
    line = load("zinc")
    front = checked(line, "travel", time_limit=1)
    assert len(front.points) > 1
    assert all(point.cost == distance_per_part(line, point.schedule) for point in front.points)
    assert all(point.status == "feasible" for point in front.points[:-1])


def test_neighbours_pass_on_their_bounds_and_schedules(monkeypatch):
    calls, real_solve = [], solver.solve
    monkeypatch.setattr(solver, "solve", lambda line, **o: calls.append(o) or real_solve(line, **o))
    fastest = checked(load("zinc"), "carriers").points[-1]
    assert len(calls) == fastest.cost > 3
    assert all(call["at_least_ms"] >= fastest.schedule.cycle_ms for call in calls[1:])


def test_ctrl_c_gives_the_points_so_far_and_they_claim_no_proof(monkeypatch):
    real_solve = solver.solve

    def interrupted(line, **options):
        signal.raise_signal(signal.SIGINT)
        assert options["stop"].is_set()
        return real_solve(line, **options)

    monkeypatch.setattr(solver, "solve", interrupted)
    front = plantlink.tradeoff(load("wide-50"), "carriers", time_limit=10_000)
    assert {point.status for point in front.points} == {"feasible"}
    assert "Not proved" in front.notes[0]


@pytest.mark.parametrize("against", ["robots", "carriers", "travel", "delay", "parts"])
def test_no_point_escapes_the_simulator(monkeypatch, against):
    monkeypatch.setattr(solver, "solve", lambda line, **options: bath_schedule(lift_at=41.999))
    with pytest.raises(Rejected):
        tradeoff(bath_line(), against)


def cut_short(monkeypatch, line, against, solves):
    """The lines tried, and the front, if no solve ends in a proof and time ends after so many."""
    tried, stop, real_solve = [], threading.Event(), solver.solve

    def unproved(line, **options):
        found = real_solve(line, **options | {"time_limit": 1e-3})
        tried.append(line)
        if len(tried) == solves:
            stop.set()
        return found.model_copy(update={"status": "feasible", "lower_bound_ms": 0})

    monkeypatch.setattr(solver, "solve", unproved)
    monkeypatch.setattr("plantlink.solver.runner.cores", lambda: 1)
    return tried, tradeoff(line, against, time_limit=AMPLE, stop=stop)


def test_a_front_that_is_cut_short_covers_its_range(monkeypatch):
    monkeypatch.setattr("plantlink.study.sweeps.most_parts", lambda schedule: 18)
    tried, front = cut_short(monkeypatch, rail([{"min": 500}] * 6), "carriers", solves=4)
    assert [line.carriers for line in tried] == [None, 17, 1, 9]
    assert "Not proved at 20 values from 1 to 20:" in front.notes[0]


def test_a_robots_front_that_is_cut_short_holds_the_lines_own_fleet(monkeypatch):
    tried, _ = cut_short(monkeypatch, load("loop-20x3"), "robots", solves=2)
    assert [len(line.robots) for line in tried] == [3, 1]
