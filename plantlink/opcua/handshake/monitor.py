"""Poll the controller. While nothing changes, a poll is one small read for each endpoint."""

import time
from dataclasses import replace

from plantlink.errors import ControllerError
from plantlink.opcua.abilities import Abilities
from plantlink.opcua.errors import LineUnreachableError, StoppedError
from plantlink.opcua.handshake.held import read_held
from plantlink.opcua.handshake.hmi import BUTTON_TAGS, buttons
from plantlink.opcua.line.endpoint import LineEndpoint
from plantlink.opcua.live.picture import LIVE_TAGS, entry_counts, picture, progress
from plantlink.opcua.live.stays import STAY_TAGS
from plantlink.opcua.tags.groups import EXTENSION, WITHDRAWAL
from plantlink.opcua.transport.session import until
from plantlink.opcua.transport.tag_io import TagIO, Values
from plantlink.opcua.values import HeldTable, Status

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
_NEEDED = (_HEARTBEAT, *_IDS, "staged.id")
_ABILITIES = ("handshake.features", "handshake.row_room", "handshake.leg_room")
_WITHDRAWAL = tuple(f"handshake.{key}" for key in WITHDRAWAL)
_ON_THE_ROBOTS = (*_NEEDED, *_ABILITIES, *_WITHDRAWAL, *LIVE_TAGS, "stays.newest")
_ON_THE_LINE = ("line.revision", *BUTTON_TAGS)
_EVENTS = ("live.phase", "live.hold", "live.next_slot", "live.scrapped", "stays.newest")
_GLANCED_AT = (*_IDS, "staged.id", *_ON_THE_LINE, *_EVENTS)
_PLANT_FEATURE, _CHANGEOVER_FEATURE, _WITHDRAWAL_FEATURE = 1, 2, 4
_TRIES = 20
_REREAD = 1  # seconds after which rows are read again, since they can change under their id
_REREAD_SHARE = 0.05  # of the time, at most


class Monitor:
    def __init__(self, io: TagIO, patience: float, line: LineEndpoint | None = None) -> None:
        self.station_count = 0  # known once the line has been read
        self._io = io
        self._patience = patience
        self._line = line or LineEndpoint(io, {})
        self._heartbeat: int | None = None
        self._moved_at = -float("inf")
        self._ids: list[int] = []
        self._held: dict[str, HeldTable | None] = {}
        self._reread_at = 0.0
        self._counts: dict[str, int] = {}
        self._withdrawn_id = 0
        self._last: tuple[float, Values, Status] | None = None  # and until when it may stand

    async def glance(self) -> Status:
        """The last status, for up to a second, if a short read shows that nothing has happened."""
        if self._last and time.monotonic() < self._last[0]:
            _, before, status = last = self._last
            now = await self._io.read_optional((_HEARTBEAT, *_GLANCED_AT))
            same = all(now.get(name) == before.get(name) for name in _GLANCED_AT)
            if same and _HEARTBEAT in now and last is self._last:
                self._note(now[_HEARTBEAT])
                return replace(status, running=self._running)
        return await self.status()

    @property
    def _running(self) -> bool:
        return time.monotonic() - self._moved_at < self._patience

    async def status(self) -> Status:
        self._last = None
        if self._heartbeat is None:
            await self._heartbeat_moves()
        apart: Values = {}
        line_lost = None  # as of this read: a line that is back a moment later has told nothing yet
        if self._line.separate:  # first, so that its time-out does not age the heartbeat
            try:
                with self._line.reached():
                    apart = await self._io.read_optional(_ON_THE_LINE)
            except LineUnreachableError as error:
                line_lost = str(error)
        values, held = await self._steady_values()
        values |= apart
        self._note(values[_HEARTBEAT])
        abilities = self._abilities(values)
        self._withdrawn_id = values.get("handshake.withdrawn_id", self._withdrawn_id)
        asks = bool(held["waiting"]) and abilities.withdrawal
        status = Status(
            running=self._running,
            revision=values.get("line.revision"),
            staged_id=values["staged.id"],
            request_id=values["handshake.request_id"],
            ack_id=values["handshake.ack_id"],
            result=values["handshake.result"],
            waiting=held["waiting"],
            active=held["active"],
            picture=picture(values, self.station_count),
            buttons=buttons(values, self._io.failing),
            abilities=abilities,
            unconfirmed=asks and values["handshake.keep"] != values["handshake.query"],
            blocked=asks and not values["handshake.confirmed"],
            withdraw_id=values.get("handshake.withdraw_id", 0),
            withdrawn_id=self._withdrawn_id,
            progress=progress(values),
            newest_stay=values.get("stays.newest"),
            failing=tuple(
                str(fault)
                for name, fault in self._io.failing.items()
                if not name.startswith(("waiting.", "active."))  # those make a table doubtful
            ),
            line_lost=line_lost,
        )
        if not (status.waiting or status.failing or self._line.separate):
            self._last = min(self._reread_at, time.monotonic() + _REREAD), values, status
        return status

    async def read_abilities(self) -> Abilities:
        return self._abilities(await self._io.read_optional(_ABILITIES + _WITHDRAWAL))

    async def require_running(self) -> None:
        """A PLC in STOP still answers and takes writes, so only a fresh heartbeat shows RUN."""
        if not await self._heartbeat_moves():
            cause = f"has not moved for {self._patience:g} s: put the controller in RUN"
            raise StoppedError(str(self._io[_HEARTBEAT].mapped.fault(cause)))

    async def _heartbeat_moves(self) -> bool:
        async def look() -> int | None:
            self._note((await self._io.read([_HEARTBEAT]))[_HEARTBEAT])
            return self._heartbeat

        first = await look()
        return await until(look, lambda beat: beat != first, self._patience) != first

    def _note(self, heartbeat: int) -> None:
        if self._heartbeat not in (None, heartbeat):
            self._moved_at = time.monotonic()
        self._heartbeat = heartbeat

    def _abilities(self, values: Values) -> Abilities:
        features, row_room, leg_room = (values.get(name) for name in _ABILITIES)
        features = features or 0
        plant = bool(features & _PLANT_FEATURE) and None not in (row_room, leg_room)
        plant = plant and all(f"staged.{key}" in self._io for key in EXTENSION)
        return Abilities(
            plant=plant,
            changeover=plant and bool(features & _CHANGEOVER_FEATURE),
            withdrawal=bool(features & _WITHDRAWAL_FEATURE) and values.keys() >= {*_WITHDRAWAL},
            stays=all(name in self._io for name in STAY_TAGS),
            row_room=row_room if plant else None,
            leg_room=leg_room if plant else None,
        )

    async def _steady_values(self) -> tuple[Values, dict[str, HeldTable | None]]:
        """A read may straddle a scan, so new ids count once they stand around their tables."""
        began, reread_at = time.monotonic(), self._reread_at
        ids, held = self._ids if began < reread_at else [], self._held
        for _ in range(_TRIES):
            values = await self._values()
            if ids == (ids := [values[name] for name in _IDS]):
                self._ids, self._held, self._reread_at = ids, held, reread_at
                return values, held
            began = time.monotonic()
            held = {
                group: await read_held(
                    self._io, group, values[f"{group}.id"], values[f"{group}.checksum"]
                )
                for group in ("waiting", "active")
            }
            reread_at = began + max(_REREAD, (time.monotonic() - began) / _REREAD_SHARE)
            if ids == self._ids and held == self._held:  # nothing is new, so nothing is straddled
                self._reread_at = reread_at
                return values, self._held
        raise ControllerError("the ids of the handshake never stand still: check the tag map")

    async def _values(self) -> Values:
        """One request, and more only for a needed tag that fails or a list that has grown."""
        io = self._io
        names = _ON_THE_ROBOTS + (() if self._line.separate else _ON_THE_LINE)
        values = await io.read_optional(names, asked := self._counts)
        if failed := [name for name in _NEEDED if name not in values]:
            values |= await io.read(failed)
        self._counts = {
            name: count
            for name, count in entry_counts(values, self.station_count).items()
            if name in io and io[name].mapped.per_element
        }
        if changed := [name for name, count in self._counts.items() if count != asked.get(name)]:
            values |= await io.read_optional(changed, self._counts)
        return values
