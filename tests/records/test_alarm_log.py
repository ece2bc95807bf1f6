"""An alarm is one row, through restarts and faults of the disk."""

import asyncio
import sqlite3
from contextlib import closing

import pytest

from plantlink.service import Alarm, AlarmKind, RefusedError
from plantlink.service.journal.alarms import AlarmLog
from tests.plc import until
from tests.service.rig import ANNA, LONGER, best, fill, given, polled, service_for


async def test_an_alarm_outlasts_a_restart_until_it_is_seen_to_be_over(plc, tmp_path):
    async with service_for(plc, tmp_path) as service:
        await fill(service, plc)
        plc.edit_window(5, 29_000, 40_000)
        await until(lambda: service.tables.last.changes)
        asked = service.journal.entry(await service.request(ANNA, given(best())))
        assert "since the line changed: " in asked.reason
        plc.edit_window(*LONGER)
        await until(service.journal.alarms.standing)
        asked = service.journal.entry(await service.request(ANNA, given(best())))
        assert "no longer fits the line: step 5" in asked.reason
        (raised,) = service.journal.alarms.page(9)
        await service.acknowledge(raised.id, ANNA)
        await service.acknowledge(raised.id, "ben (page)")
        (seen,) = service.journal.alarms.standing()
        assert (seen.kind, seen.acknowledged_by) == (AlarmKind.BROKEN, ANNA)
        with pytest.raises(RefusedError, match="no alarm"):
            await service.acknowledge(10**30, ANNA)
    await plc.go_offline()
    async with service_for(plc, tmp_path, ready=False) as service:
        await until(lambda: len(service.journal.alarms.standing()) == 2)
        await plc.go_online()
        await until(lambda: len(service.journal.alarms.standing()) == 1)
        await polled(service)
        blind, same = service.journal.alarms.page(9)
        assert (blind.kind, same) == (AlarmKind.UNKNOWN, seen)
    plc.edit_window(5, 30_000, 40_000)
    async with service_for(plc, tmp_path) as service:
        await until(lambda: not service.journal.alarms.standing())
        (over,) = service.journal.alarms.page(9, before=blind.id)
        assert over.cleared_at >= over.acknowledged_at >= over.raised_at


async def test_alarms_that_come_and_go_while_the_disk_fails_are_logged_later(database, journal):
    log, alarm = AlarmLog(journal.alarms), Alarm(AlarmKind.STOPPED, "controller", "Stopped \udcff")
    with closing(sqlite3.connect(database.path, isolation_level=None)) as file:
        file.execute("CREATE TRIGGER t BEFORE INSERT ON alarms BEGIN SELECT RAISE(ABORT, 'x'); END")
        for alarms in ((alarm,), (), (alarm,)):
            log.note(alarms, all_known=True)
            await log.catch_up()
        assert "not logged yet" in log.warning
        file.execute("DROP TRIGGER t")
    await log.catch_up()
    assert [bool(each.cleared_at) for each in journal.alarms.page(9)] == [False, True]
    assert not log.warning


async def test_a_write_that_is_cancelled_is_not_made_twice(journal):
    log, alarm = AlarmLog(journal.alarms), Alarm(AlarmKind.STOPPED, "controller", "Stopped")
    for alarms in [(alarm,), ()] * 10:
        log.note(alarms, all_known=True)
    first = asyncio.create_task(log.catch_up())
    await asyncio.sleep(0)
    first.cancel()
    await log.catch_up()
    assert [bool(each.cleared_at) for each in journal.alarms.page(99)] == [True] * 10
