"""Every later release opens the files that 1.0 and 1.1 wrote or read. Never edit their folders."""

import json
import shutil
from pathlib import Path
from typing import NamedTuple

import pytest

from plantlink import read_line, validate
from plantlink.files import read_schedule
from plantlink.opcua.handshake.table_values import checksum_of, table_values
from plantlink.service import AlarmKind, LoadFilter, State, load_config
from plantlink.service.journal import export, read_journal
from plantlink.web.users import Users
from tests.lines import move_times_ms, window_ms
from tests.plc import serve
from tests.service.rig import approved, given, planned, service_for


class Release(NamedTuple):
    """What its files hold. Entry 2 of its journal has the line and the schedule of its files."""

    moves_ms: tuple[int, ...]
    windows_ms: list[tuple[int, int | None] | None]
    capacities: tuple[int, ...]
    cycle_ms: int
    outcomes: list[str]
    events: int
    checksum: int
    roles: dict[str, str]


RELEASES = {
    "1.0": Release(
        moves_ms=(18_850, 21_850, 27_850, 31_000, 28_050),
        windows_ms=[(75_000, None), (20_000, 90_500), (540_000, 660_000)],
        capacities=(1, 1, 2, 1, 2),
        cycle_ms=352_186,
        outcomes=["active", "rejected"],
        events=8,
        checksum=1_386_664_615,
        roles={"operator": "operator"},
    ),
    "1.1": Release(
        moves_ms=(17_500, 31_000, 31_500, 20_500, 23_000, 23_000) * 2
        + (22_500, 26_000, 31_500, 20_500, 23_000, 23_000),
        windows_ms=[None, (60_000, 180_000), (180_000, 240_000)],
        capacities=(1, 1, 2, 1, 1),
        cycle_ms=448_498,
        outcomes=["active", "replaced", "rejected"],
        events=9,
        checksum=392_539_629,
        roles={role: role for role in ("engineer", "operator", "viewer")},
    ),
}


@pytest.fixture(params=RELEASES)
def version(request):
    return request.param


@pytest.fixture
def release(version):
    return RELEASES[version]


@pytest.fixture
def folder(version, tmp_path):
    """A copy, since opening a journal may write to it."""
    return shutil.copytree(Path(__file__).with_name(version), tmp_path / version)


@pytest.mark.parametrize("name", ["line.toml", "line.xlsx"])
def test_the_line_means_the_same_and_its_schedule_still_fits(folder, release, name):
    line, schedule = read_line(folder / name), read_schedule(folder / "schedule.json")
    assert move_times_ms(line) == release.moves_ms
    assert [window_ms(line, step) for step in range(3)] == release.windows_ms
    assert tuple(transfer.capacity for transfer in line.transfers[:5]) == release.capacities
    assert line.fleet[0].delay_ms == 500
    assert (schedule.status, schedule.cycle_ms) == ("optimal", release.cycle_ms)
    assert validate(line, schedule).valid


def test_the_configuration_with_every_key(folder, version):
    config = load_config(folder / "plantlink.toml")
    assert config.state_dir == folder / "state"
    assert config.base_line() == read_line(folder / "line.toml")
    assert config.controller.server_certificate == folder / "pki" / "plc.der"
    assert config.line_controller.endpoint == "opc.tcp://127.0.0.1:4841"
    assert (config.workflow.approval, config.workflow.cycle_ms) == ("automatic", 540_000)
    assert (config.page.port, config.page.names) == (8443, ("line1.example",))
    assert config.tags.line.min_dwell.unit == "s"
    later = (4, True) if version == "1.1" else (8, False)
    assert (config.workflow.payback_hours, bool(config.tags.handshake.features)) == later


def test_the_journal_is_read_whole(folder, release):
    with read_journal(folder / "state") as journal:
        entries, entry = journal.entries(), journal.entry(2)
        assert [each.outcome for each in entries] == release.outcomes
        assert entry.decided_by == "operator (page)"
        assert len(journal.records(2)) == release.events
        assert journal.explanation(2).cycle_ms == release.cycle_ms
        assert str(release.cycle_ms / 1000) in json.dumps(export.to_document(journal, entries))
        plan = journal.plan(2)
    assert plan.line == read_line(folder / "line.toml")
    assert plan.verdict.valid
    # A controller that still holds this table knows it by this number.
    checksum = checksum_of(table_values(1, plan.revision, plan.table))
    assert checksum == entry.checksum == release.checksum


@pytest.mark.parametrize("version", ["1.1"])
def test_the_journal_keeps_its_changeover_shift_loads_and_alarms(folder):
    with read_journal(folder / "state") as journal:
        plan, loads = journal.plan(3), list(journal.loads.each(LoadFilter()))
        (alarm,) = journal.alarms.page(9)
    assert checksum_of(table_values(2, plan.revision, plan.table, plan.follows)) == 760_851_680
    assert (plan.shift.mix, plan.changeover.parts_at_risk) == ((("Thin", 1),), 1)
    assert [load.status for load in loads] == ["in_line"] * 5 + ["finished"] * 16
    off = [(load.number, s.station, s.off_ms) for load in loads for s in load.stays if s.off_ms]
    assert off == [(15, "Pickle", -5000), (12, "Pickle", -5000)]
    assert (alarm.kind, alarm.acknowledged_by) == (AlarmKind.BROKEN, "operator (page)")
    assert alarm.cleared_at > alarm.raised_at


async def test_a_service_goes_on_from_the_journal_and_rolls_back_to_it(folder, release):
    line, count = read_line(folder / "line.toml"), len(release.outcomes)
    async with serve(line, time_scale=0) as plc, service_for(plc, folder / "state") as service:
        job = await planned(service, given(service.journal.plan(2).schedule))
        await approved(service, job)
        assert job.state in (State.ACKNOWLEDGED, State.ACTIVE), job.entry.message
        assert (job.entry.id, job.entry.request_id) == (count + 1, count)
        assert job.entry.cycle_ms == release.cycle_ms


def test_the_users_keep_their_role_password_and_token(folder, release):
    users = Users(folder / "state")
    assert {user.name: user.role for user in users.all()} == release.roles
    assert users.verify("operator", "only for the tests")
    assert not users.verify("operator", "another password")
    assert users.holder("token", "a-token-only-for-the-tests").name == "operator"
