"""A consistent read of the line: never half of an operator's edit."""

import asyncio
import math
import time

from plantlink.errors import ControllerError, Fault
from plantlink.model import Line
from plantlink.model.parts import MOST_RECIPES, MOST_ROBOTS, MOST_STATIONS, MOST_STEPS
from plantlink.opcua.errors import TagError
from plantlink.opcua.line.from_values import (
    LINE_KEYS,
    ONLY_ROBOT_KEYS,
    RECIPE_KEYS,
    ROBOT_KEYS,
    STATION_KEYS,
    STEP_KEYS,
    build_line,
)
from plantlink.opcua.tags import TagMap
from plantlink.opcua.transport.conversion import WHOLE_RANGES
from plantlink.opcua.transport.tag_io import TagIO, Values
from plantlink.opcua.values import LineReading

_NEEDED = ("station_count", "step_count", "step_station", "min_dwell", "max_dwell")
_ARRAYS = {
    "station_count": (*STATION_KEYS, "pool"),
    "step_count": STEP_KEYS,
    "robot_count": ROBOT_KEYS,
    "recipe_count": RECIPE_KEYS,
}
_RAILS = ("station_rail", "exit_rail", "robot_rail")
_PAUSE = 0.05  # seconds between two tries


def check_complete(tags: TagMap, base: Line | None) -> None:
    """Without a base line, the map must name enough tags to make one."""
    if base is None and (missing := [key for key in _NEEDED if not getattr(tags.line, key)]):
        cause = f"map {', '.join(missing)}, or name a line file that holds the rest of the line"
        raise TagError(Fault("tags.line", cause))


def entry_counts(counts: Values) -> dict[str, int]:
    """The entries to read of each array. Of the matrix, the first says whether there is one."""
    arrays = {key: count for name, count in counts.items() if count for key in _ARRAYS[name]}
    return arrays | {"travel": 1}


class LineReader:
    def __init__(self, io: TagIO, base: Line | None, patience: float) -> None:
        self._io = io
        self._base = base
        self._patience = patience
        self._last: tuple[Values, Line] | None = None

    async def read(self) -> LineReading:
        revision, values = await self._steady_values()
        if self._last is None or self._last[0] != values:
            bound = self._io.bound
            tags = {key: bound[f"line.{key}"].mapped for key in values if f"line.{key}" in bound}
            self._last = values, await asyncio.to_thread(build_line, values, tags, self._base)
        return LineReading(self._last[1], revision, await self.grid_ms())

    async def grid_ms(self) -> int:
        """The controller's own resolution, and the least step that its staged tags can hold."""
        name = "handshake.resolution"
        steps = [(await self._io.read([name])).get(name) or 1]
        for key in ("cycle", "start", "duration"):
            tag = self._io[f"staged.{key}"]
            steps.append(tag.mapped.scale.numerator if tag.data_type in WHOLE_RANGES else 1)
        return math.lcm(*steps)

    async def sizes(self) -> dict[str, int]:
        """Stations, steps, robots and recipes. The last two are 0 if no array describes them."""
        values, base = await self._read({}, *_ARRAYS), self._base
        recipes = base.recipes if base else ()
        limits = {
            "station_count": (1, MOST_STATIONS, len(base.stations) if base else 0),
            "step_count": (1, MOST_STEPS * MOST_RECIPES, sum(len(r.route) for r in recipes)),
            "robot_count": (0, MOST_ROBOTS, len(base.robots) if base else 0),
            "recipe_count": (0, MOST_RECIPES, len(recipes)),
        }
        if max(values.get("recipe_count", 0), len(recipes)) < 2:
            limits["step_count"] = (1, MOST_STEPS, limits["step_count"][2])
        return {key: self._count(values, key, *limit) for key, limit in limits.items()}

    async def _steady_values(self) -> tuple[int | None, Values]:
        """Half an edit may look like a fault, so a fault too counts only when it is steady."""
        deadline = time.monotonic() + self._patience
        counted = "line.revision" in self._io
        previous = None if counted else await self._attempt()
        while True:
            revision = await self._revision()
            outcome = await self._attempt()
            if counted:
                steady = revision == await self._revision() and not (revision or 0) % 2
            else:
                steady, previous = outcome == previous, outcome
            if steady and isinstance(outcome, tuple):
                raise TagError(*outcome)
            if steady and isinstance(outcome, dict):
                return revision, outcome
            if time.monotonic() > deadline:
                raise ControllerError(self._restless(revision))
            await asyncio.sleep(_PAUSE)

    def _restless(self, revision: int | None) -> str:
        if revision is None:
            return f"the line is being edited: no two readings agreed in {self._patience:g} s"
        cause = f"the line is being edited: for {self._patience:g} s the revision moved or was odd"
        return str(self._io["line.revision"].mapped.fault(f"{cause} (now {revision})"))

    async def _revision(self) -> int | None:
        return (await self._io.read(["line.revision"])).get("line.revision")

    async def _attempt(self) -> Values | tuple[Fault, ...]:
        try:
            return await self._values()
        except TagError as error:
            return error.faults

    async def _values(self) -> Values:
        counts = await self.sizes()
        scalars = (*LINE_KEYS, *(() if counts["robot_count"] else ONLY_ROBOT_KEYS))
        values = counts | await self._read(entry_counts(counts), *scalars)
        if rails := max(self._highest_rail(values, key) for key in _RAILS):
            values |= await self._read({"rail_name": rails})
        if values.get("travel") == [[None]]:  # its first entry says that there is no matrix
            values["travel"] = None
        elif "travel" in values:
            values |= await self._read({"travel": counts["station_count"]})
        return values

    def _count(self, values: Values, key: str, least: int, most: int, in_file: int) -> int:
        if key not in values:
            return in_file if least or any(f"line.{k}" in self._io for k in _ARRAYS[key]) else 0
        count: int = values[key]
        if in_file and max(count, 1) != in_file:
            cause = f"holds {count}, but the line file has {in_file}"
        elif not least <= count <= most:
            cause = f"holds {count}, but must be from {least} to the limit of {most}"
        else:
            return count
        raise TagError(self._io[f"line.{key}"].mapped.fault(cause))

    def _highest_rail(self, values: Values, key: str) -> int:
        numbers: list[int] = values.get(key, [])
        for index, number in enumerate(numbers):
            if not 0 <= number <= MOST_STATIONS:
                tag = self._io[f"line.{key}"].mapped
                cause = f"holds {number}, but rails count from 1 to at most {MOST_STATIONS}"
                raise TagError(tag.fault(cause, tag.element(index)))
        return max(numbers, default=0)

    async def _read(self, arrays: dict[str, int], *scalars: str) -> Values:
        counts = {f"line.{key}": count for key, count in arrays.items()}
        values = await self._io.read([*(f"line.{key}" for key in scalars), *counts], counts)
        return {name.removeprefix("line."): value for name, value in values.items()}
