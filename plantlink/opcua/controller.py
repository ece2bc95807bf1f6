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
from contextlib import AsyncExitStack, asynccontextmanager, suppress

from plantlink.model import Line
from plantlink.opcua.errors import LineChangedError, LineUnreachableError
from plantlink.opcua.handshake.download import Handshake, RecordIntent
from plantlink.opcua.handshake.hmi import Hmi
from plantlink.opcua.handshake.monitor import Monitor
from plantlink.opcua.line.endpoint import KEY, LineEndpoint
from plantlink.opcua.line.reader import LineReader, check_complete
from plantlink.opcua.live.stays import StayReader
from plantlink.opcua.live.values import StayMark, Stays
from plantlink.opcua.transport.security import Security
from plantlink.opcua.transport.session import Session
from plantlink.opcua.transport.settings import Link
from plantlink.opcua.transport.tag_io import TagIO
from plantlink.opcua.values import Buttons, Display, Intent, LineReading, Status
from plantlink.validation import ValidatedTable


class Controller:
    def __init__(
        self,
        io: TagIO,
        sessions: Mapping[str, Session],
        line_endpoint: LineEndpoint,
        base: Line | None,
        patience: float,
    ) -> None:
        self._sessions = sessions
        self._line_endpoint = line_endpoint
        self._lines = LineReader(io, base, patience)
        self._monitor = Monitor(io, patience, line_endpoint)
        self._hmi = Hmi(io)
        self._stays = StayReader(io, patience)
        self._handshake = Handshake(io, self.read_line, self._monitor, patience)
        self._downloading = asyncio.Lock()

    @property
    def warnings(self) -> list[str]:
        """Certificates that expire soon, as of now."""
        found = (text for s in self._sessions.values() for text in s.security.warnings())
        return list(dict.fromkeys(found))

    async def read_line(self) -> LineReading:
        """The whole line at one instant. An unchanged line is the same object as before."""
        with self._line_endpoint.reached():
            reading = await self._lines.read()
        self._monitor.station_count = len(reading.line.stations)
        return reading

    async def read_status(self) -> Status:
        """Cheap enough to poll. The first call waits for a heartbeat, up to the time-out."""
        return await self._monitor.status()

    async def glance(self) -> Status:
        """A cheaper status, in which the picture and the time remaining may be a second old."""
        return await self._monitor.glance()

    async def download(
        self,
        table: ValidatedTable,
        revision: int | None,
        *,
        above: int,
        record: RecordIntent,
        follows: Intent | None = None,
        line: Line | None = None,
    ) -> Status:
        """Hand the table over, and return the status in which it is waiting or active.

        `revision` is the approved one, and the request id will be higher than `above`. `record`
        must make the intent durable; if it raises, nothing is written. `follows` names the table
        that a changeover starts from. `line` is the line as it was read, where the table's own has
        another mix or other stations out of service.
        """
        if type(table) is not ValidatedTable:
            raise TypeError("only a ValidatedTable can be downloaded")
        follows = follows if table.table.transition else None
        line = line or table.line
        async with self._downloading:
            return await self._handshake.download(table, line, revision, follows, above, record)

    async def keep(self, intent: Intent, reading: LineReading) -> bool:
        """Vouch that the waiting table was simulated on this line. False if either has changed."""
        try:
            return await self._handshake.keep(intent, reading.line)
        except LineChangedError:
            return False

    async def withdraw(self, intent: Intent) -> Status:
        """Drop this table if it still waits. Its fate in the status tells whether it did."""
        return await self._handshake.withdraw(intent)

    async def read_stays(self, after: StayMark | None) -> Stays:
        """The records since a mark. None come while their tags are missing or fail."""
        return await self._stays.read(after)

    async def read_buttons(self) -> Buttons:
        with suppress(LineUnreachableError), self._line_endpoint.reached():
            return await self._hmi.pressed()
        return Buttons()

    async def confirm(self, pressed: Buttons) -> None:
        """Tell the HMI that these presses are dealt with."""
        with suppress(LineUnreachableError), self._line_endpoint.reached():
            await self._hmi.confirm(pressed)

    async def show(self, display: Display) -> None:
        """Update the HMI and beat plantlink's heartbeat. Call it at every poll."""
        with suppress(LineUnreachableError), self._line_endpoint.reached():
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

    `base` supplies whatever part of the line the tag map leaves out. If the line has a controller
    of its own, the link stands without it, and connects to it whenever it can.
    """

    def new_session(key: str) -> Session:
        return Session(Security(key, link.endpoints[key], insecure))

    check_settings(link, base, insecure=insecure)
    async with AsyncExitStack() as stack:
        sessions = {"controller": new_session("controller")}
        stack.push_async_callback(sessions["controller"].close)
        await sessions["controller"].open()
        io = TagIO(link, sessions)
        line_endpoint = LineEndpoint(io, sessions)
        stack.push_async_callback(line_endpoint.close)
        if link.line_controller:
            await line_endpoint.open(lambda: new_session(KEY), retry_delays)
        await io.bind()
        patience = max(endpoint.timeout for endpoint in link.endpoints.values())
        yield Controller(io, sessions, line_endpoint, base, patience)


def retry_delays() -> Iterator[float]:
    """Seconds to wait before each new try to connect: soon at first, then sparing the PLC."""
    delay = 0.2
    while True:
        yield delay * random.uniform(0.8, 1.0)
        delay = min(2 * delay, 10)
