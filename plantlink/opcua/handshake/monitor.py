"""Poll the controller. While nothing changes, a poll is one small read for each endpoint."""

import asyncio
import time

from plantlink.errors import ControllerError
from plantlink.opcua.errors import StoppedError, TagError
from plantlink.opcua.handshake.checksum import checksum
from plantlink.opcua.handshake.hmi import BUTTON_TAGS, buttons
from plantlink.opcua.handshake.table_values import read_table
from plantlink.opcua.live import Picture
from plantlink.opcua.tags import LiveTags
from plantlink.opcua.transport.tag_io import TagIO, Values
from plantlink.opcua.values import HeldTable, Status

POLL = 0.01  # seconds between two looks, while waiting for the controller's next scan

_HEARTBEAT = "handshake.heartbeat"
_IDS = (
    "handshake.request_id",
    "handshake.ack_id",
    "handshake.result",
    "waiting.id",
    "waiting.checksum",
    "active.id",
    "active.checksum",
)
_LIVE = tuple(f"live.{key}" for key, role in LiveTags.roles().items() if role.basic)
_POLLED = (_HEARTBEAT, *_IDS, "staged.id", "line.revision", *_LIVE, *BUTTON_TAGS)
_TRIES = 20


class Monitor:
    def __init__(self, io: TagIO, patience: float) -> None:
        self.station_count = 0  # known once the line has been read
        self._io = io
        self._patience = patience
        self._heartbeat: int | None = None
        self._moved_at = -float("inf")
        self._ids: list[int] = []
        self._held: dict[str, HeldTable | None] = {}

    async def status(self) -> Status:
        if self._heartbeat is None:
            await self._heartbeat_moves()
        values, held = await self._steady_values()
        self._note(values[_HEARTBEAT])
        live = {name.removeprefix("live."): values[name] for name in _LIVE if name in values}
        if "parts" in live:
            live["parts"] = tuple(live["parts"][: self.station_count or None])
        return Status(
            running=time.monotonic() - self._moved_at < self._patience,
            revision=values.get("line.revision"),
            staged_id=values["staged.id"],
            request_id=values["handshake.request_id"],
            ack_id=values["handshake.ack_id"],
            result=values["handshake.result"],
            waiting=held["waiting"],
            active=held["active"],
            picture=Picture(**live) if live else None,
            buttons=buttons(values),
        )

    async def require_running(self) -> None:
        """A PLC in STOP still answers and takes writes, so only a fresh heartbeat shows RUN."""
        if not await self._heartbeat_moves():
            cause = f"has not moved for {self._patience:g} s: put the controller in RUN"
            raise StoppedError(str(self._io[_HEARTBEAT].mapped.fault(cause)))

    async def _heartbeat_moves(self) -> bool:
        deadline = time.monotonic() + self._patience
        first: int = (await self._io.read([_HEARTBEAT]))[_HEARTBEAT]
        self._note(first)
        while True:
            late = time.monotonic() > deadline
            await asyncio.sleep(POLL)
            self._note((await self._io.read([_HEARTBEAT]))[_HEARTBEAT])
            if self._heartbeat != first or late:
                return self._heartbeat != first

    def _note(self, heartbeat: int) -> None:
        if self._heartbeat not in (None, heartbeat):
            self._moved_at = time.monotonic()
        self._heartbeat = heartbeat

    async def _steady_values(self) -> tuple[Values, dict[str, HeldTable | None]]:
        """A read may straddle a scan, so new ids count once they stand around their tables."""
        parts = self._io.bound.get("live.parts")
        counts = {"live.parts": self.station_count} if parts and parts.mapped.per_element else {}
        ids, held, damage = self._ids, self._held, None
        for _ in range(_TRIES):
            values = await self._io.read(_POLLED, counts)
            if ids == (ids := [values[name] for name in _IDS]):
                if damage:
                    raise damage
                self._ids, self._held = ids, held
                return values, held
            try:
                held = {group: await self._table(group, values) for group in ("waiting", "active")}
                damage = None
            except TagError as error:
                damage = error
        raise ControllerError("the ids of the handshake never stand still: check the tag map")

    async def _table(self, group: str, values: Values) -> HeldTable | None:
        request_id, expected = values[f"{group}.id"], values[f"{group}.checksum"]
        if request_id == 0:
            return None
        if f"{group}.count" not in self._io:
            return HeldTable(request_id, expected, None)
        revision, table = await read_table(self._io, group)
        if checksum(request_id, revision, table) != expected:
            cause = f"does not fit the {group} table as read: check the group's nodes and units"
            raise TagError(self._io[f"{group}.checksum"].mapped.fault(cause))
        return HeldTable(request_id, expected, table)
