"""What the simulator found, with the sentences that terminal, report and page all show."""

from typing import Literal

from pydantic import Field

from plantlink.model.document import Document, SignedMs, Value, write_document
from plantlink.model.duration import format_seconds

VERDICT_FORMAT = 1

Kind = Literal[
    "too_short",
    "too_long",
    "station_full",
    "robot_late",
    "part_missing",
    "move_too_fast",
    "buffer_too_slow",
    "shuttle_away",
    "no_carrier",
    "collision",
    "out_of_range",
    "leg_missing",
    "leg_late",
    "malformed",  # found before any run, so it has no time and no part
]


class Violation(Value):
    """A broken rule. Time counts from the first move on the empty line, and parts from 0."""

    kind: Kind
    cause: str
    time_ms: SignedMs | None = Field(None, alias="time")
    part: int | None = None
    step: int | None = None
    station: str = ""
    amount_ms: SignedMs = Field(0, alias="amount")
    delayed: bool = False  # it shows only when the robot takes all of its delay
    recipe: str = ""
    robots: tuple[str, ...] = ()
    position: float | None = None  # on the robots' rail

    def __str__(self) -> str:
        if self.step is None:
            return self.cause
        return f"{_at(self.step, self.station, self.recipe)}: {self.cause}"


class Stay(Value):
    """A step's real dwell against its window. A margin below 0 is a violation."""

    step: int
    station: str
    min_ms: SignedMs = Field(alias="min")
    max_ms: SignedMs | None = Field(alias="max")
    dwell_ms: SignedMs = Field(alias="dwell")  # of the first part, with no delay
    shortest_ms: SignedMs = Field(alias="shortest")  # of any part, with or without delay
    longest_ms: SignedMs = Field(alias="longest")
    margin_ms: SignedMs = Field(alias="margin")
    recipe: str = ""
    part: int = 0  # among the cycle's parts of its recipe
    target_ms: SignedMs | None = Field(None, alias="target")


class Margin(Value):
    """Time to spare, after the line's delay, at one end of a window or before a move."""

    limit: Literal["min", "max", "robot"]
    step: int
    station: str
    margin_ms: SignedMs = Field(alias="margin")
    recipe: str = ""
    part: int = 0

    def __str__(self) -> str:
        against = {
            "min": "above the min of",
            "max": "below the max of",
            "robot": "for the robot at",
        }
        return (
            f"{format_seconds(self.margin_ms)} s {against[self.limit]} "
            f"{_at(self.step, self.station, self.recipe)}"
        )


class Verdict(Value):
    """A table was run from an empty line to the steady state and out, with no and with full delay.

    `largest_delay_ms` is the largest `delay` of all robots with which the verdict would be valid,
    or None if not even 0 is. Beyond it a dwell falls short, a job starts late, or two robots meet.
    `smallest_distance` is between two robots on one rail, for any members of the pools and any
    lateness within the delay.
    """

    violations: tuple[Violation, ...] = ()  # the first of each kind at each step, earliest first
    stays: tuple[Stay, ...] = ()  # by recipe, part and step; a buffer has none
    margins: tuple[Margin, ...] = ()  # tightest first
    largest_delay_ms: SignedMs | None = Field(None, alias="largest_delay")
    parts: int = 0  # that went through in each run
    smallest_distance: float | None = None  # None if no robots share a rail

    @property
    def valid(self) -> bool:
        return self.parts > 0 and not self.violations

    @property
    def tightest(self) -> Margin | None:
        return self.margins[0] if self.margins else None

    @property
    def summary(self) -> str:
        if self.valid:
            return f"Valid: {self.parts} parts went through the simulated line within every window."
        more = f" (and {len(self.violations) - 1} more)" if len(self.violations) > 1 else ""
        return f"Rejected: {self.violations[0] if self.violations else 'nothing was run'}{more}."

    @property
    def robustness(self) -> tuple[str, ...]:
        """The tightest margin, the largest delay and the smallest distance, as sentences."""
        if self.tightest is None:
            return ()
        ties = sum(margin.margin_ms == self.tightest.margin_ms for margin in self.margins) - 1
        tightest = f"Tightest margin: {self.tightest}" + (
            f"; {ties} more as tight." if ties else "."
        )
        delay = "It fails even with no delay."
        if self.largest_delay_ms is not None:
            delay = f"Largest delay that it survives: {format_seconds(self.largest_delay_ms)} s."
        if self.smallest_distance is None:
            return tightest, delay
        distance = round(max(0, self.smallest_distance), 3)
        return tightest, delay, f"Smallest distance between two robots: {distance:g}."

    def to_document(self) -> Document:
        """Plain data, with times in seconds."""
        return {
            "format": VERDICT_FORMAT,
            "valid": self.valid,
            "tightest_margin": self.tightest.margin_ms / 1000 if self.tightest else None,
            **write_document(self),
        }


class Changeover(Value):
    """From the old table to the new: by the new one's transition, or by running the line out.

    What compares the two is None without an old table, or if that is for another route.
    """

    gain_per_hour: float | None = None  # parts; below 0 if the new table is slower
    run_out_ms: SignedMs | None = Field(None, alias="run_out")  # until the new table starts
    cost_ms: SignedMs | None = Field(None, alias="cost")  # by which output pauses
    cost_parts: float | None = None  # that the old table would have made in that time
    payback_ms: SignedMs | None = Field(None, alias="payback")  # from the request; None for never
    parts_at_risk: int = 0  # that miss a window from the request on, and cannot be saved
    risks: tuple[Violation, ...] = ()  # why
    violations: tuple[Violation, ...] = ()  # of the new table, and of its transition
    spoiled: tuple[
        Violation, ...
    ] = ()  # one for each of them; part -1 is the last of the old table
    starts_ms: SignedMs | None = Field(None, alias="starts")  # from the request to the transition
    resumes_ms: SignedMs | None = Field(None, alias="resumes")  # from then to the new schedule
    lost_parts: float | None = None  # against the new schedule, by the transition

    @property
    def runs_out(self) -> bool:
        return self.starts_ms is None

    @property
    def valid(self) -> bool:
        """Parts at risk do not count against the table that cures their cause."""
        return not self.violations

    @property
    def sentences(self) -> tuple[str, ...]:
        said = []
        if self.gain_per_hour is not None:
            said.append(_output_change(self.gain_per_hour))
        if self.run_out_ms is not None and self.cost_ms is not None:
            said.append(
                f"The line runs out for up to {_span(self.run_out_ms)}. The changeover costs "
                f"{_span(self.cost_ms)} of output, or {self.cost_parts:.1f} parts."
            )
        if self.starts_ms is not None and self.resumes_ms is not None:
            cost = f"{self.cost_parts:.2f} parts" if round(self.cost_parts or 0, 2) else "nothing"
            when = f"within {_span(self.starts_ms)}" if self.starts_ms > 500 else "at once"
            said.append(f"The line stays loaded. The change starts {when}, and costs {cost}.")
        if self.payback_ms is not None:
            said.append(f"It has paid back after {_span(self.payback_ms)}.")
        if self.parts_at_risk:
            parts = "1 part" if self.parts_at_risk == 1 else f"{self.parts_at_risk} parts"
            at_risk = f"At risk under the old table: {parts} now in the line."
            said.append(at_risk if self.runs_out else f"Too late for the new windows: {parts}.")
        return tuple(said)


def _output_change(gain_per_hour: float) -> str:
    if not gain_per_hour:
        return "Output stays the same."
    amount = f"{abs(gain_per_hour):.2f}" if abs(gain_per_hour) >= 0.01 else "less than 0.01"
    return f"Output {'rises' if gain_per_hour > 0 else 'falls'} by {amount} parts per hour."


def _span(ms: int) -> str:
    if ms < 120_000:
        return f"{ms / 1000:.0f} s"
    return f"{ms / 60_000:.0f} min" if ms < 7_200_000 else f"{ms / 3_600_000:.1f} h"


def _at(step: int, station: str, recipe: str) -> str:
    where = f"step {step} ({station})" if station else f"step {step}"
    return f"{where} of {recipe}" if recipe else where
