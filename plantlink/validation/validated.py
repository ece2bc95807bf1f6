"""The only kind of table that a download accepts."""

from dataclasses import KW_ONLY, dataclass, field
from typing import final

from plantlink.errors import PlantlinkError
from plantlink.model import Line, MoveTable, Schedule, Transition
from plantlink.model.verdict import Changeover, Verdict, Violation
from plantlink.validation.changeover_run import Loads, changeover
from plantlink.validation.judge import validate
from plantlink.validation.table import move_table


class Rejected(PlantlinkError):  # noqa: N818  # it reads as the verdict does
    """The simulator refused a schedule."""

    def __init__(self, verdict: Verdict) -> None:
        super().__init__(verdict)
        self.verdict = verdict

    def __str__(self) -> str:
        return self.verdict.summary


@final
@dataclass(frozen=True, slots=True)
class ValidatedTable:
    """Making one runs the simulator, so none exists for a schedule that it refuses.

    With the table that it `follows`, that one, any `transition` and the new one are also run as
    one. A transition holds for that table alone. The last three are as for `changeover`.
    """

    line: Line
    schedule: Schedule
    grid_ms: int = 1
    _: KW_ONLY
    follows: MoveTable | None = None
    transition: Transition | None = None
    loads: Loads = None
    old_line: Line | None = None
    phase_ms: int = 0
    table: MoveTable = field(init=False)
    verdict: Verdict = field(init=False)
    changeover: Changeover | None = field(init=False)

    def __post_init__(self) -> None:
        verdict = validate(self.line, self.schedule, self.grid_ms)
        if not verdict.valid:
            raise Rejected(verdict)
        table, change = move_table(self.line, self.schedule, self.grid_ms), None
        if transition := self.transition:
            table = table.model_copy(update={"transition": transition})
            times_ms = [ms for row in transition.rows for ms in (row.start_ms, row.duration_ms)]
            times_ms += [transition.length_ms, *(leg.start_ms for leg in transition.legs)]
            if any(ms % self.grid_ms for ms in times_ms):
                cause = "the changeover is off the controller's grid"
                raise Rejected(Verdict(violations=(Violation(kind="malformed", cause=cause),)))
        if self.follows or transition:
            change = changeover(
                self.line, self.follows, table, self.loads, self.old_line, self.phase_ms
            )
            if not change.valid:
                raise Rejected(Verdict(violations=change.violations))
        for name, value in (("table", table), ("verdict", verdict), ("changeover", change)):
            object.__setattr__(self, name, value)
