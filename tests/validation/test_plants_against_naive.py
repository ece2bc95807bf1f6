import random
from collections import Counter
from contextlib import suppress
from itertools import islice

import pytest

from plantlink.errors import InputError
from plantlink.study.changeover import plan_change
from plantlink.validation import changeover, move_table, validate
from plantlink.validation.simulator_data import to_plant, to_table
from plantlink_simulator import Observer, Simulation
from tests import naive
from tests.validation.plant_cases import (
    packed_schedule,
    plant_case,
    with_damaged_leg,
    with_damaged_move,
    with_windows_around,
)

LOOKS = 2000


def agrees(line, schedule):
    """Compare with the plain rules. Between two of their looks, robots can only get so far."""
    verdict = validate(line, schedule)
    kinds = {violation.kind for violation in verdict.violations}
    if not (naive.keeps_times(line, schedule) and naive.legs_fit(line, schedule)):
        assert not verdict.valid
    elif shared := [rail for rail in line.rails.values() if rail.shared]:
        seen = min(naive.smallest_distance(line, schedule, rail, looks=LOOKS) for rail in shared)
        fastest = max(max(robot.speed, robot.loaded_speed or 0) for robot in line.fleet)
        jumps = any(move.recipe.route[move.step].move_ms for move in line.transfers)
        assert kinds <= {"collision"}
        assert verdict.smallest_distance <= seen + 1e-6
        assert (
            jumps or verdict.smallest_distance >= seen - fastest * schedule.cycle_ms / LOOKS / 500
        )
        assert verdict.valid or verdict.smallest_distance < line.clearance - 0.001
        assert not verdict.valid or seen >= line.clearance - 0.0061
        assert verdict.valid or not naive.is_valid(line, schedule)
    else:
        assert verdict.valid
    return kinds or {"valid"}


def test_the_verdict_equals_the_naive_check():
    rng, seen = random.Random(0), Counter()
    for _ in range(110):
        line, schedule = plant_case(rng)
        seen.update(agrees(line, schedule))
        seen.update(agrees(line, with_damaged_move(rng, line, schedule)))
        if schedule.legs:
            seen.update(agrees(line, with_damaged_leg(rng, line, schedule)))
    kinds = "valid too_short too_long station_full robot_late buffer_too_slow shuttle_away"
    kinds += " no_carrier collision out_of_range leg_missing leg_late"
    assert all(seen[kind] for kind in kinds.split()), seen


def valid_cases(rng, count, robots=None):
    while count:
        line, schedule = plant_case(rng, robots)
        if naive.keeps_times(line, schedule):
            count -= 1
            yield line, schedule


def with_delay(line, delay_ms):
    return line.replace(robots=[r.model_copy(update={"delay_ms": delay_ms}) for r in line.robots])


def test_the_largest_delay_is_survived_and_a_millisecond_more_is_not():
    above_0 = 0
    for line, schedule in valid_cases(random.Random(1), 20):
        largest_ms = validate(line, schedule).largest_delay_ms
        above_0 += largest_ms > 0
        assert agrees(with_delay(line, largest_ms), schedule) == {"valid"}
        assert agrees(with_delay(line, largest_ms + 1), schedule) != {"valid"}
    assert above_0 > 2


@pytest.mark.parametrize("robots", [2, 3])
def test_robots_get_from_one_table_to_another_without_touching(robots):
    rng, tried = random.Random(robots), 0
    for line, schedule in valid_cases(rng, 12, robots):
        if other := packed_schedule(rng, line):
            tried += 1
            result = changeover(line, move_table(line, other), move_table(line, schedule))
            assert result.valid
            assert not [risk for risk in result.risks if risk.robots]
    assert tried > 4


class Live(Observer):
    def __init__(self):
        self.violations, self.surprises = [], []

    def violated(self, violation):
        self.violations.append(violation)

    def gave_up(self, table_id, cause):
        self.surprises.append(cause)


def holds_on_any_line(rng, old_line, old, validated):
    """Whichever loads are there, and however late each robot is, within its delay."""
    plant, live, table = to_plant(validated.line), Live(), to_table(old, 1)
    simulation = Simulation(
        to_plant(old_line), live, lambda robot: rng.randint(0, plant.robots[robot].rail.delay_ms)
    )
    simulation.offer(table, skipped={load for load in range(99) if rng.random() < 0.3})
    simulation.advance(rng.randrange(table.cycle_ms * (table.cycles_to_fill + 3)))
    simulation.change_plant(plant)
    simulation.offer(to_table(validated.table, 2), parts=12)
    simulation.finish()
    assert not live.surprises
    assert not [violation for violation in live.violations if violation.table_id == 2]


def changes(rng):
    """Another schedule with other windows, and perhaps a tank taken out of service or put back."""
    for old_line, old in valid_cases(rng, 10**6):
        station, line = rng.choice(old_line.stations), old_line
        with suppress(InputError):
            line = line.with_available(station.name, not station.available)
        if schedule := packed_schedule(rng, line):
            line = with_windows_around(rng, line, schedule)
            if naive.keeps_times(line, schedule):
                table = move_table(old_line, old)
                change = plan_change(old_line, table, line, schedule)
                if change.plan and all(stay.keeps_old_window for stay in change.plan.spoiled):
                    yield old_line, table, change.validated


def test_a_validated_transition_holds_however_full_the_line_is():
    rng = random.Random(0)
    for change in islice(changes(rng), 6):
        for _ in range(4):
            holds_on_any_line(rng, *change)
