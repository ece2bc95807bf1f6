"""Records of stays arrive once each, whole, and a gap or a lost memory is told."""

import asyncio
import time

import pytest

from plantlink.opcua import Ending, TagError
from plantlink_simulator.plc import PROFILES
from tests.lines import load
from tests.opcua.tables import changed_map, download, linked

ZINC = load("zinc")
STEPS = ZINC.recipes[0].route


async def run(plc, controller, cycles):
    table, _ = await download(controller)
    plc.advance(cycles * table.cycle_ms - 1000)
    return table


async def test_a_load_has_a_record_for_each_step_and_each_comes_once():
    async with linked(ZINC) as (plc, controller):
        assert (await controller.read_stays(None)).mark is None
        table = await run(plc, controller, 1)
        first = await controller.read_stays(None)
        assert [(s.load, s.step) for s in first.records] == [(1, i) for i in range(len(STEPS))]
        assert [s.ending for s in first.records][-2:] == [Ending.GOES_ON, Ending.FINISHED]
        for stay, before, row in zip(first.records[1:], table.rows, table.rows[1:], strict=False):
            assert stay.dwell_ms == row.start_ms - before.start_ms - before.duration_ms
            assert (stay.min_ms, stay.max_ms) == (STEPS[row.step].min_ms, STEPS[row.step].max_ms)
            assert (stay.station, stay.recipe, stay.request_id) == (row.source, 1, 1)
        age = time.time() - first.records[0].left_at
        assert age == pytest.approx(table.cycle_ms / 1000, abs=30)

        assert (await controller.read_stays(first.mark)).records == ()
        plc.advance(table.cycle_ms)
        second = await controller.read_stays(first.mark)
        assert ({s.load for s in second.records}, second.missed, second.restarted) == (
            {2},
            0,
            False,
        )
        assert second.mark.sequence == (await controller.read_status()).newest_stay


async def test_records_that_are_overwritten_even_during_the_read_are_a_gap():
    async def run_on(names):
        if "stays.check" in names:
            plc.advance(table.cycle_ms)

    async with linked(ZINC) as (plc, controller):
        table = await run(plc, controller, 1)
        mark = (await controller.read_stays(None)).mark
        plc.advance(20 * table.cycle_ms)
        plc.faults.before_read = run_on
        stays = await controller.read_stays(mark)
        assert len(stays.records) == plc.memory["stays.room"] - len(STEPS)
        assert stays.missed + len(stays.records) == 20 * len(STEPS)
        assert all(
            divmod(s.sequence - 1, len(STEPS)) == (s.load - 1, s.step) for s in stays.records
        )


async def test_a_half_written_record_is_taken_once_it_is_whole():
    async with linked(ZINC) as (plc, controller):
        await run(plc, controller, 1)
        plc.memory["stays.station"][len(STEPS) - 1] += 1
        early = await controller.read_stays(None)
        assert (len(early.records), early.missed) == (len(STEPS) - 1, 0)
        plc.memory["stays.station"][len(STEPS) - 1] -= 1
        (last,) = (await controller.read_stays(early.mark)).records
        assert last.ending is Ending.FINISHED


@pytest.mark.parametrize("cycles", [1, 3])
async def test_a_controller_that_lost_its_memory_is_read_from_the_start(cycles):
    async with linked(ZINC) as (plc, controller):
        await run(plc, controller, 2)
        mark = (await controller.read_stays(None)).mark
        plc.lose("handshake", "stays")
        await run(plc, controller, cycles)
        stays = await controller.read_stays(mark)
        assert (stays.restarted, stays.missed, len(stays.records)) == (True, 0, cycles * len(STEPS))


async def test_a_wrong_unit_gives_a_message_and_no_record():
    tags = changed_map({"stays.min_dwell": {"unit": "s"}, "stays.out_at": {"node": "s=stays.load"}})
    async with linked(ZINC, tags, timeout=1) as (plc, controller):
        await run(plc, controller, 1)
        with pytest.raises(TagError, match=r"stays.check.*nodes and units"):
            while not (await controller.read_stays(None)).records:
                await asyncio.sleep(0.1)


async def test_a_controller_without_records_gives_none():
    async with linked(ZINC, profile=PROFILES["released"]) as (plc, controller):
        await run(plc, controller, 1)
        assert (await controller.read_stays(None)).records == ()
