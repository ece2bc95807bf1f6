"""What the service does not know it calls unknown, and its journal follows the controller."""

import copy
import threading
from dataclasses import replace

import pytest

from plantlink.service import AlarmKind, Config, Event, Fit, RefusedError, Result, State
from plantlink.service.controller import poller
from plantlink.service.journal import Journal, recorder
from plantlink.service.service import open_service
from plantlink.web.server import _Server
from plantlink_simulator.plc.profiles import Type
from tests.opcua.tables import changed_map
from tests.opcua.test_transport import NUMBERED, NUMBERS
from tests.plc import link_to, serve, until
from tests.service import rig
from tests.service.rig import ANNA, alarms, fill, given, install, planned, service_for, slow
from tests.web.rig import open_site
from tests.web.test_api import samples


async def test_a_line_that_cannot_be_read_is_an_alarm_everywhere(tmp_path):
    async with open_site(tmp_path, names=(), serving=True) as site:
        memory = site.plc.memory
        await install(site.service, slow())
        assert (await site.http.get("/api/status")).json()["fit"] == "fits"
        site.plc.edit_window(5, 50_000, 40_000)
        await until(lambda: memory["hmi.alarm"] == AlarmKind.UNKNOWN and memory["hmi.window_alarm"])

        status = (await site.http.get("/api/status")).json()
        assert (status["fit"], status["active"]["valid"]) == ("unknown", None)
        assert [alarm["kind"] for alarm in status["alarms"]] == ["unknown"]
        assert "above max" in status["alarm"]
        measured = await samples(site)
        assert measured["plantlink_window_alarm",] == measured["plantlink_fit", "unknown"] == 1
        assert measured["plantlink_alarms", "unknown"] == 1
        assert (
            'class="alert alarm">\n  <p><strong>It is not known' in (await site.http.get("/")).text
        )


async def test_rows_that_were_changed_on_the_plc_are_unknown_and_can_be_replaced(plc, tmp_path):
    async with service_for(plc, tmp_path, serving=True, approval="automatic") as service:
        await until(lambda: service.snapshot().fit is Fit.NO_TABLE)
        await planned(service, given(rig.best()))
        await until(lambda: service.snapshot().fit is Fit.FITS)
        plc.memory["active.cycle"] = 600_000
        cure = await rig.reaches(service, 2, State.PROPOSED)  # for a person to decide
        now = service.snapshot()
        assert (now.fit, now.active.table, alarms(service)) == (Fit.UNKNOWN, None, ["unknown"])
        await until(lambda: plc.memory["hmi.cycle"] == 0)
        plc.cut_connections()
        await rig.run_out(plc, await rig.approved(service, cure))
        await until(lambda: not alarms(service))


async def test_an_optional_tag_that_fails_hides_no_alarm(plc, tmp_path):
    async with service_for(plc, tmp_path, serving=True, on_line_change="warn") as service:
        await fill(service, plc)
        plc.faults.statuses["live.scrapped"] = "UncertainLastUsableValue"
        plc.edit_window(*rig.LONGER)
        await until(lambda: plc.memory["hmi.alarm"] == AlarmKind.BROKEN)
        now = service.snapshot()
        assert (now.ready, now.connections) == (True, 1)
        assert "live.scrapped" in " ".join(now.warnings)


async def test_a_needed_tag_that_stays_bad_is_named_and_keeps_the_session(plc, tmp_path):
    plc.faults.statuses["handshake.ack_id"] = "BadNotReadable"
    async with service_for(plc, tmp_path, ready=False) as service:
        job = await planned(service, given(slow()))
        assert job.entry.result is Result.BAD_LINE
        assert "handshake.ack_id" in job.entry.message
        plc.faults.statuses.clear()
        await until(lambda: service.snapshot().ready)
        assert service.snapshot().connections == 1


async def test_an_unreachable_line_controller_does_not_hide_a_stop(plc, tmp_path):
    async with (
        serve(rig.LINE) as baths,
        service_for(plc, tmp_path, baths=baths, timeout=1.5) as service,
    ):
        await install(service, slow())
        await baths.go_offline()
        plc.stop()
        await until(lambda: alarms(service) == ["stopped", "unknown"])
        assert "stopped" in service.snapshot().problem
        assert baths.url in service.snapshot().problem


async def test_a_hanging_disk_is_not_ready_and_starves_the_watchdog(plc, tmp_path, monkeypatch):
    monkeypatch.setattr(poller, "_STALE_SECONDS", 0.5)
    monkeypatch.setattr(recorder, "_HANGING_SECONDS", 0.5)
    disk, write = threading.Event(), Journal.write
    async with service_for(plc, tmp_path, serving=True) as service:
        await fill(service, plc)
        job = await install(service, slow())
        await until(service.has_worked)
        monkeypatch.setattr(Journal, "write", lambda *given: disk.wait(60) and write(*given))
        try:
            plc.advance(8_000_000)  # the next poll has news for the journal
            await until(lambda: "disk hangs" in service.snapshot().problem)
            await until(lambda: plc.memory["hmi.alarm"] == AlarmKind.UNKNOWN)
            assert not service.has_worked()
        finally:
            disk.set()
        await until(lambda: job.state is State.ACTIVE and service.has_worked())


async def test_a_page_whose_server_has_died_starves_the_watchdog(tmp_path, monkeypatch):
    async with open_site(tmp_path, names=()) as site:
        await until(site.service.has_worked)

        async def give_up(*_):
            return True

        monkeypatch.setattr(_Server, "on_tick", give_up)
        await until(lambda: "page's server" in site.service.snapshot().problem)
        await rig.polled(site.service)
        assert not site.service.has_worked()


def backup(plc):
    groups = ("handshake.", "waiting.", "active.", "staged.")
    return copy.deepcopy({tag: v for tag, v in plc.memory.items() if tag.startswith(groups)})


def outcomes(service):
    return [entry.outcome for entry in reversed(service.journal.entries())]


async def test_the_journal_follows_a_plc_through_backups_and_a_loss(released_plc, tmp_path):
    plc = released_plc
    async with service_for(plc, tmp_path) as service:
        await fill(service, plc)
        early = backup(plc)
        second = await install(service, slow())
        waiting = backup(plc)
        await rig.run_out(plc, second)
        plc.stop()  # so that its program leaves the restored tags alone

        plc.memory.update(waiting)
        await until(lambda: outcomes(service) == ["active", "acknowledged"])
        plc.memory.update(early)
        await until(lambda: outcomes(service) == ["active", "lost"])
        plc.memory.update({"active.id": 0, "handshake.request_id": 7, "handshake.ack_id": 7})
        plc.memory["handshake.result"] = 3  # a later request, which was refused
        await until(lambda: outcomes(service) == ["lost", "lost"])
        assert "7" not in service.journal.entry(1).message
        await until(lambda: "table_lost" in alarms(service))
    async with service_for(plc, tmp_path, ready=False, timeout=0.5) as service:
        await until(lambda: "table_lost" in alarms(service))


async def test_a_renamed_endpoint_leaves_one_entry_active(plc, tmp_path):
    async with service_for(plc, tmp_path) as service:
        await install(service, slow())
    renamed = service.config.controller.model_copy(update={"endpoint": f"{plc.url}/line"})
    config = service.config.model_copy(update={"controller": renamed})
    async with open_service(config, insecure=True, serving=False) as service:
        await rig.run_out(plc, await install(service, slow(1)))
        assert outcomes(service) == ["replaced", "active"]
    async with serve(rig.LINE, time_scale=0) as other, service_for(other, tmp_path) as service:
        assert outcomes(service) == ["replaced", "unknown"]
        assert not alarms(service)


async def test_history_is_current_only_while_a_service_sees_the_controller(plc, tmp_path):
    async with service_for(plc, tmp_path, serving=True) as service:
        await until(service.journal.is_current)
        await plc.go_offline()
        await until(lambda: not service.journal.is_current())


async def test_the_loser_of_two_equal_ids_says_whose_table_it_is(plc, tmp_path):
    async with service_for(plc, tmp_path) as service:
        job = await planned(service, given(slow()))
        await rig.approved(service, job)
        status = service.snapshot().status
        theirs = replace(status.active, checksum=status.active.checksum + 1)
        await service.fates.settle(job, replace(status, active=theirs))
        assert job.entry.result is Result.REPLACED
        assert "Another client's table" in job.entry.message


@pytest.mark.parametrize("step", ["read_line", "download"])
async def test_a_bug_ends_its_request_with_a_message(plc, tmp_path, monkeypatch, logs, step):
    async def fail(*_, **__):
        raise ValueError(b"Entfettung \xdc".decode(errors="surrogateescape"))

    async with service_for(plc, tmp_path) as service:
        job = await planned(service, given(slow()))
        monkeypatch.setattr(service.poller.controller, step, fail)
        if step == "read_line":
            with pytest.raises(RefusedError, match="service failed: ValueError"):
                await service.approve(job.entry.id, ANNA)
            job = await planned(service)
        else:
            await rig.approved(service, job)
        assert job.entry.result is Result.INTERRUPTED
        assert "Entfettung" in service.journal.entry(job.entry.id).message


async def test_bytes_that_are_no_text_do_not_block_the_journal(plc, tmp_path):
    name = b"J\xfcrgen".decode(errors="surrogateescape")
    async with service_for(plc, tmp_path) as service:
        job = service.job(await service.request(name, given(slow())))
        await until(lambda: job.state is State.PROPOSED)
        await service.reject(job.entry.id, name)
        assert service.journal.records(job.entry.id)[-1].event is Event.REJECTED


async def test_a_new_program_that_shifts_the_node_ids_gets_no_write_and_makes_no_request(tmp_path):
    async with serve(rig.LINE, time_scale=0, profile=NUMBERED) as plc:
        link = link_to(plc, changed_map(NUMBERS))
        config = Config(controller=link.controller, tags=link.tags, state_dir=tmp_path)
        for shifted in (False, True):
            async with open_service(config, insecure=True) as service:
                if not shifted:
                    await until(lambda: plc.traffic.writes["hmi.heartbeat"])
                    plc.memory["hmi.request"] = plc.memory["hmi.request_done"] = 5
                    plc.faults.inserted_before = "hmi.request"
                await until(lambda s=service: "program has changed" in s.snapshot().problem)
                plc.traffic.writes.clear()
                await rig.polled(service)
                assert not (plc.traffic.writes or service.journal.entries())


async def test_names_in_a_windows_code_page_and_a_changed_type_do_not_stop_it(plc, tmp_path):
    plc.faults.encoding = "cp1252"
    plc.memory["line.station_name"][2] = "Spüle"
    async with service_for(plc, tmp_path, serving=True) as service:
        plc.faults.types = dict.fromkeys(["hmi.state", "staged.lag"], Type("Int64"))
        job = await install(service, slow())
        await until(lambda: plc.memory["hmi.state"] == State.ACTIVE)
        assert service.journal.plan(job.entry.id).line.stations[2].name == "Spüle"

        plc.faults.statuses["staged.lag"] = "BadNotReadable"
        job = await rig.approved(service, await planned(service, given(slow(1))))
        assert (job.entry.result, len(plc.program.accepted)) == (Result.BAD_LINE, 1)
