"""The move table as a controller holds it, and whether it belongs to a plant at all."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from plantlink_simulator.plant import Plant, Pool


class Row(NamedTuple):
    """In cycle c it carries load (c - lag) * the table's parts + part.

    A pool goes by its lowest station. At step 0 of a closed route, load n takes the carrier of load
    n - the table's carriers - reload.
    """

    step: int
    source: int
    target: int
    start_ms: int
    duration_ms: int
    lag: int
    robot: int = 1
    recipe: int = 1
    part: int = 0
    reload: int = 0


class Leg(NamedTuple):
    robot: int
    start_ms: int
    to: int | None  # in ticks; None for the source of the robot's next move


class Transition(NamedTuple):
    """Run once, from the start of a cycle of the active table to cycle 0 of the new one."""

    length_ms: int
    loads: int  # how many of those fed before it takes care of
    rows: tuple[Row, ...] = ()  # `part` is a load: 0 is the first that it feeds
    legs: tuple[Leg, ...] = ()


class Table(NamedTuple):
    cycle_ms: int
    carriers: int
    rows: tuple[Row, ...]
    id: int = 0  # the caller's own mark, handed back in snapshots and violations
    legs: tuple[Leg, ...] = ()
    unavailable: tuple[int, ...] = ()  # stations that get no new part
    transition: Transition | None = None

    @classmethod
    def from_plain(cls, data: Mapping[str, Any]) -> "Table":
        def listed(data: Mapping[str, Any]) -> dict[str, Any]:
            rows = tuple(Row(**row) for row in data["rows"])
            return {**data, "rows": rows, "legs": tuple(Leg(**leg) for leg in data.get("legs", ()))}

        fields = listed(data)
        if fields.get("transition"):
            fields["transition"] = Transition(**listed(fields["transition"]))
        return cls(**fields)

    @property
    def parts(self) -> int:
        """How many loads it feeds in each cycle."""
        return sum(row.step == 0 for row in self.rows)

    @property
    def parts_in_line(self) -> int:
        """The most parts, or carriers, that are in the line at once."""
        cycles: defaultdict[int, int] = defaultdict(int)
        for row in self.rows:
            cycles[row.part] = max(cycles[row.part], row.lag + 1)
        return max(self.carriers, sum(cycles.values()))

    @property
    def cycles_to_fill(self) -> int:
        """Until a load has gone through, and its carrier is due for reloading."""
        return max(self._cycles_to_reload, *(row.lag + 1 for row in self.rows))

    @property
    def steady_batch(self) -> int:
        """Enough parts for two cycles with the line full and every carrier due for reloading."""
        return (self.cycles_to_fill + self._cycles_to_reload + 2) * self.parts

    @property
    def _cycles_to_reload(self) -> int:
        longest = self.carriers + max(row.reload for row in self.rows)
        return max(0, -(-longest // max(1, self.parts)))

    def available(self, pool: Pool) -> Pool:
        out = self.unavailable
        return tuple(station for station in pool if station not in out) if out else pool

    def misfit(self, plant: Plant) -> str | None:
        """Why the robots could not even try this table. Only a run shows whether its times work."""
        return next(self._misfits(plant), None)

    def _misfits(self, plant: Plant) -> Iterator[str]:
        """Each check counts on those before it."""
        change = self.transition or Transition(0, 0)
        rows, legs = (*self.rows, *change.rows), (*self.legs, *change.legs)
        for what, known, used in (
            ("robot", plant.robots, [row.robot for row in rows] + [leg.robot for leg in legs]),
            ("recipe", plant.recipes, [row.recipe for row in rows]),
            ("station", plant.stations, self.unavailable),
        ):
            yield from (f"the line has no {what} {n}" for n in used if n not in known)
        yield from self._roll_call(plant)
        first = self.rows[0]
        if (first.step, first.start_ms, first.lag, first.part) != (0, 0, 0, 0):
            yield "the first row must be step 0, with start 0 and lag 0"
        for whose, program, end_ms in (
            ("cycle", self, self.cycle_ms),
            ("changeover", change, change.length_ms),
        ):
            for what, jobs in (("rows", program.rows), ("legs", program.legs)):
                starts = [0, *(job.start_ms for job in jobs), max(end_ms - 1, -bool(jobs))]
                if starts != sorted(starts) or end_ms < 0:
                    yield f"the {what} must start in order, and within the {whose}"
            feeds = [(row.part, row.lag) for row in program.rows if row.step == 0]
            if sorted(feeds) != [(part, 0) for part in range(len(feeds))]:
                yield f"the loads that the {whose} feeds must count from 0, with lag 0"
        closed = any(plant.recipes[row.recipe].closed for row in self.rows)
        if self.carriers < 0 or (self.carriers > 0) != closed:
            yield f"{self.carriers} carriers on {'a closed' if closed else 'an open'} route"
        for row in rows:
            yield from self._row_misfits(plant, row)
        yield from self._leg_misfits(plant, legs)

    def _roll_call(self, plant: Plant) -> Iterator[str]:
        listed = defaultdict(list)
        for row in self.rows:
            listed[row.part].append((row.recipe, row.step))
        for found in listed.values() or [[(1, -1)]]:
            recipe = found[0][0]
            moves = len(plant.recipes[recipe].steps) - 1
            if sorted(found) != [(recipe, step) for step in range(moves)]:
                yield f"the table needs one row for each of the steps 0 to {moves - 1}"

    def _row_misfits(self, plant: Plant, row: Row) -> Iterator[str]:
        recipe, robot = plant.recipes[row.recipe], plant.robots[row.robot]
        if not 0 <= row.step < len(recipe.steps) - 1:
            yield f"the route has no move {row.step}"
        source, target = recipe.steps[row.step : row.step + 2]
        if (row.source, row.target) != (source.pool[0], target.pool[0]):
            yield (
                f"step {row.step} goes from station {source.pool[0]} to {target.pool[0]}, "
                f"not from {row.source} to {row.target}"
            )
        if row.lag < 0 or row.duration_ms <= 0:
            yield f"step {row.step} needs a lag of 0 or more and a duration above 0"
        if robot.rail is not plant.rail_from(source.pool):
            yield f"step {row.step} is not on the rail of {robot.name}"
        if not self.available(target.pool) or not (row.step or self.available(source.pool)):
            yield f"step {row.step} has no station that is in service"
        if recipe.closed and not row.step and self.carriers + row.reload < 1:
            yield "a load must take the carrier of an earlier one"

    def _leg_misfits(self, plant: Plant, legs: Sequence[Leg]) -> Iterator[str]:
        moving, parked = {row.robot for row in self.rows}, {leg.robot for leg in self.legs}
        later = {
            row.robot: row.start_ms for row in (self.transition.rows if self.transition else ())
        }
        for number, robot in plant.robots.items():
            if len(robot.rail.robots) > 1 and number not in moving | parked:
                yield f"{robot.name} has no move and no leg, so its place is unknown"
        for index, leg in enumerate(legs):
            robot = plant.robots[leg.robot]
            followed = index >= len(self.legs) and later.get(leg.robot, -1) >= leg.start_ms
            if len(robot.rail.robots) == 1:
                yield f"{robot.name} has a leg, but shares no rail"
            if leg.to is None and leg.robot not in moving and not followed:
                yield f"{robot.name} has a leg to its next move, but no move"
