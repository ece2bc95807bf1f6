"""Ask the controller to keep or to drop the waiting table, and await its answers."""

import asyncio
import time
from collections.abc import Awaitable, Callable
from dataclasses import dataclass

from plantlink.errors import ControllerError
from plantlink.model import Line
from plantlink.opcua.errors import LineChangedError, UnsupportedTableError
from plantlink.opcua.handshake.monitor import POLL, Monitor
from plantlink.opcua.transport.tag_io import TagIO
from plantlink.opcua.values import Fate, Intent, LineReading, Status


@dataclass
class Handshake:
    io: TagIO
    read_line: Callable[[], Awaitable[LineReading]]
    monitor: Monitor
    patience: float

    async def keep(self, intent: Intent, line: Line) -> bool:
        """Whether the table still waited. Raises LineChangedError if `line` is not the line.

        The query is read first: any later table or edit raises it, and so voids the answer.
        """
        query = (await self.io.read_optional(["handshake.query"])).get("handshake.query")
        status = await self.monitor.status()
        waiting = status.waiting
        if not waiting or waiting.intent != intent or waiting.doubt:
            return False
        if (reading := await self.read_line()).line != line:
            raise LineChangedError(reading)
        if status.abilities.withdrawal and query is not None:
            await self.io.write(self.io.prepare({"handshake.keep": query}))
        return True

    async def withdraw(self, intent: Intent) -> Status:
        status = await self.monitor.status()
        if status.fate(intent) is not Fate.WAITING:
            return status
        if not status.abilities.withdrawal:
            lack = "the controller cannot withdraw a table: it lacks feature 4 or its tags"
            raise UnsupportedTableError([lack])
        await self.io.write(self.io.prepare({"handshake.withdraw_id": intent.request_id}))
        status = await self.until(lambda now: now.fate(intent) is not Fate.WAITING)
        if status.fate(intent) is Fate.WAITING:
            raise ControllerError(
                f"the controller has not dropped request {intent.request_id} within "
                f"{self.patience:g} s: if it is stopped, it will once it runs"
            )
        return status

    async def until(self, settled: Callable[[Status], bool]) -> Status:
        """The first status that is settled, or the last within the time-out."""
        deadline = time.monotonic() + self.patience
        while True:
            late = time.monotonic() > deadline
            if settled(status := await self.monitor.status()) or late:
                return status
            await asyncio.sleep(POLL)
