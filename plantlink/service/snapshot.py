"""Everything that the page shows, at one instant."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING

from plantlink.model import Line, MoveTable, Schedule
from plantlink.model.verdict import Verdict
from plantlink.opcua import Status
from plantlink.service.entry import Entry, Plan
from plantlink.service.states import Event, State
from plantlink.study import Explanation

if TYPE_CHECKING:
    from plantlink.solver import Progress


@dataclass(frozen=True)
class Held:
    """A table that the controller holds: the active one, or the one that waits to take over.

    Of another client's table, only as much is known as the tag map lets us read.
    """

    request_id: int
    entry_id: int | None  # None for another client's table
    line: Line  # that `schedule` fits: the one it was made for, or else the live one
    table: MoveTable | None
    schedule: Schedule | None
    verdict: Verdict | None  # on the live line
    changes: tuple[str, ...]  # of the live line against `line`

    @property
    def broken(self) -> bool:
        return self.verdict is not None and not self.verdict.valid


@dataclass(frozen=True)
class Snapshot:
    endpoint: str
    connected: bool
    problem: str  # why the service is not ready; empty when it is
    warnings: tuple[str, ...]  # such as a certificate that expires soon
    automatic: bool  # approval is

    seen_at: datetime | None  # the last good poll. The next five values date from it.
    stale: bool
    line: Line | None
    status: Status | None  # RUN or STOP, and the robot and parts in `status.picture`
    active: Held | None
    waiting: Held | None
    alarm: str  # what a held table breaks on the live line; empty when nothing

    entry: Entry | None  # the latest request, also after it has ended
    plan: Plan | None  # of that entry
    progress: "Progress | None"  # while it is solving
    explanation: Explanation | None  # of that plan; it follows some time after the proposal

    events: Mapping[Event, int]  # counts since the start
    connections: int  # sessions opened since the start

    @property
    def ready(self) -> bool:
        return not self.problem

    @property
    def state(self) -> State:
        return self.entry.state if self.entry else State.IDLE
