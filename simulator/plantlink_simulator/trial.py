"""One table on an empty line: fill up, reach the steady state, run out."""

from collections.abc import Mapping
from typing import NamedTuple

from plantlink_simulator.jobs import MoveJob
from plantlink_simulator.observer import LoadState, Observer, Stay, Violation
from plantlink_simulator.plant import Plant, Trip
from plantlink_simulator.simulation import Simulation
from plantlink_simulator.table import Table

Key = tuple[int, int]  # a row's part and step


class Dwells(NamedTuple):
    first: Stay
    shortest_ms: int
    longest_ms: int


class Trial(Observer):
    """What a run showed. Times count from the start of cycle 0."""

    def __init__(self, table: Table) -> None:
        self.dwells: dict[Key, Dwells] = {}
        self.spare_ms: dict[Key, int] = {}  # the least that a robot had before its move
        self.violations: dict[object, Violation] = {}  # the first of each kind in each place
        self.parts = 0
        self.closest: float | None = None
        self.largest_delay_ms = table.cycle_ms  # that no stay, trip, shuttle or carrier rules out
        self._per_cycle = table.parts
        self._allowed_ms: dict[Key, int] = {}

    def violated(self, violation: Violation) -> None:
        key = violation.kind, violation.recipe, violation.step, violation.robots
        self.violations.setdefault(key, violation)

    def travelled(self, move: MoveJob, trip: Trip, allowed_ms: int, spare_ms: int) -> None:
        key = move.part, move.step
        if spare_ms < self.spare_ms.get(key, spare_ms + 1):
            self.spare_ms[key] = spare_ms
        if allowed_ms < self._allowed_ms.get(key, allowed_ms + 1):
            self._allowed_ms[key] = allowed_ms
            self.spared(trip.largest_delay_ms(allowed_ms))

    def spared(self, spare_ms: int) -> None:
        self.largest_delay_ms = min(self.largest_delay_ms, spare_ms)

    def stayed(self, stay: Stay) -> None:
        key, dwell_ms = (stay.part % self._per_cycle, stay.step), stay.out_ms - stay.in_ms
        seen = self.dwells.get(key)
        if seen is None or not seen.shortest_ms <= dwell_ms <= seen.longest_ms:
            first, shortest_ms, longest_ms = seen or (stay, dwell_ms, dwell_ms)
            self.dwells[key] = Dwells(first, min(shortest_ms, dwell_ms), max(longest_ms, dwell_ms))
            self.spared(dwell_ms - stay.min_ms)

    def left(self, load: LoadState, time_ms: int) -> None:
        self.parts += 1

    def run(self, simulation: Simulation) -> None:
        known = set(self.violations)
        simulation.finish()
        for key in self.violations.keys() - known:
            found = self.violations[key]
            self.violations[key] = found._replace(time_ms=found.time_ms - simulation.cycle_0_ms)


def run_trial(
    plant: Plant, table: Table, delays_ms: Mapping[int, int] | None = None, *, loads: bool = True
) -> Trial:
    """Every move, and every empty trip between two stations, takes its robot's delay longer.

    The motion on shared rails is the same whatever the robots carry. So it is run once, empty: into
    the table, through two cycles and to rest. The loads then have a run of their own.
    """
    trial, table = Trial(table), table._replace(transition=None)
    lateness = (delays_ms or dict.fromkeys(plant.robots, 0)).__getitem__
    if any(len(rail.robots) > 1 for rail in plant.rails.values()):
        simulation = Simulation(plant, trial, lateness)
        simulation.offer(table, parts=2 * table.parts, skipped=range(2 * table.parts))
        trial.run(simulation)
        trial.closest = simulation.closest
    if loads:
        simulation = Simulation(plant, trial, lateness, motion=False)
        simulation.offer(table, parts=table.steady_batch)
        trial.run(simulation)
    return trial
