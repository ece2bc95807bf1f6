"""The tag map: which node holds each value, in which unit and in which shape."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Annotated, ClassVar, Self

from pydantic import Field, field_validator, model_validator

from plantlink.errors import Fault, InputError
from plantlink.model.document import Value
from plantlink.opcua.tags.units import Kind, scale

DEFAULT_NAMESPACE = "urn:plantlink:plc"
COLUMNS = ("from_step", "source", "target", "start", "duration", "lag")
CONTENTS = ("revision", "count", "cycle", "carriers", *COLUMNS)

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

    def element(self, *indexes: int) -> str:
        """An entry as the controller counts it: "[3]"."""
        return f"[{','.join(str(i + self.tag.first) for i in indexes)}]" if indexes else ""

    def fault(self, cause: str, element: str = "") -> Fault:
        path = ("tags", *self.name.split("."))
        return Fault(f"tags.{self.name}{element} ({self.tag.node})", cause, path)


Whole = Annotated[Tag | None, Role(Kind.WHOLE)]
Wholes = Annotated[Tag | None, Role(Kind.WHOLE, 1)]
Time = Annotated[Tag | None, Role(Kind.TIME)]
Times = Annotated[Tag | None, Role(Kind.TIME, 1)]
Text = Annotated[Tag | None, Role(Kind.TEXT)]
Speed = Annotated[Tag | None, Role(Kind.SPEED)]
WrittenWhole = Annotated[Tag | None, Role(Kind.WHOLE, written=True)]
WrittenTime = Annotated[Tag | None, Role(Kind.TIME, written=True)]


class Group(Value):
    """Tags that belong together. A field without a default is required."""

    together: ClassVar[tuple[tuple[str, ...], ...]] = ()  # each set is mapped whole or not at all

    @classmethod
    def roles(cls) -> dict[str, Role]:
        return {key: field.metadata[0] for key, field in cls.model_fields.items()}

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


class LineTags(Group):
    """Whatever is left out comes from the line file."""

    revision: Whole = None
    name: Text = None
    station_count: Whole = None
    station_name: Annotated[Tag | None, Role(Kind.TEXT, 1)] = None
    position: Annotated[Tag | None, Role(Kind.LENGTH, 1)] = None
    lift: Times = None
    lower: Times = None
    capacity: Wholes = None
    pool: Wholes = None
    step_count: Whole = None
    step_station: Wholes = None
    min_dwell: Times = None
    max_dwell: Annotated[Tag | None, Role(Kind.TIME, 1, may_be_none=True)] = None
    move_time: Annotated[Tag | None, Role(Kind.TIME, 1, may_be_none=True)] = None
    robot_name: Text = None
    speed: Speed = None
    loaded_speed: Speed = None
    acceleration: Annotated[Tag | None, Role(Kind.ACCELERATION)] = None
    delay: Time = None
    travel: Annotated[Tag | None, Role(Kind.TIME, 2, may_be_none=True)] = None


class HandshakeTags(Group):
    heartbeat: Whole
    resolution: Time = None
    request_id: WrittenWhole
    ack_id: Whole
    result: Whole


class TableTags(Group):
    """The waiting or the active table. Its contents are optional."""

    together: ClassVar[tuple[tuple[str, ...], ...]] = (CONTENTS,)

    id: Whole
    checksum: Whole
    revision: Whole = None
    count: Whole = None
    cycle: Time = None
    carriers: Whole = None
    from_step: Wholes = None
    source: Wholes = None
    target: Wholes = None
    start: Times = None
    duration: Times = None
    lag: Wholes = None


class StagedTags(TableTags):
    together = (("id", *CONTENTS),)

    @classmethod
    def roles(cls) -> dict[str, Role]:
        return {key: Role(r.kind, r.rank, written=True) for key, r in super().roles().items()}


class HmiTags(Group):
    together = (
        ("request", "request_done"),
        ("approve", "reject", "proposal_id"),
    )

    request: Whole = None
    request_done: WrittenWhole = None
    approve: WrittenWhole = None
    reject: WrittenWhole = None
    heartbeat: WrittenWhole = None
    state: WrittenWhole = None
    result: WrittenWhole = None
    cycle: WrittenTime = None
    proposal_cycle: WrittenTime = None
    proposal_id: WrittenWhole = None
    window_alarm: Annotated[Tag | None, Role(Kind.FLAG, written=True)] = None


class LiveTags(Group):
    robot_source: Whole = None
    robot_target: Whole = None
    robot_progress: Annotated[Tag | None, Role(Kind.SHARE)] = None
    robot_loaded: Annotated[Tag | None, Role(Kind.FLAG)] = None
    parts: Wholes = None
    finished: Whole = None
    scrapped: Whole = None


class TagMap(Value):
    """Only the tags that a map names are used: none is filled in from the default map."""

    namespace: str = Field(min_length=1)
    line: LineTags = LineTags()
    handshake: HandshakeTags
    staged: StagedTags
    waiting: TableTags
    active: TableTags
    hmi: HmiTags = HmiTags()
    live: LiveTags = LiveTags()

    @classmethod
    def default(cls) -> Self:
        """The map of the virtual PLC: every tag, under its own name, with times in milliseconds."""
        groups = {
            name: {
                key: {"node": f"s={name}.{key}", "unit": "ms" if role.kind is Kind.TIME else None}
                for key, role in field.annotation.roles().items()
            }
            for name, field in cls.model_fields.items()
            if isinstance(field.annotation, type) and issubclass(field.annotation, Group)
        }
        return cls.model_validate({"namespace": DEFAULT_NAMESPACE, **groups})

    def mapped(self) -> dict[str, Mapped]:
        """Every tag in the map, by name."""
        return {
            f"{name}.{key}": Mapped(f"{name}.{key}", tag, role, scale(role.kind, tag.unit))
            for name, group in self
            if isinstance(group, Group)
            for key, tag, role in group.tags()
        }
