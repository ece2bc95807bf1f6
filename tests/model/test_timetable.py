"""The distance that the robots drive, against sums that can be followed on paper."""

import pytest

from plantlink.model import Line, Schedule
from plantlink.model.timetable import distance_per_part


def line_of(positions, route, robots=({},), **more):
    stations = [{"name": name, "lift": 1} | place for name, place in positions.items()]
    robots = [{"speed": 1, "across_speed": 1} | robot for robot in robots]
    steps = [{"station": station} for station in route]
    return Line.from_document({"robots": robots, "stations": stations, "route": steps, **more})


def schedule_of(*moves, legs=()):
    rows = [
        {"step": step, "start": 10 * at, "end": 10 * at + 5, "dwell": 0, "robot": robot}
        for at, (step, robot) in enumerate(moves)
    ]
    return Schedule.from_document({"cycle_time": 100, "moves": rows, "legs": list(legs)})


ABC = {"A": {"position": 0}, "B": {"position": 4}, "C": {"position": 10}}
IN_ORDER = schedule_of((0, ""), (1, ""))


def test_one_robot_drives_out_loaded_and_back_empty():
    assert distance_per_part(line_of(ABC, "ABC"), IN_ORDER) == 20


def test_a_pool_counts_as_the_mean_of_its_members():
    line = line_of(ABC | {"B2": {"position": 6}}, ["A", ["B", "B2"], "C"])
    assert distance_per_part(line, IN_ORDER) == 5 + 1 + 5 + 10


def test_a_gantry_also_drives_across():
    line = line_of(ABC | {"B": {"position": 4, "across": 3}}, "ABC")
    assert distance_per_part(line, IN_ORDER) == 26


def test_without_positions_the_measured_seconds_count():
    travel = {"empty": [[0, 2, 9], [9, 0, 3], [7, 9, 0]]}
    line = line_of({name: {} for name in "ABC"}, "ABC", travel=travel)
    assert distance_per_part(line, IN_ORDER) == 2 + 3 + 7


@pytest.mark.parametrize(("aside", "extra"), [(7, 0), (11, 2)])
def test_giving_way_counts_only_where_it_is_a_detour(aside, extra):
    robots = ({"name": "Low"}, {"name": "High", "range": [0, 12]})
    line = line_of(ABC, "ABC", robots, clearance=2)
    legs = [{"robot": "High", "start": 20, "to": aside}, {"robot": "High", "start": 5, "to": None}]
    schedule = schedule_of((0, "Low"), (1, "High"), legs=legs)
    assert distance_per_part(line, schedule) == 2 * 4 + 2 * 6 + extra
