"""The probe names every problem at once, and writes nothing."""

import asyncio
import json
import math
from dataclasses import replace

from plantlink.opcua import Endpoint, Link
from plantlink.opcua.abilities import Abilities
from plantlink.opcua.probe.check import probe
from plantlink_simulator.plc import PROFILES, Profile
from plantlink_simulator.plc.profiles import Type
from tests.lines import load
from tests.opcua.tables import changed_map, vendor_map
from tests.plc import link_to, serve

ZINC = load("zinc")


async def test_a_sound_controller_is_described_in_full(pki):
    profile = replace(PROFILES["codesys"], room=16, rows_per_move=2)
    async with serve(ZINC, profile=profile, demands=pki.demands) as plc:
        findings = await probe(link_to(plc, vendor_map("codesys"), **pki.settings))
        assert (plc.traffic.writes, plc.sessions) == ({}, 0)
    document = json.loads(json.dumps(findings.to_document()))
    assert (document["ready"], document["running"], document["warnings"]) == (True, True, [])
    assert document["line"]["resolution"] == 0.02
    (endpoint,) = document["endpoints"]
    assert (endpoint["security"], endpoint["user"]) == ("Basic256Sha256", "plantlink")
    assert endpoint["limits"] == {"read": 100, "write": 100}
    assert "plc-host" in endpoint["server_certificate"]["subject"]
    tags = {tag["name"]: (tag["type"], tag["access"], tag["value"]) for tag in document["tags"]}
    assert len(tags) == len(vendor_map("codesys").mapped())
    assert tags["line.position"] == ("Int32[i]", "r", [s.position for s in ZINC.stations])
    assert tags["staged.cycle"] == ("Int64", "rw", 0)
    assert tags["line.max_dwell"][2][:2] == [None, 420]


async def test_every_problem_is_listed_at_once():
    wrong = {
        "line.lift": ({"node": "s=line.lifts"}, "no such variable"),
        "line.lower": ({"node": "s=line.delay"}, "is a single value, but must be an array"),
        "line.speed": ({"node": "s=line.name"}, "is of type String"),
        "line.delay": ({"node": "s=line.lift"}, "is an array, but must be a single value"),
        "line.name": ({"node": "s=line"}, "not a variable"),
        "line.pool": ({"node": "i=9999999999"}, "not a valid node id"),
        "line.robot_name": ({"node": "nsu=urn:other;s=a"}, "has no namespace 'urn:other'"),
        "line.position": ({}, "holds nan"),
        "line.capacity": ({}, "BadSensorFailure"),
        "staged.lag": ({"first": 5}, "has room for 6 entries, but 11"),
        "staged.checksum": ({}, "Int16, cannot hold"),
        "hmi.state": ({"node": "s=handshake.result"}, "cannot be written"),
        "handshake.heartbeat": ({}, "put the controller in RUN"),
    }
    tags = changed_map({name: change for name, (change, _) in wrong.items()})
    async with serve(
        ZINC, profile=Profile(types={"staged.checksum": Type("Int16")}, rows_per_move=0)
    ) as plc:
        plc.memory["line.position"][1] = math.nan
        plc.faults.statuses["line.capacity"] = "BadSensorFailure"
        plc.stop()
        findings = await probe(link_to(plc, tags, timeout=2), insecure=True)
    assert len(findings.problems) == len(wrong)
    for name, (_, cause) in wrong.items():
        assert cause in " ".join(t for t in map(str, findings.problems) if f"tags.{name}" in t)
    assert findings.running is False
    assert "neither signed nor encrypted" in findings.warnings[0]


async def test_a_bad_window_and_a_narrow_time_are_found():
    async with serve(ZINC, profile=Profile(types={"staged.cycle": Type("Int16")})) as plc:
        findings = await probe(link_to(plc), insecure=True)
        assert "Int16 in ms, cannot hold" in str(*findings.problems)
        plc.edit_window(1, 2000, 1000)
        findings = await probe(link_to(plc), insecure=True)
        assert "min 2 s is above max 1 s" in str(*findings.problems)
        assert not findings.controller_at_fault


async def test_one_mute_controller_does_not_hide_the_other():
    held = []
    mute = await asyncio.start_server(lambda _, writer: held.append(writer), "127.0.0.1", 0)
    url = f"opc.tcp://127.0.0.1:{mute.sockets[0].getsockname()[1]}"
    async with mute, serve(ZINC) as plc:
        link = Link(
            controller=Endpoint(endpoint=url, timeout=0.3), line_controller=link_to(plc).controller
        )
        findings = await probe(link, insecure=True)
        for writer in held:
            writer.close()
    assert str(*findings.problems) == f"cannot connect to {url}: no answer within 0.3 s"
    assert findings.controller_at_fault
    assert {tag.name: tag.value for tag in findings.tags}["line.name"] == "Zinc line"


async def test_a_plant_needs_a_controller_that_can_run_it():
    plant = load("plants/mix-16x2")
    async with serve(plant) as plc:
        findings = await probe(link_to(plc), insecure=True)
        assert findings.problems == []
        assert (findings.line.robots, findings.line.recipes) == (
            len(plant.robots),
            len(plant.recipes),
        )
        assert findings.to_document()["abilities"]["row_room"] == plc.memory["handshake.row_room"]

        plc.memory["handshake.row_room"] += 1
        findings = await probe(link_to(plc), insecure=True)
        assert "tags.staged.from_step (s=staged.from_step): has room for" in str(
            findings.problems[0]
        )
        plc.memory["handshake.row_room"] = 3
        findings = await probe(link_to(plc), insecure=True)
        assert "holds 3, but a cycle has" in str(*findings.problems)
        plc.memory["handshake.features"] = 0
        findings = await probe(link_to(plc), insecure=True)
        assert "lacks feature 1" in str(*findings.problems)


async def test_a_basic_controller_is_ready_without_the_later_tags():
    async with serve(ZINC, profile=PROFILES["released"]) as plc:
        plc.faults.bad_at_first = 0.2
        findings = await probe(link_to(plc), insecure=True)
    assert (findings.problems, findings.abilities) == ([], Abilities())
    assert all(tag.type for tag in findings.tags)
