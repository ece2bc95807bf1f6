"""Say what sets a line's cycle time, and what would help."""

import threading
from collections.abc import Callable

from plantlink.model import Line, Schedule
from plantlink.model.duration import seconds
from plantlink.study.explanation import Explanation
from plantlink.validation import validate

_FOR_THE_LINE_ITSELF = 0.35  # of the time, unless a proof comes sooner


def explain(
    line: Line,
    schedule: Schedule | None = None,
    *,
    time_limit: float = 10.0,
    seed: int = 0,
    progress: Callable[[int, int], None] | None = None,
    stop: threading.Event | None = None,
) -> Explanation:
    """`time_limit` is in seconds, for all solves together. `progress` gets those done and expected.

    The search starts from `schedule`, which may be at a takt or on a controller's grid.
    """
    # These load numba, which those who only show an explanation can do without.
    from plantlink.study.explaining.bottleneck import bottleneck
    from plantlink.study.explaining.conflict import conflict
    from plantlink.study.explaining.gains import Gains
    from plantlink.study.trials import Trials

    trials = Trials(time_limit, seed, progress, stop)
    line = line.with_mix_of(schedule) if schedule else line
    given = schedule if schedule and validate(line, schedule).valid else None
    best = trials.solve(line, _FOR_THE_LINE_ITSELF, start_from=given)
    if best.status == "infeasible":
        return conflict(line, trials)
    if given and given.status == "optimal" and given.cycle_ms == best.cycle_ms:
        best = given  # its proof may have taken longer than there is time for here
    if not best.moves:
        summary = "The search ended without a schedule, and without proof that there is none."
        return Explanation(cause="unknown", summary=summary)

    cause = bottleneck(line, best)
    gains = Gains(line, best, cause, trials)
    if gains.best is not best:
        cause = bottleneck(line, gains.best)
    suggestions = gains.suggestions()
    if suggestions and suggestions[0].changes[0].kind == "carriers":  # no chain shows that
        what = "carriers" if line.closed else "parts in the line"
        summary = f"The limit of {line.carriers} {what} holds the line back. {cause.summary}"
        cause = cause.model_copy(update={"cause": "carriers", "summary": summary})
    notes = (*_notes_on(gains.best, given), *gains.notes())
    return cause.model_copy(update={"suggestions": suggestions, "notes": notes})


def _notes_on(best: Schedule, given: Schedule | None) -> list[str]:
    notes, cycle = [], seconds(best.cycle_ms or 0)
    if given and given.cycle_ms != best.cycle_ms:
        notes.append(
            f"This is about the shortest cycle found, {cycle}, "
            f"not about the schedule at hand, whose cycle is {seconds(given.cycle_ms or 0)}."
        )
    if best.status != "optimal":
        notes.append(
            f"It is not proved that {cycle} is the shortest cycle (the bound is "
            f"{seconds(best.lower_bound_ms or 0)}). Another order of moves may have another cause, "
            "and a part of any gain may be had with no change at all."
        )
    return notes
