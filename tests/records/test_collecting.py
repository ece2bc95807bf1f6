"""Every stay is stored once, with its own load, and what is missing shows."""

import copy
import sqlite3
from contextlib import closing

import pytest

from plantlink.opcua import Ending, Stay, StayMark, Stays
from plantlink.service import Gap, Load, LoadFilter
from plantlink.service.journal import intake
from plantlink.service.journal.database import Database
from plantlink.service.records.collector import _named
from tests.plc import until
from tests.records.made import NOON
from tests.service.rig import LINE, best, fill, install, polled, service_for


def stored(journal, kind=Load):
    rows = [row for row in journal.loads.each(LoadFilter()) if isinstance(row, kind)]
    return sorted(rows, key=lambda row: row.id)


def in_line(journal):
    return [load for load in stored(journal) if load.status == "in_line"]


async def collected(service, plc, database):
    await until(
        lambda: (m := intake.stored_mark(database)) and m.sequence == plc.memory["stays.newest"]
    )
    await polled(service)
    return stored(service.journal)


async def test_loads_are_recorded_also_while_no_service_runs(plc, database):
    folder = database.path.parent
    async with service_for(plc, folder, serving=True, on_line_change="warn") as service:
        job = await fill(service, plc)
        before = await collected(service, plc, database)
        assert [each.number for each in in_line(service.journal)] == [
            each.serial for each in sorted(plc.snapshot().loads, key=lambda each: each.serial)
        ]
    plc.advance(3 * best().cycle_ms)
    async with service_for(plc, folder, serving=True, on_line_change="warn") as service:
        loads = await collected(service, plc, database)
        assert [each.number for each in loads] == list(range(1, len(before) + 4))
        assert sum(each.complete for each in loads) == plc.snapshot().good
        assert not stored(service.journal, Gap)
        first, route = loads[0], LINE.recipes[0].route
        assert [stay.station for stay in first.stays] == [step.stations[0] for step in route]
        dwells = {move.step: move.dwell_ms for move in best().moves}
        for stay in first.stays[1:-1]:
            window = route[stay.step].min_ms, route[stay.step].max_ms
            assert (stay.dwell_ms, stay.min_ms, stay.max_ms) == (dwells[stay.step], *window)
        assert (first.entries, first.line) == ((job.entry.id,), LINE.name)

        plc.edit_window(5, 41_000, 50_000)
        plc.advance(3 * best().cycle_ms)
        await collected(service, plc, database)
        spoiled = service.journal.loads.page(LoadFilter(out_of_window=True), 9)
        assert [[s.step for s in each.stays if s.off_ms < 0] for each in spoiled] == [[5]] * 3


async def test_what_the_ring_no_longer_has_is_a_gap(plc, database):
    async with service_for(plc, database.path.parent, serving=True) as service:
        await fill(service, plc)
        await collected(service, plc, database)
    taken = plc.memory["stays.newest"]
    plc.advance(30 * best().cycle_ms)
    async with service_for(plc, database.path.parent, serving=True) as service:
        loads = await collected(service, plc, database)
        (gap,) = stored(service.journal, Gap)
    missed = plc.memory["stays.newest"] - plc.memory["stays.room"] - taken
    assert f" {missed} of its records" in gap.sentence
    sides = [each for each in loads if each.missing]
    assert "after step" in sides[0].missing and " 0" in sides[-1].missing
    assert not any(each.complete for each in sides)


@pytest.mark.parametrize("restored", [True, False])
async def test_a_controller_that_loses_its_memory_changes_no_old_stay(plc, database, restored):
    async with service_for(
        plc, database.path.parent, serving=True, on_line_change="warn"
    ) as service:
        await fill(service, plc)
        backup = copy.deepcopy({k: v for k, v in plc.memory.items() if k.startswith("stays.")})
        plc.advance(best().cycle_ms)
        old = await collected(service, plc, database)
        plc.lose("stays")
        plc.memory.update(backup if restored else {})
        await until(lambda: stored(service.journal, Gap))
        await install(service, best())
        plc.advance(4 * best().cycle_ms)
        loads = await collected(service, plc, database)
        (gap,) = stored(service.journal, Gap)
    assert "lost its memory" in gap.sentence
    assert [each.stays for each in loads[: len(old)]] == [each.stays for each in old]
    assert {each.status for each in loads[: len(old)]} == {"finished", "unknown"}
    assert [each.number for each in loads[len(old) :]] == [1, 2, 3, 4, 5]
    assert loads[len(old)].complete


async def test_a_load_that_is_gone_without_a_record_is_not_in_the_line(plc, database):
    async with service_for(
        plc, database.path.parent, serving=True, on_line_change="warn"
    ) as service:
        await fill(service, plc)
        await until(lambda: in_line(service.journal))
        plc.lose()
        await until(lambda: not in_line(service.journal))
        assert stored(service.journal)[-1].status == "unknown"


async def test_records_wait_in_the_ring_while_the_disk_fails_or_the_clock_stands(plc, database):
    folder = database.path.parent
    with closing(sqlite3.connect(Database.file(folder), 30, isolation_level=None)) as file:
        file.execute(
            "CREATE TRIGGER t BEFORE UPDATE ON ring BEGIN SELECT RAISE(ABORT, 'full'); END"
        )
        async with service_for(plc, folder, serving=True) as service:
            await fill(service, plc)
            await until(lambda: "loads are not recorded" in str(service.snapshot().warnings))
        file.execute("DROP TRIGGER t")
    plc.stop()
    async with service_for(plc, folder, serving=True, ready=False, timeout=1) as service:
        await until(lambda: service.poller.stopped)
        await polled(service)
        assert not stored(service.journal)
        plc.run()
        assert (await collected(service, plc, database))[0].complete


def take(database, *stays, missed_first=0, at=NOON, restarted=False):
    """Each is a load, a step and perhaps an ending; None is a record that did not arrive."""
    mark = intake.stored_mark(database)
    start = 1 + missed_first + (mark.sequence if mark else 0)
    records = tuple(
        Stay(n, s[0], 1, s[1], 1, at + n, 5, 0, None, 1, Ending((*s, 0)[2]), n)
        for n, s in enumerate(stays, start)
        if s
    )
    mark = StayMark(records[-1].sequence, records[-1].check)
    intake.take(database, Stays(records, 0, restarted, mark), lambda stay: _named(stay, None, None))


def outline(journal):
    return [(e.number, [stay.step for stay in e.stays], e.status) for e in stored(journal)]


def test_a_number_that_comes_again_is_another_load(database, journal):
    take(database, (1, 0), (1, 1, 1), (2, 0), (2, 1), (1, 2), (2, 1), (2, 1, 2))
    assert outline(journal) == [
        *((1, [0, 1], "finished"), (2, [0, 1], "unknown")),
        *((1, [2], "in_line"), (2, [1, 1], "removed")),
    ]


def test_a_load_goes_on_over_a_gap_only_if_the_ring_is_known_to_be_the_same(database, journal):
    take(database, (1, 0), None, (1, 2))
    intake.lose_all_but(database, ())
    take(database, (1, 3))
    take(database, (1, 6, 1), missed_first=2)
    assert outline(journal) == [(1, [0, 2, 3], "unknown"), (1, [6], "finished")]
    assert [each.missing for each in stored(journal)] == [
        "There is no record of step 1, nor of anything after step 3.",
        "There is no record of steps 0 to 5.",
    ]
    assert stored(journal)[0].stays[0].station == "unknown station 1"


def test_times_keep_the_ring_s_order_but_a_wrong_date_does_not_stick(database, journal):
    for step, at in enumerate([NOON, NOON - 9, 3 * NOON, NOON + 60]):
        take(database, (1, step), at=at)
    assert [stay.left - NOON for stay in stored(journal)[0].stays] == [1, 1, 2 * NOON + 3, 64]


def test_a_load_from_a_restored_backup_does_not_join_its_namesake(database, journal):
    take(database, (1, 0), (1, 1))
    take(database, (1, 2, 1), restarted=True)
    assert outline(journal) == [(1, [0, 1], "unknown"), (1, [2], "finished")]
