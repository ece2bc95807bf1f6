"""Tags bound to one session: their nodes, types and shapes as this server has them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import islice
from typing import NamedTuple

from asyncua import ua
from asyncua.ua.attribute_ids import AttributeIds
from asyncua.ua.object_ids import ObjectIds

from plantlink.errors import Fault
from plantlink.opcua.tags import NODE, Mapped
from plantlink.opcua.transport.conversion import can_hold, text
from plantlink.opcua.transport.session import (
    RETRY_PAUSE,
    Session,
    content,
    is_good,
    may_mend,
    status_name,
    until,
)

_ASKED = (
    AttributeIds.DataType,
    AttributeIds.ValueRank,
    AttributeIds.ArrayDimensions,
    AttributeIds.UserAccessLevel,
    AttributeIds.BrowseName,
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
    browse_name: str | None = None

    @property
    def may_shift(self) -> bool:
        """Whether a new PLC program may give the node's id to another variable."""
        return self.node.NodeIdType != ua.NodeIdType.String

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
) -> tuple[dict[str, Bound], dict[str, Fault]]:
    """The tags that the server has, and for each tag how the map and the server disagree."""
    located, faults = _locate(session, namespace, tags)
    answers = iter(await session.read([(tag.node, asked) for tag in located for asked in _ASKED]))
    types = DataTypes(session)
    bound: dict[str, Bound] = {}
    ranks = {}
    for tag in located:
        declared, rank, dimensions, access, name = islice(answers, len(_ASKED))
        if content(declared) is None:
            status = status_name(declared.StatusCode) if declared.StatusCode else "no data type"
            if not (tag.mapped.tag.optional and status in ("BadNodeIdUnknown", "BadNodeIdInvalid")):
                faults[tag.mapped.name] = tag.mapped.fault(_absence(status))
            continue
        level, shape = 3 if content(access) is None else content(access), content(dimensions)
        ranks[tag.mapped.name] = content(rank)
        bound[tag.mapped.name] = replace(
            tag,
            data_type=(await types.resolve(content(declared))).built_in,
            dimensions=tuple(shape) if shape and math.prod(shape) else (),
            readable=bool(level & 1),
            writable=bool(level & 2),
            browse_name=browse_name(name),
        )
    vague = [tag for tag in bound.values() if _is_vague(tag)]
    read = partial(session.read, [(tag.node, AttributeIds.Value) for tag in vague])
    told = await until(read, lambda got: not any(map(may_mend, got)), session.timeout, RETRY_PAUSE)
    for tag, answer in zip(vague, told, strict=True):
        if answer.StatusCode and not is_good(answer.StatusCode):
            faults[tag.mapped.name] = tag.mapped.fault(bad_status(answer.StatusCode))
        elif answer.Value:
            bound[tag.mapped.name] = _told_by(tag, answer.Value)
    for key, tag in bound.items():
        if cause := _mismatch(tag, ranks[key]):
            faults.setdefault(key, tag.mapped.fault(cause))
    return bound, faults


def browse_name(answer: ua.DataValue) -> str | None:
    name = content(answer)
    return text(name.Name) if isinstance(name, ua.QualifiedName) else None


def bad_status(status: ua.StatusCode) -> str:
    return f"the controller gives it the status {status_name(status)}"


def _parts(mapped: Mapped) -> dict[str, str]:
    match = NODE.fullmatch(mapped.tag.node)
    assert match, "a Tag has checked its node"
    return match.groupdict()


def _locate(
    session: Session, namespace: str, tags: Sequence[Mapped]
) -> tuple[list[Bound], dict[str, Fault]]:
    located, faults = [], {}
    for mapped in tags:
        uri = _parts(mapped)["namespace"] or namespace
        if uri not in session.namespaces:
            cause = f"{session.url} has no namespace {uri!r}: use one of {session.namespaces[1:]}"
            shared = uri == namespace
            faults[mapped.name] = Fault("tags.namespace", cause) if shared else mapped.fault(cause)
            continue
        tag = Bound(mapped, session, session.namespaces.index(uri))
        try:
            ua.ua_binary.nodeid_to_binary(tag.node)
        except Exception:  # asyncua has no one error for a number, GUID or base64 out of range
            faults[mapped.name] = mapped.fault("is not a valid node id")
        else:
            located.append(tag)
    return located, faults


def _absence(name: str) -> str:
    if name == "BadAttributeIdInvalid":
        return "this node is not a variable: map the variable inside it"
    return f"the controller has no such variable ({name}): check the id, and that it is published"


class DataType(NamedTuple):
    built_in: ua.VariantType  # the type on the wire; Null where the declaration leaves it open
    lineage: tuple[ua.NodeId, ...]  # the declared type and its supertypes, short of that one


class DataTypes:
    """Follows a vendor's type, such as TIME, up to the built-in one, and asks only once."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._known: dict[ua.NodeId, DataType] = {}

    async def resolve(self, declared: ua.NodeId, depth: int = _DEEPEST_SUBTYPE) -> DataType:
        if declared.NamespaceIndex == 0 and isinstance(declared.Identifier, int):
            if declared.Identifier == ObjectIds.Enumeration:
                return DataType(ua.VariantType.Int32, ())
            if 0 < declared.Identifier < ObjectIds.BaseDataType:
                return DataType(ua.VariantType(declared.Identifier), ())
        if declared not in self._known:
            parents = await self._session.browse(declared, 1, ObjectIds.HasSubtype, forward=False)
            above = DataType(ua.VariantType.Null, ())
            if parents and depth:
                above = await self.resolve(target(parents[0]), depth - 1)
            self._known[declared] = DataType(above.built_in, (declared, *above.lineage))
        return self._known[declared]


def target(reference: ua.ReferenceDescription) -> ua.NodeId:
    return ua.NodeId(reference.NodeId.Identifier, reference.NodeId.NamespaceIndex)


def _is_vague(tag: Bound) -> bool:
    """Whether the attributes leave the type or a written array's length open."""
    padded = tag.mapped.role.written and tag.mapped.role.rank and not tag.mapped.per_element
    return tag.data_type == ua.VariantType.Null or bool(padded and not tag.dimensions)


def _told_by(tag: Bound, value: ua.Variant) -> Bound:
    if tag.data_type == ua.VariantType.Null:
        tag = replace(tag, data_type=value.VariantType)
    if isinstance(value.Value, list | bytes):
        tag = replace(tag, dimensions=tuple(value.Dimensions or [len(value.Value)]))
    return tag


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
