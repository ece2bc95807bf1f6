"""Between plantlink's values and a PLC's types. Both ways raise ValueError with the cause."""

import math
import struct
from fractions import Fraction
from typing import Any

from asyncua.ua import VariantType

from plantlink.opcua.tags import Mapped
from plantlink.opcua.tags.units import Kind

WHOLE_RANGES = {
    VariantType.SByte: range(-(2**7), 2**7),
    VariantType.Byte: range(2**8),
    VariantType.Int16: range(-(2**15), 2**15),
    VariantType.UInt16: range(2**16),
    VariantType.Int32: range(-(2**31), 2**31),
    VariantType.UInt32: range(2**32),
    VariantType.Int64: range(-(2**63), 2**63),
    VariantType.UInt64: range(2**64),
}
_NUMBERS = {*WHOLE_RANGES, VariantType.Float, VariantType.Double}


def can_hold(data_type: VariantType, kind: Kind) -> bool:
    if kind is Kind.TEXT:
        return data_type == VariantType.String
    if data_type == VariantType.Boolean:  # a heartbeat may be a bit that toggles
        return kind in (Kind.FLAG, Kind.WHOLE)
    return data_type in _NUMBERS


def text(raw: str | None) -> str:
    """OPC UA says UTF-8, but many PLCs pass on the Windows-1252 bytes of their STRING."""
    sent = (raw or "").encode(errors="surrogateescape")  # how asyncua keeps bytes it cannot read
    try:
        return sent.decode()
    except UnicodeDecodeError:
        return sent.decode("cp1252", errors="replace")


def decode(mapped: Mapped, raw: Any, data_type: VariantType) -> Any:
    """A value in milliseconds or metres, or None where the tag holds its `none`."""
    kind = mapped.role.kind
    if kind is Kind.TEXT:
        return text(raw)
    number = _shortest(raw) if data_type == VariantType.Float else raw
    none = _float32(mapped.tag.none) if data_type == VariantType.Float else mapped.tag.none
    if mapped.role.may_be_none and raw == none:
        return None
    if not math.isfinite(number):
        raise ValueError(f"holds {number}, which is not a finite number")
    if kind is Kind.FLAG:
        return bool(number)
    if kind is Kind.WHOLE:
        if number != int(number):
            raise ValueError(f"holds {number}, which is not a whole number")
        return int(number)
    if kind is Kind.TIME and number < 0:
        hint = f"; none = {mapped.tag.none:g} in the map" if mapped.role.may_be_none else ""
        raise ValueError(f"holds {number}, but a time cannot be negative{hint}")
    exact = (Fraction(repr(number)) if isinstance(number, float) else number) * mapped.scale
    return round(exact) if kind is Kind.TIME else float(exact)


def encode(mapped: Mapped, value: int, data_type: VariantType, *, exact: bool = True) -> Any:
    """What to write so that the tag holds `value`. Only a display may be rounded to fit."""
    counts = value / mapped.scale
    raw: Any
    if data_type in WHOLE_RANGES:
        raw, limits = round(counts), WHOLE_RANGES[data_type]
        raw = min(max(raw, limits[0]), limits[-1])
    elif data_type == VariantType.Boolean:
        raw = bool(value)
    else:
        raw = _float32(float(counts)) if data_type == VariantType.Float else float(counts)
    # A REAL must be near enough that the PLC's own rounding, too, arrives at the same value.
    if exact and (
        decode(mapped, raw, data_type) != value or abs(raw * mapped.scale - value) > 0.25
    ):
        shown = f"{value} ms" if mapped.role.kind is Kind.TIME else value
        unit = f" in {mapped.tag.unit}" if mapped.tag.unit else ""
        raise ValueError(f"its type, {data_type.name}{unit}, cannot hold {shown}: use a wider one")
    return raw


def _float32(number: float) -> float:
    try:
        return float(struct.unpack("<f", struct.pack("<f", number))[0])
    except OverflowError:
        return math.inf


def _shortest(real: float) -> float:
    """The decimal that someone typed into a REAL: 1.6, not 1.600000023841858."""
    if not math.isfinite(real) or real.is_integer():
        return real
    candidates = (float(f"{real:.{digits}g}") for digits in range(6, 10))
    return next(number for number in candidates if _float32(number) == real)
