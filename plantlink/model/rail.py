"""A rail: its robots, where each can go, and the speeds with which they are all planned."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from plantlink.model.parts import Robot, Station

Span = tuple[float, float]  # the low and the high end of a stretch of rail
TOUCHING = 1e-9  # positions that differ by less are the same


def hull(positions: Iterable[float]) -> Span:
    listed = list(positions)
    return min(listed, default=0), max(listed, default=0)


class Place(NamedTuple):
    """Where a robot stands to serve a station."""

    rail: str
    position: float
    across: float

    @classmethod
    def putting(cls, station: Station) -> "Place":
        return cls(station.rail, station.position or 0, station.across)

    @classmethod
    def taking(cls, station: Station) -> "Place":
        side = station.exit or station
        return cls(side.rail, side.position or 0, station.across)


class Drive(NamedTuple):
    speed: float
    acceleration: float = math.inf

    def run_ms(self, distance: float) -> int:
        """Time to cover a distance from rest to rest, rounded up."""
        if distance >= self.speed**2 / self.acceleration:
            seconds = distance / self.speed + self.speed / self.acceleration
        else:
            seconds = 2 * math.sqrt(distance / self.acceleration)
        return math.ceil(seconds * 1000 - 1e-6)  # float noise must not add a millisecond


class Rail(NamedTuple):
    name: str
    robots: tuple[int, ...]  # their indices in the line's fleet, from the low end up
    ranges: tuple[Span, ...]
    reach: tuple[Span, ...]  # the part of its range in which a robot leaves the others room
    clearance: float
    empty: Drive  # the slowest of the robots', as are the next two
    loaded: Drive
    across: Drive
    delay_ms: int  # the largest

    @property
    def shared(self) -> bool:
        return len(self.robots) > 1

    def trip_ms(self, source: Place, target: Place, *, loaded: bool = False) -> int:
        along = (self.loaded if loaded else self.empty).run_ms(
            abs(source.position - target.position)
        )
        if source.across == target.across:
            return along
        return max(along, self.across.run_ms(abs(source.across - target.across)))

    def reaching(self, span: Span) -> tuple[int, ...]:
        """The robots that can travel all of a stretch."""
        return tuple(
            robot
            for robot, (low, high) in zip(self.robots, self.reach, strict=True)
            if low - TOUCHING <= span[0] and span[1] <= high + TOUCHING
        )


def lay_rails(
    fleet: Sequence[Robot], stations: Sequence[Station], clearance: float
) -> dict[str, Rail]:
    places = [side(station) for station in stations for side in (Place.putting, Place.taking)]
    rails = {}
    for name in dict.fromkeys(robot.rail for robot in fleet):
        indices = tuple(index for index, robot in enumerate(fleet) if robot.rail == name)
        robots = [fleet[index] for index in indices]
        extent = hull(place.position for place in places if place.rail == name)
        ranges = tuple(robot.range or extent for robot in robots)
        acceleration = _lowest(robot.acceleration for robot in robots)
        rails[name] = Rail(
            name=name,
            robots=indices,
            ranges=ranges,
            reach=tuple(_reach(ranges, place, clearance) for place in range(len(robots))),
            clearance=clearance,
            empty=Drive(_lowest(robot.speed for robot in robots), acceleration),
            loaded=Drive(_lowest(r.loaded_speed or r.speed for r in robots), acceleration),
            across=Drive(_lowest(robot.across_speed for robot in robots)),
            delay_ms=max(robot.delay_ms for robot in robots),
        )
    return rails


def _lowest(rates: Iterable[float | None]) -> float:
    return min((rate for rate in rates if rate), default=math.inf)


def _reach(ranges: Sequence[Span], place: int, clearance: float) -> Span:
    below, above = ranges[: place + 1][::-1], ranges[place:]
    return (
        max(low + apart * clearance for apart, (low, _) in enumerate(below)),
        min(high - apart * clearance for apart, (_, high) in enumerate(above)),
    )
