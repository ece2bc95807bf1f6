"""Where stations and positions lie on the sheet: a panel for each rail, from its low end down.

A panel is to scale, except that stations too close to draw are moved apart.
"""

from bisect import bisect_right
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

from plantlink.model import Rail, Station
from plantlink.model.rail import Place
from plantlink.model.timetable import has_lengths
from plantlink.report.rail import rail_order
from plantlink.report.timeway.timeline import Timeline

LANE = 20  # the height of one place of a station
_FULL = 470  # a short line is spread to this height
_MOST_SPREAD = 1.7  # how much taller than its rows a panel may get to stay to scale
_HEADING = 30


@dataclass
class Row:
    station: Station
    position: float
    lanes: int
    height: float
    y: float = 0  # of its middle

    def lane_y(self, place: int) -> float:
        return self.y + (place - (self.lanes - 1) / 2) * LANE


class Panel:
    def __init__(self, rail: Rail, rows: list[Row], stops: list[float], top: float, full: float):
        """`stops` are the positions to which robots give way. They may lie past the stations."""
        self.rail, self.rows, self.top = rail, {row.station.name: row for row in rows}, top
        first, last = rows[0], rows[-1]
        steps = [(b.position - a.position, (a.height + b.height) / 2) for a, b in pairwise(rows)]
        needed = sum(row.height for row in rows)
        low, high = min([first.position, *stops]), max([last.position, *stops])
        length = (high - low) or 1
        true = max((room / apart for apart, room in steps if apart), default=0)
        self._scale = max(min(true, _MOST_SPREAD * needed / length), min(full, 2 * needed) / length)
        self.to_scale = all(room <= apart * self._scale + 1 for apart, room in steps)
        first.y = top + max(first.height / 2, (first.position - low) * self._scale + 8) + 2
        for (above, row), (apart, room) in zip(pairwise(rows), steps, strict=True):
            row.y = above.y + max(apart * self._scale, room)
        self.bottom = last.y + max(last.height / 2, (high - last.position) * self._scale + 8) + 2
        self._anchors = [(row.position, row.y) for row in rows]

    def y(self, position: float) -> float:
        index = bisect_right(self._anchors, position, key=lambda anchor: anchor[0])
        at, y = self._anchors[max(index - 1, 0)]
        if not 0 < index < len(self._anchors):
            return y + (position - at) * self._scale
        next_at, next_y = self._anchors[index]
        return y + (next_y - y) * (position - at) / (next_at - at)


def lay_out(timeline: Timeline, top: float, least_heights: Mapping[str, float]) -> list[Panel]:
    line, panels, lanes = timeline.line, [], Counter[str]()
    for stay in timeline.stays:
        lanes[stay.station] = max(lanes[stay.station], stay.place + 1)
    ranks = {} if has_lengths(line) else {name: k for k, name in enumerate(rail_order(line))}
    for rail in line.rails.values():
        rows = []
        for station in line.stations:
            places = max(lanes[station.name], 1)
            height = max(LANE * places, least_heights.get(station.name, 0))
            rows += [
                Row(station, ranks.get(station.name, side.position), places, height)
                for side in {Place.putting(station), Place.taking(station)}
                if side.rail == rail.name
            ]
        rows.sort(key=lambda row: row.position)
        names = {line.fleet[robot].name for robot in rail.robots}
        stops = [leg.to for leg in timeline.legs if leg.robot in names and leg.to is not None]
        top += _HEADING * (len(line.rails) > 1)
        panels.append(Panel(rail, rows, stops, top, _FULL / len(line.rails)))
        top = panels[-1].bottom
    return panels
