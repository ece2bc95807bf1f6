"""Where the controller says that robots and loads are, by the names of the line.

Its numbers may be those of an edit that plantlink has not read yet. What has no name is None.
"""

from collections.abc import Sequence
from typing import TypeVar

from pydantic import BaseModel, Field

from plantlink.model import Line
from plantlink.opcua.live.values import LoadPlace
from plantlink.service import Snapshot

T = TypeVar("T")


class RobotNow(BaseModel):
    name: str
    rail: str
    position: float
    across: float
    source: str | None = Field(description="Of its present move, or its last target.")
    target: str | None
    load: int | None = Field(description="The number of the load that it carries.")


class LoadNow(BaseModel):
    number: int
    recipe: str | None
    step: int
    station: str | None = Field(description="Null while it is carried.")
    dwell: float = Field(description="In that station, so far.")
    min: float | None
    max: float | None
    overdue: bool = Field(description="It has stayed longer than `max`.")


def robots_on_rails(now: Snapshot) -> list[RobotNow] | None:
    places = now.status.picture.robots if now.status and now.status.picture else None
    if places is None or (line := now.line) is None:
        return None
    names = list(line.station_index)
    return [
        RobotNow(
            name=robot.name,
            rail=robot.rail,
            **vars(place) | {end: nth(names, vars(place)[end]) for end in ("source", "target")},
        )
        for robot, place in zip(line.fleet, places, strict=False)
    ]


def loads_in_line(now: Snapshot) -> list[LoadNow] | None:
    places = now.status.picture.loads if now.status and now.status.picture else None
    return None if places is None or not now.line else [_load(now.line, p) for p in places]


def nth(things: Sequence[T], number: int | None) -> T | None:
    """Counting from 1, as the controller does."""
    return things[number - 1] if number and 0 < number <= len(things) else None


def _load(line: Line, place: LoadPlace) -> LoadNow:
    """The ends of a route have no window of their own."""
    recipe, station = nth(line.recipes, place.recipe), nth(line.stations, place.station)
    step = nth(recipe.route[1:-1], place.step) if recipe and station else None
    max_ms = step.max_ms if step else None
    return LoadNow(
        number=place.number,
        recipe=recipe.name if recipe else None,
        step=place.step,
        station=station.name if station else None,
        dwell=place.dwell_ms / 1000,
        min=step.min_ms / 1000 if step else None,
        max=None if max_ms is None else max_ms / 1000,
        overdue=max_ms is not None and place.dwell_ms > max_ms,
    )
