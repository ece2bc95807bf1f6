"""Many runs with random lateness: which share of the parts falls out of its window, and where."""

import math
import random
import statistics
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

from pydantic import Field

import plantlink_simulator as simulator
from plantlink.model import Line, MoveTable
from plantlink.model.document import SignedMs, Value
from plantlink.model.duration import format_seconds
from plantlink.validation.simulator_data import to_plant, to_table

_LEAST_PARTS = 20  # in a run
_LEAST_VARIED_RUNS = 30  # below this, their spread says too little
_Z = statistics.NormalDist().inv_cdf(0.975)


class Share(Value):
    """Parts out of window, with a 95% confidence interval for their share."""

    parts: int
    share: float
    low: float
    high: float


class Jitter(Value):
    """A part counts once in `overall`, and once at each station where it missed a window."""

    jitter_ms: SignedMs = Field(alias="jitter")
    runs: int
    parts_per_run: int
    seed: int
    overall: Share
    stations: dict[str, Share]  # in the order of the route; a pool counts as one
    late_moves: int  # that started after their time
    other_violations: int  # such as a full station, which lateness alone does not cause
    collisions: int = 0  # runs in which two robots could come closer than the clearance

    @property
    def clean(self) -> bool:
        """Whether every part came through. A late start that spoiled nothing is forgiven."""
        return not self.overall.parts and not self.other_violations and not self.collisions

    @property
    def title(self) -> str:
        runs = f"{self.runs:,} runs" if self.runs > 1 else "1 run"
        lateness = f"lateness from 0 to {format_seconds(self.jitter_ms)} s"
        return f"Jitter: {runs} of {self.parts_per_run} parts, {lateness} on each trip"

    @property
    def rows(self) -> list[tuple[str, str, str, str]]:
        """Station, parts out of window, share and interval, as terminal and report show them."""
        shown = {station: share for station, share in self.stations.items() if share.parts}
        spared = [share for share in self.stations.values() if not share.parts]
        others = [("Each other station" if shown else "Each station", s) for s in spared[:1]]
        return [
            (station, f"{s.parts:,}", f"{s.share:.2%}", f"{s.low:.2%} to {s.high:.2%}")
            for station, s in [*shown.items(), *others, ("Anywhere", self.overall)]
        ]

    @property
    def details(self) -> list[str]:
        said = [f"Moves that started late: {self.late_moves:,}."]
        if self.collisions:
            said.append(f"Runs in which robots came too close: {self.collisions:,}.")
        if self.other_violations:
            said.append(f"Other violations, such as a full station: {self.other_violations:,}.")
        return said

    @property
    def summary(self) -> str:
        if self.clean:
            return "No part left its window."
        return "The schedule does not survive this jitter."


class _Run(simulator.Observer):
    def __init__(self, counted_from: int) -> None:
        self.spoiled: defaultdict[str, set[int]] = defaultdict(set)  # parts, by a step's label
        self.late_moves = self.other_violations = 0
        self.collided = False
        self._counted_from = counted_from

    def violated(self, violation: simulator.Violation) -> None:
        if violation.kind == "robot_late":
            self.late_moves += 1
        elif violation.kind == "collision":
            self.collided = True
        elif violation.kind not in ("too_short", "too_long"):
            self.other_violations += violation.kind != "leg_late"  # which shows in what it causes
        elif violation.part is not None and violation.part >= self._counted_from:
            self.spoiled[violation.station].add(violation.part)

    def spoiled_at(self, labels: Iterable[str]) -> int:
        return len({part for label in labels for part in self.spoiled.get(label, ())})


def run_jitter(
    line: Line,
    table: MoveTable,
    jitter_ms: int,
    runs: int,
    seed: int = 0,
    progress: Callable[[int], None] | None = None,
) -> Jitter:
    """In place of the delay, each move and empty trip is late by 0 to `jitter_ms`, uniformly.

    `progress` gets the number of runs done. The table must be one for this line.
    """
    plant, plain = to_plant(line), to_table(table)
    parts = math.ceil(max(_LEAST_PARTS, 2 * plain.parts_in_line) / plain.parts) * plain.parts
    # These first parts may skip the stay at step 0, so they are not counted.
    fresh = plain.carriers + max(row.reload for row in plain.rows)
    chance = random.Random(seed).random
    visits: defaultdict[frozenset[str], list[str]] = defaultdict(list)
    for recipe in (line.recipes[number - 1] for number in sorted({r.recipe for r in table.rows})):
        for step in recipe.route[not recipe.closed : -1]:
            visits[step.pool].append(step.label)
    by_station: defaultdict[str, list[int]] = defaultdict(list)
    overall, late_moves, other_violations, collisions = [], 0, 0, 0
    for done in range(1, runs + 1):
        run = _Run(counted_from=fresh)
        simulation = simulator.Simulation(plant, run, lambda _: int(chance() * (jitter_ms + 1)))
        simulation.offer(plain, parts=fresh + parts)
        simulation.finish()
        for labels in visits.values():
            by_station[labels[0]].append(run.spoiled_at(labels))
        overall.append(run.spoiled_at(run.spoiled))
        collisions += run.collided
        late_moves += run.late_moves
        other_violations += run.other_violations
        if progress:
            progress(done)
    return Jitter(
        jitter_ms=jitter_ms,
        runs=runs,
        parts_per_run=parts,
        seed=seed,
        overall=estimate_share(overall, parts),
        stations={station: estimate_share(counts, parts) for station, counts in by_station.items()},
        late_moves=late_moves,
        other_violations=other_violations,
        collisions=collisions,
    )


def estimate_share(counts: Sequence[int], parts_per_run: int) -> Share:
    """Wilson's interval, for as many independent parts as the spread between the runs is worth.

    Runs are independent, but lateness carries on from one part of a run to the next. So a run is
    worth between one part and all of its parts. Where the spread cannot tell, it is worth one.
    """
    runs = len(counts)
    share = sum(counts) / (runs * parts_per_run)
    worth = float(runs)
    with_spoiled, with_good = runs - counts.count(0), runs - counts.count(parts_per_run)
    if min(with_spoiled, with_good) >= _LEAST_VARIED_RUNS:
        variance = statistics.variance(counts) / parts_per_run**2
        worth *= min(parts_per_run, share * (1 - share) / variance) if variance else parts_per_run
    centre = (share * worth + _Z**2 / 2) / (worth + _Z**2)
    half = _Z * math.sqrt(share * (1 - share) * worth + _Z**2 / 4) / (worth + _Z**2)
    low, high = centre - half if share else 0.0, centre + half if share < 1 else 1.0
    return Share(parts=sum(counts), share=share, low=low, high=high)
