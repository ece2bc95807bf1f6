"""Seventeen ways in which real PLCs break a naive client, each over a real connection.

Where it can, a test first shows that the virtual PLC does break the naive one.
"""

import asyncio
import time
from dataclasses import replace
from itertools import islice

import pytest
from asyncua import Client, ua
from asyncua.crypto.security_policies import SecurityPolicyBasic256Sha256
from asyncua.crypto.uacrypto import CertProperties

from plantlink.errors import ControllerError, InputError
from plantlink.opcua import ConnectionLostError, TagError, TagMap
from plantlink.opcua.controller import connect, retry_delays
from plantlink.opcua.transport import certificates
from plantlink_simulator.plc import PROFILES, Demands, Profile
from plantlink_simulator.plc.memory import DECLARATIONS, LATER
from plantlink_simulator.plc.profiles import Type
from tests.lines import load
from tests.opcua.cable import Cable
from tests.opcua.tables import changed_map, download, linked, vendor_map
from tests.plc import link_to, serve, table_writes, until

ZINC, MEASURED = load("zinc"), load("phillips-unger")


async def assert_job_is_done(plc, controller, line):
    assert (await controller.read_line()).line == line
    table, status = await download(controller)
    assert status.active.table == table
    for running, row in zip(plc.snapshot().active.rows, table.rows, strict=True):
        assert running._asdict().items() <= dict(row).items()


async def test_01_a_write_carries_the_value_alone():
    async with serve(ZINC, profile=Profile(values_only=True)) as plc, Cable(plc) as cable:
        async with Client(plc.url, 15) as naive:
            with pytest.raises(ua.uaerrors.BadWriteNotSupported):
                await naive.get_node("ns=2;s=staged.count").write_value(1, ua.VariantType.Int32)
        async with connect(link_to(cable), insecure=True) as controller:
            await assert_job_is_done(plc, controller, ZINC)
    value_attribute, no_range, value_only, uint32_1 = b"\r\0\0\0", b"\xff" * 4, b"\1", b"\7\1\0\0\0"
    assert b"request_id" + value_attribute + no_range + value_only + uint32_1 in cable.sent


async def test_02_values_are_converted_to_int_and_real():
    times = [name for name, declared in DECLARATIONS.items() if declared.kind == "time"]
    profile = Profile(types={"whole": Type("Int16"), "time": Type("Float", 1000)})
    tags = changed_map({name: {"unit": "s"} for name in times})
    async with linked(ZINC, tags, profile=profile) as (plc, controller):
        async with Client(plc.url, 15) as naive:
            with pytest.raises(ua.uaerrors.BadTypeMismatch):
                await naive.get_node("ns=2;s=staged.count").write_value(1)
        await assert_job_is_done(plc, controller, ZINC)


@pytest.mark.parametrize(
    ("plc_type", "unit", "spare_ms"),
    [(Type("Int16"), "ms", 0), (Type("Float", 1000), "s", 100_000_001)],
)
async def test_02_a_table_that_a_type_cannot_hold_is_refused(plc_type, unit, spare_ms):
    profile = Profile(types={"staged.cycle": plc_type})
    tags = changed_map({"staged.cycle": {"unit": unit}})
    async with linked(ZINC, tags, profile=profile) as (plc, controller):
        with pytest.raises(TagError, match=rf"staged.cycle.*{plc_type.built_in} in {unit}, cannot"):
            await download(controller, spare_ms)
        assert table_writes(plc) == 0


async def test_03_a_vendor_type_is_resolved_and_its_unit_sets_the_grid():
    tenths = [f"{g}.{k}" for g in ("staged", "active") for k in ("cycle", "start", "duration")]
    profile = Profile(types=dict.fromkeys(tenths, Type("Int32", 100, "TENTHS")), resolution_ms=40)
    tags = changed_map({name: {"unit": "100 ms"} for name in tenths})
    async with linked(ZINC, tags, profile=profile) as (plc, controller):
        assert (await controller.read_line()).grid_ms == 200
        await assert_job_is_done(plc, controller, ZINC)


async def test_04_arrays_are_written_whole_and_padded():
    async with linked(ZINC, profile=Profile(room=40, rows_per_move=0)) as (plc, controller):
        async with Client(plc.url, 15) as naive:
            with pytest.raises(ua.uaerrors.BadTypeMismatch):
                await naive.get_node("ns=2;s=staged.lag").write_value([1], ua.VariantType.Int32)
        plc.memory["staged.source"] = [9] * 40
        await assert_job_is_done(plc, controller, ZINC)
        assert plc.memory["staged.source"][ZINC.move_count :] == [0] * 30


@pytest.mark.parametrize("tag", ["staged.start", "staged.cycle", "staged.checksum"])
async def test_05_a_write_that_changes_nothing_is_noticed(tag):
    async with linked(ZINC) as (plc, controller):
        plc.faults.ignored_writes.add(tag)
        with pytest.raises(ControllerError, match=f"tags.{tag} .*reads back other than written"):
            await download(controller)
        assert plc.traffic.writes["handshake.request_id"] == 0


@pytest.mark.parametrize(
    ("shape", "tag"),
    [("rows", {}), ("flat", {}), ("elements", {"node": "s=line.travel[{i},{j}]"})],
)
async def test_06_a_matrix_of_any_shape_and_larger_than_the_line(shape, tag):
    rows = [list(row) for row in MEASURED.travel.empty_ms]
    rows[0][5] += 1000  # so that swapped rows and columns show
    line = MEASURED.replace(travel={"empty_ms": rows})
    tags = changed_map({"line.travel": tag})
    async with linked(line, tags, profile=Profile(room=16, matrix=shape)) as (_, controller):
        assert (await controller.read_line()).line == line


@pytest.mark.parametrize(
    ("node", "first_element"), [("s=line.lift", None), ("s=line.lift[{i}]", 0)]
)
async def test_06_a_flat_matrix_that_is_not_square(node, first_element):
    line, trips = load("fractional"), ((0, 1000, 2000), (3000, 0, 4000), (5000, 6000, 0))
    others = tuple(name for name in DECLARATIONS if DECLARATIONS[name].rank == 1)
    columns = [name for name in others if name.startswith(("staged.", "waiting.", "active."))]
    changes = {name: {"node": f"s={name}[{{i}}]"} for name in columns if first_element == 0}
    changes["line.travel"] = {"node": node, "columns": 4}
    tags = changed_map(changes, (*LATER, *set(others) - set(columns)))
    profile = Profile(room=14, first_element=first_element)
    async with linked(line, tags, line, profile=profile) as (plc, controller):
        plc.memory["line.lift"][:12] = [ms for row in trips for ms in (*row, 99)]
        assert (await controller.read_line()).line.travel.empty_ms == trips


@pytest.mark.parametrize("first", [0, 1])
async def test_07_one_node_per_element(first):
    arrays = [name for name, declared in DECLARATIONS.items() if declared.rank == 1]
    tags = changed_map({name: {"node": f"s={name}[{{i}}]", "first": first} for name in arrays})
    profile = Profile(first_element=first, rows_per_move=0)
    async with linked(ZINC, tags, profile=profile) as (plc, controller):
        await assert_job_is_done(plc, controller, ZINC)


async def test_08_namespaces_are_resolved_on_every_connection():
    async def index():
        async with Client(plc.url, 15) as client:
            return await client.get_namespace_index(TagMap.default().namespace)

    async with linked(ZINC, profile=Profile(moving_namespace=True)) as (plc, old):
        before = await index()
        await plc.restart()
        assert await index() != before
        with pytest.raises(ConnectionLostError):
            await download(old)
        own = changed_map({"line.name": {"node": "nsu=urn:plantlink:plc;s=line.name"}})
        async with connect(link_to(plc, own), insecure=True) as controller:
            await assert_job_is_done(plc, controller, ZINC)


@pytest.mark.parametrize(
    ("make", "name"), [("siemens", "zinc-delay"), ("codesys", "phillips-unger")]
)
async def test_09_the_shipped_maps_pass_their_vendors_ids_through(make, name):
    line = load(name)
    profile = replace(PROFILES[make], room=16, rows_per_move=2)
    async with linked(line, vendor_map(make), profile=profile) as (plc, controller):
        await assert_job_is_done(plc, controller, line)


async def test_09_numeric_ids():
    numbers = {name: {"node": f"i={n * 100_000}"} for n, name in enumerate(DECLARATIONS, start=1)}
    async with linked(ZINC, changed_map(numbers), profile=Profile(node=None)) as (plc, controller):
        await assert_job_is_done(plc, controller, ZINC)


async def test_09_consecutive_numeric_ids():
    numbers = {
        name: {"node": "i={i}", "first": n * 100_000} if rank == 1 else {"node": f"i={n * 100_000}"}
        for n, (name, (_, rank, _)) in enumerate(DECLARATIONS.items(), start=1)
    }
    profile = Profile(node=None, first_element=0, rows_per_move=0)
    async with linked(ZINC, changed_map(numbers), profile=profile) as (plc, controller):
        await assert_job_is_done(plc, controller, ZINC)


async def test_10_requests_keep_the_operation_limits():
    async with linked(ZINC, profile=Profile(most_operations=3)) as (plc, controller):
        async with Client(plc.url, 15) as naive:
            with pytest.raises(ua.uaerrors.BadTooManyOperations):
                await naive.read_values([naive.get_node("ns=2;s=line.name")] * 4)
        await assert_job_is_done(plc, controller, ZINC)


async def test_11_one_session_that_is_given_back_however_the_block_ends():
    async def hold():
        async with connect(link_to(plc), insecure=True):
            holding.set()
            await asyncio.Event().wait()

    async with serve(ZINC, profile=Profile(most_sessions=1)) as plc:
        with pytest.raises(TagError):
            async with connect(link_to(plc, vendor_map("codesys")), insecure=True):
                pass
        holding = asyncio.Event()
        task = asyncio.create_task(hold())
        await holding.wait()
        task.cancel()  # as SIGTERM does
        await asyncio.wait([task])
        assert (plc.sessions, plc.traffic.sessions) == (0, 2)

        async with connect(link_to(plc), insecure=True):
            assert [session.session_timeout for session in plc._server.seats] == [30]
            plc.cut_connections()
        with pytest.raises(ConnectionLostError, match="BadTooManySessions: close another client"):
            await hold()


async def test_12_after_packet_loss_a_call_ends_and_a_new_connection_works():
    async with serve(ZINC) as plc, Cable(plc) as cable:
        tasks = asyncio.all_tasks()
        async with connect(link_to(cable, timeout=2), insecure=True) as controller:
            cable.loses_packets = True
            with pytest.raises(ConnectionLostError, match="no answer within 2 s"):
                await controller.read_line()
            cable.loses_packets = False
            with pytest.raises(ConnectionLostError):
                await controller.read_line()
        await until(lambda: asyncio.all_tasks() <= tasks)
        async with connect(link_to(cable), insecure=True) as controller:
            await assert_job_is_done(plc, controller, ZINC)
    delays = list(islice(retry_delays(), 10))
    assert delays[0] < delays[3] < delays[-1] <= 10


async def test_13_uncertain_and_bad_values_are_refused_by_name():
    async with linked(ZINC) as (plc, controller):
        plc.faults.statuses = {
            "line.lift": "UncertainLastUsableValue",
            "line.speed": "BadNotReadable",
        }
        with pytest.raises(
            TagError, match=r"(?s)line.speed.*BadNotReadable.*line.lift.*UncertainLast"
        ):
            await download(controller)
        assert table_writes(plc) == 0
        plc.faults.statuses = {"line.lift": "GoodLocalOverride"}
        await assert_job_is_done(plc, controller, ZINC)


async def test_14_a_stall_does_not_lose_the_connection():
    async def stall(_):
        plc.faults.before_read = None
        await asyncio.sleep(1.3)
        time.sleep(1.3)  # the client's own loop stands too

    async with linked(ZINC) as (plc, controller):
        plc.faults.before_read = stall
        await assert_job_is_done(plc, controller, ZINC)
        assert plc.traffic.sessions == 1


async def test_15_the_application_uri_comes_from_the_certificate(pki):
    async with serve(ZINC, demands=pki.demands) as plc:
        naive = Client(plc.url, 15)
        key = pki.client[1].read_bytes()
        await naive.set_security(
            SecurityPolicyBasic256Sha256, pki.client[0], CertProperties(key, "pem")
        )
        with pytest.raises(ua.uaerrors.BadCertificateUriInvalid):
            await naive.connect()
        async with connect(link_to(plc, **pki.settings)) as controller:
            await assert_job_is_done(plc, controller, ZINC)


@pytest.mark.parametrize("trusted", ["nothing", "another", "an empty folder"])
async def test_16_an_unknown_server_gets_no_session(pki, tmp_path, trusted):
    pin = {"nothing": None, "another": pki.stranger[0], "an empty folder": tmp_path}[trusted]
    shown = certificates.thumbprint(certificates.read_certificate(pki.plc[0]))
    async with serve(ZINC, demands=pki.demands) as plc:
        link = link_to(plc, **pki.settings | {"server_certificate": pin})
        with pytest.raises(ConnectionLostError, match=f"shows a certificate that is not.*{shown}"):
            async with connect(link, insecure=True):
                pass
        assert plc.traffic.sessions == 0


async def test_17_a_certificate_is_never_replaced_and_its_end_is_announced(pki, tmp_path):
    def settings(name, days):
        pair = tmp_path / f"{name}.der", tmp_path / f"{name}.key"
        certificates.create(*pair, "host", days)
        return {"certificate": pair[0], "private_key": pair[1], "server_certificate": pki.plc[0]}

    old, expired = settings("old", 10), settings("expired", 0)
    files = {path: path.read_bytes() for path in tmp_path.iterdir()}
    async with serve(ZINC, demands=Demands(*pki.plc)) as plc:
        async with connect(link_to(plc, **old)) as controller:
            (warning,) = controller.warnings
            assert warning.startswith("plantlink's certificate expires on")
        with pytest.raises(InputError, match=r"expired\.der expired on"):
            async with connect(link_to(plc, **expired)):
                pass
    with pytest.raises(InputError, match="exists"):
        settings("expired", 100)
    assert files == {path: path.read_bytes() for path in tmp_path.iterdir()}
