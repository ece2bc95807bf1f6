"""Between a tag's value and the variants of its nodes: scalars, arrays, matrices and elements."""

import math
from collections.abc import Iterator
from typing import Any

from asyncua import ua

from plantlink.errors import Fault
from plantlink.opcua.errors import TagError
from plantlink.opcua.transport.binding import Bound, bad_status
from plantlink.opcua.transport.conversion import can_hold, decode, encode
from plantlink.opcua.transport.session import is_good

_MOST_FAULTS = 5  # of one tag


def value_of(tag: Bound, answers: list[ua.DataValue], count: int | None) -> Any:
    mapped, rank = tag.mapped, tag.mapped.role.rank
    variants = [_variant(tag, answer, index) for index, answer in enumerate(answers)]
    if rank == 0 or mapped.per_element:
        if any(variant.is_array for variant in variants):
            raise TagError(mapped.fault("is an array, but must be a single value"))
        raw = [variant.Value for variant in variants]
    else:
        raw = _entries(tag, variants[0], count)
    data_type = variants[0].VariantType if variants else tag.data_type
    side = math.isqrt(len(raw))
    faults: list[Fault] = []
    known: dict[Any, Any] = {}  # a large matrix repeats few values, and exact conversion is slow
    for index, entry in enumerate(raw):
        try:
            if entry not in known:
                known[entry] = decode(mapped, entry, data_type)
        except ValueError as error:
            place = divmod(index, side) if rank == 2 else (index,)
            faults.append(mapped.fault(str(error), mapped.element(*place[:rank])))
    if faults:
        raise TagError(*faults[:_MOST_FAULTS])
    values = [known[entry] for entry in raw]
    if rank == 2:
        return [values[row * side : (row + 1) * side] for row in range(side)]
    return values if rank else values[0]


def _variant(tag: Bound, answer: ua.DataValue, index: int) -> ua.Variant:
    mapped, variant = tag.mapped, answer.Value
    element = mapped.element(index) if mapped.per_element and mapped.role.rank == 1 else ""
    if answer.StatusCode and not is_good(answer.StatusCode):
        raise TagError(mapped.fault(bad_status(answer.StatusCode), element))
    if variant is None or variant.VariantType == ua.VariantType.Null:
        raise TagError(mapped.fault("has no value", element))
    if variant.VariantType == ua.VariantType.ByteString:  # how some servers send an array of USINT
        variant = ua.Variant(list(variant.Value or b""), ua.VariantType.Byte)
    if not can_hold(variant.VariantType, mapped.role.kind):
        cause = f"is of type {variant.VariantType.name}, but must hold {mapped.role.kind.value}"
        raise TagError(mapped.fault(cause, element))
    return variant


def _entries(tag: Bound, variant: ua.Variant, count: int | None) -> list[Any]:
    """The part of an array that is in use; a matrix row after row. No count means all of it."""
    mapped, first = tag.mapped, tag.mapped.tag.first
    if not variant.is_array:
        raise TagError(mapped.fault("is a single value, but must be an array"))
    entries: list[Any] = variant.Value or []
    if mapped.role.rank == 1:
        if entries and isinstance(entries[0], list):
            raise TagError(mapped.fault("is a matrix, but must be an array"))
        rows = [entries[first:]]
    elif entries and isinstance(entries[0], list):
        rows = [row[first:] for row in entries[first:]]
    elif len(tag.dimensions) == 2 and math.prod(tag.dimensions) == len(entries):
        rows = [row[first:] for row in _rows(entries, tag.dimensions[1])[first:]]
    else:
        columns = mapped.tag.columns or math.isqrt(len(entries) - first)
        if not mapped.tag.columns and columns**2 != len(entries) - first:
            cause = f"is a flat matrix of {len(entries)} entries: give its columns in the map"
            raise TagError(mapped.fault(cause))
        rows = _rows(entries[first:], columns)
    room = min(len(row) for row in rows) if rows else 0
    room = min(room, len(rows)) if mapped.role.rank == 2 else room
    if count is not None and count > room:
        raise TagError(mapped.fault(f"has room for {room} entries, but {count} are in use"))
    used = room if count is None else count
    return [entry for row in rows[: used if mapped.role.rank == 2 else 1] for entry in row[:used]]


def _rows(entries: list[Any], columns: int) -> list[list[Any]]:
    starts = range(0, len(entries) - columns + 1, columns) if columns else ()
    return [entries[start : start + columns] for start in starts]


def variants_of(tag: Bound, value: Any, exact: bool) -> Iterator[tuple[ua.NodeId, ua.Variant]]:
    mapped = tag.mapped
    entries = list(value) if mapped.role.rank else [value]
    if mapped.role.rank and not mapped.per_element:
        room = math.prod(tag.dimensions) - mapped.tag.first if tag.dimensions else len(entries)
        if len(entries) > room:
            raise ValueError(f"has room for {room} rows, but the table has {len(entries)}")
        padded = [0] * mapped.tag.first + entries + [0] * (room - len(entries))
        raw = {entry: encode(mapped, entry, tag.data_type) for entry in dict.fromkeys(padded)}
        yield tag.node, ua.Variant([raw[entry] for entry in padded], tag.data_type)
        return
    for node, entry in zip(tag.nodes(len(entries)), entries, strict=True):
        yield node, ua.Variant(encode(mapped, entry, tag.data_type, exact=exact), tag.data_type)
