import dataclasses

import pytest

from plantlink.errors import InputError
from plantlink.model import Line, Schedule
from plantlink.model.verdict import Verdict
from plantlink.validation import Rejected, ValidatedTable, check_table, move_table, validate
from tests.validation.plain_line import bath_line, bath_schedule


def facts(verdict):
    return [(v.kind, v.time_ms, v.part, v.station, v.amount_ms) for v in verdict.violations]


def edited(schedule, index, **fields):
    moves = list(schedule.moves)
    moves[index] = moves[index].model_copy(update=fields)
    return schedule.model_copy(update={"moves": tuple(moves)})


def test_a_valid_verdict_states_dwell_tightest_margin_and_largest_delay():
    verdict = validate(bath_line(delay=1), bath_schedule())
    (stay,) = verdict.stays
    assert verdict.valid
    assert (stay.dwell_ms, stay.shortest_ms, stay.margin_ms) == (35_000, 34_000, 4000)
    assert verdict.robustness == (
        "Tightest margin: 4 s above the min of step 1 (Bath).",
        "Largest delay that it survives: 3.5 s.",  # the last move and the trip home share 7 s
    )
    assert Verdict.model_validate_json(verdict.model_dump_json()) == verdict


@pytest.mark.parametrize(
    ("line", "schedule", "first"),
    [
        (bath_line(), bath_schedule(lift_at=41.999), ("too_short", 41_999, 0, "Bath", 1)),
        (bath_line(), bath_schedule(lift_at=52.001), ("too_long", 52_001, 0, "Bath", 1)),
        (bath_line(), bath_schedule(cycle=62.999), ("robot_late", 63_000, 1, "In", 1)),
        (
            bath_line(high=200),
            bath_schedule(extra_cycles=1),
            ("station_full", 82_000, 1, "Bath", 35_000),
        ),
        (
            bath_line(high=200),
            bath_schedule(lift_at=12, extra_cycles=1),
            ("station_full", 82_000, 1, "Bath", 0),
        ),
    ],
)
def test_a_violation_has_time_part_station_and_amount(line, schedule, first):
    assert facts(validate(line, schedule)) == [first]


def test_a_violation_that_needs_the_delay_says_so():
    verdict = validate(bath_line(low=33, delay=3), bath_schedule())
    (violation,) = verdict.violations
    assert violation.delayed
    assert "full delay, the stay is 1 s too short" in verdict.summary
    assert verdict.largest_delay_ms == 2000


@pytest.mark.parametrize(
    ("schedule", "cause"),
    [
        (Schedule(status="infeasible"), "no moves"),
        (edited(bath_schedule(), 1, step=0), "step 0 (In): the move is listed 2 times"),
        (edited(bath_schedule(), 1, step=7), "step 1 (Bath): the move is missing"),
        (edited(bath_schedule(), 1, end_ms=59_001), "lasts 12.001 s, but on this line it takes 12"),
        (edited(bath_schedule(), 1, dwell_ms=36_000), "dwell of 36 s, but the times give 35 s"),
        (edited(bath_schedule(), 1, dwell_ms=None), "states no dwell"),
        (edited(bath_schedule(), 0, start_ms=1, end_ms=12_001), "must start at 0"),
        (bath_schedule(lift_at=117), "outside the cycle of 70 s"),
        (bath_schedule(lift_at=47.005), "47.005 s, off the controller's grid of 0.01 s"),
        (bath_schedule(cycle=70.001), "cycle time of 70.001 s is off the controller's grid"),
    ],
)
def test_a_malformed_schedule_is_rejected_with_its_cause(schedule, cause):
    verdict = validate(bath_line(), schedule, grid_ms=10)
    assert not verdict.valid
    assert cause in verdict.summary
    with pytest.raises(InputError):
        move_table(bath_line(), schedule, grid_ms=10)


def test_the_table_is_judged_with_its_durations_rounded_up_to_the_grid():
    schedule = bath_schedule(cycle=70, lift_at=45)
    assert validate(bath_line(low=33), schedule).valid
    assert move_table(bath_line(), schedule, 5000).rows[0].duration_ms == 15_000
    assert facts(validate(bath_line(low=33), schedule, 5000)) == [
        ("too_short", 45_000, 0, "Bath", 3000)
    ]


def test_more_than_a_thousand_parts_at_once_are_refused():
    line = bath_line(high=100_000, capacity=2000)
    assert validate(line, bath_schedule(extra_cycles=999)).valid
    with pytest.raises(InputError, match=r"1,001 parts .* limit of 1,000"):
        validate(line, bath_schedule(extra_cycles=1000))


@pytest.mark.parametrize(
    ("fields", "kind"),
    [
        ({"duration_ms": 11_999}, "move_too_fast"),
        ({"lag": 1}, "station_full"),
        ({"lag": -1}, "malformed"),
        ({"target": 1}, "malformed"),
        ({"start_ms": 70_000}, "malformed"),
    ],
)
def test_a_damaged_table_is_rejected(fields, kind):
    table = move_table(bath_line(), bath_schedule())
    rows = (table.rows[0], table.rows[1].model_copy(update=fields))
    verdict = check_table(bath_line(), table.model_copy(update={"rows": rows}))
    assert verdict.violations[0].kind == kind


def test_a_validated_table_exists_only_for_a_valid_schedule():
    validated = ValidatedTable(bath_line(), bath_schedule(), 10)
    assert validated.table == move_table(bath_line(), bath_schedule(), 10)
    with pytest.raises(dataclasses.FrozenInstanceError):
        validated.schedule = bath_schedule(lift_at=20)
    with pytest.raises(Rejected, match="22 s too short"):
        dataclasses.replace(validated, schedule=bath_schedule(lift_at=20))


@pytest.mark.parametrize(("step", "uses"), [(0, "feeds parts from"), (1, "puts parts into")])
def test_a_running_table_may_not_use_a_station_that_went_out_of_service(step, uses):
    document = bath_line().to_document()
    name = document["route"][step]["station"]
    document["stations"].append(document["stations"][step] | {"name": "Spare"})
    document["route"][step]["station"] = [name, "Spare"]
    line = Line.from_document(document)
    table, reduced = move_table(line, bath_schedule()), line.with_available("Spare", False)
    assert check_table(line, table).valid
    assert f"{uses} Spare, which is out of service" in check_table(reduced, table).summary
    assert check_table(reduced, move_table(reduced, bath_schedule())).valid
