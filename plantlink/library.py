"""What `import plantlink` offers. Times are in seconds here, as in files."""

from typing import Literal

from plantlink import study, validation
from plantlink.errors import Fault, InputError, PlantlinkError
from plantlink.files import read_line
from plantlink.model import Leg, Line, Move, Schedule
from plantlink.model.duration import to_ms
from plantlink.model.verdict import Verdict, Violation
from plantlink.study import Front, Point, plan
from plantlink.study.front import Cost
from plantlink.study.stopping import stop_on_interrupt
from plantlink.validation import Rejected

__all__ = [
    "Front",
    "InputError",
    "Leg",
    "Line",
    "Move",
    "PlantlinkError",
    "Point",
    "Rejected",
    "Schedule",
    "Verdict",
    "Violation",
    "read_line",
    "solve",
    "tradeoff",
    "validate",
]


def solve(
    line: Line,
    *,
    time_limit: float = 10.0,
    seed: int = 0,
    method: Literal["auto", "hqea", "exact"] = "auto",
    cycle_time: float | None = None,
    parts: int = 1,
) -> Schedule:
    """The shortest cycle found within the time limit, or the widest margins at `cycle_time`.

    `parts` puts the mix of the line so many times in each cycle.

    A schedule with moves has passed the simulator. One without says why in its `status`. Ctrl-C
    returns the best so far. The first call after installing also compiles the solver.

    Raises InputError for a bad option, and Rejected should the simulator refuse the result.
    """
    try:
        cycle_ms = None if cycle_time is None else to_ms(cycle_time)
    except ValueError as error:
        raise InputError(Fault("cycle_time", str(error))) from None
    line = line.with_parts(parts)
    schedule, _ = plan(line, time_limit=time_limit, seed=seed, method=method, cycle_ms=cycle_ms)
    return schedule


def tradeoff(line: Line, against: Cost, *, time_limit: float = 10.0, seed: int = 0) -> Front:
    """The best cycle time at each value of a cost: robots, carriers, travel, delay or parts.

    Every point has passed the simulator. Ctrl-C returns those found so far.
    """
    with stop_on_interrupt() as stop:
        return study.tradeoff(line, against, time_limit=time_limit, seed=seed, stop=stop)


def validate(line: Line, schedule: Schedule) -> Verdict:
    """Simulate a schedule, from plantlink or from elsewhere. A wrong one is not `valid`."""
    return validation.validate(line, schedule)
