"""Schedules, verdicts and changeovers on a terminal."""

from collections.abc import Sequence
from itertools import groupby

from rich.console import Console

from plantlink.cli.show import print_rows, say
from plantlink.model import Line, MoveTable, Schedule
from plantlink.model.duration import format_seconds
from plantlink.model.table import TICKS_PER_LENGTH
from plantlink.model.verdict import Changeover, Stay, Verdict, Violation
from plantlink.validation import move_table

_MOST_VIOLATIONS = 10
_COLUMNS = (
    *("<Recipe", "Part", "Step", "<From", "<To", "Start", "Lasts", "Lag"),
    *("Dwell", "Min", "Max", "Margin", "Off"),
)


def show_result(
    out: Console, line: Line, schedule: Schedule, verdict: Verdict | None, takt_ms: int | None
) -> None:
    """All that a solve gave; or, without a schedule, what to try next."""
    show_schedule(out, line, schedule, takt_ms)
    if verdict:
        show_table(out, line, move_table(line, schedule), verdict)
        show_verdict(out, verdict)
    elif schedule.status != "infeasible":
        say(out, "A longer --time-limit may find one.")
    elif takt_ms:
        say(out, "Solve without --cycle-time to see the shortest cycle.")
    else:
        say(out, "`plantlink explain` names the windows in conflict, and how to mend them.")


def show_schedule(out: Console, line: Line, schedule: Schedule, takt_ms: int | None = None) -> None:
    """The cycle time and what is known about it. `show_table` prints the moves."""
    name = f"{line.name}: " if line.name else ""
    if not schedule.moves or not schedule.cycle_ms:
        why = "no schedule exists" if schedule.status == "infeasible" else "no schedule was found"
        takt = f" at a cycle time of {format_seconds(takt_ms)} s" if takt_ms else ""
        say(out, f"{name}{why}{takt} ({schedule.status})", "bold")
        return
    cycle = format_seconds(schedule.cycle_ms)
    cycle += f" s for {schedule.parts} parts" if schedule.parts > 1 else " s"
    say(out, f"{name}cycle time {cycle}, {schedule.parts_per_hour:.2f} parts per hour", "bold")
    if takt_ms:
        say(out, "Feasible at the given cycle time.")
    elif schedule.status == "optimal":
        say(out, "Optimal: it is proved that no cycle is shorter.")
    elif schedule.lower_bound_ms is not None:
        bound = format_seconds(schedule.lower_bound_ms)
        say(out, f"Feasible: no cycle can be shorter than {bound} s (gap {schedule.gap:.1%}).")


def show_table(out: Console, line: Line, table: MoveTable, verdict: Verdict | None = None) -> None:
    """A table that fits the line, robot by robot; with a verdict, also the stay that each ends."""
    stays = {(s.recipe, s.part, s.step): s for s in verdict.stays} if verdict else {}
    feeds = [(row.recipe, row.part) for row in table.rows if row.step == 0]
    entries: list[tuple[int, int, dict[str, str]]] = []
    for row in table.rows:
        recipe = line.recipes[row.recipe - 1]
        ranks = sorted(rank for number, rank in feeds if number == row.recipe)
        part = ranks.index(row.part) if row.part in ranks else 0
        cells = {
            "<Recipe": recipe.name if line.recipes[1:] else "",
            "Part": str(part) if ranks[1:] else "",
            "Step": str(row.step),
            "<From": recipe.route[row.step].label,
            "<To": recipe.route[row.step + 1].label,
            "Start": format_seconds(row.start_ms),
            "Lasts": format_seconds(row.duration_ms),
            "Lag": str(row.lag),
        }
        entries.append(
            (row.robot, row.start_ms, cells | _figures(stays.get((recipe.name, part, row.step))))
        )
    for leg in (leg for leg in table.legs if leg.to is not None):
        goal = f"position {(leg.to or 0) / TICKS_PER_LENGTH:.10g}"
        cells = {"<From": "(gives way)", "<To": goal, "Start": format_seconds(leg.start_ms)}
        entries.append((leg.robot, leg.start_ms, cells))
    headers = [header for header in _COLUMNS if any(cells.get(header) for *_, cells in entries)]
    for robot, own in groupby(sorted(entries, key=lambda entry: entry[:2]), lambda entry: entry[0]):
        if line.robots[1:]:
            out.print()
            say(out, line.fleet[robot - 1].name, "bold")
        print_rows(out, headers, ([cells.get(h, "") for h in headers] for *_, cells in own))
    dwell = "Dwell: the stay before the move. " if stays else ""
    off = "Off: its distance from the target. " if "Off" in headers else ""
    say(out, f"In seconds. {dwell}{off}Lag: cycles since feeding.", "dim")
    out.print()


def _figures(stay: Stay | None) -> dict[str, str]:
    if stay is None:
        return {}
    times = {
        "Dwell": stay.dwell_ms,
        "Min": stay.min_ms,
        "Max": stay.max_ms,
        "Margin": stay.margin_ms,
    }
    cells = {header: "-" if ms is None else format_seconds(ms) for header, ms in times.items()}
    if stay.target_ms is not None:
        cells["Off"] = "+" * (stay.dwell_ms > stay.target_ms) + format_seconds(
            stay.dwell_ms - stay.target_ms
        )
    return cells


def show_verdict(out: Console, verdict: Verdict) -> None:
    if verdict.valid:
        say(out, verdict.summary, "bold")
    else:
        say(out, "Rejected:", "bold red")
        _list_violations(out, verdict.violations)
    for sentence in verdict.robustness:
        say(out, sentence)


def show_changeover(out: Console, changeover: Changeover) -> None:
    for sentence in changeover.sentences:
        say(out, sentence)
    _list_violations(out, changeover.spoiled or changeover.risks)
    if changeover.violations:
        say(out, "The new table fails in the changeover:", "bold red")
        _list_violations(out, changeover.violations)


def _list_violations(out: Console, violations: Sequence[Violation]) -> None:
    for violation in violations[:_MOST_VIOLATIONS]:
        told = violation.time_ms is None or violation.step is None  # robots say their own time
        when = [] if told else [f"at {format_seconds(violation.time_ms or 0)} s"]
        when += [] if violation.part is None else [f"part {violation.part}"]
        say(out, f"  {violation}" + (f" ({', '.join(when)})" if when else ""))
    if len(violations) > _MOST_VIOLATIONS:
        say(out, f"  and {len(violations) - _MOST_VIOLATIONS} more")
