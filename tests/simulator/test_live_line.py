import gc
import random

import pytest

from plantlink.validation import move_table
from plantlink.validation.simulator_data import to_plant, to_table
from plantlink_simulator import Observer, Simulation, run_trial
from tests.lines import random_line, random_plant
from tests.validation.plain_line import bath_line, bath_schedule
from tests.validation.schedules import from_starts

LINE = bath_line(low=100, high=140, capacity=2)


class Log(Observer):
    def __init__(self):
        self.violations, self.starts = [], []

    def violated(self, violation):
        self.violations.append((violation.kind, violation.part, violation.amount_ms))

    def started(self, table_id, time_ms):
        self.starts.append((table_id, time_ms))


def table(cycle, mark=1):
    return to_table(move_table(LINE, bath_schedule(cycle=cycle, extra_cycles=1)), mark)


def running():
    """Feeds every 100 s; a part is in the bath from 12 s to 147 s, and leaves at 159 s."""
    log = Log()
    simulation = Simulation(to_plant(LINE), log)
    simulation.offer(table(100))
    return simulation, log


def pooled(closed):
    """The bath line with two baths; closed, the parts return to In."""
    stations, (first, bath, last) = LINE.stations, LINE.recipes[0].route
    second_bath = stations[1].model_copy(update={"name": "Bath 2", "capacity": 1})
    return LINE.replace(
        stations=(
            stations[0],
            stations[1].model_copy(update={"capacity": 1}),
            stations[2],
            second_bath,
        ),
        route=(
            first,
            bath.model_copy(update={"stations": ("Bath", "Bath 2")}),
            first if closed else last,
        ),
    )


def test_trips_and_moves_equal_those_of_the_model():
    rng = random.Random(0)
    for make in [random_line, random_plant] * 50:
        line = make(rng)
        plant = to_plant(line)

        def numbers(names, line=line):
            return tuple(sorted(line.station_index[name] + 1 for name in names))

        for a in line.transfers:
            recipe, rail = line.recipes.index(a.recipe) + 1, plant.rails[a.rail.name]
            carry = plant.carry(recipe, a.step, numbers(a.source), numbers(a.target))
            assert carry[2:5] == (a.duration_ms, a.lift_ms, a.lower_ms)
            for b in (b for b in line.transfers if b.rail == a.rail):
                trip_ms = rail.trip(numbers(a.target), numbers(b.source)).time_ms(rail.delay_ms)
                assert a.duration_ms + rail.delay_ms + trip_ms == line.gap_ms(a, b)


def test_a_snapshot_shows_the_robot_and_the_parts():
    simulation, _ = running()
    simulation.advance(106_000)
    assert simulation.snapshot().robots[0] == (1, 2, 0.5, 1, 2, 1, 0)  # halfway from 0 to 2
    simulation.advance(112_000)
    snapshot = simulation.snapshot()
    assert snapshot.parts_per_station == (0, 2, 0)
    assert [(part.number, part.dwell_ms) for part in snapshot.loads] == [(0, 100_000), (1, 0)]
    assert (snapshot.next_slot, snapshot.good, snapshot.active.id) == (2, 0, 1)


def test_a_row_whose_part_was_never_fed_runs_empty_though_another_part_waits():
    simulation, _ = running()
    simulation.advance(53_000)
    snapshot = simulation.snapshot()
    assert snapshot.robots[0] == (2, 3, 0.5, None, None, 3, 0)
    assert snapshot.parts_per_station == (0, 1, 0)


def test_the_line_runs_out_before_the_latest_offer_takes_over():
    simulation, log = running()
    simulation.advance(250_000)
    simulation.offer(table(80, mark=2))
    simulation.advance(350_000)
    simulation.offer(table(70, mark=3))
    simulation.advance(399_999)
    snapshot = simulation.snapshot()
    assert (snapshot.active.id, snapshot.waiting.id, snapshot.loads, snapshot.good) == (1, 3, (), 3)
    simulation.advance(1_000_000)
    assert log.starts == [(1, 0), (3, 400_000)]
    assert not log.violations
    assert simulation.snapshot().good == 3 + 7


def test_bath_time_runs_on_while_the_robot_is_stopped():
    simulation, log = running()
    simulation.advance(106_000)
    simulation.stop()
    simulation.advance(166_000)
    snapshot = simulation.snapshot()
    assert snapshot.robots[0].progress == 0.5
    assert [(over.part, over.amount_ms) for over in snapshot.overstays] == [(0, 14_000)]
    simulation.resume()
    simulation.advance(1_060_000)
    assert log.violations == [("too_long", 0, 55_000)]  # the part on the robot came to no harm
    assert (simulation.snapshot().good, simulation.snapshot().scrapped) == (8, 1)


def test_a_stopped_robot_starts_no_table():
    simulation, log = running()
    simulation.stop()
    simulation.advance(5000)
    simulation.resume()
    simulation.advance(5000)
    assert log.starts == [(1, 5000)]


def test_a_changed_window_holds_for_the_parts_in_the_bath():
    simulation, log = running()
    simulation.advance(200_000)
    simulation.change_plant(to_plant(bath_line(low=100, high=130, capacity=2)))
    simulation.advance(300_000)
    assert log.violations == [("too_long", 1, 5000)]
    with pytest.raises(ValueError, match="route"):
        simulation.change_plant(to_plant(pooled(closed=False)))


def test_parts_take_any_free_member_of_a_pool():
    simulation = Simulation(to_plant(pooled(closed=False)))
    simulation.offer(table(100))
    simulation.advance(212_000)
    assert [(p.number, p.station) for p in simulation.snapshot().loads] == [(1, 4), (2, 2)]


def test_carriers_wait_to_be_reloaded_and_leave_when_feeding_stops():
    line = pooled(closed=True)
    closed = to_table(move_table(line, from_starts(line, 100_000, [0, 47_000], {1: 1})))
    simulation = Simulation(to_plant(line))
    simulation.offer(closed)
    simulation.advance(170_000)
    assert (closed.carriers, simulation.snapshot().parts_per_station) == (2, (1, 0, 0, 1))
    simulation.offer(closed)
    assert simulation.snapshot().parts_per_station == (0, 0, 0, 1)
    simulation.advance(260_000)
    assert (simulation.snapshot().parts_per_station, simulation.snapshot().good) == ((0,) * 4, 2)
    too_few = run_trial(to_plant(line), closed._replace(carriers=1))
    assert [(v.kind, v.step) for v in too_few.violations.values()] == [("part_missing", 0)]


@pytest.mark.parametrize("lag", [0, 1, 3])
def test_memory_stays_flat_even_on_a_table_that_spoils_every_part(lag):
    rows = table(100).rows
    simulation = Simulation(to_plant(LINE))
    simulation.offer(table(100)._replace(rows=(rows[0], rows[1]._replace(lag=lag))))

    def reachable_after(cycles):
        for cycle in range(cycles - 500, cycles):
            simulation.advance(cycle * 100_000)
        seen, todo = set(), [simulation]
        while todo:
            found = todo.pop()
            if id(found) not in seen and not callable(found) and not isinstance(found, int | str):
                seen.add(id(found))
                todo.extend(gc.get_referents(found))
        return len(seen)

    assert reachable_after(500) == reachable_after(2000)
