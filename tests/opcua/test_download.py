"""Whatever happens during a download, the controller holds only whole tables, and we know which."""

import asyncio
import random
from enum import Enum

import pytest

from plantlink.errors import ControllerError
from plantlink.opcua import (
    Fate,
    LineChangedError,
    OutcomeUnknownError,
    ResultCode,
    StoppedError,
    TableRefusedError,
    TagError,
)
from plantlink.opcua.controller import connect
from plantlink_simulator.plc import PROFILES, Profile
from tests.lines import load
from tests.opcua import tables
from tests.opcua.tables import changed_map, forget, linked, one_at_a_time
from tests.plc import link_to, serve, table_writes, until

ZINC = load("zinc")


class Stage(Enum):
    """Just before or just after the write that holds a tag."""

    RECORDED = ("before", "staged.id")
    STAGED = ("after", "staged.id")
    VERIFIED = ("before", "staged.checksum")
    SEALED = ("before", "handshake.request_id")
    COMMITTED = ("after", "handshake.request_id")


async def download(controller, spare_ms=0, reached=None, **options):
    io = controller._handshake.io
    write = io.write

    async def tell(moment, writes):
        for stage in Stage:
            if reached and stage.value in {(moment, name) for name in writes}:
                await reached(stage)

    async def watched(writes):
        await tell("before", writes)
        arrived = await write(writes)
        await tell("after", writes)
        return arrived

    io.write = watched
    try:
        return await tables.download(controller, spare_ms, **options)
    finally:
        del io.write


class Journal(list):
    async def __call__(self, intent):
        self.append(intent)


def at(stage, action):
    async def reached(now):
        if now is stage and asyncio.iscoroutine(result := action()):
            await result

    return reached


async def test_the_line_runs_out_before_the_latest_table_takes_over():
    async with linked(ZINC) as (plc, controller):
        first, _ = await download(controller)
        plc.advance(first.cycle_ms + 100_000)
        await download(controller, 1000)
        third, status = await download(controller, 2000, above=40)
        assert (status.active.table, status.waiting.table) == (first, third)
        assert (status.ack_id, status.result, status.running) == (41, ResultCode.ACCEPTED, True)
        assert (sum(status.picture.parts), len(status.picture.parts)) == (1, len(ZINC.stations))

        plc.advance(first.cycle_ms)
        status = await controller.read_status()
        assert (status.active.table, status.waiting) == (third, None)
        assert (status.picture.finished, status.picture.scrapped) == (2, 0)


async def test_only_a_validated_table_for_this_line_and_grid_is_written():
    async with linked(ZINC, profile=Profile(resolution_ms=1000)) as (plc, controller):
        for table, error in [
            (one_at_a_time(ZINC, 1000).table, TypeError),
            (one_at_a_time(load("zinc-delay"), 1000), LineChangedError),
            (one_at_a_time(ZINC), ControllerError),
        ]:
            with pytest.raises(error):
                await controller.download(table, 0, above=0, record=forget)
        assert table_writes(plc) == 0


async def test_nothing_is_written_unless_the_intent_is_recorded():
    async def full_disk(_):
        raise OSError("no space")

    async with linked(ZINC) as (plc, controller):
        with pytest.raises(OSError, match="no space"):
            await download(controller, record=full_disk)
        assert table_writes(plc) == 0


async def test_a_table_longer_than_the_arrays_is_refused():
    tags = changed_map({"staged.lag": {"first": 2}})
    async with linked(ZINC, tags, profile=PROFILES["released"]) as (plc, controller):
        with pytest.raises(TagError, match=r"staged.lag.*room for 9 rows, but the table has 10"):
            await download(controller)
        assert table_writes(plc) == 0


async def test_a_stopped_controller_gets_no_table_and_its_parts_overstay():
    async with linked(ZINC, timeout=2) as (plc, controller):
        await download(controller)
        plc.advance(100_000)
        plc.stop()
        writes = table_writes(plc)
        with pytest.raises(StoppedError, match=r"handshake.heartbeat.*put the controller in RUN"):
            await download(controller)
        assert table_writes(plc) == writes
        assert not (await controller.read_status()).running

        plc.advance(600_000)
        assert [(v.station, v.kind) for v in plc.snapshot().overstays] == [("Degrease", "too_long")]
        plc.run()
        plc.advance(600_000)
        status = await controller.read_status()
        assert (status.running, status.picture.scrapped) == (True, 1)


async def test_a_commit_into_a_stop_is_pending_until_the_controller_runs():
    async with linked(ZINC, timeout=2) as (plc, controller):
        with pytest.raises(OutcomeUnknownError, match="did not answer") as raised:
            await download(controller, reached=at(Stage.SEALED, plc.stop))
        assert (await controller.read_status()).fate(raised.value.intent) is Fate.PENDING
        plc.run()
        await until(lambda: plc.snapshot().active)
        assert (await controller.read_status()).fate(raised.value.intent) is Fate.ACTIVE


@pytest.mark.parametrize("counted", [True, False])
async def test_a_line_that_changed_since_the_approval_gets_no_table(counted):
    async with linked(ZINC) as (plc, controller):
        if counted:  # and changed back: the approval was for one revision
            plc.edit_window(1, 240_000, 420_000)
        else:
            plc.memory["line.max_dwell"][1] += 1
        with pytest.raises(LineChangedError):
            await controller.download(one_at_a_time(ZINC), 0, above=0, record=forget)
        assert table_writes(plc) == 0


@pytest.mark.parametrize("stage", list(Stage)[:-1])
async def test_a_line_that_changes_during_the_download_gets_no_table(stage):
    async with linked(ZINC) as (plc, controller):
        checked = stage in (Stage.VERIFIED, Stage.SEALED)
        with pytest.raises(TableRefusedError if checked else LineChangedError):
            await download(controller, reached=at(stage, lambda: plc.edit_window(1, 0, 1000)))
        assert not plc.program.accepted


@pytest.mark.parametrize("stage", [Stage.STAGED, Stage.SEALED])
async def test_a_corrupted_table_never_starts(stage):
    async with linked(ZINC) as (plc, controller):
        caught = "staged.duration.*reads back" if stage is Stage.STAGED else "checksum is wrong"
        with pytest.raises(ControllerError, match=caught):
            await download(controller, reached=at(stage, lambda: plc.corrupt("staged")))
        assert not plc.program.accepted
        table, status = await download(controller)
        assert status.active.table == table


@pytest.mark.parametrize("fault", ["cut_connections", "restart"])
@pytest.mark.parametrize("stage", Stage)
async def test_after_a_break_the_ids_tell_the_truth(stage, fault):
    journal = Journal()
    async with linked(ZINC) as (plc, controller):
        with pytest.raises(ControllerError) as raised:
            await download(controller, record=journal, reached=at(stage, getattr(plc, fault)))
        assert isinstance(raised.value, OutcomeUnknownError) or not plc.memory["staged.checksum"]
        async with connect(link_to(plc), insecure=True) as again:
            status = await again.read_status()
            held = [i.request_id for i in journal if status.fate(i) is Fate.ACTIVE]
            assert held == [table.id for table in plc.program.accepted]
            assert stage is Stage.COMMITTED or not held
            table, status = await download(again, 1000)
            assert (status.waiting or status.active).table == table


async def test_a_lost_acknowledgement_is_found_after_a_restart():
    async with linked(ZINC) as (plc, controller):
        plc.faults.lose_acknowledgement = True
        with pytest.raises(OutcomeUnknownError) as raised:
            await download(controller)
        await plc.restart()
        async with connect(link_to(plc), insecure=True) as again:
            assert (await again.read_status()).fate(raised.value.intent) is Fate.ACTIVE


async def test_a_commit_that_changes_nothing_is_not_taken_for_done():
    async with linked(ZINC, timeout=2) as (plc, controller):
        plc.faults.ignored_writes.add("handshake.request_id")
        with pytest.raises(OutcomeUnknownError, match=r"request_id.*reads back as 0"):
            await download(controller)


async def test_a_commit_does_not_activate_what_another_client_staged():
    class KilledError(Exception):
        pass

    def kill():
        raise KilledError

    async def other_stages():
        with pytest.raises(KilledError):
            await download(other, 1000, reached=at(Stage.SEALED, kill))

    async with linked(ZINC) as (plc, one), connect(link_to(plc), insecure=True) as other:
        with pytest.raises(TableRefusedError) as raised:
            await download(one, reached=at(Stage.SEALED, other_stages))
        assert raised.value.result == ResultCode.BAD_CHECKSUM
        assert not plc.program.accepted


async def test_with_equal_ids_nobody_takes_the_others_acknowledgement():
    mine, theirs = Journal(), Journal()
    async with linked(ZINC) as (plc, one), connect(link_to(plc), insecure=True) as other:
        overtake = at(Stage.RECORDED, lambda: download(other, 1000, record=theirs))
        with pytest.raises(TableRefusedError, match="another client's request 1 took its place"):
            await download(one, record=mine, reached=overtake)
        assert mine[0].request_id == theirs[0].request_id
        status = await one.read_status()
        assert (status.fate(mine[0]), status.fate(theirs[0])) == (Fate.OVERTAKEN, Fate.ACTIVE)
        assert len(plc.program.accepted) == 1


@pytest.mark.parametrize("stage", [Stage.VERIFIED, Stage.SEALED])
async def test_with_equal_ids_a_commit_starts_the_others_table_only_once_sealed(stage):
    mine, theirs = Journal(), Journal()
    my_turn, their_turn = asyncio.Event(), asyncio.Event()

    async def they_wait(now):
        if now in (Stage.RECORDED, stage):
            my_turn.set()
            await their_turn.wait()
            their_turn.clear()

    async def let_them_overwrite():
        my_turn.clear()
        their_turn.set()
        await my_turn.wait()

    async with linked(ZINC) as (plc, one), connect(link_to(plc), insecure=True) as other:
        stalled = asyncio.create_task(download(other, 1000, record=theirs, reached=they_wait))
        await my_turn.wait()
        with pytest.raises(TableRefusedError):
            await download(one, record=mine, reached=at(Stage.SEALED, let_them_overwrite))
        stalled.cancel()
        status = await one.read_status()
        assert mine[0].request_id == theirs[0].request_id
        assert (status.fate(theirs[0]) is Fate.ACTIVE) == (stage is Stage.SEALED)
        assert len(plc.program.accepted) == (stage is Stage.SEALED)


async def test_two_clients_racing_write_by_write_never_mix_tables():
    rng = random.Random(3)
    rivals = [one_at_a_time(ZINC, grid) for grid in (1, 700)]  # they differ in most rows
    whole = [[tuple(dict(row).values()) for row in t.table.rows] for t in rivals]

    async def dawdle(_):
        await asyncio.sleep(rng.choice([0, 0, 0, 0, 0.002, 0.03]))

    async def attempt(controller, index):
        journal, first = Journal(), len(plc.program.accepted)
        await asyncio.sleep(rng.choice([0, 0.05]))
        try:
            await controller.download(rivals[index], 0, above=0, record=journal)
        except ControllerError:
            return
        taken = [(t.id, list(t.rows)) for t in list(plc.program.accepted)[first:]]
        assert (journal[0].request_id, whole[index]) in taken

    async with serve(ZINC, time_scale=0, profile=Profile(most_operations=6)) as plc:
        link = link_to(plc, timeout=2)
        async with connect(link, insecure=True) as one, connect(link, insecure=True) as other:
            plc.faults.before_write = dawdle
            for _ in range(6):
                await asyncio.gather(attempt(one, 0), attempt(other, 1))
            await attempt(one, 0)
        assert plc.program.accepted
        assert all(list(table.rows) in whole for table in plc.program.accepted)
