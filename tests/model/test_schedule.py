"""A schedule's document and figures."""

import pytest

from plantlink.errors import InputError
from plantlink.model import Schedule

MOVE = {"step": 0, "start": 0, "end": 31.5, "dwell": None}


def test_the_figures():
    schedule = Schedule.from_document({"cycle_time": 400, "lower_bound": 300, "moves": [MOVE]})
    assert (schedule.cycle_ms, schedule.moves[0].end_ms) == (400_000, 31_500)
    assert (schedule.cycle_time, schedule.gap, schedule.parts_per_hour) == (400, 0.25, 9)
    assert Schedule.from_document(schedule.to_document()) == schedule


def test_a_result_without_moves_has_no_figures():
    schedule = Schedule.from_document({"status": "infeasible"})
    assert (schedule.cycle_time, schedule.gap, schedule.parts_per_hour) == (None, None, None)


def test_keys_of_other_tools_decide_nothing():
    foreign = MOVE | {"source": 3, "robot": {"id": 1}, "colour": "red"}
    read = Schedule.from_document({"cycle_time": 40, "moves": [foreign], "solver": "theirs"})
    assert read == Schedule.from_document({"cycle_time": 40, "moves": [MOVE]})


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"format": 3}, "format: 3 is newer"),
        ({"cycle_time": 0}, "needs a cycle_time above 0"),
        ({"moves": [MOVE, MOVE | {"start": -1}]}, "entry 2 of moves, start: a time cannot be"),
        ({"moves": [{"step": 0, "start": 0, "end": 1}]}, "dwell: this key is required"),
        ({"moves": 3}, "moves: expected a list"),
    ],
)
def test_a_fault_names_its_place_and_cause(keys, message):
    with pytest.raises(InputError, match=message):
        Schedule.from_document({"cycle_time": 40, "moves": [MOVE]} | keys)
