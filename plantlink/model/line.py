"""A line: validated once, and from then on the one source of its derived times."""

from collections import Counter
from collections.abc import Mapping
from functools import cache, cached_property
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, ValidationError, model_validator

from plantlink.errors import Fault, InputError
from plantlink.model.checks import consistency, reachability
from plantlink.model.checks.placing import placed, route_faults_behind
from plantlink.model.document import Document, Value, faults_of, read_document, write_document
from plantlink.model.parts import (
    MOST_RECIPES,
    MOST_ROBOTS,
    MOST_STATIONS,
    Rate,
    Recipe,
    Robot,
    Station,
    Step,
    Travel,
    at_most,
)
from plantlink.model.rail import Place, Rail, hull, lay_rails
from plantlink.model.schedule import Move, Schedule
from plantlink.model.transfer import Transfer

LINE_FORMAT = 2

_FORMAT_1_KEYS = {
    "": {"name", "robots", "stations", "route", "travel"},
    "robots": {"name", "speed", "loaded_speed", "acceleration", "delay"},
    "stations": {"name", "position", "lift", "lower", "capacity"},
    "route": {"station", "min", "max", "move"},
}


class Line(Value):
    """Stations, the recipes that lead through them, and the robots."""

    shorthands: ClassVar = ("route",)  # for one recipe without a name

    name: str = Field("", max_length=200)
    clearance: Rate | None = None
    carriers: int | None = Field(None, strict=True, ge=1, le=1_000_000)  # or parts, if open
    robots: Annotated[tuple[Robot, ...], at_most(MOST_ROBOTS, "robots")] = ()
    stations: Annotated[tuple[Station, ...], at_most(MOST_STATIONS, "stations")]
    recipes: Annotated[tuple[Recipe, ...], at_most(MOST_RECIPES, "recipes")]
    travel: Travel | None = None

    @classmethod
    def from_document(cls, document: object) -> Self:
        """Read the keys of a line file. Raises InputError with every fault."""
        try:
            return read_document(cls, document, LINE_FORMAT, str)
        except InputError as error:
            faults = [*error.faults, *route_faults_behind(document, error.faults)]
            raise InputError(*dict.fromkeys(placed(document, fault) for fault in faults)) from None

    def to_document(self) -> Document:
        """The keys of a line file, in seconds and in the oldest format that holds it."""
        document = write_document(self, exclude_defaults=True)
        if [(recipe.name, recipe.parts) for recipe in self.recipes] == [("", 1)]:
            document = dict(
                ("route", value[0]["route"]) if key == "recipes" else (key, value)
                for key, value in document.items()
            )
        fits = len(self.robots) < 2 and all(
            entry.keys() <= keys
            for group, keys in _FORMAT_1_KEYS.items()
            for entry in (document.get(group, ()) if group else [document])
        )
        return {"format": 1 if fits else LINE_FORMAT, **document}

    def replace(self, **fields: Any) -> Self:
        """A changed line, validated again. `model_copy` would keep the old derived times."""
        kept = {name: getattr(self, name) for name in Line.model_fields}
        if "route" in fields:
            del kept["recipes"]
        try:
            return type(self)(**kept | fields)
        except ValidationError as error:
            document = write_document(self) | {k: _plain(v) for k, v in fields.items()}
            if "route" in fields:
                del document["recipes"]
            faults = (fault for detail in error.errors() for fault in faults_of(Line, detail))
            raise InputError(*(placed(document, fault) for fault in faults)) from None

    def with_mix(self, parts: Mapping[str, int]) -> Self:
        """Other numbers of parts per cycle, by the recipes' names. 0 rests a recipe."""
        if unknown := parts.keys() - {recipe.name for recipe in self.recipes}:
            known = ", ".join(repr(recipe.name) for recipe in self.recipes)
            raise InputError(f"unknown recipe {min(unknown)!r}; the line has {known}")
        if all(parts.get(recipe.name, recipe.parts) == recipe.parts for recipe in self.recipes):
            return self
        return self.replace(
            recipes=[dict(r) | {"parts": parts.get(r.name, r.parts)} for r in self.recipes]
        )

    def with_parts(self, times: int) -> Self:
        """The same mix, so many times in each cycle."""
        if type(times) is not int or times < 1:
            raise InputError(Fault("parts", f"must be a whole number from 1, not {times!r}"))
        return self.with_mix({recipe.name: recipe.parts * times for recipe in self.recipes})

    def with_mix_of(self, schedule: Schedule) -> Self:
        """The line that a schedule is for, if it holds a whole multiple of the mix."""
        times, rest = divmod(len(schedule.moves), self.move_count)
        numbered = len({(move.recipe, move.part) for move in schedule.moves})
        return self.with_parts(times) if not rest and numbered == times * self.parts > 0 else self

    def with_available(self, name: str, available: bool) -> Self:
        """A station taken out of service, or put back."""
        if name not in self.station_index:
            raise InputError(consistency.unknown_station(name, self.stations))
        changed = self.station(name).model_copy(update={"available": available})
        return self.replace(stations=[changed if s.name == name else s for s in self.stations])

    @model_validator(mode="before")
    @classmethod
    def _route_as_recipe(cls, data: Any) -> Any:
        if not isinstance(data, dict) or ("route" not in data and "recipes" in data):
            return data
        if "recipes" in data:
            raise InputError(Fault("", "give a route or recipes, not both", ("route",)))
        recipe = {"name": ""} | ({"route": data["route"]} if "route" in data else {})
        return {key: value for key, value in data.items() if key != "route"} | {"recipes": [recipe]}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if faults := consistency.faults(self) or reachability.faults(self):
            raise InputError(*faults)
        return self

    @property
    def fleet(self) -> tuple[Robot, ...]:
        """The robots. A line with measured trips need not describe its only one."""
        return self.robots or (Robot(),)

    @property
    def parts(self) -> int:
        """How many are fed in each cycle."""
        return sum(recipe.parts for recipe in self.recipes)

    @property
    def move_count(self) -> int:
        """In a cycle."""
        return sum(recipe.parts * recipe.move_count for recipe in self.recipes)

    @property
    def closed(self) -> bool:
        """Whether every carrier comes back to where it was loaded."""
        return all(recipe.closed for recipe in self.recipes)

    @cached_property
    def station_index(self) -> dict[str, int]:
        return {station.name: index for index, station in enumerate(self.stations)}

    def station(self, name: str) -> Station:
        return self.stations[self.station_index[name]]

    def members(self, step: Step) -> tuple[str, ...]:
        """The stations of a step that are available."""
        return tuple(name for name in step.stations if self.station(name).available)

    def places_in(self, step: Step) -> int:
        """How many parts the step's station or pool holds."""
        return sum(self.station(name).capacity for name in self.members(step))

    @cached_property
    def rails(self) -> dict[str, Rail]:
        return lay_rails(self.fleet, self.stations, self.clearance or 0)

    def trip_ms(self, source: str, target: str, *, loaded: bool = False) -> int:
        """A robot's travel between two stations, without lifting, lowering or delay.

        Loaded, it leaves where parts are taken and ends where they are put; empty, the other way.
        """
        if self.travel:
            return self.travel.empty_ms[self.station_index[source]][self.station_index[target]]
        leave, reach = (Place.taking, Place.putting) if loaded else (Place.putting, Place.taking)
        here, there = leave(self.station(source)), reach(self.station(target))
        return self.rails[here.rail].trip_ms(here, there, loaded=loaded)

    @cached_property
    def transfers(self) -> tuple[Transfer, ...]:
        """Every move of a cycle: recipe by recipe, part by part, step by step."""

        @cache
        def carry_ms(sources: tuple[str, ...], targets: tuple[str, ...]) -> int:
            return max(
                self.station(a).lift_ms + self.trip_ms(a, b, loaded=True) + self.station(b).lower_ms
                for a in sources
                for b in targets
            )

        transfers: list[Transfer] = []
        for recipe in self.recipes:
            for step in range(recipe.move_count if recipe.parts else 0):
                here, there = recipe.route[step : step + 2]
                duration_ms = here.move_ms
                if duration_ms is None:
                    duration_ms = carry_ms(self.members(here), self.members(there))
                transfers.append(self._transfer(len(transfers), recipe, step, duration_ms))
            first_part = transfers[-recipe.move_count :]
            for part in range(1, recipe.parts):
                shift = part * recipe.move_count
                transfers += [t._replace(number=t.number + shift, part=part) for t in first_part]
        return tuple(transfers)

    def gap_ms(self, first: Transfer, second: Transfer) -> int:
        """From the start of a move to the start of the same robot's next, with every delay."""
        delay_ms = first.rail.delay_ms
        trips = (
            self.trip_ms(a, b) + delay_ms * (a != b) for a in first.target for b in second.source
        )
        return first.duration_ms + delay_ms + max(trips)

    def transfer_of(self, move: Move) -> Transfer | None:
        """What a move of a schedule stands for. It need not name an only recipe or part."""
        recipe = move.recipe if len(self._running) > 1 else next(iter(self._running))
        return self._by_key.get((recipe, move.part if self.parts > 1 else 0, move.step))

    def robot_of(self, move: Move) -> int | None:
        """A move's robot, by its index in the fleet. It need not name the only one of its rail."""
        robots = transfer.rail.robots if (transfer := self.transfer_of(move)) else ()
        named = (r for r in robots if len(robots) == 1 or self.fleet[r].name == move.robot)
        return next(named, None)

    @cached_property
    def _running(self) -> Counter[str]:
        return +Counter({recipe.name: recipe.parts for recipe in self.recipes})

    @cached_property
    def _by_key(self) -> dict[tuple[str, int, int], Transfer]:
        return {(t.recipe.name, t.part, t.step): t for t in self.transfers}

    def _transfer(self, number: int, recipe: Recipe, step: int, duration_ms: int) -> Transfer:
        source, target = map(self.members, recipe.route[step : step + 2])
        sources, targets = [*map(self.station, source)], [*map(self.station, target)]
        lift_ms, lower_ms = min(s.lift_ms for s in sources), min(s.lower_ms for s in targets)
        if lift_ms + lower_ms > duration_ms:
            lift_ms = lower_ms = 0
        return Transfer(
            number=number,
            recipe=recipe,
            part=0,
            step=step,
            source=source,
            target=target,
            capacity=self.places_in(recipe.route[step]),
            crossing_ms=sources[0].crossing_ms if sources[0].exit else None,
            rail=self.rails[Place.taking(sources[0]).rail],
            duration_ms=duration_ms,
            lift_ms=lift_ms,
            lower_ms=lower_ms,
            takes=hull(Place.taking(station).position for station in sources),
            puts=hull(Place.putting(station).position for station in targets),
        )


def _plain(value: object) -> object:
    """Enough of a document to name the place of a fault."""
    if isinstance(value, dict):
        return {key: _plain(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(entry) for entry in value]
    return write_document(value) if isinstance(value, Value) else value
