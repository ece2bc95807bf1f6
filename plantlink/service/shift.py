"""What the operators lay over the controller's line: tanks out of service, the mix and the takt.

It reaches the controller only in a table, so it is in force once its table is accepted.
"""

from collections import Counter
from collections.abc import Mapping
from typing import Self

from plantlink.errors import InputError
from plantlink.model import Line, MoveTable
from plantlink.model.document import Document, Value
from plantlink.model.duration import format_seconds


class ShiftChange(Value):
    """What it leaves out stays as it is."""

    take_out: tuple[str, ...] = ()  # stations
    put_back: tuple[str, ...] = ()
    mix: dict[str, int] | None = None  # parts per cycle, by recipe; empty for the line's own
    parts: int | None = None  # so many times the mix in each cycle
    takt_ms: int | None = None  # 0 lifts it

    def __str__(self) -> str:
        said = [f"{name} out of service" for name in self.take_out]
        said += [f"{name} back in service" for name in self.put_back]
        if self.mix is not None:
            mix = " + ".join(f"{parts} {name}" for name, parts in self.mix.items())
            said.append(f"a mix of {mix}" if mix else "the line's own mix")
        if self.parts is not None:
            said.append(f"{self.parts} times the mix in a cycle")
        if (takt_ms := self.takt_ms) is not None:
            said.append(f"a takt of {format_seconds(takt_ms)} s" if takt_ms else "no takt")
        return ", ".join(said)


class Shift(Value):
    out_of_service: tuple[str, ...] = ()
    mix: tuple[tuple[str, int], ...] = ()  # a recipe that it does not name has the line's parts
    parts: int = 1
    takt_ms: int | None = None

    def to_document(self) -> Document:
        return {
            "out_of_service": list(self.out_of_service),
            "mix": dict(self.mix),
            "parts": self.parts,
            "takt": self.takt_ms / 1000 if self.takt_ms else None,
        }

    def over(self, line: Line) -> Line:
        """Names that the line has lost are passed over. Raises InputError if nothing can run."""
        for name in [name for name in self.out_of_service if name in line.station_index]:
            try:
                line = line.with_available(name, False)
            except InputError:
                cause = "no other station can do its work"
                raise InputError(f"{name} cannot be out of service: {cause}") from None
        recipes = {recipe.name for recipe in line.recipes}
        return line.with_mix({r: n for r, n in self.mix if r in recipes}).with_parts(self.parts)

    def changed(self, change: ShiftChange, line: Line) -> Self:
        """Raises InputError for a change that this line, as it was read, cannot take."""
        for name in (*change.take_out, *change.put_back):
            line.with_available(name, True)  # refuses a name that it does not know
        for name in change.put_back:
            if name in change.take_out:
                raise InputError(f"{name} cannot be both taken out of service and put back")
            if not line.station(name).available:
                raise InputError(f"{name} is out of service in the line itself: put it back there")
        if change.takt_ms is not None and change.takt_ms < 0:
            raise InputError("a takt must be above 0")
        line.with_mix(change.mix or {})
        out = dict.fromkeys((*self.out_of_service, *change.take_out))
        mix = {} if change.mix == {} else dict(self.mix) | (change.mix or {})
        return type(self)(
            out_of_service=tuple(name for name in out if name not in change.put_back),
            mix=tuple(mix.items()),
            parts=self.parts if change.parts is None else change.parts,
            takt_ms=self.takt_ms if change.takt_ms is None else change.takt_ms or None,
        )

    def feeding(self, fed: Mapping[str, int], line: Line) -> Self:
        """For a schedule or a table from elsewhere, which feeds so many of each recipe a cycle."""
        fed = +Counter(fed)
        for mix in (self.mix, ()):
            base = +Counter({r.name: dict(mix).get(r.name, r.parts) for r in line.recipes})
            times = sum(fed.values()) // max(1, base.total())
            if times and fed == {name: times * parts for name, parts in base.items()}:
                return self.model_copy(update={"mix": mix, "parts": times})
        if not fed or fed.keys() - {recipe.name for recipe in line.recipes}:
            return self  # the simulator will say what does not fit
        mix = tuple((recipe.name, fed[recipe.name]) for recipe in line.recipes)
        return self.model_copy(update={"mix": mix, "parts": 1})

    def running(self, table: MoveTable, line: Line) -> Self:
        """With the mix that a table feeds, and the stations that it spares besides."""
        names = {number: recipe.name for number, recipe in enumerate(line.recipes, 1)}
        fed = Counter(names.get(row.recipe, "?") for row in table.rows if row.step == 0)
        spared = (
            station.name
            for number, station in enumerate(line.stations, 1)
            if number in table.unavailable and station.available
        )
        out = tuple(dict.fromkeys((*self.out_of_service, *spared)))
        return self.feeding(fed, line).model_copy(update={"out_of_service": out})
