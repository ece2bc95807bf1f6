import random
import re
import threading
from types import SimpleNamespace

import pytest

from plantlink import solver
from plantlink.model import Line
from plantlink.study import Explanation, explain, plan
from plantlink.study.change import Change
from plantlink.study.explaining import candidates
from plantlink.study.explaining.bottleneck import bottleneck
from plantlink.study.explaining.gains import Gains
from plantlink.study.trials import Trials
from plantlink.validation import Rejected, ValidatedTable
from tests import naive
from tests.lines import example_schedule, load, random_line
from tests.validation.plain_line import bath_line, bath_schedule

AMPLE = 200  # seconds; these lines are proved long before


def assert_backed(line, explanation):
    """Each suggestion's line is the line with its changes, and its schedule holds there."""
    for suggestion in explanation.suggestions:
        changed = line
        for change in suggestion.changes:
            changed = change.apply(changed)
        assert changed.to_document() == suggestion.line.to_document()
        assert naive.is_valid(changed, suggestion.schedule)
        assert f"cycle {suggestion.schedule.cycle_time:.10g} s" in suggestion.effect
        if explanation.cycle_ms:
            assert 0 < suggestion.gain_ms == explanation.cycle_ms - suggestion.schedule.cycle_ms


def assert_adds_up(explanation):
    """The terms of the chain make its sum, and no shorter cycle holds that."""
    terms = [told.split()[0] for told in explanation.details if told[0] in "+-="]
    *times, total = (float(term.lstrip("=")) for term in terms)
    cycles = int(re.search(r"into (\w+)", explanation.details[-1])[1].replace("one", "1"))
    assert sum(times) == pytest.approx(total)
    assert -(-round(total * 1000) // cycles) == explanation.cycle_ms


def rail(windows, *, delay=0, travel=None, first=None):
    """In, a bath for each window, Out. A window may name its stations."""
    route = [{"station": "In", **(first or {})}]
    route += [{"station": f"B{index}", **window} for index, window in enumerate(windows, 1)]
    route.append({"station": "Out"})
    pools = ([s["station"]] if isinstance(s["station"], str) else s["station"] for s in route)
    names = dict.fromkeys(name for pool in pools for name in pool)
    stations = [{"name": n, "position": at, "lift": 2, "lower": 2} for at, n in enumerate(names)]
    document = {"robots": [{"speed": 1, "delay": delay}], "stations": stations, "route": route}
    if travel:
        document["travel"] = {"empty": [[travel.get((a, b), 1) for b in names] for a in names]}
    return Line.from_document(document)


def test_plan_never_returns_a_schedule_that_the_simulator_refuses(monkeypatch):
    monkeypatch.setattr(solver, "solve", lambda line, **options: bath_schedule(lift_at=41.999))
    with pytest.raises(Rejected, match="too short"):
        plan(bath_line())


def test_a_plan_holds_with_durations_rounded_up_to_a_controllers_grid():
    rng = random.Random(0)
    for grid_ms in (10, 100, 1000) * 15:
        line = random_line(rng, unit=0.137)
        schedule, verdict = plan(line, grid_ms=grid_ms, time_limit=AMPLE)
        assert schedule.status == "infeasible" or (verdict.valid and naive.is_valid(line, schedule))


def test_phillips_and_unger_is_held_back_by_a_chain_of_windows():
    line, calls = load("phillips-unger"), []
    explanation = explain(line, time_limit=AMPLE, progress=lambda *counts: calls.append(counts))
    assert (explanation.cause, explanation.cycle_ms) == ("chain", 521_000)
    gains = [suggestion.gain_ms for suggestion in explanation.suggestions]
    assert len(gains) > 2
    assert gains == sorted(gains, reverse=True)
    assert_backed(line, explanation)
    assert len(calls) > 30
    assert calls[-1][0] == calls[-1][1]


def test_a_slow_bath_asks_for_another_tank():
    explanation = explain(rail([{"min": 10}, {"min": 600}]), time_limit=AMPLE)
    assert explanation.summary == "One station, B2, sets the cycle of 612 s."
    assert explanation.suggestions[0].sentence == "Add one more tank or place at B2"
    assert explanation.suggestions[0].schedule.cycle_ms == 306_000


def test_a_slow_buffer_is_named():
    explanation = explain(rail([{"min": 10}], first={"min": 100}), time_limit=AMPLE)
    assert (explanation.cause, explanation.steps, explanation.cycle_ms) == (
        "station",
        (0,),
        100_000,
    )


def test_a_busy_robot_asks_for_speed():
    explanation = explain(rail([{}, {}, {}]), time_limit=AMPLE)
    assert explanation.cause == "robot"
    assert [s.changes[0].kind for s in explanation.suggestions] == ["robot", "handling", "travel"]
    assert explanation.suggestions[0].sentence == (
        "Add one more robot, and let each run from 0 to 4, 1 apart"
    )


def test_a_schedule_at_a_slower_takt_does_not_hide_the_shortest_cycle():
    explanation = explain(bath_line(), bath_schedule(cycle=70), time_limit=AMPLE)
    assert explanation.cycle_ms == 58_000
    assert "whose cycle is 70 s" in explanation.notes[0]


def test_an_explanation_that_was_cut_short_says_so():
    line, stop = load("phillips-unger"), threading.Event()
    schedule = plan(line, time_limit=AMPLE)[0].model_copy(update={"status": "feasible"})
    stop.set()
    explanation = explain(line, schedule, stop=stop)
    notes = " ".join(explanation.notes)
    assert (explanation.cause, explanation.suggestions) == ("chain", ())
    assert "not proved" in notes
    assert "time for 0 of" in notes
    assert "None gave" not in notes


def test_a_window_narrower_than_the_delay_is_mended_by_the_least_amount():
    line = load("infeasible")
    explanation = explain(line, time_limit=AMPLE)
    assert (explanation.cause, explanation.steps) == ("conflict", (1,))
    assert [suggestion.sentence for suggestion in explanation.suggestions] == [
        "Raise the max of step 1 (Etch) from 62 s to 63 s",
        "Lower the min of step 1 (Etch) from 60 s to 59 s",
        "Lower the robot's delay from 3 s to 2 s",
    ]
    assert_backed(line, explanation)


def test_two_separate_conflicts_are_mended_together():
    line = rail([{"min": 10, "max": 11}, {"min": 5}, {"min": 20, "max": 22}], delay=3)
    explanation = explain(line, time_limit=AMPLE)
    assert explanation.steps == (1,)
    assert "step 3 (B3)" in explanation.details[-1]
    assert [{(c.kind, c.step, c.to_ms) for c in s.changes} for s in explanation.suggestions] == [
        {("delay", None, 1000)},
        {("max", 1, 13_000), ("max", 3, 23_000)},
    ]
    assert_backed(line, explanation)


def test_two_windows_conflict_where_only_a_detour_is_quick_enough():
    """Within the pool the robot needs 50 s, but by way of the last move only 7 s."""
    windows = [{"station": ["A", "B"], "max": 10}, {"max": 3}]
    slow = {("A", "B"): 50, ("A", "In"): 50}
    line = rail(windows, travel=slow)
    explanation = explain(line, time_limit=AMPLE)
    assert (explanation.cause, explanation.steps) == ("conflict", (1, 2))
    assert_backed(line, explanation)
    best = explanation.suggestions[0].changes[0]
    assert (best.kind, best.step) == ("max", 2)
    less = Change(kind="max", step=2, to_ms=best.to_ms - 1)
    assert plan(less.apply(line), time_limit=AMPLE)[0].status == "infeasible"


@pytest.mark.parametrize("seed", [*range(16), 547])  # the last has a max in its chain
def test_every_random_line_gets_a_true_explanation(seed):
    line = random_line(random.Random(seed), moves=5)
    schedule, _ = plan(line, time_limit=AMPLE)
    explanation = explain(line, schedule, time_limit=AMPLE)
    assert_backed(line, explanation)
    assert explanation.cycle_ms == schedule.cycle_ms
    if not schedule.moves:
        assert explanation.cause == "conflict"
        assert explanation.suggestions
    elif explanation.cause == "chain":
        assert_adds_up(explanation)


def two_robots(windows, ranges=([0, 2], [2, 4])):
    """Each takes a half of the line, and they hand over at B2."""
    line = rail(windows)
    robots = [{"name": f"H{k + 1}", "speed": 1, "range": span} for k, span in enumerate(ranges)]
    return line.replace(robots=robots, clearance=1.0)


def test_the_busier_robot_is_named_and_a_wider_range_is_cut_back_to_what_it_needs():
    line = two_robots([{}] * 5, ranges=([0, 1], [1, 6]))
    explanation = explain(line, time_limit=AMPLE)
    assert (explanation.cause, explanation.robots) == ("robot", ("H2",))
    assert "The workload of H2" in explanation.summary
    assert "Widen the range of H1, to run from 0 to 3" in [
        s.sentence for s in explanation.suggestions
    ]
    assert_backed(line, explanation)


def test_a_handover_that_sets_the_cycle_is_named():
    line = two_robots([{}], ranges=([0, 1], [1, 2]))
    explanation = explain(line, time_limit=AMPLE)
    assert explanation.robots == ("H1", "H2")
    assert "handover between H1 and H2 around B1" in explanation.summary
    assert_adds_up(explanation)


def test_a_window_too_narrow_for_a_handover_is_mended_by_its_max_or_by_a_range():
    line = two_robots([{}, {"max": 0.4}, {}])
    explanation = explain(line, time_limit=AMPLE)
    assert (explanation.cause, explanation.steps) == ("conflict", (2,))
    assert "the handover takes 1 s: H1 gives way, and H2 comes in" in explanation.details[0]
    assert explanation.suggestions[0].sentence == "Raise the max of step 2 (B2) from 0.4 s to 1 s"
    assert explanation.suggestions[-1].changes[0].kind == "range"
    assert_backed(line, explanation)


@pytest.mark.parametrize("closed", [True, False])
def test_too_few_carriers_are_named(closed):
    line = rail([{"min": 100}] * 4)
    route = [*line.recipes[0].route, *line.recipes[0].route[:closed]]
    explanation = explain(line.replace(route=route, carriers=2), time_limit=AMPLE)
    assert explanation.cause == "carriers"
    assert explanation.suggestions[0].changes[0].kind == "carriers"
    assert_adds_up(explanation)


def test_a_change_names_its_recipe_and_a_tank_out_of_service_is_offered():
    line = rail([{"station": ["A", "B"], "min": 300}])
    route = line.recipes[0].route
    quick = (route[0], route[1].model_copy(update={"min_ms": 5000}), route[2])
    line = line.replace(
        recipes=[{"name": "Quick", "route": quick}, {"name": "Slow", "route": route}]
    )
    line = line.with_available("B", False)
    explanation = explain(line, time_limit=AMPLE)
    sentences = [suggestion.sentence for suggestion in explanation.suggestions]
    assert "Put B back into service" in sentences
    assert "Lower the min of step 1 (A / B) of Slow from 300 s to 270 s" in sentences
    assert_backed(line, explanation)


@pytest.mark.parametrize("name", ["late-14x3", "loop-20x3", "loop-30x4", "mix-16x2", "twice-10x1"])
def test_the_chain_of_a_plant_adds_up_to_its_cycle(name):
    assert_adds_up(bottleneck(load(name), example_schedule(name)))


def test_the_fullest_tank_is_tried_before_any_window():
    line = rail([{"min": 20 + k, "max": 90} for k in range(39)] + [{"min": 900, "max": 1200}])
    cause = Explanation(cause="chain", summary="", steps=(3,), stations=("B3",), cycle_ms=1_000_000)
    changes = [*candidates.tanks(line, cause), *candidates.wider_windows(line, cause, 0.1)]
    assert max(changes, key=lambda change: change[0])[1] == Change(kind="capacity", step=40)


def test_a_robot_and_speed_are_tried_before_tanks_that_are_half_empty():
    line = load("line-40x5")
    cause = bottleneck(line, example_schedule("line-40x5"))
    changes = [*candidates.equipment(line), *candidates.tanks(line, cause)]
    kinds = [change.kind for _, change in sorted(changes, key=lambda change: -change[0])]
    assert kinds[0] == "robot"
    assert {"travel", "handling"} <= set(kinds[:10])


@pytest.mark.parametrize("status", ["optimal", "feasible"])
def test_a_small_gain_on_an_unproved_cycle_counts_only_for_speed(status):
    line = rail([{"min": 600}, {"min": 605}])
    best = plan(line, time_limit=AMPLE)[0].model_copy(update={"status": status})
    gains = Gains(line, best, bottleneck(line, best), Trials(AMPLE, 0, None, None))
    small = {s.changes[0].kind for s in gains.suggestions() if s.gain_ms < 0.02 * best.cycle_ms}
    assert {"travel", "handling"} <= small
    assert ("capacity" in small) == (status == "optimal")


def test_the_time_that_the_simulator_needs_is_kept_back(monkeypatch):
    now = [0.0]

    def slow(line, schedule):
        now[0] += 30
        return ValidatedTable(line, schedule)

    monkeypatch.setattr("plantlink.study.trials.time", SimpleNamespace(monotonic=lambda: now[0]))
    monkeypatch.setattr("plantlink.study.trials.ValidatedTable", slow)
    monkeypatch.setattr("plantlink.solver.runner.cores", lambda: 16)
    assert explain(load("zinc"), time_limit=100).suggestions
    assert now[0] <= 100
