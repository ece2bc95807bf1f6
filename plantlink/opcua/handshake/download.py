"""The download handshake: check, record, stage, read back, seal, commit, await the answer.

A table that then waits can be kept or withdrawn. Invariants:

- Only a ValidatedTable is written, and only while the controller has the line that it was run on.
- A controller is sent nothing that it cannot run, and a changeover only from its active table.
- Nothing is written before `record` has returned.
- The checksum goes in last, after the rows have read back equal. Until then no commit, ours or
  another client's, can activate what is staged. From then on a failure is OutcomeUnknownError.
- OPC UA has no compare-and-swap, so two clients may pick the same id. One's commit can then start
  the other's table, but only a sealed one: its owner had nothing left to do but that same write.
- An answer is ours only if the controller holds a table with our id and our checksum.
"""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from functools import partial

from plantlink.errors import ControllerError, PlantlinkError
from plantlink.model import Line
from plantlink.opcua.errors import (
    ActiveChangedError,
    LineChangedError,
    OutcomeUnknownError,
    TableRefusedError,
    UnsupportedTableError,
)
from plantlink.opcua.handshake.monitor import Monitor
from plantlink.opcua.handshake.table_values import checksum_of, table_values
from plantlink.opcua.transport.session import until
from plantlink.opcua.transport.tag_io import TagIO, Values
from plantlink.opcua.values import Fate, HeldTable, Intent, LineReading, ResultCode, Status
from plantlink.validation import ValidatedTable

RecordIntent = Callable[[Intent], Awaitable[None]]

_COMMIT = "handshake.request_id"
_TIMES = ("cycle", "start", "duration", "leg_start", "change_length")


@dataclass
class Handshake:
    io: TagIO
    read_line: Callable[[], Awaitable[LineReading]]
    monitor: Monitor
    patience: float

    async def download(
        self,
        validated: ValidatedTable,
        line: Line,
        revision: int | None,
        follows: Intent | None,
        above: int,
        record: RecordIntent,
    ) -> Status:
        """`line` and `revision` are as the controller must hold them."""
        if not _differs_only_by_the_shift(validated.line, line):
            raise ValueError("the table was validated on another line")
        await self.io.bind("staged.")  # an online change may have altered types or lengths
        await self.monitor.require_running()
        grid_ms = await self._check_line(line, revision)
        status = await self._check_controller(validated, follows)

        request_id = max(above, status.highest_id) + 1
        values = table_values(request_id, revision or 0, validated.table, follows)
        _check_grid(values, grid_ms)
        intent = Intent(request_id, checksum_of(values))
        rows = {f"staged.{key}": v for key, v in values.items() if f"staged.{key}" in self.io}
        seal = {"staged.checksum": intent.checksum}
        self.io.check(rows | seal | {_COMMIT: request_id})
        await record(intent)

        await self._write_and_read_back(rows)
        if follows:
            await self._check_controller(validated, follows)
        await self._check_line(line, revision)
        try:
            await self._write_and_read_back(seal)
            status, edit = await self._vouch(intent, line, await self._commit(intent))
        except PlantlinkError as error:
            raise OutcomeUnknownError(intent, error) from error
        if edit and status.fate(intent) is Fate.WITHDRAWN:
            raise edit
        return _judge(intent, status)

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
            await self.io.write({"handshake.keep": query})
        return True

    async def withdraw(self, intent: Intent) -> Status:
        status = await self.monitor.status()
        if status.fate(intent) is not Fate.WAITING:
            return status
        if not status.abilities.withdrawal:
            lack = "the controller cannot withdraw a table: it lacks feature 4 or its tags"
            raise UnsupportedTableError([lack])
        await self.io.write({"handshake.withdraw_id": intent.request_id})
        status = await self._until(lambda now: now.fate(intent) is not Fate.WAITING)
        if status.fate(intent) is Fate.WAITING:
            raise ControllerError(
                f"the controller has not dropped request {intent.request_id} within "
                f"{self.patience:g} s: if it is stopped, it will once it runs"
            )
        return status

    async def _until(self, settled: Callable[[Status], bool]) -> Status:
        return await until(self.monitor.status, settled, self.patience)

    async def _commit(self, intent: Intent) -> Status:
        await self.io.write({_COMMIT: intent.request_id})
        unanswered = (Fate.PENDING, Fate.NOT_COMMITTED)
        status = await self._until(lambda now: now.fate(intent) not in unanswered)
        if status.fate(intent) is Fate.PENDING:
            raise ControllerError(f"the controller did not answer within {self.patience:g} s")
        if status.fate(intent) is Fate.NOT_COMMITTED:
            cause = f"reads back as {status.request_id}: the write was lost or overwritten"
            raise ControllerError(str(self.io[_COMMIT].mapped.fault(cause)))
        return status

    async def _vouch(
        self, intent: Intent, line: Line, status: Status
    ) -> tuple[Status, LineChangedError | None]:
        """A controller that cannot see the line learns only so of an edit after the last check."""
        if status.fate(intent) is not Fate.WAITING or not status.abilities.withdrawal:
            return status, None
        try:
            await self.keep(intent, line)
        except LineChangedError as edit:
            return await self.withdraw(intent), edit
        return await self._until(lambda now: not now.blocked), None

    async def _check_line(self, line: Line, revision: int | None) -> int:
        reading = await self.read_line()
        if reading.line != line or reading.revision != revision:
            raise LineChangedError(reading)
        return reading.grid_ms

    async def _check_controller(self, validated: ValidatedTable, follows: Intent | None) -> Status:
        status = await self.monitor.status()
        if lacks := status.abilities.lacks(validated.table):
            raise UnsupportedTableError(lacks)
        active = status.active
        if follows and not (active and active.intent == follows and _fits(active, validated)):
            raise ActiveChangedError(
                f"the changeover starts from request {follows.request_id}, "
                "which the controller no longer runs as it was sent"
            )
        return status

    async def _write_and_read_back(self, values: Values) -> None:
        arrived = await self.io.write(values)
        counts = {name: len(value) for name, value in values.items() if isinstance(value, list)}
        read = partial(self.io.read, values, counts)
        found = await until(read, lambda found: arrived or found == values, self.patience)
        cause = "reads back other than written: the program or another client also writes to it"
        if faults := [self.io[n].mapped.fault(cause) for n in values if found[n] != values[n]]:
            raise ControllerError("\n".join(map(str, faults)))


def _fits(active: HeldTable, validated: ValidatedTable) -> bool:
    """Where the rows can be read, they must be those that the changeover was simulated from."""
    tables = filter(None, (active.table, validated.follows))
    cycles = {table.model_copy(update={"transition": None}) for table in tables}
    return not active.doubt and len(cycles) < 2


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
