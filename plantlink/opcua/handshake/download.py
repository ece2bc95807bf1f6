"""The download handshake: check, record, stage, read back, seal, commit, await the answer.

Invariants:

- Only a ValidatedTable is written, and only while the controller has the line that it was run on.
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
from plantlink.opcua.errors import LineChangedError, OutcomeUnknownError, TableRefusedError
from plantlink.opcua.handshake.checksum import checksum
from plantlink.opcua.handshake.monitor import POLL, Monitor
from plantlink.opcua.handshake.table_values import table_values
from plantlink.opcua.line.reader import LineReader
from plantlink.opcua.transport.tag_io import TagIO, Values, Write
from plantlink.opcua.values import Fate, Intent, ResultCode, Stage, Status
from plantlink.validation import ValidatedTable

RecordIntent = Callable[[Intent], Awaitable[None]]
Reached = Callable[[Stage], Awaitable[None]]


@dataclass
class Download:
    io: TagIO
    lines: LineReader
    monitor: Monitor
    patience: float
    validated: ValidatedTable
    revision: int | None
    reached: Reached | None

    async def run(self, above: int, record: RecordIntent) -> Status:
        if type(self.validated) is not ValidatedTable:
            raise TypeError("only a ValidatedTable can be downloaded")
        await self.io.bind("staged.")  # an online change may have altered types or lengths
        await self.monitor.require_running()
        await self._check_line()
        await self._reach(Stage.CHECKED)

        table, revision = self.validated.table, self.revision or 0
        request_id = max(above, (await self.monitor.status()).highest_id) + 1
        intent = Intent(request_id, checksum(request_id, revision, table))
        rows = {"staged.id": request_id, **table_values("staged", revision, table)}
        seal = {"staged.checksum": intent.checksum}
        staging, sealing, commit = (
            self.io.prepare(values) for values in (rows, seal, {"handshake.request_id": request_id})
        )
        await record(intent)
        await self._reach(Stage.RECORDED)

        arrived = await self.io.write(staging)
        await self._reach(Stage.STAGED)
        await self._read_back(rows, arrived)
        await self._reach(Stage.VERIFIED)
        await self._check_line()
        try:
            status = await self._commit(intent, seal, sealing, commit)
        except PlantlinkError as error:
            raise OutcomeUnknownError(intent, error) from error
        return _judge(intent, status)

    async def _commit(
        self, intent: Intent, seal: Values, sealing: list[Write], commit: list[Write]
    ) -> Status:
        arrived = await self.io.write(sealing)
        await self._read_back(seal, arrived)
        await self._reach(Stage.SEALED)
        await self.io.write(commit)
        await self._reach(Stage.COMMITTED)
        deadline = time.monotonic() + self.patience
        while True:
            late = time.monotonic() > deadline
            status = await self.monitor.status()
            fate = status.fate(intent)
            if fate not in (Fate.PENDING, Fate.NOT_COMMITTED):
                return status
            if late and fate is Fate.PENDING:
                raise ControllerError(f"the controller did not answer within {self.patience:g} s")
            if late:
                cause = f"reads back as {status.request_id}: the write was lost or overwritten"
                raise ControllerError(str(self.io["handshake.request_id"].mapped.fault(cause)))
            await asyncio.sleep(POLL)

    async def _check_line(self) -> None:
        reading = await self.lines.read()
        if reading.line != self.validated.line or reading.revision != self.revision:
            raise LineChangedError(reading)
        table = self.validated.table
        times = [table.cycle_ms, *(ms for r in table.rows for ms in (r.start_ms, r.duration_ms))]
        if off := [ms for ms in times if ms % reading.grid_ms]:
            raise ControllerError(
                f"the controller holds times in steps of {reading.grid_ms} ms, "
                f"but the table has {off[0]} ms: solve on the controller's grid"
            )

    async def _read_back(self, written: Values, arrived: bool) -> None:
        counts = {name: len(value) for name, value in written.items() if isinstance(value, list)}
        deadline = time.monotonic() + self.patience
        while (found := await self.io.read(written, counts)) != written:
            if arrived or time.monotonic() > deadline:
                break
            await asyncio.sleep(POLL)
        cause = "reads back other than written: the program or another client also writes to it"
        if faults := [self.io[n].mapped.fault(cause) for n in written if found[n] != written[n]]:
            raise ControllerError("\n".join(map(str, faults)))

    async def _reach(self, stage: Stage) -> None:
        if self.reached:
            await self.reached(stage)


def _judge(intent: Intent, status: Status) -> Status:
    fate = status.fate(intent)
    if fate is Fate.REFUSED:
        reason = ResultCode.explain(status.result)
    elif fate is Fate.OVERTAKEN:
        reason = f"another client's request {status.ack_id} took its place"
    else:
        return status
    message = f"the controller does not hold request {intent.request_id}: {reason}"
    raise TableRefusedError(message, status.result)
