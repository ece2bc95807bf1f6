"""The commissioning check: try everything that a download needs, and write nothing."""

import asyncio
from collections.abc import Iterator
from contextlib import AsyncExitStack, contextmanager
from datetime import UTC, datetime, timedelta

from plantlink.errors import ControllerError, Fault, InputError
from plantlink.model import Line
from plantlink.opcua.errors import ConnectionLostError, TagError
from plantlink.opcua.handshake.monitor import Monitor
from plantlink.opcua.line.reader import LineReader, array_counts, check_complete
from plantlink.opcua.probe.findings import EndpointFinding, Findings, LineFinding, TagFinding
from plantlink.opcua.transport.binding import Bound
from plantlink.opcua.transport.conversion import encode
from plantlink.opcua.transport.security import Security
from plantlink.opcua.transport.session import Session
from plantlink.opcua.transport.settings import Link
from plantlink.opcua.transport.tag_io import TagIO

_CLOCK_TOLERANCE = timedelta(days=1)  # plantlink dates its certificate back by as much
_LARGEST_DINT = 2**31 - 1
_WIDE = ("staged.checksum", "waiting.checksum", "active.checksum", "hmi.proposal_id")


async def probe(link: Link, base: Line | None = None, *, insecure: bool = False) -> Findings:
    """Whatever goes wrong becomes a problem in the findings, and the rest is still tried."""
    findings = Findings()
    sessions = {key: Session(Security(key, e, insecure)) for key, e in link.endpoints.items()}
    async with AsyncExitStack() as stack:
        for session in sessions.values():
            stack.push_async_callback(session.close)
        await asyncio.gather(*(_open(session, findings) for session in sessions.values()))
        findings.endpoints = [EndpointFinding.of(session) for session in sessions.values()]
        reached = {
            found.key: sessions[found.key] for found in findings.endpoints if found.connected
        }
        with _noted(findings):
            check_complete(link.tags, base)
        complete = not findings.problems
        try:
            if reached:
                await _Inspection(link, base, reached, findings, complete).run()
        except ConnectionLostError as error:
            findings.add(error)
    findings.warnings += dict.fromkeys(_warnings(link, sessions))
    return findings


async def _open(session: Session, findings: Findings) -> None:
    try:
        await session.open()
        clock = await session.clock()
    except (InputError, ControllerError) as error:
        findings.add(error)
        return
    if clock and abs(clock - datetime.now(UTC)) > _CLOCK_TOLERANCE:
        findings.warnings.append(
            f"the clock of {session.url} says {clock:%Y-%m-%d %H:%M} UTC: set it, "
            "or it may find certificates expired or not yet valid"
        )


@contextmanager
def _noted(findings: Findings) -> Iterator[None]:
    try:
        yield
    except ConnectionLostError:
        raise
    except (InputError, ControllerError) as error:
        findings.add(error)


def _warnings(link: Link, sessions: dict[str, Session]) -> Iterator[str]:
    for session in sessions.values():
        yield from session.security.warnings()
        yield from session.security.weaknesses()
    if not link.tags.line.revision:
        yield "the line has no revision counter: a pause within an edit looks like its end"
    if not link.tags.active.count:
        yield "the active table's rows are not mapped: plantlink knows only those in its journal"


class _Inspection:
    def __init__(
        self,
        link: Link,
        base: Line | None,
        sessions: dict[str, Session],
        findings: Findings,
        complete: bool,
    ) -> None:
        self._link, self._findings, self._complete = link, findings, complete
        patience = max(session.timeout for session in sessions.values())
        self._io = TagIO(link, sessions)
        self._lines = LineReader(self._io, base, patience)
        self._monitor = Monitor(self._io, patience)

    async def run(self) -> None:
        findings = self._findings
        with _noted(findings):
            await self._io.bind()
        stations, steps = 1, 2
        if self._complete and self._sound("line.station_count", "line.step_count"):
            with _noted(findings):
                stations, steps = await self._lines.counts()
        counts = {f"line.{key}": count for key, count in array_counts(stations, steps).items()}
        counts["live.parts"] = stations
        for name, mapped in self._link.tags.mapped().items():
            count = counts.get(name, steps - 1)  # every other array is a column of a table
            tag = self._io.bound.get(name)
            value = await self._value(tag, count, stations) if tag and self._sound(name) else None
            findings.tags.append(TagFinding.of(mapped, tag, value))

        if self._complete and self._sound("line.", "handshake.resolution", "staged."):
            with _noted(findings):
                reading = await self._lines.read()
                findings.line = LineFinding.of(reading)
                self._check_time_range(reading.line, reading.grid_ms)
        if self._sound("handshake.heartbeat"):
            findings.running = False
            with _noted(findings):
                await self._monitor.require_running()
                findings.running = True
        if findings.running and self._sound(""):
            with _noted(findings):
                await self._monitor.status()

    def _sound(self, *prefixes: str) -> bool:
        """Whether every mapped tag whose name starts so is there, with no fault so far."""
        faulty = {".".join(map(str, fault.path[1:])) for fault in self._findings.problems}
        names = (name for name in self._link.tags.mapped() if name.startswith(prefixes))
        return all(name in self._io and name not in faulty for name in names)

    async def _value(self, tag: Bound, count: int, stations: int) -> object:
        name, value = tag.mapped.name, None
        with _noted(self._findings):
            value = (await self._io.read([name], {name: count}))[name]
            if name == "line.travel" and value != [[None]]:
                value = (await self._io.read([name], {name: stations}))[name]
            if name in _WIDE and (cause := _too_narrow(tag, _LARGEST_DINT)):
                raise TagError(tag.mapped.fault(cause))
        return value

    def _check_time_range(self, line: Line, grid_ms: int) -> None:
        """No cycle is shorter than the moves together, so its tags must hold at least that."""
        least_ms = sum(line.move_times_ms) // grid_ms * grid_ms
        tags = (self._io[f"staged.{key}"] for key in ("cycle", "start"))
        faults: list[Fault] = [
            tag.mapped.fault(cause) for tag in tags if (cause := _too_narrow(tag, least_ms))
        ]
        if faults:
            raise TagError(*faults)


def _too_narrow(tag: Bound, value: int) -> str | None:
    try:
        encode(tag.mapped, value, tag.data_type)
    except ValueError as error:
        return str(error)
    return None
