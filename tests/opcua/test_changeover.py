"""A changeover starts from the table that it was made for, at a cycle's start, or not at all."""

import pytest

from plantlink.model import Transition
from plantlink.opcua import (
    ActiveChangedError,
    Fate,
    Intent,
    Phase,
    TableRefusedError,
    UnsupportedTableError,
)
from plantlink.opcua.controller import connect
from plantlink.validation import ValidatedTable
from plantlink_simulator.plc import Profile
from plantlink_simulator.plc.memory import PLANT
from tests.lines import load
from tests.opcua.tables import linked, one_at_a_time, plant, send
from tests.plc import link_to, table_writes

ZINC = load("zinc")
LINE, OLD = plant("loop-12x2")
CYCLE_MS = OLD.table.cycle_ms
FULL = max(row.lag for row in OLD.table.rows) + 1
# One more cycle of the old table, written out as a changeover into the same schedule.
ONCE = Transition(
    length_ms=CYCLE_MS,
    loads=FULL,
    rows=tuple(row.model_copy(update={"lag": 0, "part": -row.lag}) for row in OLD.table.rows),
    legs=OLD.table.legs,
)
NEW = ValidatedTable(LINE, OLD.schedule, follows=OLD.table, transition=ONCE)


async def filled(plc, controller):
    old = (await send(controller, OLD)).active.intent
    plc.advance((FULL + 2) * CYCLE_MS)
    return old, (await controller.read_status()).progress.remaining_ms


async def test_a_changeover_starts_at_the_next_cycle_and_outlasts_a_restart():
    async with linked(LINE) as (plc, controller):
        old, remaining_ms = await filled(plc, controller)
        status = await send(controller, NEW, follows=old)
        new, fed = status.waiting.intent, status.picture.loads[-1].number
        assert (status.waiting.table, status.waiting.follows) == (NEW.table, old)
        assert status.progress.phase is Phase.CYCLING
        plc.advance(remaining_ms + 1000)
        status = await controller.read_status()
        assert (status.fate(new), status.active.table) == (Fate.ACTIVE, NEW.table)
        assert (status.progress.phase, status.progress.remaining_ms) == (
            Phase.CHANGEOVER,
            CYCLE_MS - 1000,
        )
        await plc.restart()
        plc.advance(9 * CYCLE_MS)
        assert (plc.snapshot().loads[-1].serial, plc.snapshot().scrapped) == (fed + 10, 0)


async def test_an_edit_delays_a_changeover_and_the_line_feeds_on():
    async with linked(LINE) as (plc, controller):
        old, _ = await filled(plc, controller)
        new = (await send(controller, NEW, follows=old)).waiting.intent
        with plc.editing():
            pass
        plc.advance(3 * CYCLE_MS)
        status = await controller.read_status()
        assert (status.fate(new), status.progress.phase) == (Fate.WAITING, Phase.CYCLING)
        assert await controller.keep(new, await controller.read_line())
        plc.advance(CYCLE_MS)
        assert (await controller.read_status()).progress.phase is Phase.CHANGEOVER


async def test_a_changeover_is_sent_only_from_the_active_table_and_with_its_feature():
    async with linked(LINE, profile=Profile(features=PLANT)) as (plc, controller):
        old, _ = await filled(plc, controller)
        writes = table_writes(plc)
        with pytest.raises(UnsupportedTableError, match="lacks feature 2"):
            await send(controller, NEW, follows=old)
        plc.memory["handshake.features"] = Profile().features
        with pytest.raises(ActiveChangedError):
            await send(controller, NEW, follows=Intent(old.request_id, old.checksum + 1))
        with pytest.raises(ValueError, match="go together"):
            await send(controller, NEW)
        assert table_writes(plc) == writes


async def test_a_changeover_is_not_bound_to_a_table_that_it_was_not_simulated_from():
    first, other = (one_at_a_time(ZINC, spare_ms=ms) for ms in (0, 1000))
    swap = Transition(length_ms=0, loads=1)
    new = ValidatedTable(ZINC, first.schedule, follows=first.table, transition=swap)
    async with linked(ZINC) as (_, controller):
        active = (await send(controller, other)).active.intent
        with pytest.raises(ActiveChangedError):
            await send(controller, new, follows=active)


async def test_no_changeover_starts_from_a_table_whose_rows_were_changed():
    async with linked(LINE) as (plc, controller):
        old, _ = await filled(plc, controller)
        plc.corrupt("active")
        async with connect(link_to(plc), insecure=True) as fresh:
            with pytest.raises(ActiveChangedError):
                await send(fresh, NEW, follows=old)


async def test_a_changeover_is_not_sealed_if_the_active_table_changed_during_staging():
    async def change(names):
        if "staged.start" in names:
            plc.memory["active.checksum"] += 1

    async with linked(LINE) as (plc, controller):
        old, _ = await filled(plc, controller)
        plc.faults.before_write = change
        with pytest.raises(ActiveChangedError):
            await send(controller, NEW, follows=old)
        assert plc.traffic.writes["staged.checksum"] == 1  # the old table's


async def test_a_controller_without_the_feature_refuses_a_changeover_itself():
    async def lose(names):
        if "handshake.request_id" in names:
            plc.memory["handshake.features"] = PLANT

    async with linked(LINE) as (plc, controller):
        old, _ = await filled(plc, controller)
        plc.faults.before_write = lose
        with pytest.raises(TableRefusedError, match="lacks a feature"):
            await send(controller, NEW, follows=old)


async def test_a_controller_whose_active_table_changed_at_the_commit_runs_out():
    async def change(names):
        if "handshake.request_id" in names:
            plc.memory["active.checksum"] += 1

    async with linked(LINE) as (plc, controller):
        old, _ = await filled(plc, controller)
        plc.faults.before_write = change
        assert (await send(controller, NEW, follows=old)).progress.phase is Phase.RUNNING_OUT
        plc.advance((2 * FULL + 5) * CYCLE_MS)
        assert (plc.snapshot().active.id, list(plc.program.violations)) == (2, [])
