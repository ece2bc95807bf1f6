"""Cycle time against one cost: the points that no other beats in both."""

import math
import threading
from collections.abc import Callable
from typing import Literal, NamedTuple, get_args

from plantlink.errors import Fault, InputError
from plantlink.model import Line, Schedule
from plantlink.model.document import Document

FRONT_FORMAT = 1

Cost = Literal["robots", "carriers", "travel", "delay", "parts"]
Proof = Literal["optimal", "feasible"]  # optimal: no cycle is shorter at this cost


class Point(NamedTuple):
    """A schedule that the simulator passed on `line`. Times are in seconds."""

    cost: float
    status: Proof
    schedule: Schedule
    line: Line

    @property
    def cycle_time(self) -> float:
        return self.schedule.cycle_time or 0

    @property
    def time_per_part(self) -> float:
        return round(self.cycle_time / self.schedule.parts, 6)


class Front(NamedTuple):
    """Its points go from the cheapest to the fastest."""

    line: Line
    against: Cost
    heading: str  # what the cost counts, with its unit
    points: tuple[Point, ...]
    notes: tuple[str, ...]  # what was assumed, not proved or not tried

    @property
    def columns(self) -> list[str]:
        return [self.heading, "Cycle time, s", "Time per part, s", "Parts per hour", "Proved"]

    @property
    def rows(self) -> list[list[str]]:
        return [
            [
                *(f"{round(n, 3):.12g}" for n in (p.cost, p.cycle_time, p.time_per_part)),
                f"{p.schedule.parts_per_hour:.2f}",
                "yes" if p.status == "optimal" else "no",
            ]
            for p in self.points
        ]

    def stem(self, point: Point) -> str:
        """For the names of its files."""
        return f"{self.against}-{point.cost:.12g}"

    def changed_line(self, point: Point) -> Line | None:
        return None if point.line.to_document() == self.line.to_document() else point.line

    def to_document(self) -> Document:
        """Plain data, with times in seconds. A point holds whole files."""
        points = [
            {
                "cycle_time": point.cycle_time,
                "time_per_part": point.time_per_part,
                "cost": point.cost,
                "status": point.status,
                "schedule": point.schedule.to_document(),
                **({"line": line.to_document()} if (line := self.changed_line(point)) else {}),
            }
            for point in self.points
        ]
        about = {"format": FRONT_FORMAT, "against": self.against}
        return about | {"points": points, "notes": list(self.notes)}


def tradeoff(
    line: Line,
    against: Cost,
    *,
    time_limit: float = 10.0,
    seed: int = 0,
    progress: Callable[[int, int], None] | None = None,
    stop: threading.Event | None = None,
) -> Front:
    """`time_limit` is in seconds, for all solves. `progress` gets those done and expected."""
    # These load numba, which those who only show a front can do without.
    from plantlink.study.sweeps import find_front
    from plantlink.study.trials import Trials

    if against not in get_args(Cost):
        raise InputError(Fault("against", f"use {', '.join(get_args(Cost))}, not {against!r}"))
    return find_front(line, against, Trials(time_limit, seed, progress, stop))


def non_dominated(points: list[Point], against: Cost) -> tuple[Point, ...]:
    """Of delay, more is better."""

    def pace(point: Point) -> int:
        """Rounded up, or a longer table would win by the rounding of its one cycle time."""
        parts = point.schedule.parts if against == "parts" else 1
        return math.ceil((point.schedule.cycle_ms or 0) / parts)

    kept: list[Point] = []
    sign = -1 if against == "delay" else 1
    for point in sorted(points, key=lambda p: (sign * p.cost, pace(p), p.status != "optimal")):
        if not kept or pace(point) < pace(kept[-1]):
            kept.append(point)
    return tuple(kept)
