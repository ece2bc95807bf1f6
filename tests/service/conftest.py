from dataclasses import replace

import pytest
from structlog.testing import capture_logs

from plantlink.service.controller import poller
from plantlink_simulator.plc import PROFILES
from tests.plc import serve
from tests.service.rig import LINE, best


@pytest.fixture
async def plc():
    """Phillips and Unger on a virtual PLC, whose line moves only when a test moves it."""
    best()  # solved before the PLC starts, since that blocks the loop which they share
    # With a limit on sessions, one that is dropped and not closed goes on counting.
    profile = replace(PROFILES["default"], most_sessions=20)
    async with serve(LINE, time_scale=0, profile=profile) as plc:
        yield plc


@pytest.fixture
async def released_plc():
    """The same on one that was programmed against release 1.0."""
    best()
    async with serve(LINE, time_scale=0, profile=PROFILES["released"]) as plc:
        yield plc


@pytest.fixture(autouse=True)
def quick_polls(monkeypatch):
    monkeypatch.setattr(poller, "_POLL_SECONDS", 0.1)


@pytest.fixture
def logs():
    with capture_logs() as logs:
        yield logs
