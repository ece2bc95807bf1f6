"""Where the picture of the line puts its stations and robots, in widths of a station."""

from collections import defaultdict
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

import numpy as np

from plantlink.model import Line
from plantlink.model.rail import Place
from plantlink.opcua import Picture
from plantlink.report.rail import rail_order
from plantlink.web.whereabouts import nth


class Spot(NamedTuple):
    """A rail has a row of stations for each distance across it."""

    rail: str
    column: float
    row: float


class FloorPlan:
    """Stations keep their order along the rails, but stand side by side, so that names fit."""

    def __init__(self, line: Line) -> None:
        self._line = line
        self._measured = all(station.position is not None for station in line.stations)
        places = self._places()
        self.rows = {
            rail: sorted({place.across for place, _ in places if place.rail == rail}) or [0]
            for rail in line.rails
        }
        self.stations: list[tuple[str, Spot]] = []  # a shuttle is there on both of its rails
        self._columns: dict[float, float] = {}
        free: defaultdict[tuple[str, float], float] = defaultdict(float)
        column = 0.0
        for position, group in groupby(places, lambda each: each[0].position):
            here = list(group)
            column = max(column, *(free[place.rail, place.across] for place, _ in here))
            self._columns[position] = column
            for (rail, _, across), name in here:
                own = max(column, free[rail, across])
                free[rail, across] = own + 1
                if name:
                    self.stations.append((name, Spot(rail, own, self.rows[rail].index(across))))
        self.columns = max(free.values())

    def _places(self) -> list[tuple[Place, str]]:
        """In their order along the rails. The end of a range beyond the stations has no name."""
        line = self._line
        if not self._measured:
            only = line.fleet[0].rail
            return [(Place(only, rank, 0), name) for rank, name in enumerate(rail_order(line))]
        places = {
            (side(s), s.name) for s in line.stations for side in (Place.putting, Place.taking)
        }
        for name, rail in line.rails.items():
            own = sorted(place for place, _ in places if place.rail == name)
            for end in {end for span in rail.ranges for end in span} if own else ():
                if not own[0].position <= end <= own[-1].position:
                    places.add((own[0]._replace(position=end), ""))
        kept = (each for each in places if each[0].rail in line.rails)
        return sorted(kept, key=lambda each: (each[0].position, each))

    def robots(self, picture: Picture | None) -> dict[int, Spot]:
        """By their index in the fleet. A basic controller tells only the first one's trip."""
        if picture and picture.robots and self._measured:
            return {
                index: self._spot(robot.rail, place.position, place.across)
                for index, (robot, place) in enumerate(
                    zip(self._line.fleet, picture.robots, strict=False)
                )
            }
        names, rail = list(self._line.station_index), self._line.fleet[0].rail
        spots = {name: spot for name, spot in self.stations if spot.rail == rail}
        if not (picture and (target := spots.get(nth(names, picture.robot_target) or ""))):
            return {}
        source = spots.get(nth(names, picture.robot_source) or "", target)
        done = 1 if picture.robot_progress is None else min(max(picture.robot_progress, 0), 1)
        column, row = (a + (b - a) * done for a, b in zip(source[1:], target[1:], strict=True))
        return {0: Spot(rail, column, row)}

    def _spot(self, rail: str, position: float, across: float) -> Spot:
        rows, columns = self.rows[rail], self._columns
        column = np.interp(position, list(columns), list(columns.values()))
        return Spot(rail, float(column), float(np.interp(across, rows, range(len(rows)))))


floor_plan = lru_cache(2)(FloorPlan)  # a screen is fetched twice a second
