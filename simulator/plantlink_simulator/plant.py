"""What stands on the shop floor, read from the keys of a line file with times in seconds.

Stations, robots and recipes count from 1. Which stations are available, and how many parts a cycle
has, is for a table to say.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from plantlink_simulator.motion import Drive, Span, hull

Pool = tuple[int, ...]  # station numbers in rising order
Window = tuple[int, int | None]  # least and most dwell
Entry = Mapping[str, Any]

TICK = 0.001  # the step of a table's positions


class Station(NamedTuple):
    name: str
    places: int
    lift_ms: int
    lower_ms: int
    crossing_ms: int  # 0 unless it is a shuttle
    rails: tuple[str, str]  # on which parts are put in, and taken out


class Step(NamedTuple):
    pool: Pool
    label: str
    min_ms: int
    max_ms: int | None
    move_ms: int | None  # if measured


class Recipe(NamedTuple):
    name: str
    steps: tuple[Step, ...]
    closed: bool


class Stop(NamedTuple):
    """Where a robot is sent: to whichever of some stations is meant, or else to a position."""

    span: Span
    members: Pool = ()

    def farthest(self, other: "Stop") -> float:
        return max(other.span[1] - self.span[0], self.span[1] - other.span[0])


class Carry(NamedTuple):
    """A move between the slowest members of two pools."""

    source: Stop
    target: Stop
    needed_ms: int
    lift_ms: int  # the shortest; 0, like `lower_ms`, if the two exceed a measured move
    lower_ms: int
    measured: bool
    span: Span


class Trip(NamedTuple):
    """An empty trip between the slowest members of two pools."""

    in_place_ms: int  # where it may begin and end at one station, which no delay touches
    between_ms: int | None  # where it may join two different stations

    def time_ms(self, lateness_ms: int) -> int:
        if self.between_ms is None:
            return self.in_place_ms
        return max(self.in_place_ms, self.between_ms + lateness_ms)

    def largest_delay_ms(self, allowed_ms: int) -> int:
        """The most that this trip and the move before it can each overrun within a time."""
        largest = allowed_ms - self.in_place_ms
        if self.between_ms is None:
            return largest
        return min(largest, (allowed_ms - self.between_ms) // 2)


class Rail:
    """Its robots all drive at the lowest of their speeds, and share the largest delay."""

    def __init__(self, name: str, robots: Mapping[int, Entry], document: Entry) -> None:
        self.name, self.robots = name, tuple(robots)  # from the low end up
        clearance = document.get("clearance") or 0
        self.delay_ms = max(_ms(robot.get("delay", 0)) for robot in robots.values())
        drives = [_drives(robot) for robot in robots.values()]
        self.empty, self.loaded, self.across = map(_slowest, zip(*drives, strict=True))
        # A table holds whole milliseconds and ticks, so this much is rounding and no collision.
        rounding = min(clearance / 100, max(TICK, self.empty.speed * 0.003))
        self.least_distance: float = clearance - rounding
        self.places: dict[int, tuple[float, float]] = {}  # along and across, by station
        for number, station in enumerate(document["stations"], start=1):
            for side in (station, station.get("exit")):
                if side and side.get("rail", "") == name:
                    self.places[number] = side.get("position") or 0, station.get("across", 0)
        self._matrix = (document.get("travel") or {}).get("empty")
        self._trips: dict[tuple[Pool, Pool], Trip] = {}
        self._stops: dict[Pool, Stop] = {}

    def stop(self, members: Pool) -> Stop:
        if members not in self._stops:
            positions = [self.places[member][0] for member in members]
            self._stops[members] = Stop((min(positions), max(positions)), members)
        return self._stops[members]

    def trip(self, sources: Pool, targets: Pool) -> Trip:
        if (trip := self._trips.get((sources, targets))) is None:
            in_place = (self.travel_ms(a, a, self.empty) for a in sources if a in targets)
            between = (self.travel_ms(a, b, self.empty) for a in sources for b in targets if a != b)
            trip = Trip(max(in_place, default=0), max(between, default=None))
            self._trips[sources, targets] = trip
        return trip

    def crosswise_ms(self) -> int:
        """The longest that a gantry can need to get across."""
        rows = [across for _, across in self.places.values()]
        return self.across.time_ms(max(rows) - min(rows))

    def travel_ms(self, source: int, target: int, drive: Drive) -> int:
        if self._matrix:
            return _ms(self._matrix[source - 1][target - 1])
        here, there = self.places[source], self.places[target]
        across_ms = self.across.time_ms(there[1] - here[1]) if there[1] != here[1] else 0
        return max(drive.time_ms(there[0] - here[0]), across_ms)


class Robot(NamedTuple):
    name: str
    rail: Rail
    range: Span
    loaded: Drive  # its own, which bounds where it may be during a move


class Plant:
    """Stations, recipes and robots. The document must be a valid line."""

    def __init__(self, document: Entry) -> None:
        self.carriers: int | None = document.get("carriers")
        self.stations = dict(enumerate(map(_station, document["stations"]), start=1))
        numbers = {station.name: number for number, station in self.stations.items()}
        recipes = document.get("recipes") or [{"route": document["route"]}]
        self.recipes = {n: self._recipe(r, numbers) for n, r in enumerate(recipes, start=1)}
        fleet: dict[int, Entry] = dict(enumerate(document.get("robots") or [{}], start=1))
        self.rails = {
            name: Rail(
                name, {n: r for n, r in fleet.items() if r.get("rail", "") == name}, document
            )
            for name in dict.fromkeys(robot.get("rail", "") for robot in fleet.values())
        }
        self.robots = {number: self._robot(entry) for number, entry in fleet.items()}
        self._carries: dict[tuple[int | None, Pool, Pool], Carry] = {}

    @property
    def layout(self) -> object:
        """What cannot change under a running line."""
        routes = [[step.pool for step in recipe.steps] for recipe in self.recipes.values()]
        rails = [rail.robots for rail in self.rails.values()]
        return routes, rails, [station.rails for station in self.stations.values()]

    def window_ms(self, recipe: int, step: int, unloaded: int = 0) -> Window:
        """At step 0 a carrier is first unloaded, after the recipe that it came back with."""
        stay = self.recipes[recipe].steps[step]
        if step:
            return stay.min_ms, stay.max_ms
        return stay.min_ms + self.recipes[unloaded or recipe].steps[-1].min_ms, None

    def rail_from(self, pool: Pool) -> Rail:
        """That on which parts are taken out of it."""
        return self.rails[self.stations[pool[0]].rails[1]]

    def carry(self, recipe: int, step: int, sources: Pool, targets: Pool) -> Carry:
        key = self.recipes[recipe].steps[step].move_ms, sources, targets
        if (carry := self._carries.get(key)) is None:
            carry = self._carries[key] = self._carry(*key)
        return carry

    def _carry(self, measured_ms: int | None, sources: Pool, targets: Pool) -> Carry:
        rail, stations = self.rail_from(sources), self.stations
        needed_ms = measured_ms or max(
            stations[a].lift_ms + rail.travel_ms(a, b, rail.loaded) + stations[b].lower_ms
            for a in sources
            for b in targets
        )
        lift_ms = min(stations[a].lift_ms for a in sources)
        lower_ms = min(stations[b].lower_ms for b in targets)
        if lift_ms + lower_ms > needed_ms:
            lift_ms = lower_ms = 0
        stops = rail.stop(sources), rail.stop(targets)
        span = hull(stops[0].span, stops[1].span)
        return Carry(*stops, needed_ms, lift_ms, lower_ms, measured_ms is not None, span)

    def _recipe(self, entry: Entry, numbers: Mapping[str, int]) -> Recipe:
        steps = []
        for index, step in enumerate(entry["route"], start=1):
            names = [step["station"]] if isinstance(step["station"], str) else step["station"]
            pool = tuple(sorted(numbers[name] for name in names))
            crossing_ms = self.stations[pool[0]].crossing_ms if index < len(entry["route"]) else 0
            least_ms = max(_ms(step.get("min", 0)), crossing_ms)
            times = (None if step.get(key) is None else _ms(step[key]) for key in ("max", "move"))
            steps.append(Step(pool, " / ".join(names), least_ms, *times))
        return Recipe(entry.get("name", ""), tuple(steps), steps[0].pool == steps[-1].pool)

    def _robot(self, entry: Entry) -> Robot:
        rail = self.rails[entry.get("rail", "")]
        low, high = entry.get("range") or rail.stop(tuple(rail.places)).span
        return Robot(entry.get("name", "Robot"), rail, (low, high), _drives(entry)[1])


def _station(entry: Entry) -> Station:
    lift_ms, lower_ms, crossing_ms = (_ms(entry.get(k, 0)) for k in ("lift", "lower", "crossing"))
    rails = entry.get("rail", ""), (entry.get("exit") or entry).get("rail", "")
    return Station(entry["name"], entry.get("capacity", 1), lift_ms, lower_ms, crossing_ms, rails)


def _drives(robot: Entry) -> Sequence[Drive]:
    """Empty, loaded and across. With measured trips there may be no speed, and none is used."""
    speed, acceleration = robot.get("speed") or 1e-9, robot.get("acceleration") or math.inf
    loaded = Drive(robot.get("loaded_speed") or speed, acceleration)
    return Drive(speed, acceleration), loaded, Drive(robot.get("across_speed") or 1e100)


def _slowest(drives: Iterable[Drive]) -> Drive:
    return Drive(*map(min, zip(*drives, strict=True)))


def _ms(seconds: float) -> int:
    return round(seconds * 1000)
