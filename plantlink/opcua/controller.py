"""The controllers of one line, for as long as one connection lasts.

    async with connect(link, base_line, insecure=False) as controller:
        reading = await controller.read_line()
        table = ValidatedTable(reading.line, schedule, reading.grid_ms)
        status = await controller.download(table, reading.revision, above=last_id, record=journal)

Calls may overlap. Do slow work, such as solving, off the event loop.
"""

import asyncio
import random
from collections.abc import AsyncIterator, Iterator, Mapping
from contextlib import AsyncExitStack, asynccontextmanager

from plantlink.model import Line
from plantlink.opcua.handshake.download import Download, Reached, RecordIntent
from plantlink.opcua.handshake.hmi import Hmi
from plantlink.opcua.handshake.monitor import Monitor
from plantlink.opcua.line.reader import LineReader, check_complete
from plantlink.opcua.transport.security import Security
from plantlink.opcua.transport.session import Session
from plantlink.opcua.transport.settings import Link
from plantlink.opcua.transport.tag_io import TagIO
from plantlink.opcua.values import Buttons, Display, LineReading, Status
from plantlink.validation import ValidatedTable


class Controller:
    def __init__(self, io: TagIO, sessions: Mapping[str, Session], base: Line | None) -> None:
        self._io = io
        self._sessions = sessions
        self._patience = max(session.timeout for session in sessions.values())
        self._lines = LineReader(io, base, self._patience)
        self._monitor = Monitor(io, self._patience)
        self._hmi = Hmi(io)
        self._downloading = asyncio.Lock()

    @property
    def warnings(self) -> list[str]:
        """Certificates that expire soon, as of now."""
        found = (text for s in self._sessions.values() for text in s.security.warnings())
        return list(dict.fromkeys(found))

    async def read_line(self) -> LineReading:
        """The whole line at one instant. An unchanged line is the same object as before."""
        reading = await self._lines.read()
        self._monitor.station_count = len(reading.line.stations)
        return reading

    async def read_status(self) -> Status:
        """Cheap enough to poll. The first call waits for a heartbeat, up to the time-out."""
        return await self._monitor.status()

    async def download(
        self,
        table: ValidatedTable,
        revision: int | None,
        *,
        above: int,
        record: RecordIntent,
        reached: Reached | None = None,
    ) -> Status:
        """Hand the table over, and return the status in which it is waiting or active.

        `revision` is the approved one, and the request id will be higher than `above`. `record`
        must make the intent durable; if it raises, nothing is written. `reached` hears each stage.
        """
        async with self._downloading:
            parts = (self._io, self._lines, self._monitor, self._patience)
            return await Download(*parts, table, revision, reached).run(above, record)

    async def read_buttons(self) -> Buttons:
        return await self._hmi.pressed()

    async def confirm(self, pressed: Buttons) -> None:
        """Tell the HMI that these presses are dealt with."""
        await self._hmi.confirm(pressed)

    async def show(self, display: Display) -> None:
        """Update the HMI and beat plantlink's heartbeat. Call it at every poll."""
        await self._hmi.show(display)


def check_settings(link: Link, base: Line | None = None, *, insecure: bool = False) -> None:
    """Raise InputError for what is wrong whatever the controller says."""
    check_complete(link.tags, base)
    for key, endpoint in link.endpoints.items():
        Security(key, endpoint, insecure).check_settings()


@asynccontextmanager
async def connect(
    link: Link, base: Line | None = None, *, insecure: bool = False
) -> AsyncIterator[Controller]:
    """Open one new session for each endpoint, and close it however the block ends.

    `base` supplies whatever part of the line the tag map leaves out.
    """
    check_settings(link, base, insecure=insecure)
    async with AsyncExitStack() as stack:
        sessions = {}
        for key, endpoint in link.endpoints.items():
            sessions[key] = session = Session(Security(key, endpoint, insecure))
            stack.push_async_callback(session.close)
            await session.open()
        io = TagIO(link, sessions)
        await io.bind()
        yield Controller(io, sessions, base)


def retry_delays() -> Iterator[float]:
    """Seconds to wait before each new try to connect: soon at first, then sparing the PLC."""
    delay = 0.2
    while True:
        yield delay * random.uniform(0.8, 1.0)
        delay = min(2 * delay, 10)
