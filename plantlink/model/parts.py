"""What a line is made of: robots, stations, recipes with their steps, measured trips."""

from collections.abc import Sized
from typing import Annotated

from pydantic import BeforeValidator, Field, field_serializer, field_validator

from plantlink.model.document import Ms, Value

MOST_STEPS = MOST_STATIONS = 500  # steps: of one route
MOST_ROBOTS = MOST_RECIPES = 32
MOST_MOVES = 1000  # in a cycle, of all parts together

Name = Annotated[str, Field(min_length=1, max_length=200)]
Rate = Annotated[float, Field(strict=True, ge=1e-9, le=1e12)]
Trips = Annotated[tuple[Ms, ...], Field(fail_fast=True)]  # one fault for each row is enough
Position = Annotated[float, Field(strict=True, ge=-1e12, le=1e12)]
RailName = Annotated[str, Field(max_length=200)]  # empty where there is only one


def at_most(most: int, what: str) -> BeforeValidator:
    """Refuses a list that is too long, before any of its entries is read."""

    def check(entries: object) -> object:
        if isinstance(entries, Sized) and len(entries) > most:
            raise ValueError(f"{len(entries)} {what} are more than the limit of {most}")
        return entries

    return BeforeValidator(check)


class Robot(Value):
    """A hoist. Speeds and acceleration share the length unit of the stations' positions."""

    name: Name = "Robot"
    speed: Rate | None = None
    loaded_speed: Rate | None = None
    acceleration: Rate | None = None
    delay_ms: Ms = Field(0, alias="delay")
    rail: RailName = ""
    range: tuple[Position, Position] | None = None  # by default, from first station to last
    across_speed: Rate | None = None

    @field_validator("range", mode="before")
    @classmethod
    def _two_ends(cls, value: object) -> object:
        if value is not None and not (isinstance(value, list | tuple) and len(value) == 2):
            raise ValueError(f"expected the lowest and the highest position, not {value!r:.60}")
        return value


class Exit(Value):
    """Where a shuttle's part is taken out."""

    rail: RailName
    position: Position


class Station(Value):
    """A bath, machine or buffer. With an `exit` it is a shuttle to another rail."""

    name: Name
    position: Position | None = None
    lift_ms: Ms = Field(0, alias="lift")
    lower_ms: Ms = Field(0, alias="lower")
    capacity: int = Field(1, strict=True, ge=1, le=1_000_000)
    rail: RailName = ""
    across: Position = 0
    exit: Exit | None = None
    crossing_ms: Ms = Field(0, alias="crossing")
    available: bool = Field(True, strict=True)


class Step(Value):
    """One stay of a part, in a station or in any free member of a pool."""

    stations: tuple[Name, ...] = Field(alias="station")
    min_ms: Ms = Field(0, alias="min")
    max_ms: Ms | None = Field(None, alias="max")
    move_ms: Ms | None = Field(None, alias="move")
    target_ms: Ms | None = Field(None, alias="target")  # the dwell that the process prefers

    @field_validator("stations", mode="before")
    @classmethod
    def _read_pool(cls, value: object) -> object:
        if not isinstance(value, str | list | tuple) or not value:
            raise ValueError(f"expected a station's name in quotes, or a list of them: {value!r}")
        return (value,) if isinstance(value, str) else value

    @field_serializer("stations")
    def _write_pool(self, stations: tuple[str, ...]) -> str | list[str]:
        return stations[0] if len(stations) == 1 else list(stations)

    @property
    def pool(self) -> frozenset[str]:
        return frozenset(self.stations)

    @property
    def label(self) -> str:
        return " / ".join(self.stations)


class Recipe(Value):
    """A route, and how many parts take it in each cycle. A line's only recipe needs no name."""

    name: str = Field(max_length=200)
    parts: int = Field(1, strict=True, ge=0, le=MOST_MOVES)
    route: Annotated[tuple[Step, ...], at_most(MOST_STEPS, "steps")]

    @property
    def closed(self) -> bool:
        """Whether the carrier comes back to where it was loaded."""
        return self.route[0].pool == self.route[-1].pool

    @property
    def move_count(self) -> int:
        """Of one part."""
        return len(self.route) - 1


class Travel(Value):
    """Measured trips, loaded and empty alike: rows are sources, in the order of stations."""

    empty_ms: tuple[Trips, ...] = Field(alias="empty")

    @field_validator("empty_ms", mode="before")
    @classmethod
    def _within_limits(cls, rows: object) -> object:
        if isinstance(rows, list | tuple):
            size = max([len(rows), *(len(row) for row in rows if isinstance(row, list | tuple))])
            if size > MOST_STATIONS:
                raise ValueError(f"{size} stations are more than the limit of {MOST_STATIONS}")
        return rows
