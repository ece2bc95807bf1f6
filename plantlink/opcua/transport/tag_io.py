"""Read and write bound tags by name. A value is Good and of the right shape, or it is an error."""

import math
from collections.abc import Iterable, Iterator, Mapping
from itertools import groupby, islice
from typing import Any

from asyncua import ua
from asyncua.ua.attribute_ids import AttributeIds

from plantlink.errors import ControllerError, Fault
from plantlink.opcua.errors import TagError
from plantlink.opcua.transport.binding import Bound, bind
from plantlink.opcua.transport.conversion import can_hold, decode, encode
from plantlink.opcua.transport.session import Session, is_good, status_name
from plantlink.opcua.transport.settings import Link

Values = dict[str, Any]
Write = tuple[Bound, ua.NodeId, ua.Variant]

_MOST_FAULTS = 5  # of one tag


class TagIO:
    """The mapped tags of one link, over its open sessions."""

    def __init__(self, link: Link, sessions: Mapping[str, Session]) -> None:
        self.bound: dict[str, Bound] = {}
        self._link = link
        self._sessions = sessions

    def __contains__(self, name: str) -> bool:
        return name in self.bound

    def __getitem__(self, name: str) -> Bound:
        return self.bound[name]

    async def bind(self, prefix: str = "") -> None:
        """Look up the tags whose names start with `prefix`. Those that exist stay, even so."""
        tags = [tag for tag in self._link.tags.mapped().values() if tag.name.startswith(prefix)]
        faults = []
        for key, session in self._sessions.items():
            there = [tag for tag in tags if self._link.endpoint_of(tag.name) == key]
            bound, found = await bind(session, self._link.tags.namespace, there)
            self.bound |= bound
            faults += found
        if faults:
            raise TagError(*faults)

    async def read(self, names: Iterable[str], counts: Mapping[str, int] | None = None) -> Values:
        """The mapped ones among `names`. An array gives its first `counts[name]` entries."""
        counts = counts or {}
        tags = [self.bound[name] for name in names if name in self.bound]
        values: Values = {}
        faults: list[Fault] = []
        for session in self._sessions.values():
            nodes = [
                (t, t.nodes(counts.get(t.mapped.name, 1))) for t in tags if t.session is session
            ]
            asked = [(node, AttributeIds.Value) for _, some in nodes for node in some]
            answers = iter(await session.read(asked))
            for tag, some in nodes:
                name = tag.mapped.name
                try:
                    values[name] = _value(tag, list(islice(answers, len(some))), counts.get(name))
                except TagError as error:
                    faults += error.faults
        if faults:
            raise TagError(*faults)
        return values

    def prepare(self, values: Values, *, exact: bool = True) -> list[Write]:
        """Encode the mapped ones among `values`, or name every tag that cannot hold its value."""
        writes, faults = [], []
        for name, value in values.items():
            if tag := self.bound.get(name):
                try:
                    writes += [(tag, *write) for write in _variants(tag, value, exact)]
                except ValueError as error:
                    faults.append(tag.mapped.fault(str(error)))
        if faults:
            raise TagError(*faults)
        return writes

    async def write(self, writes: Iterable[Write]) -> bool:
        """Whether the values have arrived. A gateway may answer while they are on their way."""
        arrived = True
        for session, group in groupby(writes, key=lambda write: write[0].session):
            batch = list(group)
            statuses = await session.write([(node, value) for _, node, value in batch])
            refused = {
                tag.mapped.name: tag.mapped.fault(
                    f"the controller refused the write: {status_name(status)}"
                )
                for (tag, _, _), status in zip(batch, statuses, strict=True)
                if not is_good(status)
            }
            if refused:
                raise ControllerError("\n".join(map(str, refused.values())))
            arrived &= "GoodCompletesAsynchronously" not in map(status_name, statuses)
        return arrived


def _value(tag: Bound, answers: list[ua.DataValue], count: int | None) -> Any:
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
        cause = f"the controller gives it the status {status_name(answer.StatusCode)}"
        raise TagError(mapped.fault(cause, element))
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


def _variants(tag: Bound, value: Any, exact: bool) -> Iterator[tuple[ua.NodeId, ua.Variant]]:
    mapped = tag.mapped
    entries = list(value) if mapped.role.rank else [value]
    if mapped.role.rank and not mapped.per_element:
        room = math.prod(tag.dimensions) - mapped.tag.first if tag.dimensions else len(entries)
        if len(entries) > room:
            raise ValueError(f"has room for {room} rows, but the table has {len(entries)}")
        padded = [0] * mapped.tag.first + entries + [0] * (room - len(entries))
        raw = [encode(mapped, entry, tag.data_type) for entry in padded]
        yield tag.node, ua.Variant(raw, tag.data_type)
        return
    for node, entry in zip(tag.nodes(len(entries)), entries, strict=True):
        yield node, ua.Variant(encode(mapped, entry, tag.data_type, exact=exact), tag.data_type)
