"""The whole job, encrypted, against a server that shares no code with asyncua."""

import json
import os
import shutil
import subprocess
import tomllib
from pathlib import Path

import pytest
import tomli_w

from plantlink.opcua import ConnectionLostError, Link
from plantlink.opcua.controller import connect
from plantlink.opcua.probe.check import probe
from plantlink.opcua.probe.draft import draft_map
from tests.lines import line_path, load
from tests.opcua.tables import download
from tests.service.rig import run

NODE_PLC = Path(__file__).parents[1] / "node_plc"
LINE = load("phillips-unger")


@pytest.fixture
def node_plc(tmp_path, pki):
    """The settings of its endpoint."""
    if not shutil.which("node") or not (NODE_PLC / "node_modules" / "node-opcua").exists():
        pytest.skip("needs Node, and `npm install --no-package-lock` in tests/node_plc")
    (tmp_path / "line.json").write_text(json.dumps(LINE.to_document()))
    shutil.copy(pki.client[0], tmp_path)
    settings = {"XDG_CONFIG_HOME": tmp_path, "PLC_PASSWORD": pki.password}
    with subprocess.Popen(
        ["node", NODE_PLC / "plc.js", tmp_path],
        env=os.environ | {name: str(value) for name, value in settings.items()},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as server:
        try:
            ready = json.loads(next(text for text in server.stdout if text.startswith("{")))
            yield pki.settings | {
                "endpoint": ready["url"],
                "server_certificate": ready["certificate"],
                "timeout": 15,
            }
        finally:
            server.kill()


@pytest.mark.tools
async def test_the_whole_job_on_node_opcua(node_plc, pki, tmp_path, monkeypatch):
    tags = tomllib.loads((NODE_PLC / "tags.toml").read_text())
    link = Link(controller=node_plc, tags=tags)
    findings = await probe(link, LINE)
    assert findings.problems == []
    assert findings.endpoints[0].security == "Aes256_Sha256_RsaPss"
    assert findings.endpoints[0].limits == {"read": 16, "write": 4}

    # Its names are its own, so every tag is a suggestion, and no type tells a unit.
    monkeypatch.setattr("plantlink.opcua.transport.session._REFERENCES_AT_ONCE", 7)
    draft = await draft_map(link)
    assert (draft.found, draft.complete) == ([], False)
    drafted = tomllib.loads(draft.text.replace("#? ", ""))
    for name, mapped in link.tags.mapped().items():
        group, key = name.split(".")
        if mapped.tag.unit:
            assert drafted[group][key]["unit"] == "?"
            drafted[group][key]["unit"] = mapped.tag.unit
    drafted["line"]["max_dwell"]["none"] = 0
    assert drafted == tags

    stranger = dict(zip(("certificate", "private_key"), pki.stranger, strict=True))
    with pytest.raises(ConnectionLostError, match="trust plantlink's certificate"):
        async with connect(Link(controller=node_plc | stranger, tags=tags), LINE):
            pass

    files = {"tags": NODE_PLC / "tags.toml", "line_file": line_path("phillips-unger")}
    settings = json.loads(json.dumps(files | {"controller": node_plc}, default=str))
    (tmp_path / "plantlink.toml").write_text(tomli_w.dumps(settings), encoding="utf-8")
    done = await run("reschedule", "--config", tmp_path / "plantlink.toml", "--yes", "--json")
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["cycle_time"] == 521
    assert pki.password not in done.stdout + done.stderr

    async with connect(link, LINE) as controller:
        assert (await controller.read_status()).active.table.cycle_ms == 521_000
        reading = await controller.read_line()
        assert (reading.line, reading.revision, reading.grid_ms) == (LINE, None, 100)
        table, status = await download(controller)
        assert status.active.table == table
