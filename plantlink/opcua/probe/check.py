"""The commissioning check: try everything that a download needs, and write nothing."""

import asyncio
from collections.abc import Iterator
from contextlib import AsyncExitStack, contextmanager
from datetime import UTC, datetime, timedelta

from plantlink.errors import ControllerError, Fault, InputError
from plantlink.model import Line
from plantlink.opcua.abilities import Abilities
from plantlink.opcua.errors import ConnectionLostError, TagError
from plantlink.opcua.handshake.monitor import Monitor
from plantlink.opcua.line.reader import LineReader, check_complete, entry_counts
from plantlink.opcua.live import picture
from plantlink.opcua.probe.findings import EndpointFinding, Findings, LineFinding, TagFinding
from plantlink.opcua.tags.groups import COLUMNS, EXTENDED_COLUMNS, LEG_COLUMNS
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
        except (ConnectionLostError, TagError) as error:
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
        self._io = TagIO(link, sessions, learn=False)
        self._lines = LineReader(self._io, base, patience)
        self._monitor = Monitor(self._io, patience)
        self._reached, self._mapped = sessions.keys(), link.tags.mapped()
        self._stations = 1

    async def run(self) -> None:
        findings, io = self._findings, self._io
        with _noted(findings):
            await io.bind()
        if not io.bound:
            return
        findings.problems += [f for f in io.failing.values() if f not in findings.problems]
        await io.read_optional(io.bound)  # so that a gateway starts to poll them all at once
        if self._sound("handshake."):
            findings.abilities = await self._monitor.read_abilities()
        counts = await self._counts()
        for name, mapped in self._mapped.items():
            tag, count = io.bound.get(name), counts.get(name, 1)
            value = await self._value(tag, count) if tag and self._sound(name, whole=True) else None
            if tag or not mapped.tag.optional:
                findings.tags.append(TagFinding.of(mapped, tag, value))

        if self._complete and self._sound("line.", "handshake.resolution", "staged."):
            with _noted(findings):
                reading = await self._lines.read()
                findings.line = LineFinding.of(reading)
                self._check_time_range(reading.line, reading.grid_ms)
            if findings.line and findings.abilities:
                findings.problems += _beyond(findings.abilities, reading.line)
        if self._sound("handshake.heartbeat"):
            findings.running = False
            with _noted(findings):
                await self._monitor.require_running()
                findings.running = True
        if findings.running and self._sound(""):
            with _noted(findings):
                status = await self._monitor.status()
                doubts = (held.doubt for held in (status.waiting, status.active) if held)
                findings.problems += [Fault("", doubt) for doubt in doubts if doubt]

    async def _counts(self) -> dict[str, int]:
        """The entries that each array must have. The staging area must have the room it claims."""
        sizes = {"station_count": 1, "step_count": 2}
        if self._complete and self._sound("line.station_count", "line.step_count"):
            with _noted(self._findings):
                sizes = await self._lines.sizes()
        self._stations = sizes["station_count"]
        moves = max(sizes["step_count"] - (sizes.get("recipe_count") or 1), 1)
        abilities = self._findings.abilities or Abilities()
        lists = await self._io.read_optional(["robots.count", "loads.count"])
        return {
            **{f"line.{key}": count for key, count in entry_counts(sizes).items()},
            **{f"{group}.{key}": moves for group in ("waiting", "active") for key in COLUMNS},
            **{f"staged.{key}": abilities.row_room or moves for key in COLUMNS},
            **{f"staged.{key}": abilities.row_room or 1 for key in EXTENDED_COLUMNS},
            **{f"staged.{key}": abilities.leg_room or 1 for key in LEG_COLUMNS},
            **picture.entry_counts(lists, self._stations),
        }

    def _sound(self, *prefixes: str, whole: bool = False) -> bool:
        """Whether every mapped tag whose name starts so, or is so, has no fault so far."""
        link = self._link
        faulty = {".".join(map(str, fault.path[1:])) for fault in self._findings.problems}
        names = prefixes if whole else [n for n in self._mapped if n.startswith(prefixes)]
        return all(
            name not in faulty
            and link.endpoint_of(name) in self._reached
            and (name in self._io or self._mapped[name].tag.optional)
            for name in names
        )

    async def _value(self, tag: Bound, count: int) -> object:
        name, value = tag.mapped.name, None
        with _noted(self._findings):
            value = (await self._io.read([name], {name: count}))[name]
            if name == "line.travel" and value != [[None]]:
                value = (await self._io.read([name], {name: self._stations}))[name]
            if name in _WIDE and (cause := _too_narrow(tag, _LARGEST_DINT)):
                raise TagError(tag.mapped.fault(cause))
        return value

    def _check_time_range(self, line: Line, grid_ms: int) -> None:
        """No cycle is shorter than a robot's share of the moves, so its tags must hold that."""
        busy_ms = sum(transfer.duration_ms for transfer in line.transfers) // len(line.fleet)
        least_ms = busy_ms // grid_ms * grid_ms
        tags = (self._io[f"staged.{key}"] for key in ("cycle", "start"))
        faults: list[Fault] = [
            tag.mapped.fault(cause) for tag in tags if (cause := _too_narrow(tag, least_ms))
        ]
        if faults:
            raise TagError(*faults)


def _beyond(abilities: Abilities, line: Line) -> Iterator[Fault]:
    """Why the controller could run no table for this line."""
    plant = len(line.robots) > 1 or len(line.recipes) > 1 or line.parts > 1
    if not abilities.plant and (plant or not all(station.available for station in line.stations)):
        yield Fault(
            "tags.handshake.features",
            "the line has several robots, recipes or parts a cycle, or a station out of service, "
            "but the controller lacks feature 1 (plant) or its tags",
        )
    if abilities.row_room is not None and abilities.row_room < len(line.transfers):
        cause = f"holds {abilities.row_room}, but a cycle has {len(line.transfers)} moves"
        yield Fault("tags.handshake.row_room", cause)


def _too_narrow(tag: Bound, value: int) -> str | None:
    try:
        encode(tag.mapped, value, tag.data_type)
    except ValueError as error:
        return str(error)
    return None
