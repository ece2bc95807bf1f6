"""The moves around a changeover, one job for each move of each load.

A job starts at an offset from a node, which is a time to be found. Those that started before time
0 hang on ORIGIN, and those of the new schedule's own loads on RESUME. Each other has its own node.
"""

from collections import Counter
from collections.abc import Collection, Iterator
from typing import NamedTuple

from plantlink.errors import InputError, PlantlinkError
from plantlink.model import Line, MoveTable, Row, Transfer

ORIGIN, RESUME = 0, 1

Key = tuple[int, int]  # a row's recipe and step


class NoChangeoverError(PlantlinkError):
    """The line has to run out. The message says why."""


class Job(NamedTuple):
    load: int
    row: Row  # of the table that the load was fed by
    transfer: Transfer  # paced to end on the grid
    quickest_ms: int  # its duration without the pacing
    robots: tuple[int, ...]  # that may be given it, the likeliest first
    node: int
    offset_ms: int
    planned_ms: int  # its start by that table, from time 0 or else from RESUME


class Situation:
    """Two tables on the line as it is now. Raises NoChangeoverError if the old is for another."""

    def __init__(
        self, old: MoveTable, line: Line, table: MoveTable, grid_ms: int, loads: int | None
    ) -> None:
        self.old, self.table, self.grid_ms = old, table, grid_ms
        running = {row.recipe for row in (*old.rows, *table.rows)}
        mix = {recipe.name: int(n in running) for n, recipe in enumerate(line.recipes, 1)}
        try:
            self.line = line.with_mix(mix)
            self.before = self._transfers(old.unavailable)
            self.either = self._transfers(set(old.unavailable) & set(table.unavailable))
        except InputError as error:
            raise NoChangeoverError(f"the old table does not fit the line: {error}") from None
        self.now = self._transfers(table.unavailable)
        self.new_rows: dict[Key, list[Row]] = {}
        for row in table.rows:
            self.new_rows.setdefault((row.recipe, row.step), []).append(row)
        if not self._fits():
            raise NoChangeoverError("the old table is for other routes, stations or robots")
        self.loads = depth(old) * old.parts if loads is None else min(loads, depth(old) * old.parts)

    def old_jobs(self, any_robot: bool) -> list[Job]:
        """Those of the loads in the line, and the moves made empty just before time 0."""
        jobs, nodes = [], 2
        for load, row, start_ms in _unrolled(self.old, range(-depth(self.old) - 1, 0)):
            key = row.recipe, row.step
            if start_ms < 0:
                job = self._job(load, row, self.before[key], ORIGIN, start_ms, row.duration_ms)
                jobs.append(job)
            elif load >= -self.loads:
                transfer = self.now[key]
                if jobs[-1].node == ORIGIN and self.either[key].source != transfer.source:
                    transfer = self.either[key]  # the load may lie in a tank that is out of service
                jobs.append(self._free(load, row, transfer, nodes, start_ms, any_robot))
                nodes += 1
        return jobs

    def new_jobs(self, nodes: int, retimed: int, cycles: int, any_robot: bool) -> list[Job]:
        """Those of so many retimed cycles of the new table, and then of so many exact ones."""
        jobs: list[Job] = []
        for load, row, start_ms in _unrolled(self.table, range(retimed + cycles)):
            transfer, at_ms = (
                self.now[row.recipe, row.step],
                start_ms - retimed * self.table.cycle_ms,
            )
            if load < retimed * self.table.parts:
                jobs.append(self._free(load, row, transfer, nodes + len(jobs), at_ms, any_robot))
            else:
                jobs.append(self._job(load, row, transfer, RESUME, at_ms))
        return jobs

    def _job(
        self, load: int, row: Row, transfer: Transfer, node: int, at_ms: int, least_ms: int = 0
    ) -> Job:
        paced_ms = max(least_ms, transfer.duration_ms + -transfer.duration_ms % self.grid_ms)
        paced = transfer._replace(duration_ms=paced_ms)
        return Job(load, row, paced, transfer.duration_ms, (row.robot - 1,), node, at_ms, at_ms)

    def _free(
        self, load: int, row: Row, transfer: Transfer, node: int, at_ms: int, any_robot: bool
    ) -> Job:
        able = transfer.robots
        alike = self.new_rows.get((row.recipe, row.step), ())
        usual = [r.robot - 1 for r in (row, *alike) if r.robot - 1 in able]
        robots = tuple(dict.fromkeys([*usual, *able] if any_robot or not usual else usual))
        return self._job(load, row, transfer, node, at_ms)._replace(robots=robots, offset_ms=0)

    def _transfers(self, unavailable: Collection[int]) -> dict[Key, Transfer]:
        line = self.line
        stations = tuple(
            station.model_copy(update={"available": number not in unavailable})
            for number, station in enumerate(line.stations, 1)
        )
        if stations != line.stations:
            line = line.replace(stations=stations)
        numbers = {recipe.name: number for number, recipe in enumerate(line.recipes, 1)}
        return {(numbers[t.recipe.name], t.step): t for t in line.transfers}

    def _fits(self) -> bool:
        for row in self.old.rows:
            if not (transfer := self.before.get((row.recipe, row.step))):
                return False
            ends = transfer.recipe.route[row.step : row.step + 2]
            numbers = [1 + min(self.line.station_index[name] for name in e.stations) for e in ends]
            if numbers != [row.source, row.target] or row.robot - 1 not in transfer.rail.robots:
                return False
        moves = Counter((row.recipe, row.part) for row in self.old.rows)
        return all(
            n == self.line.recipes[recipe - 1].move_count for (recipe, _), n in moves.items()
        )


def depth(table: MoveTable, sooner: int = 0) -> int:
    """After so many cycles, a cycle's loads have left the line and their carriers are reloaded.

    One cycle `sooner`, every row of the table has a load from then on.
    """
    ends_ms = (row.lag * table.cycle_ms + row.start_ms + row.duration_ms for row in table.rows)
    carriers = table.carriers + max(row.reload for row in table.rows)
    return max(-(-max(ends_ms) // table.cycle_ms) - sooner, -(-carriers // table.parts))


def _unrolled(table: MoveTable, cycles: range) -> Iterator[tuple[int, Row, int]]:
    """Load, row and start of the moves of the loads fed in some cycles, load by load."""
    rows, parts = sorted(table.rows, key=lambda row: (row.part, row.step)), table.parts
    for cycle in cycles:
        for row in rows:
            yield cycle * parts + row.part, row, (cycle + row.lag) * table.cycle_ms + row.start_ms
