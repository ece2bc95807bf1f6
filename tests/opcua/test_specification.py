"""What the OPC UA specification lets a server do, and the virtual PLC does not do by itself."""

import asyncio

import pytest
from asyncua import ua
from asyncua.server.address_space import ViewService
from asyncua.ua.status_codes import StatusCodes

from plantlink.errors import ControllerError
from plantlink.opcua import TagError
from plantlink_simulator.plc import Profile
from plantlink_simulator.plc.profiles import Type
from plantlink_simulator.plc.variables import Variables
from tests.lines import load
from tests.opcua.tables import download, linked

ZINC = load("zinc")


async def test_a_vendor_type_is_looked_up_in_the_view_without_a_date(monkeypatch):
    browse, dates = ViewService.browse, []

    def noted(service, request):
        if request.NodesToBrowse[0].NodeId.NamespaceIndex:
            dates.append(request.View.Timestamp)
        return browse(service, request)

    monkeypatch.setattr(ViewService, "browse", noted)
    async with linked(ZINC, profile=Profile(types={"staged.cycle": Type("Int32", 1, "TIME")})):
        assert set(dates) == {ua.get_win_epoch()}


async def test_a_status_with_a_limit_flag_keeps_its_name(monkeypatch):
    at_high_limit = StatusCodes.BadOutOfRange | 0x600
    monkeypatch.setattr(StatusCodes, "AtHighLimit", at_high_limit, raising=False)
    async with linked(ZINC) as (plc, controller):
        plc.faults.statuses["line.min_dwell"] = "AtHighLimit"
        with pytest.raises(TagError, match="BadOutOfRange"):
            await controller.read_line()


@pytest.fixture
def gateway(monkeypatch):
    """The server answers a write at once, and passes the value on later."""
    write = Variables.write

    def later(variables, request):
        asyncio.get_running_loop().call_later(0.1, write, variables, request)
        return StatusCodes.GoodCompletesAsynchronously

    monkeypatch.setattr(Variables, "write", later)


async def test_a_write_that_completes_later_is_waited_for(gateway):
    async with linked(ZINC) as (_, controller):
        table, status = await download(controller)
        assert status.active.table == table


async def test_a_write_that_never_completes_is_not_committed(gateway):
    async with linked(ZINC, timeout=1.5) as (plc, controller):
        plc.faults.ignored_writes.add("staged.start")
        with pytest.raises(ControllerError, match=r"staged\.start.*reads back other"):
            await download(controller)
        assert not plc.traffic.writes["staged.checksum"]
