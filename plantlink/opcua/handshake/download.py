"""The download handshake: check, record, stage, read back, seal, commit, await the answer.

Invariants:

- Only a ValidatedTable is written, and only while the controller has the line that it was run on.
- A controller is sent nothing that it cannot run, and a changeover only from its active table.
- Nothing is written before `record` has returned.
- The checksum goes in last, after the rows have read back equal. Until then no commit, ours or
  another client's, can activate what is staged. From then on a failure is OutcomeUnknownError.
- OPC UA has no compare-and-swap, so two clients may pick the same id. One's commit can then start
  the other's table, but only a sealed one: its owner had nothing left to do but that same write.
- An answer is ours only if the controller holds a table with our id and our checksum.
"""

import asyncio
import time
from collections.abc import Awaitable, Callable
from dataclasses import dataclass

from plantlink.errors import ControllerError, PlantlinkError
from plantlink.model import Line
from plantlink.opcua.errors import (
    ActiveChangedError,
    LineChangedError,
    OutcomeUnknownError,
    TableRefusedError,
    UnsupportedTableError,
)
from plantlink.opcua.handshake.checksum import checksum_of
from plantlink.opcua.handshake.monitor import POLL
from plantlink.opcua.handshake.requests import Handshake
from plantlink.opcua.handshake.table_values import table_values
from plantlink.opcua.transport.tag_io import Values, Write
from plantlink.opcua.values import Fate, HeldTable, Intent, ResultCode, Status
from plantlink.validation import ValidatedTable

RecordIntent = Callable[[Intent], Awaitable[None]]

_TIMES = ("cycle", "start", "duration", "leg_start", "change_length")


@dataclass
class Download:
    link: Handshake
    validated: ValidatedTable
    line: Line  # as the controller must hold it
    revision: int | None
    follows: Intent | None

    async def run(self, above: int, record: RecordIntent) -> Status:
        if not _differs_only_by_the_shift(self.validated.line, self.line):
            raise ValueError("the table was validated on another line")
        await self.link.io.bind("staged.")  # an online change may have altered types or lengths
        await self.link.monitor.require_running()
        grid_ms = await self._check_line()
        status = await self._check_controller()

        request_id = max(above, status.highest_id) + 1
        values = table_values(request_id, self.revision or 0, self.validated.table, self.follows)
        _check_grid(values, grid_ms)
        intent = Intent(request_id, checksum_of(values))
        rows = {f"staged.{key}": v for key, v in values.items() if f"staged.{key}" in self.link.io}
        seal = {"staged.checksum": intent.checksum}
        staging, sealing, commit = (
            self.link.io.prepare(values)
            for values in (rows, seal, {"handshake.request_id": request_id})
        )
        await record(intent)

        await self._read_back(rows, await self.link.io.write(staging))
        if self.follows:
            await self._check_controller()
        await self._check_line()
        try:
            await self._read_back(seal, await self.link.io.write(sealing))
            status = await self._commit(intent, commit)
            status, edit = await self._vouch(intent, status)
        except PlantlinkError as error:
            raise OutcomeUnknownError(intent, error) from error
        if edit and status.fate(intent) is Fate.WITHDRAWN:
            raise edit
        return _judge(intent, status)

    async def _commit(self, intent: Intent, commit: list[Write]) -> Status:
        await self.link.io.write(commit)
        unanswered = (Fate.PENDING, Fate.NOT_COMMITTED)
        status = await self.link.until(lambda now: now.fate(intent) not in unanswered)
        if status.fate(intent) is Fate.PENDING:
            raise ControllerError(f"the controller did not answer within {self.link.patience:g} s")
        if status.fate(intent) is Fate.NOT_COMMITTED:
            cause = f"reads back as {status.request_id}: the write was lost or overwritten"
            raise ControllerError(str(self.link.io["handshake.request_id"].mapped.fault(cause)))
        return status

    async def _vouch(
        self, intent: Intent, status: Status
    ) -> tuple[Status, LineChangedError | None]:
        """A controller that cannot see the line learns only so of an edit after the last check."""
        if status.fate(intent) is not Fate.WAITING or not status.abilities.withdrawal:
            return status, None
        try:
            await self.link.keep(intent, self.line)
        except LineChangedError as edit:
            return await self.link.withdraw(intent), edit
        return await self.link.until(lambda now: not now.blocked), None

    async def _check_line(self) -> int:
        reading = await self.link.read_line()
        if reading.line != self.line or reading.revision != self.revision:
            raise LineChangedError(reading)
        return reading.grid_ms

    async def _check_controller(self) -> Status:
        status = await self.link.monitor.status()
        if lacks := status.abilities.lacks(self.validated.table):
            raise UnsupportedTableError(lacks)
        active = status.active
        if self.follows and not (active and self._starts_from(active)):
            raise ActiveChangedError(
                f"the changeover starts from request {self.follows.request_id}, "
                "which the controller no longer runs as it was sent"
            )
        return status

    def _starts_from(self, active: HeldTable) -> bool:
        """Where the rows can be read, they too must be those that were simulated."""
        tables = filter(None, (active.table, self.validated.follows))
        cycles = {table.model_copy(update={"transition": None}) for table in tables}
        return active.intent == self.follows and not active.doubt and len(cycles) < 2

    async def _read_back(self, written: Values, arrived: bool) -> None:
        counts = {name: len(value) for name, value in written.items() if isinstance(value, list)}
        deadline = time.monotonic() + self.link.patience
        while (found := await self.link.io.read(written, counts)) != written:
            if arrived or time.monotonic() > deadline:
                break
            await asyncio.sleep(POLL)
        cause = "reads back other than written: the program or another client also writes to it"
        if faults := [
            self.link.io[n].mapped.fault(cause) for n in written if found[n] != written[n]
        ]:
            raise ControllerError("\n".join(map(str, faults)))


def _differs_only_by_the_shift(line: Line, held: Line) -> bool:
    """An operator may lay another mix, and more stations out of service, over the held line."""

    def rest(line: Line) -> dict[str, object]:
        return {key: getattr(line, key) for key in Line.model_fields} | {
            "stations": [dict(station) | {"available": True} for station in line.stations],
            "recipes": [(recipe.name, recipe.route) for recipe in line.recipes],
        }

    out = (station.name for station in held.stations if not station.available)
    return rest(line) == rest(held) and not any(line.station(name).available for name in out)


def _check_grid(values: Values, grid_ms: int) -> None:
    columns = (values.get(key, 0) for key in _TIMES)
    times = (ms for some in columns for ms in (some if isinstance(some, list) else [some]))
    if off := next((ms for ms in times if ms % grid_ms), None):
        raise ControllerError(
            f"the controller holds times in steps of {grid_ms} ms, "
            f"but the table has {off} ms: solve on the controller's grid"
        )


def _judge(intent: Intent, status: Status) -> Status:
    reasons = {
        Fate.REFUSED: ResultCode.explain(status.result),
        Fate.OVERTAKEN: f"another client's request {status.ack_id} took its place",
        Fate.WITHDRAWN: "it was withdrawn",
        Fate.LOST: "it answered, and then lost the table",
    }
    if reason := reasons.get(status.fate(intent)):
        message = f"the controller does not hold request {intent.request_id}: {reason}"
        raise TableRefusedError(message, status.result)
    return status
