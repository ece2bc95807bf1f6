"""Everything that the page shows, at one instant."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING

from plantlink.model import Line
from plantlink.opcua import Status
from plantlink.service.alarms import Alarm, AlarmKind, Fit
from plantlink.service.controller.forecast import Countdown
from plantlink.service.entry import Entry, Held, Plan
from plantlink.service.shift import Shift
from plantlink.service.states import Event, State
from plantlink.study import Explanation

if TYPE_CHECKING:
    from plantlink.solver import Progress


@dataclass(frozen=True)
class Snapshot:
    endpoint: str
    connected: bool
    problem: str  # why the service is not ready; empty when it is
    warnings: tuple[str, ...]  # such as a certificate that expires soon
    alarms: tuple[Alarm, ...]  # worst first
    automatic: bool  # approval is
    shift: Shift  # in force: that of the waiting table, or else of the active one

    seen_at: datetime | None  # the last good poll. The next six values date from it.
    stale: bool
    line: Line | None  # as it was read, without the shift
    status: Status | None  # RUN or STOP, and the robots and parts in `status.picture`
    active: Held | None  # without a verdict while the line cannot be seen
    waiting: Held | None
    countdown: Countdown | None  # while a table waits or a changeover runs, if the controller tells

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

    @property
    def alarm(self) -> str:
        """All of them in one text."""
        return " ".join(alarm.sentence for alarm in self.alarms)

    @property
    def fit(self) -> Fit:
        kinds = {alarm.kind for alarm in self.alarms}
        if AlarmKind.UNKNOWN in kinds or self.stale:
            return Fit.UNKNOWN
        if AlarmKind.BROKEN in kinds:
            return Fit.BROKEN
        return Fit.FITS if self.active or self.waiting else Fit.NO_TABLE

    @property
    def window_alarm(self) -> bool:
        """A held table breaks a limit, or may."""
        return any(alarm.kind in (AlarmKind.BROKEN, AlarmKind.UNKNOWN) for alarm in self.alarms)
