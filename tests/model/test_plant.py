"""Lines with several robots, rails and recipes: what follows from them, and what is refused."""

import pytest

from plantlink.errors import InputError
from plantlink.model import Line, Schedule
from plantlink.service.line_changes import line_changes

ROBOTS = [
    {"name": "H1", "speed": 2, "rail": "A"},
    {"name": "H2", "speed": 1, "rail": "A", "delay": 1},
    {"name": "H3", "speed": 1, "rail": "B"},
]
STATIONS = [
    {"name": "In", "position": 0},
    {"name": "P", "position": 4},
    {"name": "Q", "position": 6},
    {"name": "Ferry", "position": 10, "exit": {"rail": "B", "position": 9}, "crossing": 15},
    {"name": "Out", "position": 1, "rail": "B"},
]
ROUTE = [{"station": "In"}, {"station": ["P", "Q"]}, {"station": "Ferry"}, {"station": "Out"}]


def plant(robot=(), station=(), **keys):
    """`robot` and `station` map an index to the keys that change."""
    robots = [entry | dict(robot).get(index, {}) for index, entry in enumerate(ROBOTS)]
    stations = [
        {"rail": "A", "lift": 3, "lower": 2} | entry | dict(station).get(index, {})
        for index, entry in enumerate(STATIONS)
    ]
    recipes = [{"name": "Thin", "parts": 2, "route": ROUTE}, {"name": "Thick", "route": ROUTE[1:]}]
    document = {"clearance": 2, "robots": robots, "stations": stations, "recipes": recipes}
    return Line.from_document(document | keys)


def test_robots_of_a_rail_share_the_slowest_figures_and_leave_each_other_room():
    rail = plant().rails["A"]
    assert (rail.empty.speed, rail.delay_ms, rail.reach) == (1, 1000, ((0, 8), (2, 10)))
    assert [transfer.robots for transfer in plant().transfers[:3]] == [(0,), (1,), (2,)]


def test_a_shuttle_is_left_at_its_exit_and_no_sooner_than_it_has_crossed():
    leaving = plant().transfers[2]
    assert (leaving.takes, leaving.duration_ms, leaving.min_ms) == ((9, 9), 13_000, 15_000)


def test_a_station_out_of_service_drops_out_of_its_pool():
    first = plant().with_available("Q", False).transfers[0]
    assert (first.target, first.duration_ms) == (("P",), 9000)


def test_headway_is_the_time_to_give_way_and_come_in():
    first, second = plant().transfers[:2]
    # H1 lowers as far up as 6 until 11 s. H2 lifts as far down as 4: a depth of 4, and 3 delays.
    assert first.headway_ms(0, second, 1) == 11_000 + 4000 + 3000
    near = plant(station={0: {"position": -9}, 1: {"position": -4}, 2: {"position": -3}})
    assert near.transfers[0].headway_ms(0, near.transfers[1]._replace(takes=(8, 8)), 1) is None


def test_headway_leaves_room_for_each_robot_in_between():
    first, second = plant().transfers[:2]
    three = first._replace(rail=first.rail._replace(robots=(0, 9, 1)))
    assert three.headway_ms(0, second, 1) == 11_000 + 6000 + 4000  # two clearances, and 4 delays


def test_the_mix_multiplies_and_a_schedule_tells_by_how_much():
    twice = plant().with_parts(2)
    assert (twice.parts, twice.move_count) == (6, 16)
    moves = [
        {"recipe": t.recipe.name, "part": t.part, "step": t.step, "start": 0, "end": 1, "dwell": 0}
        for t in twice.transfers
    ]
    schedule = Schedule.from_document({"cycle_time": 9, "moves": moves})
    assert plant().with_mix_of(schedule) == twice
    assert [twice.transfer_of(move) for move in schedule.moves] == list(twice.transfers)
    with pytest.raises(InputError, match="1,600 moves in a cycle are more than the limit of 1,000"):
        plant().with_parts(200)


def test_the_oldest_format_that_holds_a_line_is_written():
    keys = {"robots": [{"speed": 1}], "stations": STATIONS[:3], "route": ROUTE[:2]}
    simple = Line.from_document(keys)
    assert simple.to_document()["format"] == 1
    for wider in (simple.with_parts(2), simple.with_available("Q", False), plant()):
        assert wider.to_document()["format"] == 2
        assert Line.from_document(wider.to_document()) == wider


def test_changes_name_the_recipe_the_robot_and_the_tank():
    changed = plant({0: {"range": [0, 7]}}).with_mix({"Thin": 1}).with_available("Q", False)
    assert line_changes(plant(), changed) == (
        "Thin: Parts per cycle changed from 2 to 1",
        "Q is out of service",
        "H1: range changed from not set to 0 to 7",
    )


def recipe(*steps, **keys):
    return {"recipes": [{"name": "R", "route": list(steps)} | keys]}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"clearance": None}, "clearance: required, since H1 and H2 share a rail"),
        ({"clearance": 11}, "robot 1 (H1): has no room: the ranges lack 1"),
        ({"robot": {0: {"range": [5, 10]}, 1: {"range": [0, 8]}}}, "robot 2 (H2), range: lies bel"),
        ({"robot": {0: {"range": [5, 1]}}}, "robot 1 (H1), range: runs from 5 down to 1"),
        ({"robot": {0: {"range": [5]}}}, "robot 1 (H1), range: expected the lowest and"),
        ({"robot": {1: {"speed": None}}}, "robot 2 (H2), speed: each of several robots needs"),
        (
            {"robot": {0: {"range": [0, 5]}}},
            "recipe 1 (Thin), step 0 (In): no robot can reach the move to P / Q, which spans "
            "0 to 6. H1 comes nearest: it reaches 0 to 5 and lacks 1 at the high end",
        ),
        ({"robots": ROBOTS * 11}, "robots: 33 robots are more than the limit of 32"),
        ({"travel": {"empty": [[1] * 5] * 5}}, "travel.empty: several robots need positions"),
        ({"station": {4: {"rail": "C"}}}, "station 5 (Out), rail: no robot runs on rail 'C'"),
        ({"station": {4: {"across": 3}}}, "robot 3 (H3), across_speed: required"),
        ({"station": {3: {"capacity": 2}}}, "station 4 (Ferry), capacity: a shuttle has one"),
        ({"station": {3: {"crossing": 0}}}, "station 4 (Ferry), crossing: a shuttle needs"),
        ({"station": {1: {"crossing": 4}}}, "station 2 (P), crossing: only a shuttle crosses"),
        ({"station": {0: {"available": False}}}, "recipe 1 (Thin), step 0 (In), station: no stat"),
        ({"route": ROUTE}, "route: give a route or recipes, not both"),
        (recipe(ROUTE[0], ROUTE[3]), "recipe 1 (R), step 0 (In): the move to Out goes from rail"),
        (recipe(*ROUTE, parts=0), "recipes: at least one recipe needs a part"),
        (
            recipe(ROUTE[0], ROUTE[1] | {"max": 5, "target": 6}, ROUTE[2]),
            "recipe 1 (R), step 1 (P / Q): target 6 s is above max 5 s",
        ),
        (
            {
                "recipes": [
                    {"name": "R", "route": ROUTE},
                    {"name": "S", "route": [ROUTE[0], {"station": "P"}]},
                ]
            },
            "recipe 2 (S), step 1 (P), station: shares 'P' with step 1 of 'R'",
        ),
    ],
)
def test_a_fault_names_its_place_and_cause(keys, message):
    with pytest.raises(InputError) as raised:
        plant(**keys)
    (fault,) = raised.value.faults
    assert str(fault).startswith(message)
