"""The virtual PLC as a whole: data block, program and server, and the levers on its cabinet."""

import asyncio
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any, Self

from plantlink_simulator.observer import Snapshot
from plantlink_simulator.plc.faults import Faults
from plantlink_simulator.plc.memory import NONE, clear, new_memory
from plantlink_simulator.plc.profiles import PROFILES, Profile
from plantlink_simulator.plc.program import Program, Report
from plantlink_simulator.plc.server import HOST, Demands, PlcServer, Setup, Traffic

_SCAN = 0.02  # seconds
_SCANS_PER_NOTIFICATION = 10
_VOLATILE = (
    "handshake.heartbeat",
    "hmi.heartbeat",
    "hmi.state",
    "hmi.result",
    "hmi.window_alarm",
    "hmi.alarm",
)
_SETTINGS = (
    *(f"handshake.{key}" for key in ("resolution", "features", "row_room", "leg_room")),
    "stays.room",
)


class VirtualPlc:
    """Serves a line, given as the keys of its file, inside `async with`.

    Use it from the event loop that it runs on. Port 0 takes a free one; `time_scale` is the line's
    seconds per real second, and at 0 only `advance` moves the line.
    """

    def __init__(
        self,
        document: Mapping[str, Any],
        *,
        port: int = 0,
        time_scale: float = 1,
        profile: Profile = PROFILES["default"],
        demands: Demands | None = None,
        report: Report = lambda event, **details: None,
    ) -> None:
        self.port = port
        self.time_scale = time_scale
        self.faults = Faults()
        self.traffic = Traffic()
        self.memory = new_memory(document, profile.room, profile.rows_per_move)
        self.memory["handshake.resolution"] = profile.resolution_ms
        told = not "handshake.features".startswith(profile.absent)
        self.memory["handshake.features"] = profile.features if told else 0
        counted = not "line.revision".startswith(profile.absent)
        self.program = Program(document, self.memory, counted, report)
        self._setup = Setup(
            self.memory, profile, demands or Demands(), self.faults, self.traffic, self._written
        )
        self._server: PlcServer | None = None
        self._starts = 0
        self._line_ms = 0.0

    async def __aenter__(self) -> Self:
        await self.go_online()
        self._scanned_at = time.monotonic()
        self._scans = asyncio.create_task(self._scan_for_ever())
        return self

    async def __aexit__(self, *_: object) -> None:
        self._scans.cancel()
        await self.go_offline()
        with suppress(asyncio.CancelledError):
            await self._scans

    @property
    def url(self) -> str:
        return f"opc.tcp://{HOST}:{self.port}"

    @property
    def sessions(self) -> int:
        """How many are open now."""
        return self._server.session_count() if self._server else 0

    def snapshot(self) -> Snapshot:
        """The real line: tables, parts, overstays and scrap, also while the PLC is stopped."""
        return self.program.simulation.snapshot()

    def advance(self, ms: int) -> None:
        """Let this much of the line's time pass at once."""
        self._scan()
        self._line_ms += ms
        self._scan()

    def edit_window(self, step: int, min_ms: int, max_ms: int | None) -> None:
        """With several recipes, `step` counts on through one route after the other."""
        with self.editing():
            self.memory["line.min_dwell"][step] = min_ms
            self.memory["line.max_dwell"][step] = NONE if max_ms is None else max_ms

    @contextmanager
    def editing(self) -> Iterator[None]:
        """Keep the revision odd while the block changes the line in `memory`."""
        self.memory["line.revision"] |= 1
        try:
            yield
        finally:
            self.memory["line.revision"] += 1

    def stop(self) -> None:
        """STOP: the robot stands and the baths work on. The server still answers."""
        self._scan()
        self.program.running = False
        self.program.simulation.stop()

    def run(self) -> None:
        self._scan()
        self.program.running = True
        self.program.simulation.resume()

    async def restart(self) -> None:
        """Lose every session and the staging area. Tables, ids and the line are retained."""
        await self.go_offline()
        clear(self.memory, "staged")
        self.memory.update(dict.fromkeys(_VOLATILE, 0))
        await self.go_online()

    async def go_offline(self) -> None:
        """Take the server down. The program runs on."""
        server, self._server = self._server, None
        if server:
            await server.close()

    async def go_online(self) -> None:
        """Start the server, on the port that it had. Raises OSError if that is taken."""
        if self._server is None:
            server = PlcServer(self._setup, self._starts)
            self.port = await server.listen(self.port)
            self._server, self._starts = server, self._starts + 1

    def cut_connections(self) -> None:
        if self._server:
            self._server.cut_connections()

    def corrupt(self, group: str) -> None:
        """Change one time, and leave a table that only its checksum gives away."""
        self.memory[f"{group}.duration"][0] += self.memory["handshake.resolution"]

    def lose(self, *groups: str) -> None:
        """Lose the tables, and what has changed in these groups: "handshake" or "stays"."""
        self._scan()
        kept = {name: self.memory[name] for name in _SETTINGS}
        for group in ("staged", "waiting", "active", *groups):
            clear(self.memory, group)
        self.memory.update(kept)
        self.program.start_afresh(keeps_load_numbers="stays" not in groups)

    async def _written(self, names: list[str]) -> None:
        faults = self.faults
        if "handshake.request_id" in names:
            if faults.corrupt_at_commit:
                self.corrupt("staged")
            if faults.lose_acknowledgement:
                self._scan()
                self.cut_connections()
            faults.corrupt_at_commit = faults.lose_acknowledgement = False
        if faults.after_write:
            await faults.after_write(names)

    async def _scan_for_ever(self) -> None:
        while True:
            for _ in range(_SCANS_PER_NOTIFICATION):
                self._scan()
                await asyncio.sleep(_SCAN)
            if self._server and self._server.subscription_service.subscriptions:
                await self._server.variables.notify_subscribers()

    def _scan(self) -> None:
        now = time.monotonic()
        # A line too fast for this computer slows down, so that the server keeps answering.
        self._line_ms += min(now - self._scanned_at, 10 * _SCAN) * 1000 * self.time_scale
        self._scanned_at = now
        self.program.scan(int(self._line_ms))
