"""Every changeover here has been through the simulator: `plan_change` sees to that."""

import random
import threading

import pytest

from plantlink.errors import InputError
from plantlink.examples import EXAMPLES
from plantlink.files import read_line
from plantlink.model import Line, Transition
from plantlink.solver import changeover as solver
from plantlink.solver import solve
from plantlink.study.changeover import plan_change
from plantlink.validation import Rejected, changeover, move_table
from tests.lines import example_schedule, load, random_line, random_plant


def with_window(line, step, **window):
    document = line.to_document()
    (document.get("route") or document["recipes"][0]["route"])[step].update(window)
    return Line.from_document(document)


def changed(old_line, line, old=None, schedule=None, grid_ms=1, **options):
    old = old or solve(old_line, grid_ms=grid_ms)
    schedule = schedule or solve(line, grid_ms=grid_ms, start_from=old)
    table = move_table(old_line, old, grid_ms)
    options = {"phase_ms": table.cycle_ms - 1, "time_limit": 60} | options
    return plan_change(old_line, table, line, schedule, grid_ms=grid_ms, **options)


def edited(rng, line):
    """As an operator might: a window, a tank out of service or back in it, the mix."""
    document, kind = line.to_document(), rng.choice(["min", "max", "tank", "mix", "parts"])
    step = rng.choice(document.get("route") or rng.choice(document["recipes"])["route"])
    pooled = [name for r in line.recipes for s in r.route for name in s.stations if s.stations[1:]]
    try:
        if kind == "tank" and pooled:
            name = rng.choice(pooled)
            return line.with_available(name, not line.station(name).available)
        if kind == "mix" and line.recipes[1:]:
            return line.with_mix({recipe.name: rng.randint(0, 2) for recipe in line.recipes})
        if kind == "parts" and line.move_count < 6:
            return line.with_parts(2)
        step["min"] = step.get("min", 0) + rng.randint(1, 25) * (kind != "max")
        if kind == "max" or "max" in step:
            step["max"] = max(
                step["min"] + rng.randint(2, 10), step.get("max", 0) * (kind != "max")
            )
        return Line.from_document(document)
    except InputError:
        return edited(rng, line)


def random_change(seed):
    """None if either line has no schedule."""
    rng = random.Random(seed)
    old_line = random_plant(rng, rng.randint(3, 7)) if seed % 4 else random_line(rng, 5)
    line, grid_ms = edited(rng, old_line), rng.choice([1, 1, 100])
    old = solve(old_line, grid_ms=grid_ms, threads=1, time_limit=1)
    schedule = solve(line, grid_ms=grid_ms, threads=1, time_limit=1)
    if not (old.moves and schedule.moves):
        return None
    loads = rng.choice([None, None, None, 0, 1, 2])
    return changed(old_line, line, old, schedule, grid_ms, loads=loads, time_limit=0.02)


@pytest.mark.parametrize("seed", range(24))
def test_a_random_edit_gets_a_changeover_that_spoils_just_what_it_foretells(seed):
    if change := random_change(seed) or random_change(seed + 1000) or random_change(seed + 2000):
        assert change.plan, change.reason
        assert change.validated.table.transition == change.plan.transition
        assert {s.part for s in change.plan.spoiled} == {v.part for v in change.changeover.spoiled}
        assert change.plan.lost_parts == pytest.approx(change.changeover.lost_parts)
    assert change


@pytest.mark.parametrize("name", ["late-14x3", "mix-16x2", "twice-10x1"])
def test_the_same_schedule_again_costs_nothing(name):
    line, schedule = load(name), example_schedule(name)
    plan = changed(line, line, schedule, schedule).plan
    assert (plan.resumes_ms, plan.lost_parts, plan.spoiled) == (0, 0, ())
    assert (plan.carriers_added, plan.carriers_removed) == (0, 0)


def test_parts_in_the_line_get_the_new_window_that_running_out_would_miss():
    old_line = load("phillips-unger")
    old = solve(old_line)
    dwell_ms = next(move.dwell_ms for move in old.moves if move.step == 8)
    line = with_window(old_line, 8, min=dwell_ms / 1000 + 6, max=dwell_ms / 1000 + 30)
    change = changed(old_line, line, old)
    assert change.changeover.parts_at_risk == 0
    assert change.plan.lost_parts < 0.05
    new = move_table(line, change.validated.schedule)
    run_out = changeover(line, change.validated.follows, new)
    assert run_out.parts_at_risk > 1
    assert run_out.cost_parts > 1


def test_retiming_the_first_new_parts_fills_a_gap():
    line = load("zinc")
    plan = changed(line, line, schedule=solve(with_window(line, 3, max=240))).plan
    assert plan.fed > 0
    assert plan.lost_parts < 0.5


def two_baths(first, second):
    stations = [{"name": name, "position": x, "lift": 1} for x, name in enumerate("ABCD")]
    route = [
        {"station": "A"},
        {"station": "B", **first},
        {"station": "C", **second},
        {"station": "D"},
    ]
    return Line.from_document({"robots": [{"speed": 1}], "stations": stations, "route": route})


def test_a_part_that_is_already_past_its_new_max_is_named():
    old_line = two_baths({"min": 100}, {"min": 10})
    plan = changed(old_line, two_baths({"min": 5}, {"min": 10})).plan
    assert not plan.spoiled

    old_line = two_baths({"min": 20, "max": 20}, {"min": 100})
    change = changed(old_line, two_baths({"min": 20, "max": 20}, {"min": 10, "max": 30}))
    (stay,) = change.plan.spoiled
    assert (stay.part, stay.step, stay.station, stay.keeps_old_window) == (-1, 2, "C", True)
    assert stay.dwell_ms > stay.max_ms == 30_000
    assert change.plan.proved
    assert "Cannot be saved: part -1 stays" in change.plan.sentences[-1]


@pytest.mark.tools
def test_no_part_is_spoiled_that_cp_sat_can_save():
    pytest.importorskip("ortools", reason="needs the `benchmark` extra")
    from benchmarks.baselines.fewest_spoiled import fewest_spoiled

    old_line = load("phillips-unger")
    old, spoiled = solve(old_line), []
    for move in (move for move in old.moves if move.step in (2, 5, 9)):
        least = round(move.dwell_ms / 1000 * 2.2)
        line = with_window(old_line, move.step, min=least, max=least + 30)
        change = changed(old_line, line, old, time_limit=0)
        spoiled.append(change.changeover.parts_at_risk)
        assert spoiled[-1] == fewest_spoiled(old_line, change.validated.follows, line, 9)
    assert max(spoiled) > 0


def test_parts_finish_in_a_tank_that_goes_out_of_service():
    old_line = load("zinc")
    pool = next(step.stations for step in old_line.recipes[0].route if len(step.stations) > 1)
    line = old_line.with_available(pool[-1], False)
    change = changed(old_line, line, time_limit=0)
    assert change.validated.table.unavailable == (line.station_index[pool[-1]] + 1,)
    assert change.plan, change.reason
    assert changed(line, old_line, time_limit=0).plan.spoiled == ()


def test_a_full_pool_loses_a_tank_without_scrap_once_the_takt_has_thinned_it_out():
    document = two_baths({"min": 250, "max": 260}, {"min": 300}).to_document()
    document["stations"][1]["capacity"] = 3
    document["stations"] += [document["stations"][2] | {"name": name} for name in ("C2", "C3")]
    document["route"][2]["station"] = ["C", "C2", "C3"]
    full = Line.from_document(document)
    line = full.with_available("C3", False)
    fast, slow = solve(full), solve(line)
    assert changed(full, line, fast, slow, time_limit=0).plan.spoiled
    assert changed(full, full, fast, slow, time_limit=0).plan.spoiled == ()
    assert changed(full, line, slow, slow, time_limit=0).plan.spoiled == ()


def test_a_line_that_is_partly_full_moves_only_its_own_parts():
    line, schedule = load("loop-12x2"), example_schedule("loop-12x2")
    plan = changed(line, line, schedule, schedule, loads=2).plan
    assert plan.transition.loads == 2
    assert {row.part for row in plan.retimed} == {-1, -2}
    assert plan.carriers_added == move_table(line, schedule).carriers - 2


def test_of_equally_short_schedules_one_that_is_cheap_to_reach_is_taken(monkeypatch):
    line = load("zinc")
    old, other = solve(line), solve(with_window(line, 3, max=240))
    assert old.cycle_ms == other.cycle_ms
    assert changed(line, line, old, other).plan.lost_parts > 0.1
    monkeypatch.setattr("plantlink.solver.solve", lambda *_, **__: old)
    change = changed(line, line, old, other, alternatives=True)
    assert (change.plan.lost_parts, change.validated.schedule.moves) == (0, old.moves)


def test_a_carrier_that_waits_in_a_station_out_of_service_leaves_the_line():
    places = [
        {"name": name, "position": x, "lift": 1} for name, x in (("A", 0), ("B", 5), ("C", 9))
    ]
    route = [{"station": ["A", "B"]}, {"station": "C", "min": 20}, {"station": ["A", "B"]}]
    line = Line.from_document({"robots": [{"speed": 1}], "stations": places, "route": route})
    change = changed(line, line.with_available("A", False))
    assert change.plan, change.reason
    assert (change.plan.carriers_removed, change.plan.carriers_added) == (1, 1)


class TestRunningOut:
    line = two_baths({"min": 20}, {"min": 30})

    def ran_out(self, change):
        assert change.plan is None
        assert change.changeover.runs_out
        assert change.validated.table.transition is None
        return change.reason

    def test_for_another_route(self):
        other = self.line.replace(route=self.line.recipes[0].route[::-1])
        assert "other routes" in self.ran_out(changed(self.line, other, schedule=solve(other)))

    def test_where_the_controller_lacks_room(self):
        assert "has room for 1" in self.ran_out(changed(self.line, self.line, row_room=4))

    def test_when_told_to_stop(self):
        stop = threading.Event()
        stop.set()
        assert "stopped" in self.ran_out(changed(self.line, self.line, stop=stop))

    def test_for_too_many_moves(self, monkeypatch):
        monkeypatch.setattr("plantlink.solver.changeover.plan.MOST_MOVES", 0)
        assert "the limit is 0" in self.ran_out(changed(self.line, self.line))

    def test_if_the_simulator_refuses_the_plan(self, monkeypatch):
        plan = changed(self.line, self.line).plan
        rows = tuple(row for row in plan.transition.rows if row.part >= 0)
        wrong = plan.model_copy(
            update={"transition": Transition(**dict(plan.transition) | {"rows": rows})}
        )
        monkeypatch.setattr(solver, "plan_changeover", lambda *_, **__: wrong)
        assert "the simulator refused" in self.ran_out(changed(self.line, self.line))

    def test_an_invalid_schedule_is_rejected_and_not_run_out_to(self):
        with pytest.raises(Rejected):
            changed(self.line, with_window(self.line, 1, min=90), schedule=solve(self.line))


def test_a_full_pool_of_two_recipes_is_searched_to_the_end():
    line = read_line(EXAMPLES / "lines" / "plant.toml")
    change = changed(line, line.with_available("Zinc C", False), time_limit=0)
    assert change.plan and change.plan.proved, change.reason


def test_a_search_that_runs_out_of_time_runs_the_line_out_and_says_so(monkeypatch):
    line = load("phillips-unger")
    longer = with_window(line, 5, min=41, max=50)
    assert changed(line, longer, time_limit=0).plan
    monkeypatch.setattr("plantlink.solver.changeover.plan._PATIENCE", -1)
    change = changed(line, longer, time_limit=0)
    assert (change.plan, change.reason) == (None, "no changeover was found in time")


def test_an_edit_can_spoil_parts_that_a_changeover_has_still_to_feed():
    old_line = load("phillips-unger")
    old, line = solve(old_line), with_window(old_line, 6, min=45, max=105)
    table = changed(old_line, line, old).validated.table
    rows = {(row.part, row.step): row for row in table.transition.rows}
    dwells = [
        row.start_ms - rows[part, 0].start_ms - rows[part, 0].duration_ms
        for (part, step), row in rows.items()
        if step == 1 and part >= 0
    ]
    least_ms = max(dwells)  # that of the table's own parts
    cycle, earlier = table.model_copy(update={"transition": None}), move_table(old_line, old)
    edited_line, wait_ms = with_window(line, 1, min=least_ms / 1000), table.transition.length_ms
    foretold = changeover(edited_line, table, cycle, [], earlier=earlier, wait_ms=wait_ms)
    assert foretold.parts_at_risk == sum(dwell < least_ms for dwell in dwells) > 0
