"""The units that a tag may have, as exact multiples of milliseconds and metres."""

import re
from enum import Enum
from fractions import Fraction


class Kind(Enum):
    """What a tag holds. The values are for messages."""

    WHOLE = "a whole number"
    FLAG = "a Boolean"
    TEXT = "a string"
    SHARE = "a number from 0 to 1"
    TIME = "a time"
    LENGTH = "a length"
    SPEED = "a speed"
    ACCELERATION = "an acceleration"


_LENGTHS = {"mm": Fraction(1, 1000), "cm": Fraction(1, 100), "m": Fraction(1)}

UNITS: dict[Kind, dict[str, Fraction]] = {
    Kind.TIME: {
        "ns": Fraction(1, 1_000_000),
        "us": Fraction(1, 1000),
        "ms": Fraction(1),
        "s": Fraction(1000),
        "min": Fraction(60_000),
    },
    Kind.LENGTH: _LENGTHS,
    Kind.SPEED: {f"{name}/s": size for name, size in _LENGTHS.items()} | {"m/min": Fraction(1, 60)},
    Kind.ACCELERATION: {f"{name}/s2": size for name, size in _LENGTHS.items()},
}


def scale(kind: Kind, unit: str | None) -> Fraction:
    """What one count of the tag is worth. "100 ms" counts tenths of a second."""
    known = UNITS.get(kind, {})
    choices = f"use {', '.join(known)}" + (
        ', or a multiple such as "100 ms"' if kind is Kind.TIME else ""
    )
    if unit is None:
        if kind is Kind.TIME:
            raise ValueError(f"a time needs a unit: {choices}")
        return Fraction(1)
    if not known:
        raise ValueError(f"{kind.value} has no unit")
    match = re.fullmatch(r"([1-9][0-9]{0,5})? ?(.+)", unit)
    if not match or match[2] not in known:
        raise ValueError(f"{unit!r:.40} is not a unit for {kind.value}: {choices}")
    return int(match[1] or 1) * known[match[2]]
