"""Tags bound to one session: their nodes, types and shapes as this server has them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from asyncua import ua
from asyncua.ua.attribute_ids import AttributeIds
from asyncua.ua.object_ids import ObjectIds

from plantlink.errors import Fault
from plantlink.opcua.tags import NODE, Mapped
from plantlink.opcua.transport.conversion import can_hold
from plantlink.opcua.transport.session import Session, content, is_good, status_name

_ASKED = (
    AttributeIds.DataType,
    AttributeIds.ValueRank,
    AttributeIds.ArrayDimensions,
    AttributeIds.UserAccessLevel,
)
_SHAPES = ("a single value", "an array", "a matrix")
_DEEPEST_SUBTYPE = 10


@dataclass(frozen=True)
class Bound:
    """`dimensions` is empty for a scalar, one node per element, or where none are given."""

    mapped: Mapped
    session: Session
    namespace: int
    data_type: ua.VariantType = ua.VariantType.Null
    dimensions: tuple[int, ...] = ()
    readable: bool = False
    writable: bool = False

    @cached_property
    def node(self) -> ua.NodeId:
        """The tag's node, or that of its first element."""
        return self._node(self.mapped.tag.first, self.mapped.tag.first)

    def nodes(self, count: int) -> list[ua.NodeId]:
        """What to ask for to get `count` entries, or `count` rows of as many."""
        tag = self.mapped.tag
        if not self.mapped.per_element:
            return [self.node]
        used = range(tag.first, tag.first + count)
        if self.mapped.role.rank == 1:
            return [self._node(i) for i in used]
        if "{j}" in tag.node:
            return [self._node(i, j) for i in used for j in used]
        return [self._node(row * (tag.columns or 0) + i) for row in range(count) for i in used]

    def _node(self, i: int, j: int = 0) -> ua.NodeId:
        written = _parts(self.mapped)["id"].replace("{i}", str(i)).replace("{j}", str(j))
        return ua.NodeId.from_string(f"ns={self.namespace};{written}")


async def bind(
    session: Session, namespace: str, tags: Sequence[Mapped]
) -> tuple[dict[str, Bound], list[Fault]]:
    """The tags that the server has, and every way in which the map and the server disagree."""
    located, faults = _locate(session, namespace, tags)
    answers = await session.read([(tag.node, asked) for tag in located for asked in _ASKED])
    types: dict[ua.NodeId, ua.VariantType | None] = {}
    bound = {}
    for index, tag in enumerate(located):
        declared, rank, dimensions, access = answers[index * 4 : index * 4 + 4]
        if (data_type := content(declared)) is None:
            faults.append(tag.mapped.fault(_absence(declared.StatusCode)))
            continue
        if data_type not in types:
            types[data_type] = await _built_in(session, data_type)
        described = await _describe(tag, types[data_type], content(dimensions), content(access))
        bound[tag.mapped.name] = described
        if cause := _mismatch(described, content(rank)):
            faults.append(tag.mapped.fault(cause))
    return bound, faults


def _parts(mapped: Mapped) -> dict[str, str]:
    match = NODE.fullmatch(mapped.tag.node)
    assert match, "a Tag has checked its node"
    return match.groupdict()


def _locate(
    session: Session, namespace: str, tags: Sequence[Mapped]
) -> tuple[list[Bound], list[Fault]]:
    located, faults = [], []
    for mapped in tags:
        uri = _parts(mapped)["namespace"] or namespace
        if uri not in session.namespaces:
            cause = f"{session.url} has no namespace {uri!r}: use one of {session.namespaces[1:]}"
            faults.append(
                Fault("tags.namespace", cause) if uri == namespace else mapped.fault(cause)
            )
            continue
        tag = Bound(mapped, session, session.namespaces.index(uri))
        try:
            ua.ua_binary.nodeid_to_binary(tag.node)
        except Exception:  # asyncua has no one error for a number, GUID or base64 out of range
            faults.append(mapped.fault("is not a valid node id"))
        else:
            located.append(tag)
    return located, list(dict.fromkeys(faults))


def _absence(status: ua.StatusCode | None) -> str:
    name = status_name(status) if status else "no data type"
    if name == "BadAttributeIdInvalid":
        return "this node is not a variable: map the variable inside it"
    return f"the controller has no such variable ({name}): check the id, and that it is published"


async def _built_in(session: Session, data_type: ua.NodeId) -> ua.VariantType | None:
    """Follow a vendor's type, such as TIME, up to the built-in one that travels on the wire."""
    parent: ua.NodeId | None = data_type
    for _ in range(_DEEPEST_SUBTYPE):
        if parent is None:
            break
        if parent.NamespaceIndex == 0 and isinstance(parent.Identifier, int):
            if parent.Identifier == ObjectIds.Enumeration:
                return ua.VariantType.Int32
            if 0 < parent.Identifier < ObjectIds.BaseDataType:
                return ua.VariantType(parent.Identifier)
        parent = await session.supertype(parent)
    return None


async def _describe(
    tag: Bound, data_type: ua.VariantType | None, dimensions: Any, access: int | None
) -> Bound:
    """Where the attributes leave the type or a written array's length open, the value tells."""
    mapped = tag.mapped
    shape = tuple(dimensions) if dimensions and math.prod(dimensions) else ()
    padded = mapped.role.written and mapped.role.rank and not mapped.per_element
    if data_type is None or (padded and not shape):
        (answer,) = await tag.session.read([(tag.node, AttributeIds.Value)])
        if answer.Value and is_good(answer.StatusCode):
            data_type = data_type or answer.Value.VariantType
            if isinstance(answer.Value.Value, list | bytes):
                shape = tuple(answer.Value.Dimensions or [len(answer.Value.Value)])
    level = 3 if access is None else access
    data_type = data_type or ua.VariantType.Null
    return Bound(
        mapped, tag.session, tag.namespace, data_type, shape, bool(level & 1), bool(level & 2)
    )


def _mismatch(tag: Bound, rank: int | None) -> str | None:
    role = tag.mapped.role
    wanted = 0 if tag.mapped.per_element else role.rank
    allowed = ({-1}, {0, 1}, {0, 1, 2})[wanted] | {None, -2, -3}  # those three leave it open
    if not can_hold(tag.data_type, role.kind):
        return f"is of type {tag.data_type.name}, but must hold {role.kind.value}"
    if rank not in allowed:
        found = _SHAPES[0 if rank == -1 else min(rank or 1, 2)]
        hint = "; for one node per element, put {i} in the node" if wanted and rank == -1 else ""
        return f"is {found}, but must be {_SHAPES[wanted]}{hint}"
    if not tag.readable:
        return "cannot be read: give this user read access"
    if role.written and not tag.writable:
        return "cannot be written: give this user write access"
    return None
