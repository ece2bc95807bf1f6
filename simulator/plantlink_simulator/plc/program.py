"""The PLC's program: one scan moves the line on, follows the windows and takes a commit."""

import math
import time
from collections import deque
from collections.abc import Callable, Mapping
from typing import Any

from plantlink_simulator.observer import LoadState, Observer, Stay, Violation
from plantlink_simulator.plant import Plant
from plantlink_simulator.plc.memory import WINDOWS, WITHDRAWAL, Memory, clear, with_windows
from plantlink_simulator.plc.publishing import publish, record_stay
from plantlink_simulator.plc.staging import ACCEPTED, staged_table
from plantlink_simulator.simulation import Simulation
from plantlink_simulator.table import Table

Report = Callable[..., object]  # an event in words, and its details as keywords

_REMEMBERED = 1000
_FRESH_QUERIES = 5
_FINISHED, _REMOVED = 1, 2


class Program(Observer):
    def __init__(
        self, document: Mapping[str, Any], memory: Memory, sees_revision: bool, report: Report
    ) -> None:
        self.running = True
        self.query_period = 1.0  # real seconds, if it cannot see the revision
        self.accepted: deque[Table] = deque(maxlen=_REMEMBERED)
        self.violations: deque[Violation] = deque(maxlen=_REMEMBERED)
        self._document, self._memory, self._report = document, memory, report
        self._sees_revision = sees_revision
        self._plant = Plant(document)
        self._windows = [list(memory[name]) for name in WINDOWS]
        self._overstaying: set[int | None] = set()
        self._first_query = 0  # answers to earlier ones no longer count
        self._asked_at, self._asked_about = 0.0, 0
        self._earlier_loads = self._last_load = 0
        self.simulation = Simulation(self._plant, self)

    def scan(self, now_ms: int) -> None:
        """In STOP only the time in the baths runs on, and every tag keeps its old value."""
        memory = self._memory
        if not self.running:
            self.simulation.advance(now_ms)
            self._report_overstays()
            return
        self._guard_waiting()  # before any time passes, in which the table might start
        self.simulation.advance(now_ms)
        memory["handshake.heartbeat"] = (memory["handshake.heartbeat"] + 1) % 2**32
        self._follow_windows()
        if (request_id := memory["handshake.request_id"]) > memory["handshake.ack_id"]:
            memory["handshake.result"] = result = self._take(request_id)
            memory["handshake.ack_id"] = request_id
            verb = "accepted" if result == ACCEPTED else "refused"
            self._report(f"table {verb}", request=request_id, result=result)
            self._guard_waiting()
            self.simulation.advance(now_ms)  # an empty line starts at once
        publish(memory, self.simulation.snapshot(), self._earlier_loads)

    def start_afresh(self, *, keeps_load_numbers: bool) -> None:
        """No table, and a line that was cleared by hand."""
        now_ms = self.simulation.now_ms
        self._earlier_loads = self._last_load = self._last_load if keeps_load_numbers else 0
        self.simulation = Simulation(self._plant, self)
        self.simulation.advance(now_ms)
        if not self.running:
            self.simulation.stop()

    def started(self, table_id: int, time_ms: int) -> None:
        self._copy("waiting", "active")
        self._drop_waiting()
        self._report("table active", request=table_id, cycle=self._memory["active.cycle"] / 1000)

    def gave_up(self, table_id: int, cause: str) -> None:
        self._report("changeover given up", request=table_id, cause=cause)

    def violated(self, violation: Violation) -> None:
        self.violations.append(violation)
        self._tell(violation.kind.replace("_", " "), violation)

    def fed(self, load: LoadState) -> None:
        self._last_load = self._earlier_loads + load.serial
        self._record(load, max_dwell=None)

    def stayed(self, stay: Stay) -> None:
        if stay.step == 0:  # the record of the feeding, now with its carrier's time
            self._memory["stays.newest"] -= 1
        dwell_ms = stay.out_ms - stay.in_ms
        self._record(stay, dwell=dwell_ms, min_dwell=stay.min_ms, max_dwell=stay.max_ms)

    def left(self, load: LoadState, time_ms: int) -> None:
        finished = load.step == len(self._plant.recipes[load.recipe].steps) - 1
        ending = _FINISHED if finished else _REMOVED
        self._record(load, dwell=load.dwell_ms, max_dwell=None, ending=ending)

    def _record(self, load: LoadState | Stay, **stay: int | None) -> None:
        record_stay(
            self._memory,
            load=self._earlier_loads + load.serial,
            recipe=load.recipe,
            at_step=load.step,
            station=load.station or 0,
            out_at=self.simulation.now_ms // 1000,
            table_id=self._memory["active.id"],
            **stay,
        )

    def _take(self, request_id: int) -> int:
        memory = self._memory
        revision = memory["line.revision"] if self._sees_revision else None
        table = staged_table(memory, self._plant, revision)
        if isinstance(table, int):
            return table
        self._copy("staged", "waiting")
        memory["waiting.id"] = request_id
        if memory["waiting.extended"] != request_id:
            memory["waiting.extended"] = 0
        self.accepted.append(table)
        follows = memory["waiting.change_from"], memory["waiting.change_checksum"]
        bound = follows == (memory["active.id"], memory["active.checksum"])
        self.simulation.offer(table if bound else table._replace(transition=None))
        self._ask(afresh=True)
        return ACCEPTED

    def _guard_waiting(self) -> None:
        memory = self._memory
        if not memory["waiting.id"] or not memory["handshake.features"] & WITHDRAWAL:
            return
        if memory["handshake.withdraw_id"] == memory["waiting.id"]:
            memory["handshake.withdrawn_id"] = memory["waiting.id"]
            self._drop_waiting()
            self.simulation.withdraw()
            self._report("table withdrawn", request=memory["handshake.withdrawn_id"])
            return
        revision = memory["line.revision"]
        if self._sees_revision and revision != self._asked_about:
            self._ask(afresh=True)
        elif not self._sees_revision and time.monotonic() >= self._asked_at + self.query_period:
            self._ask(afresh=False)
        query = memory["handshake.query"]
        oldest = max(self._first_query, query - _FRESH_QUERIES + 1)
        confirmed = oldest <= memory["handshake.keep"] <= query
        if self._sees_revision:
            confirmed = revision == memory["waiting.revision"] or (confirmed and revision % 2 == 0)
        memory["handshake.confirmed"] = confirmed
        self.simulation.confirm(confirmed)

    def _ask(self, *, afresh: bool) -> None:
        self._memory["handshake.query"] += 1
        self._asked_at, self._asked_about = time.monotonic(), self._memory["line.revision"]
        if afresh:
            self._first_query = self._memory["handshake.query"]

    def _drop_waiting(self) -> None:
        clear(self._memory, "waiting")
        self._memory["handshake.confirmed"] = False

    def _copy(self, source: str, target: str) -> None:
        for name, value in self._memory.items():
            if name.startswith(f"{source}."):
                copied = list(value) if isinstance(value, list) else value
                self._memory[target + name.removeprefix(source)] = copied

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

    def _report_overstays(self) -> None:
        overstays = self.simulation.snapshot().overstays
        for violation in overstays:
            if violation.part not in self._overstaying:
                self._tell("part overstays while stopped", violation)
        self._overstaying = {violation.part for violation in overstays}

    def _tell(self, event: str, violation: Violation) -> None:
        details = {
            "part": violation.part,
            "station": violation.station or None,
            "robots": [self._plant.robots[number].name for number in violation.robots] or None,
            "position": violation.position and round(violation.position, 3),
            "seconds": violation.amount_ms / 1000,
        }
        self._report(event, **{key: value for key, value in details.items() if value is not None})
