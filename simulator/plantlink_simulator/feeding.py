"""Which loads the active table feeds, and which carrier each takes.

Inside the simulator the loads' numbers go on from table to table. `zero` is the active one's first.
"""

from collections.abc import Container
from dataclasses import dataclass, field

from plantlink_simulator.plant import Plant
from plantlink_simulator.table import Table


@dataclass(slots=True)
class Feeding:
    table: Table
    plant: Plant  # as it was when the table came: a changeover still allows its windows
    batch: int | None  # how many loads to feed in all; None for no end
    skipped: Container[int] = ()
    zero: int = 0
    passed: int = 0  # the first load whose turn is still to come
    paused: bool = False  # while the line runs out
    _first_of_cycle_0: int = 0
    _reloads: dict[int, int] = field(default_factory=dict)
    _early_reloads: dict[int, int] = field(default_factory=dict)

    @property
    def over(self) -> bool:
        return self.paused or (self.batch is not None and self.passed >= self.zero + self.batch)

    def begin(self, zero: int, *, changing: bool) -> None:
        table, recipes = self.table, self.plant.recipes
        self.zero = self.passed = zero
        early = table.transition.rows if changing and table.transition else ()
        self._first_of_cycle_0 = zero + sum(row.step == 0 for row in early)
        self._reloads, self._early_reloads, parts = {}, {}, table.parts
        for rows, reloads in ((early, self._early_reloads), (table.rows, self._reloads)):
            for row in (row for row in rows if not row.step and recipes[row.recipe].closed):
                later = table.carriers + row.reload
                key = zero + row.part - later if rows is early else (row.part - later) % parts
                reloads[key] = later

    def wants(self, number: int) -> bool:
        own = number - self.zero
        within = own >= 0 and (self.batch is None or own < self.batch)
        return within and not self.paused and own not in self.skipped

    def takes(self, carrier: int) -> bool:
        """Whether a load is still to take the carrier of this one."""
        rank = (carrier - self._first_of_cycle_0) % self.table.parts
        early = self._early_reloads.get(carrier)
        if not (later := early or self._reloads.get(rank)):
            return False
        first = self.passed if early else max(self.passed, self._first_of_cycle_0)
        return carrier + later >= first and self.wants(carrier + later)
