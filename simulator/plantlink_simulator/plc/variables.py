"""The data block as OPC UA variables, with the strictness that a PLC has and asyncua lacks."""

import math
import struct
import time
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from typing import Any

from asyncua import ua
from asyncua.server.address_space import AddressSpace, AttributeValue
from asyncua.ua.attribute_ids import AttributeIds
from asyncua.ua.status_codes import StatusCodes

from plantlink_simulator.plc.address_space import add_folder, add_node, add_variable, standard
from plantlink_simulator.plc.faults import Faults
from plantlink_simulator.plc.memory import DECLARATIONS, NONE, WINDOWS, Memory
from plantlink_simulator.plc.profiles import Profile, Type

_FORMATS = {"Int16": "<h", "Int32": "<i", "UInt32": "<I", "Int64": "<q", "Byte": "<B"}
_VENDOR_TYPES = 3000  # the first numeric id of a vendor's data type


@dataclass(frozen=True)
class Variable:
    """A tag, or the element of it at `index`."""

    name: str
    index: tuple[int, ...]
    type: Type
    dimensions: list[int]
    held: AttributeValue


class Variables:
    def __init__(
        self, space: AddressSpace, namespace: int, memory: Memory, profile: Profile, faults: Faults
    ) -> None:
        self.by_node: dict[ua.NodeId, Variable] = {}
        self._space, self._namespace = space, namespace
        self._memory, self._profile, self._faults = memory, profile, faults
        self._vendor_types: dict[Type, ua.NodeId] = {}
        self._first_read: dict[str, float] = {}
        self._program: object = None
        self._folders: set[ua.NodeId] = set()
        self.follow_online_change()

    def follow_online_change(self) -> None:
        """Lay the variables out anew if the faults ask for other types or numbers."""
        program = dict(self._faults.types), self._faults.inserted_before
        if program == self._program:
            return
        self._program = program
        for references in (self._space[folder].references for folder in self._folders):
            for reference in (r for r in references if r.IsForward):
                del self._space[reference.NodeId]
            references[:] = [r for r in references if not r.IsForward]
        self.by_node.clear()
        numbers = count(1)
        for name in DECLARATIONS:
            if name == self._faults.inserted_before:
                spare, folder = self._node(next(numbers) * 100_000), self._folder(name)
                add_variable(self._space, spare, "spare", folder, standard("UInt32"), [], True)
            number = next(numbers)
            if not name.startswith(self._profile.absent):
                self._add(name, number)

    def names(self, requests: list[ua.ReadValueId] | list[ua.WriteValue]) -> list[str]:
        """The tags whose values a request touches."""
        nodes = (r.NodeId for r in requests if r.AttributeId == AttributeIds.Value)
        return list(dict.fromkeys(self.by_node[n].name for n in nodes if n in self.by_node))

    def read(self, node: ua.NodeId, _attribute: object = None) -> ua.DataValue:
        variable = self.by_node[node]
        value = self._memory[variable.name]
        for index in variable.index:
            value = value[index]
        if variable.dimensions and DECLARATIONS[variable.name].rank == 2:
            value = [entry for row in value for entry in row]
        now = time.monotonic()
        if now < self._first_read.setdefault(variable.name, now) + self._faults.bad_at_first:
            waiting = ua.UInt32(StatusCodes.BadWaitingForInitialData)
            return ua.DataValue(StatusCode=ua.StatusCode(waiting))
        try:
            raw = _to_raw(variable, value if variable.dimensions else [value])
        except (struct.error, OverflowError, ValueError):
            return ua.DataValue(StatusCode=ua.StatusCode(ua.UInt32(StatusCodes.BadOutOfRange)))
        if DECLARATIONS[variable.name].kind == "text":  # asyncua sends surrogates as their bytes
            sent = (text.encode(self._faults.encoding, "replace") for text in raw)
            raw = [text.decode(errors="surrogateescape") for text in sent]
        variant = ua.Variant(
            raw if variable.dimensions else raw[0],
            ua.VariantType[variable.type.built_in],
            list(map(ua.Int32, variable.dimensions)) if len(variable.dimensions) > 1 else None,
        )
        status = getattr(StatusCodes, self._faults.statuses.get(variable.name, "Good"))
        return ua.DataValue(variant, ua.StatusCode(status))

    def write(self, request: ua.WriteValue) -> int:
        """Carry out a write, and give its status code."""
        variable = self.by_node.get(request.NodeId)
        if variable is None:
            known = request.NodeId in self._space
            return StatusCodes.BadNotWritable if known else StatusCodes.BadNodeIdUnknown
        if refusal := self._refusal(variable, request):
            return refusal
        assert request.Value.Value
        raw, memory, name = request.Value.Value.Value, self._memory, variable.name
        if name in self._faults.ignored_writes:
            return StatusCodes.Good
        if variable.dimensions:
            memory[name] = [_from_raw(variable, entry) for entry in raw]
        elif variable.index:
            memory[name][variable.index[0]] = _from_raw(variable, raw)
        else:
            memory[name] = _from_raw(variable, raw)
        if name in WINDOWS and memory["line.revision"] % 2 == 0:
            memory["line.revision"] += 2  # a write outside an edit is a whole edit
        return StatusCodes.Good

    async def notify_subscribers(self) -> None:
        """asyncua drops the values that have not changed."""
        for node, variable in self.by_node.items():
            for handle, callback in list(variable.held.datachange_callbacks.items()):
                await callback(handle, self.read(node))

    def _refusal(self, variable: Variable, request: ua.WriteValue) -> int | None:
        value, variant = request.Value, request.Value.Value
        if request.AttributeId != AttributeIds.Value or not DECLARATIONS[variable.name].writable:
            return StatusCodes.BadNotWritable
        # asyncua's parser fills in a Good status, so only another status shows that one was sent.
        extras = (
            value.SourceTimestamp or value.ServerTimestamp or value.StatusCode != ua.StatusCode()
        )
        if request.IndexRange or (extras and self._profile.values_only):
            return StatusCodes.BadWriteNotSupported
        if variant is None or variant.VariantType.name != variable.type.built_in:
            return StatusCodes.BadTypeMismatch
        shape = variant.Dimensions or ([len(variant.Value or ())] if variant.is_array else [])
        return StatusCodes.BadTypeMismatch if shape != variable.dimensions else None

    def _add(self, name: str, number: int) -> None:
        profile, (group, key) = self._profile, name.split(".")
        kind, _, writable = DECLARATIONS[name]
        folder = self._folder(name)
        plc_type = self._faults.types.get(name) or profile.type_of(name, kind)
        data_type = self._data_type(plc_type)
        for index, dimensions in self._parts(name):
            counted = [i + (profile.first_element or 0) for i in index]
            suffix = f"[{','.join(map(str, counted))}]" if index else ""
            if profile.node:
                node = self._node(profile.node.format(group=group, key=key) + suffix)
            else:
                node = self._node(number * 100_000 + sum(counted))
            held = add_variable(
                self._space, node, key + suffix, folder, data_type, dimensions, writable
            )
            held.value_callback = self.read
            self.by_node[node] = Variable(name, index, plc_type, dimensions, held)

    def _folder(self, name: str) -> ua.NodeId:
        group = name.partition(".")[0]
        if (folder := self._node(group)) not in self._folders:
            add_folder(self._space, folder, group, standard("ObjectsFolder"))
            self._folders.add(folder)
        return folder

    def _node(self, identifier: Any) -> ua.NodeId:
        return ua.NodeId(identifier, ua.Int16(self._namespace))

    def _parts(self, name: str) -> Iterator[tuple[tuple[int, ...], list[int]]]:
        """The index and the dimensions of each node that a tag becomes."""
        rank, profile = DECLARATIONS[name].rank, self._profile
        size = len(self._memory[name]) if rank else 0
        if rank == 1 and profile.first_element is not None:
            yield from (((i,), []) for i in range(size))
        elif rank == 2 and profile.matrix == "elements":
            yield from (((i, j), []) for i in range(size) for j in range(size))
        else:
            yield (), [size * size] if rank == 2 and profile.matrix == "flat" else [size] * rank

    def _data_type(self, plc_type: Type) -> ua.NodeId:
        built_in = standard(plc_type.built_in)
        if not plc_type.vendor_name:
            return built_in
        if plc_type not in self._vendor_types:
            node = self._node(_VENDOR_TYPES + len(self._vendor_types))
            name = plc_type.vendor_name
            add_node(self._space, node, name, ua.NodeClass.DataType, built_in, "HasSubtype")
            self._vendor_types[plc_type] = node
        return self._vendor_types[plc_type]


def _to_raw(variable: Variable, values: list[Any]) -> list[Any]:
    built_in, scale, _ = variable.type
    timed = DECLARATIONS[variable.name].kind == "time"
    if scale != 1:
        values = [NONE if timed and value == NONE else value / scale for value in values]
    if code := _FORMATS.get(built_in):
        values = list(map(round, values))
        for extreme in (min(values), max(values)):
            struct.pack(code, extreme)
    return list(values)


def _from_raw(variable: Variable, raw: Any) -> Any:
    if DECLARATIONS[variable.name].kind != "time" or not math.isfinite(raw):
        return raw
    return NONE if raw == NONE else round(raw * variable.type.scale)
