"""A secure link is set up by following the commands' advice; and how they fail."""

import json
import shutil
import socket
import sys
import tomllib

import pytest

from plantlink.examples import EXAMPLES
from tests.cli.in_process import run
from tests.lines import line_path
from tests.service import rig


@pytest.fixture
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


async def test_the_advice_of_certificate_and_probe_leads_to_a_secure_link(tmp_path):
    there = {"folder": tmp_path, "variables": {"PLANTLINK_CONTROLLER_PASSWORD": "rehearsal"}}
    options = "--port 0 --profile siemens --secure plc --user plantlink"
    probe = "probe", "--config", "plantlink.toml"
    async with rig.process("simulate", line_path("zinc"), *options.split(), **there) as plc:
        url = (await rig.read_until(plc.stdout, r"(opc\.tcp://\S+)\n"))[1]
        status, advice, _ = run("certificate", tmp_path / "pki")
        settings = advice[advice.index("[controller]") :]
        assert (status, len(tomllib.loads(settings)["controller"])) == (0, 3)
        shutil.copy(EXAMPLES / "tags" / "siemens-s7-1500.toml", tmp_path / "tags.toml")
        shutil.copy(tmp_path / "plc/plc.der", tmp_path / "pki")
        (tmp_path / "plantlink.toml").write_text(
            f'tags = "tags.toml"\n{settings}endpoint = "{url}"\nuser = "plantlink"\ntimeout = 15\n'
        )
        done = await rig.run(*probe, **there)
        assert done.returncode == 3 and "trust plantlink's certificate" in done.stderr

        shutil.copy(tmp_path / "pki/plantlink.der", tmp_path / "plc/trusted")
        done = await rig.run(*probe, **there)
        assert (done.returncode, done.stderr) == (0, "")
        assert "signed and encrypted" in done.stdout and "rehearsal" not in done.stdout
        assert done.stdout.splitlines()[-1] == "Ready: no problems."

        done = await rig.run("reschedule", *probe[1:], "--yes", "--json", **there)
        assert done.returncode == 0, done.stderr
        assert json.loads(done.stdout)["cycle_time"] == 424.32  # on the grid of 10 ms
        plc.terminate()
        assert await plc.wait() == 0 or sys.platform == "win32"


async def test_simulate_warns_that_the_released_profile_cannot_show_a_plant():
    words = "simulate", line_path("mix-10x1"), "--port", 0, "--profile", "released"
    async with rig.process(*words) as plc:
        await rig.read_until(plc.stdout, "listens on")
        plc.terminate()
        assert b"lacks tags for this line" in (await plc.communicate())[1]


def test_probe_tells_a_bad_setting_from_an_absent_controller(in_empty_folder):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        url = f"opc.tcp://127.0.0.1:{deaf.getsockname()[1]}"
        status, _, errors = run("probe", "--endpoint", url)
        assert status == 2 and "--insecure" in errors
        status, document, _ = run("probe", "--endpoint", url, "--insecure", "--json")
        assert status == 3 and "nothing listens there" in json.loads(document)["problems"][0]


def test_certificate_keeps_its_key_private_and_replaces_nothing(in_empty_folder, tmp_path):
    assert run("certificate", "keys")[0] == 0
    key = tmp_path / "keys" / "plantlink.key"
    before = key.read_bytes()
    assert sys.platform == "win32" or key.stat().st_mode & 0o077 == 0
    status, _, errors = run("certificate", "keys")
    assert status == 2 and "exists" in errors and key.read_bytes() == before
    assert run("certificate", key)[0] == 2


def test_simulate_refuses_a_taken_port_and_a_user_without_a_password(monkeypatch):
    monkeypatch.setattr("plantlink.cli.logs.configure_logs", lambda: None)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        status, _, errors = run("simulate", line_path("zinc"), "--port", port)
        assert status == 2 and f"--port: cannot listen on {port}" in errors
        status, _, errors = run("simulate", line_path("zinc"), "--port", port, "--user", "me")
        assert status == 2 and "PLANTLINK_CONTROLLER_PASSWORD" in errors
