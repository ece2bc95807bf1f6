"""Run a table with no delay and with all of it, and sum up what happened."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator

import plantlink_simulator as simulator
from plantlink.model import Line, MoveTable, Schedule
from plantlink.model.verdict import Margin, Stay, Verdict, Violation
from plantlink.validation.simulator_data import delays_ms, first_violations, to_plant, to_table
from plantlink.validation.table import MalformedError, move_table
from plantlink_simulator import Trial, run_trial


def validate(line: Line, schedule: Schedule, grid_ms: int = 1) -> Verdict:
    """Simulate a schedule as a controller with this resolution would run it.

    It may hold a whole multiple of the line's mix. Raises InputError if it keeps more parts in the
    line than the limit.
    """
    line = line.with_mix_of(schedule)
    try:
        return check_table(line, move_table(line, schedule, grid_ms))
    except MalformedError as error:
        return Verdict(violations=error.violations)


def check_table(line: Line, table: MoveTable) -> Verdict:
    """Simulate any table's cycle, such as the active one on a line that has changed since."""
    plant, plain = to_plant(line), to_table(table)._replace(transition=None)
    if cause := plain.misfit(plant) or _out_of_service(line, table):
        return Verdict(violations=(Violation(kind="malformed", cause=cause),))
    punctual, delays = run_trial(plant, plain), delays_ms(plant)
    delayed = run_trial(plant, plain, delays) if delays else punctual
    stays, margins = [], []
    for key, recipe, part in _in_order(table):
        step = line.recipes[recipe].route[key[1]]
        place = {"step": key[1], "station": step.label, "recipe": line.recipes[recipe].name}
        spare_ms = {}
        if seen := [trial.dwells[key] for trial in (punctual, delayed) if key in trial.dwells]:
            first = seen[0].first
            shortest_ms = min(dwells.shortest_ms for dwells in seen)
            longest_ms = max(dwells.longest_ms for dwells in seen)
            spare_ms["min"] = shortest_ms - first.min_ms
            if first.max_ms is not None:
                spare_ms["max"] = first.max_ms - longest_ms
            times = {
                "min_ms": first.min_ms,
                "max_ms": first.max_ms,
                "target_ms": step.target_ms if key[1] else None,
                "dwell_ms": first.out_ms - first.in_ms,
                "shortest_ms": shortest_ms,
                "longest_ms": longest_ms,
                "margin_ms": min(spare_ms.values()),
            }
            stays.append(Stay.model_validate(place | times | {"part": part}))
        if key in delayed.spare_ms:
            spare_ms["robot"] = delayed.spare_ms[key]
        margins += [
            Margin.model_validate(place | {"part": part, "limit": limit, "margin_ms": margin_ms})
            for limit, margin_ms in spare_ms.items()
        ]
    distances = [trial.closest for trial in (punctual, delayed) if trial.closest is not None]
    return Verdict(
        violations=first_violations(
            line, punctual.violations.values(), delayed.violations.values()
        ),
        stays=tuple(stays),
        margins=tuple(sorted(margins, key=lambda margin: (margin.margin_ms, margin.step))),
        largest_delay_ms=_largest_delay_ms(plant, plain, punctual),
        parts=punctual.parts,
        smallest_distance=round(min(distances), 6) if distances else None,
    )


def _out_of_service(line: Line, table: MoveTable) -> str | None:
    for number in sorted({row.recipe for row in table.rows}):
        for index, step in enumerate(line.recipes[number - 1].route):
            for name in step.stations:
                spared = line.station_index[name] + 1 in table.unavailable
                if not (line.station(name).available or spared):
                    uses = "puts parts into" if index else "feeds parts from"
                    return f"the table {uses} {name}, which is out of service"
    return None


def _in_order(table: MoveTable) -> Iterator[tuple[tuple[int, int], int, int]]:
    """Each row's part and step, its recipe's index, and which of the recipe's parts it feeds."""
    seen: Counter[tuple[int, int]] = Counter()
    for row in sorted(table.rows, key=lambda row: (row.recipe, row.part, row.step)):
        yield (row.part, row.step), row.recipe - 1, seen[row.recipe, row.step]
        seen[row.recipe, row.step] += 1


def _largest_delay_ms(
    plant: simulator.Plant, table: simulator.Table, punctual: Trial
) -> int | None:
    """While no job starts late, a delay only shortens each stay and uses up the robots' waits.

    On a shared rail it also widens where each robot may be, which only a run can tell.
    """

    def fails(delay_ms: int) -> bool:
        delays = dict.fromkeys(plant.robots, delay_ms)
        return bool(run_trial(plant, table, delays, loads=False).violations)

    if punctual.violations:
        return None
    most_ms = punctual.largest_delay_ms
    if punctual.closest is None or not most_ms or not fails(most_ms):
        return most_ms
    if fails(1):  # the usual case: some leg starts as soon as it can
        return 0
    return bisect_left(range(most_ms), True, lo=2, key=fails) - 1
