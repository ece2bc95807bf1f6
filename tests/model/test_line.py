"""A line's rules, its derived times, and what it says about a wrong document."""

import pytest
from pydantic import ValidationError

from plantlink.errors import InputError
from plantlink.model import Line, Robot
from plantlink.model.rail import Drive
from tests.lines import move_times_ms, window_ms

STATIONS = [
    {"name": "In", "position": 0, "lift": 3, "lower": 1},
    {"name": "A", "position": 2, "lift": 10, "lower": 4, "capacity": 2},
    {"name": "B", "position": 6, "lift": 5, "lower": 2},
    {"name": "Out", "position": 8, "lift": 3, "lower": 1},
]
ROUTE = [{"station": "In", "min": 20}, {"station": ["A", "B"], "min": 60, "max": 90}]
MATRIX = [[0, 1, 2, 30], [4, 0, 5, 6], [7, 8, 0, 9], [3, 2, 1, 0]]


def line(last=None, **keys):
    route = [*ROUTE, last or {"station": "Out", "min": 7}]
    robots = [{"speed": 2, "loaded_speed": 1}]
    return Line.from_document({"robots": robots, "stations": STATIONS, "route": route} | keys)


@pytest.mark.parametrize(
    ("robot", "distance", "ms"),
    [
        ({"speed": 2}, 5, 2500),
        ({"speed": 3}, 1, 334),
        ({"speed": 0.1}, 0.1 + 0.2, 3000),
        ({"speed": 2, "acceleration": 1}, 10, 7000),
        ({"speed": 2, "acceleration": 1}, 4, 4000),
        ({"speed": 2, "acceleration": 1}, 1, 2000),
        ({"speed": 2, "acceleration": 1}, 2, 2829),
        ({"speed": 2, "acceleration": 1}, 0, 0),
    ],
)
def test_a_trip_is_a_trapezoid_or_a_triangle_rounded_up(robot, distance, ms):
    assert Drive(**robot).run_ms(distance) == ms


def test_a_move_is_planned_for_the_slowest_member_of_a_pool():
    assert (line().trip_ms("Out", "In"), line().trip_ms("Out", "In", loaded=True)) == (4000, 8000)
    assert move_times_ms(line()) == (3000 + 6000 + 2000, 10_000 + 6000 + 1000)


def test_a_matrix_and_a_measured_move_take_precedence():
    measured = line(travel={"empty": MATRIX})
    assert (measured.trip_ms("In", "Out"), measured.trip_ms("Out", "In")) == (30_000, 3000)
    assert move_times_ms(measured) == (3000 + 1000 + 4000, 10_000 + 6000 + 1000)
    route = [{"station": "In", "move": 2.5}, {"station": "Out"}]
    assert move_times_ms(line(route=route)) == (2500,)


def test_a_closed_route_adds_the_minimums_of_its_ends():
    closed = line({"station": "In", "min": 7, "max": 0})
    assert (closed.closed, window_ms(closed, 0)) == (True, (27_000, None))
    assert (line().closed, window_ms(line(), 0)) == (False, None)
    assert window_ms(line(), 1) == (60_000, 90_000)


def test_a_pool_holds_what_its_members_do_in_whatever_order_they_are_named():
    pooled = line({"station": ["B", "A"]})
    assert pooled.places_in(pooled.recipes[0].route[2]) == 3


def test_a_line_is_frozen_and_a_changed_one_is_derived_and_checked_afresh():
    original = line()
    with pytest.raises(ValidationError):
        original.name = "Other"
    assert move_times_ms(original.replace(robots=(Robot(speed=2),))) == (8000, 14_000)
    assert move_times_ms(original) == (11_000, 17_000)
    with pytest.raises(ValueError, match="unknown station 'Out'"):
        original.replace(stations=original.stations[:3])


def test_the_document_is_in_seconds_and_reads_back():
    document = line(travel={"empty": MATRIX}).to_document()
    assert (document["format"], document["route"][:2]) == (1, ROUTE)
    assert Line.from_document(document) == line(travel={"empty": MATRIX})


def station(**keys):
    return {"stations": [STATIONS[0], STATIONS[1] | keys, *STATIONS[2:]]}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"format": 3}, "format: 3 is newer than this plantlink, which reads up to 2"),
        ({"format": "1"}, "format: expected a whole number"),
        ({"rout": []}, "rout: unknown key; did you mean 'route'?"),
        ({"route": ROUTE[:1]}, "route: a route needs at least two steps"),
        ({"route": ROUTE * 251}, "route: 502 steps are more than the limit of 500"),
        ({"robots": []}, "robots: give the robot a speed"),
        ({"robots": [{"speed": 1}] * 2}, "robot 2, name: robot 1 has the same name"),
        ({"robots": [{"speed": 0}]}, "robot, speed: must be greater"),
        ({"robots": [{"speed": 1e-8}]}, "robot, speed: a trip along the line would take over"),
        ({"last": {"station": "Outt"}}, "step 2 (Outt), station: unknown station 'Outt'; did you"),
        ({"last": {"station": []}}, "step 2, station: expected a station's name"),
        ({"last": {"station": "A"}}, "step 2 (A), station: shares 'A' with step 1"),
        ({"last": {"station": ["Out"] * 2}}, "step 2 (Out / Out), station: the pool names a"),
        ({"last": {"station": "Out", "min_ms": 1}}, "step 2 (Out), min_ms: unknown key"),
        ({"route": [ROUTE[0] | {"move": 0}, ROUTE[1]]}, "step 0 (In): the move to the next step"),
        ({"stations": [*STATIONS, STATIONS[1]]}, "station 5 (A), name: station 2 has the same"),
        (station(lift=-1), "station 2 (A), lift: a time cannot be negative"),
        (station(capacity=0), "station 2 (A), capacity: must be greater than or equal to 1"),
        (station(capacity=True), "station 2 (A), capacity: must be a valid integer"),
        (station(position=None), "station 2 (A), position: needs a position"),
        (station(position=float("nan")), "station 2 (A), position: must be a finite number"),
        ({"travel": {"empty": MATRIX[:3]}}, "travel.empty: the matrix has 3 rows, but there are 4"),
        ({"travel": {"empty": [*MATRIX[:3], [1]]}}, "travel.empty, row 4: has 1 times"),
        ({"travel": {"empty": [*MATRIX[:3], [1, -1, 1, 1]]}}, "travel.empty, row 4, column 2: a"),
    ],
)
def test_a_fault_names_its_place_and_cause(keys, message):
    with pytest.raises(InputError) as raised:
        line(**keys)
    (fault,) = raised.value.faults
    assert str(fault).startswith(message)


def test_faults_come_together_with_their_paths():
    route = [{"station": "Nowhere"}, {"station": "A", "min": 9, "max": 8}, {"station": "Out"}]
    with pytest.raises(InputError) as raised:
        line(route=route)
    assert [fault.path for fault in raised.value.faults] == [("route", 0, "station"), ("route", 1)]
    assert str(raised.value.within("a.toml")).endswith(
        "a.toml: step 1 (A): min 9 s is above max 8 s"
    )


def faults_in(last=None, **keys):
    with pytest.raises(InputError) as caught:
        line(last, **keys)
    return [str(fault) for fault in caught.value.faults]


@pytest.mark.parametrize("name", ["\ud800", "n" * 201])
def test_a_line_has_no_name_that_a_file_could_not_hold(name):
    (fault,) = faults_in(name=name)
    assert fault.startswith("name: ")


def test_a_hint_ignores_case():
    assert "did you mean 'Out'?" in faults_in({"station": "OUT"})[0]


def test_a_bad_matrix_has_one_fault_for_each_row_and_a_huge_one_just_one():
    assert len(faults_in(travel={"empty": [[-1] * 4] * 4})) == 4
    for rows in ([[-1] * 700] * 700, [[-1] * 700], [[]] * 700):
        assert faults_in(travel={"empty": rows}) == [
            "travel.empty: 700 stations are more than the limit of 500"
        ]


def test_a_bad_key_hides_no_fault_of_the_route_and_invents_none():
    route = [{"station": "In", "mni": 2}, {"station": "A", "min": 9, "max": 8}, {"station": "Ot"}]
    assert faults_in(route=route, robots=[{"sped": 1}]) == [
        "robot, sped: unknown key; did you mean 'speed'?",
        "step 0 (In), mni: unknown key; did you mean 'min'?",
        "step 1 (A): min 9 s is above max 8 s",
        "step 2 (Ot), station: unknown station 'Ot'; did you mean 'Out'?",
    ]
