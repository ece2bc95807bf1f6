"""The PLC's program: one scan takes a commit, follows the windows and moves the line on."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from plantlink_simulator.observer import Observer, Violation
from plantlink_simulator.plant import Plant
from plantlink_simulator.plc.memory import COLUMNS, WINDOWS, Memory, clear, with_windows
from plantlink_simulator.simulation import Simulation
from plantlink_simulator.table import Row, Table

ACCEPTED, BAD_COUNT, BAD_CHECKSUM, STALE_LINE, BAD_TABLE = range(1, 6)

Report = Callable[..., object]  # an event in words, and its details as keywords

_REMEMBERED = 1000


def checksum(words: Iterable[int]) -> int:
    """CRC-32 bit by bit, as the function block does it, less its top bit."""
    crc = 0xFFFFFFFF
    for word in words:
        crc ^= word & 0xFFFFFFFF
        for _ in range(32):
            crc = crc >> 1 ^ (0xEDB88320 if crc & 1 else 0)
    return ~crc & 0x7FFFFFFF


class Program(Observer):
    def __init__(
        self, document: Mapping[str, Any], memory: Memory, checks_revision: bool, report: Report
    ) -> None:
        self.running = True
        self.accepted: deque[Table] = deque(maxlen=_REMEMBERED)
        self.violations: deque[Violation] = deque(maxlen=_REMEMBERED)
        self._document, self._memory, self._report = document, memory, report
        self._checks_revision = checks_revision
        self._plant = Plant(document)
        self._windows = [list(memory[name]) for name in WINDOWS]
        self._overstaying: set[int | None] = set()
        self.simulation = Simulation(self._plant, self)

    def scan(self, now_ms: int) -> None:
        """In STOP only the time in the baths runs on, and every tag keeps its old value."""
        memory = self._memory
        self.simulation.advance(now_ms)
        if not self.running:
            self._report_overstays()
            return
        memory["handshake.heartbeat"] = (memory["handshake.heartbeat"] + 1) % 2**32
        self._follow_windows()
        if (request_id := memory["handshake.request_id"]) > memory["handshake.ack_id"]:
            memory["handshake.result"] = result = self._take(request_id)
            memory["handshake.ack_id"] = request_id
            verb = "accepted" if result == ACCEPTED else "refused"
            self._report(f"table {verb}", request=request_id, result=result)
            self.simulation.advance(now_ms)  # an empty line starts at once
        self._publish_picture()

    def started(self, table_id: int, time_ms: int) -> None:
        self._copy("waiting", "active")
        clear(self._memory, "waiting")
        self._report("table active", request=table_id, cycle=self._memory["active.cycle"] / 1000)

    def violated(self, violation: Violation) -> None:
        self.violations.append(violation)
        self._tell(violation.kind.replace("_", " "), violation)

    def _take(self, request_id: int) -> int:
        memory = self._memory
        count, revision = memory["staged.count"], memory["staged.revision"]
        if count != len(self._plant.recipes[1].steps) - 1:
            return BAD_COUNT
        rows = [Row(*(memory[f"staged.{key}"][row] for key in COLUMNS)) for row in range(count)]
        table = Table(memory["staged.cycle"], memory["staged.carriers"], tuple(rows), request_id)
        words = [request_id, revision, count, table.cycle_ms, table.carriers]
        words += [word for row in rows for word in row]
        whole = all(isinstance(word, int) for word in words)  # a REAL may hold NaN
        if not whole or checksum(words) != memory["staged.checksum"]:
            return BAD_CHECKSUM
        if self._checks_revision and revision != memory["line.revision"]:
            return STALE_LINE
        times = [table.cycle_ms, *(ms for row in rows for ms in (row.start_ms, row.duration_ms))]
        if table.misfit(self._plant) or any(ms % memory["handshake.resolution"] for ms in times):
            return BAD_TABLE
        self._copy("staged", "waiting")
        memory["waiting.id"] = request_id
        self.accepted.append(table)
        self.simulation.offer(table)
        return ACCEPTED

    def _copy(self, source: str, target: str) -> None:
        for key in ("id", "checksum", "revision", "count", "cycle", "carriers"):
            self._memory[f"{target}.{key}"] = self._memory[f"{source}.{key}"]
        for key in COLUMNS:
            self._memory[f"{target}.{key}"] = list(self._memory[f"{source}.{key}"])

    def _follow_windows(self) -> None:
        """Half an edit, or a window that is no number, does not reach the baths."""
        windows = [self._memory[name] for name in WINDOWS]
        if windows == self._windows or self._memory["line.revision"] % 2:
            return
        self._windows = [list(values) for values in windows]
        if all(math.isfinite(ms) for values in windows for ms in values):
            self._plant = Plant(with_windows(self._document, self._memory))
            self.simulation.change_plant(self._plant)
            self._report("windows changed", revision=self._memory["line.revision"])

    def _publish_picture(self) -> None:
        snapshot = self.simulation.snapshot()
        robot, parts = snapshot.robot, snapshot.parts_per_station
        self._memory["live.parts"][: len(parts)] = parts
        self._memory.update(
            {
                "live.robot_source": robot.source,
                "live.robot_target": robot.target,
                "live.robot_progress": robot.progress,
                "live.robot_loaded": robot.part is not None,
                "live.finished": snapshot.good,
                "live.scrapped": snapshot.scrapped,
            }
        )

    def _report_overstays(self) -> None:
        overstays = self.simulation.snapshot().overstays
        for violation in overstays:
            if violation.part not in self._overstaying:
                self._tell("part overstays while stopped", violation)
        self._overstaying = {violation.part for violation in overstays}

    def _tell(self, event: str, violation: Violation) -> None:
        seconds = violation.amount_ms / 1000
        self._report(event, part=violation.part, station=violation.station, seconds=seconds)
