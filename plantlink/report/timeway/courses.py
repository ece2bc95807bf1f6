"""A robot's course on its panel: lifting, carrying and lowering, empty trips, and waiting."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

from markupsafe import Markup

from plantlink.model import Leg
from plantlink.model.duration import format_seconds
from plantlink.report import marks
from plantlink.report.svg import element
from plantlink.report.timeway.layout import Panel
from plantlink.report.timeway.timeline import Carry, Stay, Timeline


class _Spot(NamedTuple):
    position: float
    y: float
    station: str = ""


class Course:
    def __init__(self, timeline: Timeline, panel: Panel, robot: int, x: Callable[[float], float]):
        self._timeline, self._panel, self._x = timeline, panel, x
        fleet = timeline.line.fleet
        self.name = fleet[robot].name
        self.colour = marks.ROBOTS[robot % len(marks.ROBOTS)] if len(fleet) > 1 else marks.INK
        self.last_y = panel.y(panel.rail.reach[panel.rail.robots.index(robot)][0])  # at the edge
        carries = [carry for carry in timeline.carries if carry.robot == robot]
        legs = [leg for leg in timeline.legs if leg.robot == self.name]
        if not panel.rail.shared:  # alone, a robot goes to its next move at once
            legs = [Leg.model_construct(robot="", start_ms=c.end_ms, to=None) for c in carries]
        events: list[Carry | Leg] = [*legs, *carries]
        self.marks = list(self._walk(sorted(events, key=lambda event: event.start_ms)))

    def _walk(self, events: list[Carry | Leg]) -> Iterator[Markup]:
        carries = (event for event in events if isinstance(event, Carry))
        due, here, free_ms = next(carries, None), None, 0
        for event in events:
            if (
                here
                and event.start_ms > free_ms
                and self._shown(free_ms, event.start_ms, here, here)
            ):
                yield marks.waiting(self._x(free_ms), self._x(event.start_ms), here.y, self.colour)
            if isinstance(event, Carry):
                source, here = self._source(event), self._spot(event.enters, event.transfer.target)
                due, free_ms = next(carries, None), event.end_ms
                yield from self._carry(event, source, here)
                continue
            if event.to is None:
                goal = self._source(due) if due else here
            else:
                goal = _Spot(event.to, self._panel.y(event.to))
            free_ms = event.start_ms + (self._trip_ms(here, goal) if here and goal else 0)
            if here and goal and here != goal and self._shown(event.start_ms, free_ms, here, goal):
                yield self._leg(event, free_ms, here, goal)
            here = goal

    def _shown(self, start_ms: int, end_ms: int, origin: _Spot, goal: _Spot) -> bool:
        edge_ms = self._timeline.end_ms
        if start_ms < edge_ms <= end_ms:
            self.last_y = origin.y + (goal.y - origin.y) * (edge_ms - start_ms) / (
                end_ms - start_ms
            )
        return start_ms < edge_ms and end_ms > self._timeline.begin_ms

    def _source(self, carry: Carry) -> _Spot:
        return self._spot(carry.leaves, carry.transfer.source)

    def _spot(self, stay: Stay | None, pool: tuple[str, ...]) -> _Spot:
        row = self._panel.rows[stay.station if stay else pool[0]]
        return _Spot(row.position, row.lane_y(stay.place if stay else 0), row.station.name)

    def _trip_ms(self, origin: _Spot, goal: _Spot) -> int:
        if origin.station and goal.station:
            return self._timeline.line.trip_ms(origin.station, goal.station)
        return self._panel.rail.empty.run_ms(abs(origin.position - goal.position))

    def _carry(self, carry: Carry, source: _Spot, target: _Spot) -> Iterator[Markup]:
        transfer, start_ms, end_ms = carry.transfer, carry.start_ms, carry.end_ms
        sets_off_ms = min(start_ms + transfer.lift_ms, end_ms)
        arrives_ms = max(end_ms - transfer.lower_ms, sets_off_ms)
        corners = (start_ms, source), (sets_off_ms, source), (arrives_ms, target), (end_ms, target)
        shown = [self._shown(a, b, here, there) for (a, here), (b, there) in pairwise(corners)]
        if not any(shown):
            return
        points = [(self._x(ms), spot.y) for ms, spot in corners]
        tip = (
            f"{self.name}, {transfer}{'' if carry.loaded else ', made empty'}, {source.station} to "
            f"{target.station}: {format_seconds(start_ms)} to {format_seconds(end_ms)} s"
        )
        mark = marks.loaded_move if carry.loaded else marks.empty_trip
        yield element("g", element("title", tip), mark(points, self.colour), class_="move")

    def _leg(self, leg: Leg, end_ms: int, origin: _Spot, goal: _Spot) -> Markup:
        points = [(self._x(leg.start_ms), origin.y), (self._x(end_ms), goal.y)]
        drawn, where = marks.empty_trip(points, self.colour), f"goes to {goal.station}"
        if leg.to is not None:
            drawn, where = drawn + marks.aside(*points[1], self.colour), f"gives way to {leg.to:g}"
        tip = f"{self.name} {where}, from {format_seconds(leg.start_ms)} s"
        return element("g", element("title", tip), drawn, class_="leg")
