"""Values by tag, while the server changes under the session or answers badly."""

import pytest

from plantlink.errors import ControllerError
from plantlink.opcua import Link, TagError
from plantlink.opcua.transport.security import Security
from plantlink.opcua.transport.session import Session
from plantlink.opcua.transport.tag_io import TagIO
from plantlink_simulator.plc import Profile
from plantlink_simulator.plc.memory import DECLARATIONS
from plantlink_simulator.plc.profiles import Type
from tests.lines import load
from tests.opcua.tables import changed_map, download, linked
from tests.plc import link_to, serve
from tests.service.rig import run

ZINC = load("zinc")
NUMBERED = Profile(node=None)
NUMBERS = {name: {"node": f"i={n * 100_000}"} for n, name in enumerate(DECLARATIONS, start=1)}


@pytest.fixture
async def bind():
    """Gives the tags of a link over a new session."""
    sessions = []

    async def bind(link):
        sessions.append(session := Session(Security("controller", link.controller, True)))
        await session.open()
        io = TagIO(link, {"controller": session})
        await io.bind()
        return io

    yield bind
    for session in sessions:
        await session.close()


def remembering(link, path):
    class Remembering(Link):
        def node_record(self):
            return path

    return Remembering(controller=link.controller, tags=link.tags)


async def test_ids_that_shift_under_a_session_are_neither_read_nor_written(bind):
    async with serve(ZINC, profile=NUMBERED) as plc:
        io = await bind(link_to(plc, changed_map(NUMBERS)))
        plc.faults.inserted_before = "hmi.request"
        with pytest.raises(TagError, match=r"hmi.request_done .*'request', not 'request_done'"):
            await io.read(["hmi.request_done"])
        for values in ({"hmi.request_done": 7}, {"staged.count": 7}):
            with pytest.raises(TagError, match="program has changed"):
                await io.write(values)
            with pytest.raises(TagError, match="program has changed"):
                await io.write_optional(values)
        with pytest.raises(TagError):
            await io.bind()
        with pytest.raises(TagError):
            await io.write({"hmi.request_done": 7})
        assert not plc.traffic.writes


async def test_a_shift_shows_at_a_first_connection_where_variables_are_named_like_tags(bind):
    async with serve(ZINC, profile=NUMBERED) as plc:
        plc.faults.inserted_before = "hmi.request"
        with pytest.raises(TagError, match=r"hmi.approve .*'request_done', not 'approve'"):
            await bind(link_to(plc, changed_map(NUMBERS)))


async def test_the_record_shows_a_shift_between_two_connections(bind, tmp_path):
    """A single shifted tag, which its name alone would not give away."""
    record, later = tmp_path / "nodes.json", list(DECLARATIONS)
    later = tuple(later[later.index("hmi.request") + 1 :])
    async with serve(ZINC, profile=NUMBERED) as plc:
        without = tuple(name for name in later if name != "hmi.request_done")
        tags = changed_map(NUMBERS, tuple(set(without) - {"hmi.request"}))
        link = remembering(link_to(plc, tags), record)
        await bind(link)
        plc.faults.inserted_before = "hmi.request_done"
        await bind(link_to(plc, tags))
        with pytest.raises(TagError, match=r"'spare', not 'request_done'.*nodes.json"):
            await bind(link)

        moved = NUMBERS | {"hmi.request_done": NUMBERS[later[1]]}
        io = await bind(remembering(link_to(plc, changed_map(moved, without)), record))
        await io.write({"hmi.request_done": 7})
        assert plc.memory["hmi.request_done"] == 7

        record.write_text("{")
        with pytest.raises(TagError, match=r"nodes.json: it is damaged"):
            await bind(link)


async def test_a_type_that_changes_under_a_session_is_followed(bind):
    async with serve(ZINC) as plc:
        io = await bind(link_to(plc))
        writes = {"hmi.state": 3, "hmi.result": 4, "staged.lag": [5]}
        plc.faults.types = dict.fromkeys(["hmi.state", "staged.lag"], Type("Int64"))
        await io.write(writes)
        assert (plc.memory["hmi.state"], plc.memory["hmi.result"]) == (3, 4)
        assert plc.memory["staged.lag"][:2] == [5, 0]

        plc.faults.types = {"hmi.state": Type("Byte")}
        with pytest.raises(ControllerError, match=r"hmi.state .*Byte, cannot hold 300"):
            await io.write({"hmi.state": 300})


async def test_an_optional_tag_that_fails_takes_only_itself(bind):
    async with serve(ZINC) as plc:
        io = await bind(link_to(plc))
        names = ["live.finished", "live.scrapped"]
        plc.faults.statuses = {"live.finished": "UncertainLastUsableValue"}
        plc.faults.types = {"hmi.state": Type("String")}
        assert await io.read_optional(names) == {"live.scrapped": 0}
        await io.write_optional({"hmi.state": 3, "hmi.result": 4})
        assert plc.memory["hmi.result"] == 4
        assert set(io.failing) == {"live.finished", "hmi.state"}
        assert "UncertainLastUsableValue" in io.failing["live.finished"].cause

        plc.faults.statuses, plc.faults.types = {}, {}
        assert list(await io.read_optional(names)) == names
        await io.write_optional({"hmi.state": 3})
        assert io.failing == {}


async def test_a_gateway_that_gives_bad_at_first_takes_a_download():
    async with linked(ZINC) as (plc, controller):
        plc.faults.bad_at_first = 0.3
        table, status = await download(controller)
        assert status.active.table == table


async def test_a_needed_tag_that_stays_bad_is_named_and_waited_for_only_once(bind):
    async with serve(ZINC) as plc:
        io = await bind(link_to(plc))
        plc.faults.statuses = {"handshake.ack_id": "BadNoCommunication"}
        io["handshake.ack_id"].session.timeout = 1
        reads = []
        for _ in range(2):
            before = plc.traffic.reads
            with pytest.raises(TagError, match=r"handshake.ack_id .*BadNoCommunication"):
                await io.read(["handshake.ack_id"])
            reads.append(plc.traffic.reads - before)
        assert reads[0] > reads[1] == 1


async def test_a_limit_that_is_not_published_is_found_by_halving():
    async with linked(ZINC) as (plc, controller):
        plc.faults.unpublished_limit = 7
        table, status = await download(controller)
        assert status.active.table == table
        assert plc.traffic.sessions == 1


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
async def test_names_arrive_as_text_whatever_their_bytes(encoding):
    async with linked(ZINC) as (plc, controller):
        plc.faults.encoding = encoding
        plc.memory["line.station_name"][2] = "Spüle 40 °C €"
        assert (await controller.read_line()).line.stations[2].name == "Spüle 40 °C €"


async def test_a_request_from_the_command_line_through_all_of_it(tmp_path):
    """Each request is a new process, so only the state folder remembers the nodes."""

    async def reschedule():
        words = "reschedule", "--config", tmp_path / "plantlink.toml", "--insecure", "--yes"
        return await run(*words)

    (tmp_path / "tags.toml").write_text(changed_map(NUMBERS).to_toml())
    async with serve(ZINC, profile=NUMBERED, time_scale=0) as plc:
        settings = f'tags = "tags.toml"\n[controller]\nendpoint = "{plc.url}"\ntimeout = 15'
        (tmp_path / "plantlink.toml").write_text(settings)
        plc.faults.encoding, plc.faults.unpublished_limit = "cp1252", 50
        plc.memory["line.station_name"][2] = "Spüle"
        done = await reschedule()
        assert done.returncode == 0, done.stderr
        assert "Spüle" in done.stdout

        plc.traffic.writes.clear()
        plc.faults.inserted_before = list(DECLARATIONS)[-1]
        done = await reschedule()
        assert (done.returncode, plc.traffic.writes) == (2, {})
        assert "is the variable 'spare'" in done.stderr
