"""A table that waits starts only on the line that it was simulated on, and can be withdrawn."""

import asyncio
from contextlib import asynccontextmanager

import pytest

from plantlink.errors import ControllerError
from plantlink.opcua import (
    Buttons,
    Display,
    Endpoint,
    Fate,
    LineChangedError,
    LineUnreachableError,
    Link,
    Phase,
    UnsupportedTableError,
)
from plantlink.opcua.controller import connect
from plantlink.opcua.transport.tag_io import TagIO
from plantlink_simulator.plc import PROFILES
from tests.lines import load
from tests.opcua.tables import download, linked
from tests.plc import serve, until

ZINC = load("zinc")


async def loaded_and_waiting(plc, controller):
    """Gives the two tables' intents, and a time in which the line surely runs out."""
    first, _ = await download(controller)
    plc.advance(100_000)
    _, status = await download(controller, 1000)
    return status.active.intent, status.waiting.intent, 3 * first.cycle_ms


@asynccontextmanager
async def two_controllers(timeout=15):
    async with (
        serve(ZINC, time_scale=0, profile=PROFILES["line-only"]) as baths,
        serve(ZINC, time_scale=0, profile=PROFILES["robots-only"]) as robots,
    ):
        ends = [Endpoint(endpoint=plc.url, timeout=timeout) for plc in (robots, baths)]
        yield baths, robots, Link(controller=ends[0], line_controller=ends[1])


async def polled_until(controller, condition):
    async with asyncio.timeout(60):
        while not condition(status := await controller.read_status()):
            await asyncio.sleep(0.02)
    return status


async def test_an_edit_holds_the_waiting_table_back_until_it_is_kept():
    async with linked(ZINC) as (plc, controller):
        _, new, run_out_ms = await loaded_and_waiting(plc, controller)
        before = await controller.read_line()
        plc.edit_window(1, 200_000, 500_000)
        plc.advance(run_out_ms)
        status = await controller.read_status()
        assert (status.fate(new), status.unconfirmed, status.blocked) == (Fate.WAITING, True, True)
        assert (status.progress.phase, status.picture.loads) == (Phase.RUNNING_OUT, ())

        assert not await controller.keep(new, before)
        assert await controller.keep(new, await controller.read_line())
        plc.advance(run_out_ms)
        assert (await controller.read_status()).fate(new) is Fate.ACTIVE


async def test_an_answer_that_an_edit_overtakes_confirms_nothing():
    async def edit(names):
        if "handshake.keep" in names:
            plc.edit_window(1, 0, 1000)

    async with linked(ZINC) as (plc, controller):
        _, new, run_out_ms = await loaded_and_waiting(plc, controller)
        plc.edit_window(1, 200_000, 500_000)
        plc.advance(0)
        plc.faults.before_write = edit
        await controller.keep(new, await controller.read_line())
        plc.advance(run_out_ms)
        assert (await controller.read_status()).fate(new) is Fate.WAITING


async def test_no_table_starts_during_an_edit():
    async with linked(ZINC) as (plc, controller):
        old, _, run_out_ms = await loaded_and_waiting(plc, controller)
        with plc.editing():
            plc.advance(0)
            plc.memory["handshake.keep"] = plc.memory["handshake.query"]
            plc.advance(run_out_ms)
            assert (await controller.read_status()).active.intent == old


async def test_nobody_vouches_for_another_table_or_for_changed_rows():
    async with linked(ZINC) as (plc, controller):
        old, new, _ = await loaded_and_waiting(plc, controller)
        reading = await controller.read_line()
        assert not await controller.keep(old, reading)
        plc.corrupt("waiting")
        await polled_until(controller, lambda status: status.waiting.doubt)
        assert not await controller.keep(new, reading)


async def test_after_a_withdrawal_the_line_feeds_again():
    async with linked(ZINC) as (plc, controller):
        old, new, run_out_ms = await loaded_and_waiting(plc, controller)
        for _ in range(2):
            assert (await controller.withdraw(new)).fate(new) is Fate.WITHDRAWN
        assert (await controller.withdraw(old)).fate(old) is Fate.ACTIVE
        plc.advance(run_out_ms)
        status = await controller.read_status()
        assert (status.progress.phase, status.picture.finished) == (Phase.CYCLING, 3)
        assert status.picture.scrapped == 0


async def test_a_stopped_controller_is_not_said_to_have_withdrawn():
    async with linked(ZINC, timeout=1) as (plc, controller):
        _, new, _ = await loaded_and_waiting(plc, controller)
        plc.stop()
        with pytest.raises(ControllerError, match="has not dropped request 2"):
            await controller.withdraw(new)
        plc.run()
        await polled_until(controller, lambda status: status.fate(new) is Fate.WITHDRAWN)


async def test_a_plc_of_the_first_release_can_neither_withdraw_nor_hold_back():
    async with linked(ZINC, profile=PROFILES["released"]) as (plc, controller):
        _, new, run_out_ms = await loaded_and_waiting(plc, controller)
        plc.edit_window(1, 200_000, 500_000)
        with pytest.raises(UnsupportedTableError, match="lacks feature 4"):
            await controller.withdraw(new)
        plc.advance(run_out_ms)
        assert (await controller.read_status()).fate(new) is Fate.ACTIVE


@pytest.mark.parametrize("tag", ["staged.checksum", "handshake.request_id"])
async def test_with_two_controllers_an_edit_after_the_last_check_starts_no_table(tag):
    async def edit(names):
        if tag in names:
            baths.edit_window(1, 0, 1000)

    async with (
        two_controllers() as (baths, robots, link),
        connect(link, insecure=True) as controller,
    ):
        robots.faults.before_write = edit
        with pytest.raises(LineChangedError):
            await download(controller)
        robots.advance(1000)
        assert (robots.snapshot().active, robots.snapshot().waiting) == (None, None)


async def test_a_controller_that_cannot_see_the_line_needs_a_fresh_answer():
    async with two_controllers() as (_, robots, link), connect(link, insecure=True) as controller:
        _, new, run_out_ms = await loaded_and_waiting(robots, controller)
        robots.program.query_period = 0
        await until(lambda: not robots.memory["handshake.confirmed"])
        robots.program.query_period = 60
        robots.advance(run_out_ms)
        status = await controller.read_status()
        assert (status.fate(new), status.unconfirmed) == (Fate.WAITING, True)
        assert await controller.keep(new, await controller.read_line())
        robots.advance(run_out_ms)
        assert (await controller.read_status()).fate(new) is Fate.ACTIVE


@pytest.mark.parametrize("from_the_start", [True, False])
async def test_an_unreachable_line_controller_does_not_hide_a_stop(from_the_start):
    async with two_controllers(timeout=1) as (baths, robots, link):
        if from_the_start:
            await baths.go_offline()
        async with connect(link, insecure=True) as controller:
            await baths.go_offline()
            robots.stop()
            status = await controller.read_status()
            assert (status.running, status.revision, status.buttons) == (False, None, Buttons())
            assert baths.url in status.line_lost
            await controller.show(Display())
            with pytest.raises(LineUnreachableError):
                await controller.read_line()

            await baths.go_online()
            status = await polled_until(controller, lambda status: not status.line_lost)
            assert (status.revision, (await controller.read_line()).line) == (0, ZINC)
            assert robots.traffic.sessions == 1
        assert baths.sessions == 0


async def test_a_line_controller_that_is_back_in_the_middle_of_a_poll_has_told_nothing_yet():
    async def come_back(_):
        robots.faults.before_read = None
        await baths.go_online()
        await until(lambda: not controller._line_endpoint.lost)

    async with (
        two_controllers() as (baths, robots, link),
        connect(link, insecure=True) as controller,
    ):
        await controller.read_status()
        await baths.go_offline()
        robots.faults.before_read = come_back
        status = await controller.read_status()
        assert status.line_lost and status.revision is None
        assert (await controller.read_status()).revision == 0


async def test_an_unforeseen_error_does_not_end_the_tries_to_reach_the_line(monkeypatch):
    async def fail_once(*_):
        monkeypatch.undo()
        raise AttributeError

    async with (
        two_controllers() as (baths, _, link),
        connect(link, insecure=True) as controller,
    ):
        monkeypatch.setattr(TagIO, "bind", fail_once)
        baths.cut_connections()
        await polled_until(controller, lambda status: status.line_lost)
        await polled_until(controller, lambda status: not status.line_lost)
        assert baths.traffic.sessions == 3
