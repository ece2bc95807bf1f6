"""The probe finds the tags, marks what it cannot know, and its map carries a download."""

import json
import tomllib
from dataclasses import replace

import pytest
from asyncua import ua

from plantlink.errors import InputError
from plantlink.opcua import TagError, TagMap
from plantlink.opcua.controller import connect
from plantlink.opcua.probe import browse
from plantlink.opcua.probe.draft import draft_map
from plantlink_simulator.plc import PROFILES, Profile
from plantlink_simulator.plc.address_space import add_folder, add_variable, standard
from plantlink_simulator.plc.memory import DECLARATIONS
from tests.lines import load
from tests.opcua.tables import download
from tests.plc import link_to, serve
from tests.service.rig import run

ZINC = load("zinc")
SHAPES = {make: PROFILES[make] for make in ("default", "released", "siemens", "codesys")} | {
    "numbered": Profile(node=None, first_element=0, rows_per_move=0),
    "elements": Profile(first_element=1, matrix="elements", rows_per_move=0),
}
UNTOLD = {  # what only the PLC's programmer knows
    "siemens": {"line.min_dwell": "s", "line.max_dwell": "s"},
    "codesys": {"line.position": "mm"},
}


@pytest.mark.parametrize("make", SHAPES)
async def test_the_drafted_map_has_every_tag_and_carries_a_download(make):
    line, profile = load("phillips-unger") if make == "elements" else ZINC, SHAPES[make]
    async with serve(line, profile=profile, time_scale=0) as plc:
        stated = None if make in UNTOLD else "ms"
        draft = await draft_map(link_to(plc), insecure=True, time_unit=stated)
        assert not plc.traffic.writes
        assert set(draft.found) == {n for n in DECLARATIONS if not n.startswith(profile.absent)}
        assert draft.without_unit == list(UNTOLD.get(make, ()))
        assert draft.complete == (make not in UNTOLD)
        document = tomllib.loads(draft.text)
        for name, unit in UNTOLD.get(make, {}).items():
            with pytest.raises(ValueError, match=r"'\?' is not a unit"):
                TagMap(**document)
            document["line"][name.partition(".")[2]]["unit"] = unit
        async with connect(link_to(plc, TagMap(**document)), insecure=True) as controller:
            assert (await controller.read_line()).line == line
            table, status = await download(controller)
            assert status.active.table == table


async def test_each_of_two_controllers_gives_its_own_groups():
    async with (
        serve(ZINC, profile=PROFILES["robots-only"], time_scale=0) as robots,
        serve(ZINC, profile=replace(PROFILES["line-only"], namespace="urn:baths")) as baths,
    ):
        link = link_to(robots).model_copy(update={"line_controller": link_to(baths).controller})
        draft = await draft_map(link, insecure=True, time_unit="ms")
        tags = TagMap(**tomllib.loads(draft.text))
        assert draft.complete
        assert tags.line.revision.node == "nsu=urn:baths;s=line.revision"
        async with connect(link.model_copy(update={"tags": tags}), insecure=True) as controller:
            table, status = await download(controller)
            assert (status.active or status.waiting).table == table


async def test_a_drafted_map_knows_its_numbered_nodes_by_name():
    async with serve(ZINC, profile=Profile(node=None)) as plc:
        draft = await draft_map(link_to(plc), insecure=True, time_unit="ms")
        plc.faults.inserted_before = list(DECLARATIONS)[-1]
        with pytest.raises(TagError, match="is the variable 'spare', not"):
            async with connect(link_to(plc, TagMap(**tomllib.loads(draft.text))), insecure=True):
                pass


def publish(plc, *paths, data_type="Int32"):
    """Further variables, whose ids are their paths."""
    space = plc._server.aspace
    for path in paths:
        parent, names = standard("ObjectsFolder"), path.split("/")
        for depth, name in enumerate(names, start=1):
            node = ua.NodeId(".".join(names[:depth]), 2)
            if depth == len(names):
                add_variable(space, node, name, parent, standard(data_type), [])
            elif node not in space:
                add_folder(space, node, name, parent)
            parent = node


async def test_a_second_line_is_never_mixed_in():
    async with serve(ZINC) as plc:
        publish(plc, "Line2/Handshake/AckId")
        draft = await draft_map(link_to(plc), insecure=True, time_unit="ms")
        assert (draft.suggested, draft.complete) == (["handshake.ack_id"], False)
        assert "ack_id" not in tomllib.loads(draft.text)["handshake"]
        assert "Line2.Handshake.AckId: choose with --below" in draft.warnings[0]
        draft = await draft_map(link_to(plc), insecure=True, below="Line2")
        assert draft.found == ["handshake.ack_id"]
        assert {"staged.lag", "handshake.result"} < set(draft.missing)
        with pytest.raises(InputError, match="no variable below Line3 is named like a tag"):
            await draft_map(link_to(plc), insecure=True, below="Line3")


async def test_windows_in_an_array_of_structures_are_suggested_without_a_unit():
    async with serve(ZINC, profile=Profile(absent=("line.",))) as plc:
        publish(plc, *(f"Bath1/Step[{i}]/Min" for i in (10, 2, 1)), data_type="Float")
        draft = await draft_map(link_to(plc), insecure=True)
    wanted = '#? min_dwell = { node = "s=Bath1.Step[{i}].Min", first = 1, unit = "?" }'
    assert wanted in draft.text.splitlines()
    assert "staged.cycle" in draft.without_unit


async def test_the_search_is_bounded_and_says_so(monkeypatch):
    async with serve(ZINC, profile=PROFILES["released"]) as plc:
        publish(plc, "/".join(f"level{depth}" for depth in range(30)) + "/handshake/ack_id")
        draft = await draft_map(link_to(plc), insecure=True, time_unit="ms")
        assert "not all were seen" in draft.warnings[0]
        assert draft.complete
        monkeypatch.setattr(browse, "MOST_NODES", 20)
        draft = await draft_map(link_to(plc), insecure=True, time_unit="ms")
        assert 0 < len(draft.found) < 20
        assert "not all were seen" in draft.warnings[0]


async def test_the_command_writes_the_map_that_the_configuration_names_once(tmp_path):
    config, tags = tmp_path / "plantlink.toml", tmp_path / "tags.toml"
    async with serve(ZINC, profile=PROFILES["siemens"]) as plc:
        config.write_text(f'tags = "tags.toml"\n[controller]\nendpoint = "{plc.url}"\ntimeout = 15')
        words = "probe", "--config", config, "--insecure", "--write-map", tags, "--json"
        done = await run(*words, "--time-unit", "s")
        assert (done.returncode, json.loads(done.stdout)["complete"]) == (0, True)
        written = tags.read_text()
        assert tomllib.loads(written)["line"]["min_dwell"]["unit"] == "s"
        assert tomllib.loads(written)["line"]["lift"]["unit"] == "ms"
        done = await run(*words)
    assert (done.returncode, tags.read_text()) == (2, written)
