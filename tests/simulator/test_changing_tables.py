"""A running line that takes a transition, or keeps a table waiting."""

import pytest

from plantlink.validation import move_table
from plantlink.validation.simulator_data import to_plant, to_table
from plantlink_simulator import Observer, Row, Simulation, Transition
from tests.lines import example_schedule, load
from tests.simulator.test_live_line import LINE, pooled, table
from tests.validation.plain_line import bath_line
from tests.validation.schedules import from_starts


class Log(Observer):
    def __init__(self):
        self.violations, self.starts, self.stays, self.feeds, self.surprises = [], [], [], [], []

    def violated(self, violation):
        self.violations.append((violation.kind, violation.part))

    def started(self, table_id, time_ms):
        self.starts.append((table_id, time_ms))

    def gave_up(self, table_id, cause):
        self.surprises.append(cause)

    def stayed(self, stay):
        self.stays.append(stay)

    def fed(self, load):
        self.feeds.append((load.serial, load.number))


def running(line=LINE, first=None, until=250):
    """Feeds every 100 s; a part is in the bath from 12 s to 147 s, and leaves at 159 s."""
    log = Log()
    simulation = Simulation(to_plant(line), log)
    simulation.offer(first or table(100))
    simulation.advance(until * 1000)
    return simulation, log


def changing(new, *, lift_at=25, loads=1):
    """Takes the last old load out, and feeds none: it has then stayed `lift_at` + 88 s."""
    out = Row(1, 2, 3, lift_at * 1000, 12_000, 0, part=-1)
    return new._replace(transition=Transition((lift_at + 16) * 1000, loads, (out,)))


def swapped(new):
    return new._replace(transition=Transition(0, 1))


def test_a_transition_starts_with_the_next_cycle_and_its_table_follows():
    simulation, log = running()
    simulation.offer(changing(table(70, mark=2)))
    simulation.advance(310_000)
    snapshot = simulation.snapshot()
    assert (snapshot.phase, snapshot.active.id, snapshot.waiting) == ("changeover", 2, None)
    assert (snapshot.remaining_ms, snapshot.next_slot) == (31_000, 0)
    assert [(load.number, load.serial) for load in snapshot.loads] == [(-1, 3)]
    simulation.advance(460_000)
    assert log.starts == [(1, 0), (2, 300_000)]
    assert not log.violations
    assert log.stays[-2:] == [
        (3, -1, 1, 1, 2, 212_000, 325_000, 100_000, 140_000, 2),
        (4, 0, 1, 1, 2, 353_000, 458_000, 100_000, 140_000, 2),
    ]


@pytest.mark.parametrize(("lift_at", "spoiled"), [(11, 1), (12, 0), (40, 0), (52, 0), (53, 1)])
def test_a_load_in_the_line_may_keep_either_window_or_anything_between(lift_at, spoiled):
    old_line, line = (
        bath_line(low=low, high=high, capacity=2) for low, high in [(130, 140), (100, 110)]
    )
    simulation, log = running(old_line)
    simulation.change_plant(to_plant(line))
    simulation.offer(changing(table(70, mark=2), lift_at=lift_at))
    simulation.advance(600_000)
    assert simulation.snapshot().scrapped == spoiled
    windows = {stay.part: (stay.min_ms, stay.max_ms) for stay in log.stays if stay.table_id == 2}
    assert (windows[-1], windows[0]) == ((100_000, 140_000), (100_000, 110_000))


def test_the_new_table_carries_on_with_old_loads():
    simulation, log = running()
    simulation.offer(swapped(table(70, mark=2)))
    simulation.advance(500_000)
    assert [stay.out_ms - stay.in_ms for stay in log.stays] == [135_000] * 3 + [105_000] * 2
    assert not log.violations


def test_a_load_that_the_transition_does_not_know_makes_the_line_run_out():
    simulation, log = running()
    simulation.offer(changing(table(70, mark=2), loads=0))
    simulation.advance(350_000)
    assert simulation.snapshot().phase == "running_out"
    simulation.advance(600_000)
    assert (log.starts[1:], len(log.surprises), log.violations) == ([(2, 400_000)], 1, [])


def test_a_late_robot_makes_the_line_run_out():
    log = Log()
    simulation = Simulation(to_plant(LINE), log, lambda robot: 20_000)
    simulation.offer(table(100))
    simulation.advance(250_000)
    simulation.offer(swapped(table(100, mark=2)))
    simulation.advance(400_000)
    assert log.surprises == ["a robot runs late"]


def test_a_load_that_a_transition_forgets_is_told_and_taken_off():
    simulation, log = running()
    feeds = (Row(0, 1, 2, 0, 12_000, 0),)
    simulation.offer(table(100, mark=2)._replace(transition=Transition(100_000, 1, feeds)), parts=3)
    simulation.finish()
    assert ("part_missing", -1) in log.violations


def test_a_second_transition_waits_for_what_the_first_put_down():
    simulation, log = running()
    rows = (Row(0, 1, 2, 5000, 12_000, 0), Row(1, 2, 3, 47_000, 12_000, 0, part=-1))
    slow = table(100, mark=2)
    slow = slow._replace(rows=(slow.rows[0], slow.rows[1]._replace(lag=2)))
    simulation.offer(slow._replace(transition=Transition(100_000, 1, rows)))
    simulation.advance(310_000)
    simulation.offer(slow._replace(id=3, transition=Transition(0, 2)))
    simulation.advance(700_000)
    assert log.starts[1:] == [(2, 300_000), (3, 600_000)]  # its load is lifted at 547 s


def test_a_second_transition_waits_for_what_the_table_before_put_down():
    simulation, log = running()
    slow = table(100, mark=2)
    slow = slow._replace(rows=(slow.rows[0], slow.rows[1]._replace(lag=2)))
    simulation.offer(swapped(slow))
    simulation.advance(310_000)
    simulation.offer(slow._replace(id=3, transition=Transition(0, 2)))
    simulation.advance(700_000)
    assert log.starts[1:] == [(2, 300_000), (3, 500_000)]  # the old load is lifted at 447 s


def test_a_table_that_is_not_confirmed_does_not_start():
    simulation, log = running()
    simulation.confirm(False)
    simulation.offer(swapped(table(70, mark=2)))
    simulation.advance(450_000)
    assert (len(log.feeds), len(log.starts)) == (5, 1)
    simulation.offer(table(70, mark=3))
    simulation.advance(905_000)
    assert (simulation.snapshot().phase, len(log.starts)) == ("idle", 1)
    simulation.confirm(True)
    simulation.advance(905_000)
    assert log.starts[1:] == [(3, 905_000)]


def test_feeding_resumes_when_a_table_is_withdrawn():
    simulation, log = running()
    simulation.offer(table(70, mark=2))
    simulation.advance(320_000)
    simulation.withdraw()
    simulation.advance(550_000)
    assert log.feeds == [(1, 0), (2, 1), (3, 2), (4, 4), (5, 5)]
    assert (log.starts, log.violations) == ([(1, 0)], [])


@pytest.mark.parametrize("name", ["mix-10x1", "mix-16x2", "loop-12x2"])
@pytest.mark.parametrize("cycles", [1, 2.5, 30])
def test_a_plant_goes_on_after_a_withdrawal_however_far_it_has_run_out(name, cycles):
    line = load(name)
    first = to_table(move_table(line, example_schedule(name)), 1)
    simulation, log = running(line, first, until=3.3 * first.cycle_ms // 1000)
    simulation.confirm(False)
    simulation.offer(first._replace(id=2))
    simulation.advance(simulation.now_ms + round(cycles * first.cycle_ms))
    simulation.withdraw()
    fed = len(log.feeds)
    simulation.advance(simulation.now_ms + 10 * first.cycle_ms)
    assert len(log.feeds) - fed >= 9 * first.parts
    assert (len(log.starts), log.violations) == (1, [])


def test_a_load_finishes_in_a_tank_that_goes_out_of_service():
    line = pooled(closed=False)
    line = line.replace(stations=[s.model_copy(update={"capacity": 2}) for s in line.stations])
    first = to_table(move_table(line, from_starts(line, 100_000, [0, 47_000], {1: 1})), 1)
    simulation, log = running(line, first)
    simulation.offer(swapped(first._replace(id=2, unavailable=(2,))))
    simulation.advance(600_000)
    assert [stay.station for stay in log.stays if stay.table_id == 2] == [2, 4, 4]
    assert not log.violations


def test_a_load_in_a_tank_out_of_service_is_fetched_from_as_far_as_that_is():
    line = pooled(closed=False)
    stations = [dict(station) | {"capacity": 2} for station in line.stations]
    stations[1]["position"] = -3
    line = line.replace(stations=stations)
    first, second = (
        to_table(move_table(each, from_starts(each, 100_000, [0, 47_000], {1: 1})), mark)
        for mark, each in ((1, line), (2, line.with_available("Bath", False)))
    )
    simulation, log = running(line, first)
    simulation.offer(swapped(second))
    simulation.advance(600_000)
    assert log.violations == [("move_too_fast", -1)]


def test_a_load_in_a_tank_out_of_service_counts_against_those_that_remain():
    """The other tank happens to be free, but the load might as well have been put there."""
    simulation, log = running(pooled(closed=False))
    simulation.offer(swapped(table(100, mark=2)._replace(unavailable=(2,))))
    simulation.advance(360_000)
    assert simulation.snapshot().parts_per_station == (0, 0, 0, 1)
    assert log.violations == [("station_full", 0)]
