import random

import pytest

from plantlink.model import LegRow, Row, Transition
from plantlink.model.verdict import Changeover, Verdict
from plantlink.validation import Rejected, ValidatedTable, changeover, move_table, validate
from tests.lines import example_schedule, load
from tests.validation.plain_line import bath_line, bath_schedule
from tests.validation.schedules import tight_case

LINE = bath_line(low=100, high=200, capacity=2)
SLOW = move_table(LINE, bath_schedule(cycle=100, extra_cycles=1))  # stays 135 s
FAST = move_table(LINE, bath_schedule(cycle=70, extra_cycles=1))  # stays 105 s


def test_gain_cost_and_payback():
    # The last old part is fed at the request and leaves at 159 s. The new table starts at 200 s,
    # and its parts leave at 329, 399, 469 and 539 s; the old ones would have at 259 to 559 s.
    result = changeover(LINE, SLOW, FAST)
    assert result.gain_per_hour == pytest.approx(3600 / 70 - 36)
    assert (result.run_out_ms, result.cost_ms, result.cost_parts) == (200_000, 70_000, 0.7)
    assert result.payback_ms == 539_000
    assert result.valid
    assert not result.parts_at_risk


def test_a_slower_table_never_pays_back():
    result = changeover(LINE, FAST, SLOW)
    assert result.gain_per_hour < 0
    assert result.payback_ms is None


def test_parts_at_risk_do_not_block_the_cure():
    result = changeover(bath_line(low=100, high=120, capacity=2), SLOW, FAST)
    assert result.valid
    assert result.parts_at_risk == 2
    assert [(risk.kind, risk.amount_ms) for risk in result.risks] == [("too_long", 15_000)]


@pytest.mark.parametrize("old", [None, SLOW])
def test_a_new_table_that_breaks_a_window_fails(old):
    assert not changeover(bath_line(low=110, high=200, capacity=2), old, FAST).valid


def test_an_old_table_for_another_route_puts_all_its_parts_at_risk():
    result = changeover(LINE, SLOW.model_copy(update={"rows": SLOW.rows[::-1]}), FAST)
    assert (result.valid, result.parts_at_risk, result.cost_ms) == (True, 2, None)


def test_a_changeover_spoils_nothing_that_the_tables_alone_do_not():
    rng = random.Random(0)
    for _ in range(150):
        line, schedule = tight_case(rng)
        table, valid = move_table(line, schedule), validate(line, schedule).valid
        result = changeover(line, table, table)
        assert result.valid == valid
        assert not (valid and result.risks)


@pytest.mark.parametrize(
    ("cycle", "words"),
    [
        (100, "stays the same"),
        (100.001, "falls by less than 0.01 parts per hour"),
        (90, "rises by 4.00 parts per hour"),
    ],
)
def test_the_gain_in_words(cycle, words):
    new = move_table(LINE, bath_schedule(cycle=cycle, extra_cycles=1))
    assert changeover(LINE, SLOW, new).sentences[0] == f"Output {words}."


NARROW = bath_line(low=100, high=120, capacity=2)  # too short for SLOW


def taking_out(lift_at, loads=1):
    """The last old load has then stayed `lift_at` + 88 s. Nothing is fed."""
    times = {"start_ms": lift_at * 1000, "duration_ms": 12_000}
    out = Row(step=1, source=2, target=3, lag=0, part=-1, **times)
    return Transition(length_ms=(lift_at + 16) * 1000, loads=loads, rows=(out,))


def gate(transition, follows=SLOW, **more):
    schedule = bath_schedule(cycle=70, extra_cycles=1)
    return ValidatedTable(NARROW, schedule, follows=follows, transition=transition, **more)


def test_only_loads_that_are_there_and_still_have_the_step_ahead_are_at_risk():
    def spoiled(**state):
        return [load.part for load in changeover(NARROW, SLOW, FAST, **state).spoiled]

    assert spoiled() == [-2, -1]
    assert spoiled(loads=1) == spoiled(loads=[-1]) == [-1]
    assert spoiled(loads=[-2]) == [-2]
    assert spoiled(loads=0) == []
    assert spoiled(phase_ms=50_000) == [-1]  # the other is on its way out


def test_a_transition_has_its_cost_its_start_and_the_loads_that_it_comes_too_late_for():
    validated = gate(taking_out(25), phase_ms=30_000)
    result = validated.changeover
    assert (validated.follows, validated.table.transition) == (SLOW, taking_out(25))
    assert (result.runs_out, result.starts_ms, result.cost_ms) == (False, 70_000, 41_000)
    assert result.lost_parts == pytest.approx(41 / 70)
    assert [(load.part, load.amount_ms) for load in result.spoiled] == [(-2, 15_000)]
    assert result.sentences[1].endswith("starts within 70 s, and costs 0.59 parts.")
    assert not gate(taking_out(25), phase_ms=50_000).changeover.spoiled


def test_an_old_load_may_miss_the_new_window_but_not_both():
    old_line = bath_line(low=130, high=140, capacity=2)
    result = gate(taking_out(52), old_line=old_line, phase_ms=50_000).changeover
    assert [(load.part, load.amount_ms) for load in result.spoiled] == [(-1, 20_000)]
    with pytest.raises(Rejected, match="1 s too long"):
        gate(taking_out(53), old_line=old_line)
    with pytest.raises(Rejected, match="1 s too short"):
        gate(taking_out(11), old_line=old_line)


@pytest.mark.parametrize(
    ("transition", "more", "cause"),
    [
        (taking_out(1), {}, "the robot is 1 s late"),  # it has gone to In by then
        (taking_out(25).model_copy(update={"length_ms": 40_000}), {}, "the robot is 1 s late"),
        (taking_out(25).model_copy(update={"length_ms": 25_000}), {}, "within the changeover"),
        (taking_out(25), {"follows": None}, "no table to start from"),
        (taking_out(25).model_copy(update={"length_ms": 41_001}), {"grid_ms": 10}, "grid"),
    ],
)
def test_no_validated_table_has_a_transition_that_fails(transition, more, cause):
    with pytest.raises(Rejected, match=cause):
        gate(transition, **more)


def test_a_transition_must_also_survive_the_delay():
    line, schedule = (
        bath_line(low=100, high=120, capacity=2, delay=1),
        bath_schedule(cycle=70, extra_cycles=1),
    )
    with pytest.raises(Rejected, match="full delay, the robot is 2 s late"):
        ValidatedTable(line, schedule, follows=SLOW, transition=taking_out(25))
    roomy = taking_out(25).model_copy(update={"length_ms": 43_000})
    assert ValidatedTable(line, schedule, follows=SLOW, transition=roomy).changeover.valid


def test_a_transition_is_judged_on_the_fullest_line_that_a_controller_would_start_it_on():
    feed = Row(step=0, source=1, target=2, start_ms=0, duration_ms=12_000, lag=0)
    forgetful = Transition(length_ms=70_000, loads=1, rows=(feed,))
    assert gate(forgetful.model_copy(update={"loads": 0})).changeover.valid
    with pytest.raises(Rejected):
        gate(forgetful, loads=0)


def test_a_transition_with_several_robots_is_judged_with_its_legs():
    """One cycle of a table, written out, is a transition from that table to itself."""
    line, schedule = load("late-14x3"), example_schedule("late-14x3")
    table = move_table(line, schedule)
    rows = tuple(row.model_copy(update={"part": -row.lag, "lag": 0}) for row in table.rows)

    def judged(legs):
        transition = Transition(length_ms=table.cycle_ms, loads=20, rows=rows, legs=legs)
        return ValidatedTable(line, schedule, follows=table, transition=transition).changeover

    assert (judged(table.legs).lost_parts, judged(table.legs).spoiled) == (0, ())
    stray = LegRow(robot=1, start_ms=table.legs[0].start_ms, to=18_000)
    with pytest.raises(Rejected) as rejection:
        judged((stray, *table.legs))
    assert "collision" in {violation.kind for violation in rejection.value.verdict.violations}


def test_verdicts_stored_by_the_first_release_still_load():
    stay = '{"step":1,"station":"B","min_ms":1,"max_ms":null,"dwell_ms":2,"shortest_ms":2,'
    stay += '"longest_ms":2,"margin_ms":1}'
    verdict = Verdict.model_validate_json(f'{{"stays":[{stay}],"largest_delay_ms":1,"parts":3}}')
    assert (verdict.valid, verdict.smallest_distance) == (True, None)
    assert Changeover.model_validate_json('{"run_out_ms":5,"parts_at_risk":2}').runs_out
