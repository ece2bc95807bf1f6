"""Figures in the words that the diagram, the report and the page share."""

from collections.abc import Callable

from plantlink.model import Line, Schedule
from plantlink.model.duration import format_seconds
from plantlink.model.verdict import Stay


def seconds(ms: int | None) -> str:
    return "\N{EN DASH}" if ms is None else format_seconds(ms).replace("-", "\N{MINUS SIGN}")


def minutes(ms: float | None) -> str:
    """As on a clock, to the nearest second: 7:04, or 1:07:04."""
    if ms is None:
        return "\N{EN DASH}"
    whole, rest = divmod(round(abs(ms) / 1000), 60)
    head = f"{whole // 60}:{whole % 60:02}" if whole >= 60 else whole
    return "\N{MINUS SIGN}" * (ms < -500) + f"{head}:{rest:02}"


def span(least_ms: int, most_ms: int | None, written: Callable[[int], str] = seconds) -> str:
    """A window."""
    if most_ms is None:
        return f"≥ {written(least_ms)}"
    return f"{written(least_ms)}\N{EN DASH}{written(most_ms)}"


def rate(cycle_ms: int | None, parts: int = 1) -> str:
    """Parts per hour."""
    return f"{parts * 3_600_000 / cycle_ms:.2f}" if cycle_ms else "\N{EN DASH}"


def off_target(stay: Stay) -> str:
    """By how much a dwell is longer than the process prefers."""
    off_ms = None if stay.target_ms is None else stay.dwell_ms - stay.target_ms
    return "+" * ((off_ms or 0) > 0) + seconds(off_ms)


def outline(line: Line) -> str:
    counts = {"stations": line.stations, "robots": line.robots, "rails": line.rails}
    facts = [f"{len(each)} {what}" for what, each in counts.items() if len(each) > 1]
    if len(line.recipes) > 1:
        facts.append(" + ".join(f"{r.parts} {r.name}" for r in line.recipes) + " in each cycle")
    facts += f"{line.move_count} moves", f"{'closed' if line.closed else 'open'} route"
    if delay_ms := max(robot.delay_ms for robot in line.fleet):
        facts.append(f"planned for a robot delay of {seconds(delay_ms)} s")
    return f"{', '.join(facts)}."


def gap(schedule: Schedule) -> str:
    """How much shorter the cycle could be at most."""
    if schedule.status == "optimal":
        return "none, proved shortest"
    if schedule.gap is None:
        return "not known"
    return f"{max(schedule.gap, 0.001):.1%} at most" if schedule.gap > 0 else "none"


def sentence(text: object) -> str:
    """With a capital and a full stop. `str.capitalize` would also lower the stations' names."""
    words = str(text).removesuffix(".")
    return f"{words[:1].upper()}{words[1:]}."
