"""One tag: its node, unit and shape, and what plantlink expects of it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import ClassVar, Self

from pydantic import Field, field_validator, model_validator

from plantlink.errors import Fault, InputError
from plantlink.model.document import Value
from plantlink.opcua.tags.units import Kind, scale

LATER = "later"  # marks a field of a group that the first release did not have

NODE = re.compile(
    r"(?:nsu=(?P<namespace>[^;]+);)?"
    r"(?P<id>i=(?:[0-9]{1,10}|[0-9]*\{i\})|s=.+|g=[0-9a-fA-F-]{36}|b=[A-Za-z0-9+/=]+)"
)


class Tag(Value):
    """One value's node. `{i}` in it, and `{j}` for a matrix, stand for one node per element."""

    node: str
    unit: str | None = None
    first: int = Field(0, strict=True, ge=0, le=10**9)  # the index of the first entry in use
    columns: int | None = Field(None, strict=True, ge=1, le=10**6)  # of a flat matrix
    none: float = -1  # the value that says "no limit" or "not measured"
    browse_name: str | None = Field(None, min_length=1)  # of the node, or of its first element
    optional: bool = Field(False, strict=True)  # a server without the node just lacks the tag

    @model_validator(mode="before")
    @classmethod
    def _may_be_just_a_node(cls, data: object) -> object:
        if not isinstance(data, str | dict | Tag):
            raise ValueError(f"expected a node id in quotes, or a table with one, not {data!r:.60}")
        return {"node": data} if isinstance(data, str) else data

    @field_validator("node")
    @classmethod
    def _is_a_node_id(cls, node: str) -> str:
        if node.startswith("ns="):
            raise ValueError(
                "a namespace index changes when the server restarts: leave out ns=...; and set "
                "tags.namespace to the URI, or begin the node with nsu=URI;"
            )
        if not NODE.fullmatch(node):
            raise ValueError(f"expected a node id such as s=Line.Min or i=42, not {node!r:.100}")
        return node


@dataclass(frozen=True)
class Role:
    """What plantlink expects of a tag, whatever the controller."""

    kind: Kind
    rank: int = 0  # 0 a scalar, 1 an array, 2 a matrix
    written: bool = False
    may_be_none: bool = False
    basic: bool = True  # a controller of the first release can have it


@dataclass(frozen=True)
class Mapped:
    """A tag with its name, such as "line.min_dwell", and its role."""

    name: str
    tag: Tag
    role: Role
    scale: Fraction

    @property
    def per_element(self) -> bool:
        return "{i}" in self.tag.node

    @property
    def dispensable(self) -> bool:
        """Whether a table can be made and downloaded while this tag fails."""
        return self.name.startswith(("hmi.", "live.", "robots.", "loads.", "stays."))

    def element(self, *indexes: int) -> str:
        """An entry as the controller counts it: "[3]"."""
        return f"[{','.join(str(i + self.tag.first) for i in indexes)}]" if indexes else ""

    def fault(self, cause: str, element: str = "") -> Fault:
        path = ("tags", *self.name.split("."))
        return Fault(f"tags.{self.name}{element} ({self.tag.node})", cause, path)


class Group(Value):
    """Tags that belong together. A field without a default is required."""

    together: ClassVar[tuple[tuple[str, ...], ...]] = ()  # each set is mapped whole or not at all

    @classmethod
    def roles(cls) -> dict[str, Role]:
        return {
            key: replace(field.metadata[0], basic=LATER not in field.metadata)
            for key, field in cls.model_fields.items()
        }

    def tags(self) -> Iterator[tuple[str, Tag, Role]]:
        roles = self.roles()
        return ((key, tag, roles[key]) for key, tag in self if tag)

    @model_validator(mode="after")
    def _fits_the_roles(self) -> Self:
        faults = [
            Fault("", cause, (key,))
            for key, tag, role in self.tags()
            for cause in _misfits(tag, role)
        ]
        for keys in self.together:
            if given := [key for key in keys if getattr(self, key)]:
                cause = f"this key is required along with {given[0]}"
                faults += [Fault("", cause, (key,)) for key in keys if key not in given]
        if faults:
            raise InputError(*faults)
        return self


def _misfits(tag: Tag, role: Role) -> Iterator[str]:
    try:
        scale(role.kind, tag.unit)
    except ValueError as error:
        yield str(error)
    rows, columns = "{i}" in tag.node, "{j}" in tag.node
    if role.rank == 0 and (rows or tag.first):
        yield "this is a single value, so it takes neither {i} nor first"
    if role.rank < 2 and (columns or tag.columns):
        yield "only a matrix takes {j} or columns"
    if role.rank == 2 and rows != columns and not (rows and tag.columns):
        yield "a matrix with one node per element needs {i} and {j}, or {i} and columns"
    if tag.none != -1 and not role.may_be_none:
        yield "this value is always given, so it takes no none"
