import threading
from itertools import pairwise

import pytest

from benchmarks.generate import generate
from plantlink.model.timetable import distance_per_part, loaded_distance
from plantlink.solver import travel_front
from plantlink.solver.best import Best
from plantlink.solver.hqea.archive import Archive
from plantlink.solver.hqea.front import Thrifty
from plantlink.solver.network.bounds import lower_bound
from plantlink.solver.network.building import build_network
from plantlink.solver.network.events import Timetable
from plantlink.solver.network.schedules import one_at_a_time, retimed, to_schedule
from plantlink.validation import ValidatedTable
from tests.lines import example_schedule, load


def searched(line, steps):
    network = build_network(line)
    archive = Archive(line, network)
    archive.offer(one_at_a_time(network))
    search = Thrifty(network, Best(Timetable, lower_bound(network)), archive, 0, 0)
    for _ in range(steps):
        search.step()
    return network, archive


def test_the_archive_reaches_both_ends_and_keeps_nothing_beaten():
    network, archive = searched(load("phillips-unger"), 1000)
    front = archive.front
    assert (front[0].cycle, front[-1].cycle) == (521_000, one_at_a_time(network).cycle)
    assert len(front) > 8
    assert all(a.cycle < b.cycle and a.distance > b.distance for a, b in pairwise(front))
    assert all(archive.within(old.cycle).distance <= old.distance for old in archive.beaten)


def test_it_looks_at_slow_cycles_though_one_part_at_a_time_is_beaten():
    line = generate("loop", 5, 1000, 2)
    network, archive = searched(line, 600)
    assert distance_per_part(line, to_schedule(line, network, archive.front[-1].timetable)) <= 21


@pytest.mark.parametrize("name", ["zinc", "loop-12x2"])
def test_the_estimate_is_the_distance_that_the_legs_drive(name):
    line = load(name)
    network, archive = searched(line, 200)
    loaded = sum(loaded_distance(line, move) for move in line.transfers)
    for entry in archive.front:
        driven = distance_per_part(line, to_schedule(line, network, entry.timetable))
        assert entry.distance + loaded == pytest.approx(driven)


def test_a_front_that_is_stopped_at_once_has_its_start_and_one_part_at_a_time():
    line, start, stop = load("loop-12x2"), example_schedule("loop-12x2"), threading.Event()
    stop.set()
    fast, slow = travel_front(line, start_from=start, stop=stop)
    assert fast.cycle_ms == retimed(line, build_network(line), start).cycle < slow.cycle_ms
    assert distance_per_part(line, fast) > distance_per_part(line, slow)
    for schedule in (fast, slow):
        ValidatedTable(line, schedule)


def test_a_line_without_a_schedule_has_no_front():
    assert travel_front(load("infeasible"), time_limit=0.05) == []
