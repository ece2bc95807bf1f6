"""The old table, the changeover and the new table, simulated as one on the line as it is now."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import Any

import plantlink_simulator as simulator
from plantlink.model import Line, MoveTable
from plantlink.model.verdict import Changeover, Violation
from plantlink.validation.judge import check_table
from plantlink.validation.simulator_data import (
    delays_ms,
    first_violations,
    in_words,
    to_plant,
    to_table,
)

# How many loads are in the line, or their numbers as a transition counts them. None: it is full.
Loads = int | Collection[int] | None

_OLD, _NEW, _EARLIER = 1, 2, 3
_BREACHES = ("too_short", "too_long")
_SPOILING = (*_BREACHES, "station_full", "shuttle_away", "part_missing")


class _Run(simulator.Observer):
    """Fills the line on the old table, and offers the new one in the cycle before time 0.

    The line is as full as a controller would let it be for the transition. With fewer loads, the
    robots do the same and the others stay as long.
    """

    def __init__(
        self,
        plants: tuple[simulator.Plant, simulator.Plant | None],
        tables: tuple[simulator.Table | None, simulator.Table, simulator.Table],
        phase_ms: int,
        wait_ms: int,
        delays: Mapping[int, int],
    ) -> None:
        (plant, self._old_plant), (earlier, old, new) = plants, tables
        self.output_ms: defaultdict[int, list[int]] = defaultdict(list)
        self.risks: list[simulator.Violation] = []
        self.violations: list[simulator.Violation] = []
        self.surprise: str | None = None
        self.offered_ms = self.started_ms = self._dwell_ms = 0
        self._active, self._listening = _OLD, False
        self._old, self._late = old, 0  # loads that the old table feeds after its next cycle starts

        simulation = simulator.Simulation(plant, self, lambda robot: delays.get(robot, 0))
        first, second = (earlier, old) if earlier else (old, new)
        self._zero = (first.cycles_to_fill + 1) * first.parts  # the first load from time 0 on
        simulation.offer(first, skipped=self._too_old(first, second.transition, delays))
        simulation.advance(0)
        full_ms = simulation.cycle_0_ms + first.cycles_to_fill * first.cycle_ms
        if earlier:
            simulation.advance(full_ms + earlier.cycle_ms - 1)
            simulation.offer(old)
            full_ms += earlier.cycle_ms
        self.offered_ms = full_ms + phase_ms
        simulation.advance(self.offered_ms)
        snapshot, self._listening = simulation.snapshot(), True
        self._zero, self._next_ms = snapshot.next_slot, self.offered_ms + snapshot.remaining_ms
        self.in_line = [load.number - self._zero for load in snapshot.loads]
        early = sum(row.step == 0 for row in new.transition.rows) if new.transition else 0
        simulation.advance(self.offered_ms + wait_ms)
        simulation.offer(new, parts=early + new.steady_batch)
        simulation.finish()
        self.cycle_0_ms = simulation.cycle_0_ms

    def started(self, table_id: int, time_ms: int) -> None:
        self._active, self.started_ms = table_id, time_ms
        if table_id == _NEW:
            self._late = round((time_ms - self._next_ms) / self._old.cycle_ms) * self._old.parts

    def gave_up(self, table_id: int, cause: str) -> None:
        self.surprise = cause

    def violated(self, violation: simulator.Violation) -> None:
        if not self._listening or violation.time_ms < self.offered_ms:
            return
        part = violation.part
        if violation.table_id == _OLD:
            self.risks.append(violation._replace(part=None if part is None else part - self._zero))
        elif violation.kind in _BREACHES and part is not None and part < 0:
            self.risks.append(violation._replace(part=part + self._late))
            if beyond := self._beyond_old_window(violation):
                self.violations.append(violation._replace(amount_ms=beyond))
        else:
            self.violations.append(violation)

    def stayed(self, stay: simulator.Stay) -> None:
        self._dwell_ms = stay.out_ms - stay.in_ms

    def left(self, load: simulator.LoadState, time_ms: int) -> None:
        self.output_ms[self._active].append(time_ms)

    def _beyond_old_window(self, breach: simulator.Violation) -> int:
        """By how much a stay that missed its new window also lies outside the old, on that side."""
        if self._old_plant is None:
            return 0
        least_ms, most_ms = self._old_plant.window_ms(breach.recipe or 1, breach.step or 0)
        if breach.kind == "too_short":
            return min(breach.amount_ms, max(0, least_ms - self._dwell_ms))
        return 0 if most_ms is None else min(breach.amount_ms, max(0, self._dwell_ms - most_ms))

    def _too_old(
        self, old: simulator.Table, change: simulator.Transition | None, delays: Mapping[int, int]
    ) -> set[int]:
        """The loads that would be in the line at time 0, unknown to the transition."""
        if change is None:
            return set()
        parts, leaves_ms = old.parts, {}
        for row in sorted(old.rows, key=lambda row: row.step):
            end_ms = row.start_ms + row.duration_ms + delays.get(row.robot, 0)
            leaves_ms[row.part] = row.lag * old.cycle_ms + end_ms
        return {
            load
            for load in range(self._zero - change.loads)
            if (load - self._zero) // parts * old.cycle_ms + leaves_ms[load % parts] > 0
        }


def changeover(
    line: Line,
    old: MoveTable | None,
    new: MoveTable,
    loads: Loads = None,
    old_line: Line | None = None,
    phase_ms: int = 0,
    earlier: MoveTable | None = None,
    wait_ms: int = 0,
) -> Changeover:
    """What replacing `old` by `new` gains, costs and risks, by its transition or by running out.

    It is asked for `phase_ms` into a cycle of the old table, and time 0 is the next cycle's start.
    A load of the old table that misses a window of `line` is a risk. If after time 0 it also lies
    beyond that of `old_line`, the transition is at fault.

    With the table that ran `earlier`, the old one is still on its way in by its own transition,
    from whose start `phase_ms` then counts. The next has to wait until that has played out.
    For `wait_ms` the old table goes on feeding undisturbed, and those loads can be risks too.
    """
    plant, next_table = to_plant(line), to_table(new, _NEW)
    active = old and to_table(old, _OLD)._replace(transition=None)
    unfit = active.misfit(plant) if active else None
    if cause := next_table.misfit(plant):
        return Changeover(violations=_malformed(cause))
    if new.transition and (not active or unfit):
        return Changeover(violations=_malformed("the changeover has no table to start from"))
    if not active:
        return Changeover(violations=check_table(line, new).violations)
    if unfit:
        full = active.parts_in_line if active.rows else 0
        count = full if loads is None else loads if isinstance(loads, int) else len(loads)
        return Changeover(
            parts_at_risk=count,
            risks=_malformed(f"the old table does not fit: {unfit}"),
            violations=check_table(line, new).violations,
        )

    old_plant = old_line and to_plant(old_line)
    plants = plant, old_plant if old_plant and old_plant.layout == plant.layout else None
    case: tuple[Any, int] = (None, active, next_table), min(max(0, phase_ms), active.cycle_ms - 1)
    if old and earlier and not (before := to_table(earlier, _EARLIER)).misfit(plant):
        case = (before._replace(transition=None), to_table(old, _OLD), next_table), phase_ms
    punctual, delays = _Run(plants, *case, wait_ms, {}), delays_ms(plant)
    delayed = _Run(plants, *case, wait_ms, delays) if delays else punctual
    violations = first_violations(line, punctual.violations, delayed.violations)
    if cause := punctual.surprise or delayed.surprise:
        violations = _malformed(f"the controller would give the changeover up: {cause}")

    absent = _absent(punctual.in_line, loads)
    risks = [[risk for risk in run.risks if risk.part not in absent] for run in (punctual, delayed)]
    spoiled: dict[int, Violation] = {}
    for is_delayed, found in enumerate(risks):
        for risk in found:
            if risk.kind in _SPOILING and risk.part is not None and risk.part not in spoiled:
                spoiled[risk.part] = in_words(line, risk, delayed=bool(is_delayed))
    return Changeover(
        **_costs(active, next_table, punctual),
        parts_at_risk=len(spoiled),
        spoiled=tuple(spoiled[load] for load in sorted(spoiled)),
        risks=first_violations(line, *risks),
        violations=violations,
    )


def _absent(full: list[int], loads: Loads) -> set[int]:
    """The loads of a full line that the real one lacks. Of a count, it holds the last fed."""
    if isinstance(loads, int):
        return set(full[: max(0, len(full) - loads)])
    return set() if loads is None else set(full) - set(loads)


def _costs(old: simulator.Table, new: simulator.Table, run: _Run) -> dict[str, Any]:
    old_takt_ms, takt_ms = old.cycle_ms / old.parts, new.cycle_ms / new.parts
    costs: dict[str, Any] = {"gain_per_hour": 3_600_000 / takt_ms - 3_600_000 / old_takt_ms}
    if new.transition:
        fed, length_ms = sum(row.step == 0 for row in new.transition.rows), new.transition.length_ms
        lost = length_ms / takt_ms - fed
        costs |= {"starts_ms": run.started_ms - run.offered_ms, "resumes_ms": length_ms}
        costs |= {"lost_parts": lost, "cost_parts": max(0, lost)}
        costs["cost_ms"] = round(max(0, lost) * takt_ms)
        from_ms, behind_ms = run.cycle_0_ms, max(0, length_ms - fed * old_takt_ms)
    elif run.output_ms[_OLD] and run.output_ms[_NEW]:
        from_ms = run.output_ms[_NEW][0]
        behind_ms = max(0, from_ms - run.output_ms[_OLD][-1] - old_takt_ms)
        costs |= {"run_out_ms": run.cycle_0_ms - run.offered_ms, "cost_ms": round(behind_ms)}
        costs["cost_parts"] = behind_ms / old_takt_ms
    else:
        return costs
    if takt_ms < old_takt_ms and (behind_ms or not new.transition):
        parts = math.ceil(behind_ms / (old_takt_ms - takt_ms))  # each new part wins some back
        costs["payback_ms"] = round(from_ms + parts * takt_ms) - run.offered_ms
    return costs


def _malformed(cause: str) -> tuple[Violation]:
    return (Violation(kind="malformed", cause=cause),)
