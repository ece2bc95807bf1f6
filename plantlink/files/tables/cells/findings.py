"""What a reading finds: faults, notes, and values with the places that they came from."""

import re
from dataclasses import dataclass, field
from typing import Any

from plantlink.errors import Fault, InputError
from plantlink.files.limits import MOST_FAULTS
from plantlink.files.options import Options


@dataclass(eq=False, kw_only=True)
class Traced:
    """The values of a station, a step or a robot. `places` has each key's cell, filled or not."""

    values: dict[str, Any] = field(default_factory=dict)
    places: dict[str, str] = field(default_factory=dict)

    def take(self, key: str, value: object, place: str) -> bool:
        """The first value holds. False if this one differs from it."""
        if key not in self.values:
            self.values[key], self.places[key] = value, place
        return bool(self.values[key] == value)


@dataclass
class Findings:
    """Collects faults, so that all are reported at once, and passes notes on."""

    options: Options
    unmatched: set[str] = field(default_factory=set)  # the columns and cells that options name
    faults: list[Fault] = field(default_factory=list)
    _noted: set[str] = field(default_factory=set)

    def fault(self, place: str, cause: str) -> None:
        """Of a column that lacks its unit, only the first cell is reported."""
        _, lacks_unit, why = cause.partition(" has no unit, ")
        kind = re.sub(r"row \d+", "", place) + why if lacks_unit else place + cause
        if kind in self._noted:
            return
        self._noted.add(kind)
        self.faults.append(Fault(place, cause))
        if len(self.faults) >= MOST_FAULTS:
            raise InputError(f"stopped after {MOST_FAULTS} faults")

    def note(self, place: str, text: str, kind: str = "") -> None:
        """Only the first note of a kind is shown."""
        if (kind or place + text) not in self._noted:
            self._noted.add(kind or place + text)
            self.options.notify(str(Fault(place, text)))

    def ignored(self, place: str, what: str, names: list[str]) -> None:
        if names:
            self.note(place, f"ignored {what}{'s' * (len(names) > 1)} {listed(names)}")

    def ignores(self, name: str) -> bool:
        """Whether the user has asked to leave out what goes by a name."""
        found = {given for given in self.options.ignore if given.casefold() == name.casefold()}
        self.unmatched -= found
        return bool(found)


def listed(items: list[str], most: int = 8) -> str:
    more = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(items[:most]) + more
