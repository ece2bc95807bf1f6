"""Every later release opens the files in 1.0/, which release 1.0 wrote or read. Never edit them."""

import json
import shutil
from pathlib import Path

import pytest

from plantlink import read_line, validate
from plantlink.files import read_schedule
from plantlink.opcua.handshake.table_values import checksum_of, table_values
from plantlink.service import State, load_config
from plantlink.service.journal import export, read_journal
from plantlink.web.users import Users
from tests.lines import move_times_ms, window_ms
from tests.plc import serve
from tests.service.rig import approved, given, planned, service_for

CYCLE_MS = 352_186


@pytest.fixture
def folder(tmp_path):
    """A copy, since opening a journal may write to it."""
    return shutil.copytree(Path(__file__).with_name("1.0"), tmp_path / "1.0")


@pytest.mark.parametrize("name", ["line.toml", "line.xlsx"])
def test_the_line_means_the_same_and_its_schedule_still_fits(folder, name):
    line, schedule = read_line(folder / name), read_schedule(folder / "schedule.json")
    assert move_times_ms(line) == (18_850, 21_850, 27_850, 31_000, 28_050)
    windows = [window_ms(line, step) for step in range(3)]
    assert windows == [(75_000, None), (20_000, 90_500), (540_000, 660_000)]
    assert (line.transfers[2].capacity, line.transfers[4].capacity, line.fleet[0].delay_ms) == (
        2,
        2,
        500,
    )
    assert (schedule.status, schedule.cycle_ms) == ("optimal", CYCLE_MS)
    assert validate(line, schedule).valid


def test_the_configuration_with_every_key(folder):
    config = load_config(folder / "plantlink.toml")
    assert config.state_dir == folder / "state"
    assert config.base_line() == read_line(folder / "line.toml")
    assert config.controller.server_certificate == folder / "pki" / "plc.der"
    assert config.line_controller.endpoint == "opc.tcp://127.0.0.1:4841"
    assert (config.workflow.approval, config.workflow.cycle_ms) == ("automatic", 540_000)
    assert (config.page.port, config.page.names) == (8443, ("line1.example",))
    assert config.tags.line.min_dwell.unit == "s"


def test_the_journal_is_read_whole(folder):
    with read_journal(folder / "state") as journal:
        entries = journal.entries()
        assert [(entry.id, entry.outcome) for entry in entries] == [(2, "active"), (1, "rejected")]
        assert entries[0].decided_by == "operator (page)"
        assert len(journal.records(2)) == 8
        assert journal.explanation(2).cycle_ms == CYCLE_MS
        assert "352.186" in json.dumps(export.to_document(journal, entries))
        plan = journal.plan(2)
    assert plan.line == read_line(folder / "line.toml")
    assert plan.verdict.valid
    # A controller that still holds this table knows it by this number.
    checksum = checksum_of(table_values(1, plan.revision, plan.table))
    assert checksum == entries[0].checksum == 1_386_664_615


async def test_a_service_goes_on_from_the_journal_and_rolls_back_to_it(folder):
    line = read_line(folder / "line.toml")
    async with serve(line, time_scale=0) as plc, service_for(plc, folder / "state") as service:
        job = await planned(service, given(service.journal.plan(2).schedule))
        await approved(service, job)
        assert job.state in (State.ACKNOWLEDGED, State.ACTIVE), job.entry.message
        assert (job.entry.id, job.entry.request_id, job.entry.cycle_ms) == (3, 2, CYCLE_MS)


def test_the_users_keep_their_password_and_token(folder):
    users = Users(folder / "state")
    assert users.verify("operator", "only for the tests")
    assert not users.verify("operator", "another password")
    assert users.holder("token", "a-token-only-for-the-tests").name == "operator"
