"""The tag map: which node holds each value, and whole maps after a vendor's way of naming."""

from collections.abc import Mapping
from functools import cache
from typing import Any, NamedTuple, Self

from pydantic import Field, model_validator

from plantlink.errors import Fault, InputError
from plantlink.model.document import Value
from plantlink.opcua.tags import groups
from plantlink.opcua.tags.tag import Group, Mapped, Role
from plantlink.opcua.tags.units import Kind, scale


class Naming(NamedTuple):
    """How a server names the members of plantlink's structures."""

    namespace: str
    node: str  # with {group} and {key}
    first_element: int | None = None  # each element of an array is a node, counted from this


NAMINGS = {
    "default": Naming("urn:plantlink:plc", "s={group}.{key}"),
    "siemens": Naming("http://www.siemens.com/simatic-s7-opcua", 's="plantlink"."{group}"."{key}"'),
    "codesys": Naming(
        "CODESYSSPV3/3S/IecVarAccess", "s=|var|PLC.Application.plantlink.{group}.{key}", 1
    ),
}


class TagMap(Value):
    """Only the tags that a map names are used: none is filled in from the default map."""

    namespace: str = Field(min_length=1)
    line: groups.LineTags = groups.LineTags()
    handshake: groups.HandshakeTags
    staged: groups.StagedTags
    waiting: groups.TableTags
    active: groups.TableTags
    hmi: groups.HmiTags = groups.HmiTags()
    live: groups.LiveTags = groups.LiveTags()
    robots: groups.RobotTags = groups.RobotTags()
    loads: groups.LoadTags = groups.LoadTags()
    stays: groups.StayTags = groups.StayTags()

    @model_validator(mode="after")
    def _shows_whole_tables(self) -> Self:
        for name, held in (("waiting", self.waiting), ("active", self.active)):
            if self.staged.extended and held.count and not held.extended:
                cause = "this key is required along with count and staged.extended"
                raise InputError(Fault("", cause, (name, "extended")))
        return self

    @classmethod
    @cache
    def default(cls) -> Self:
        """The map of the virtual PLC."""
        return cls.named(NAMINGS["default"])

    @classmethod
    def named(cls, naming: Naming, *, complete: bool = False) -> Self:
        """Every tag under its own name, in milliseconds.

        Unless the controller is known to be `complete`, those that a basic one lacks are optional.
        """
        document: dict[str, Any] = {"namespace": naming.namespace}
        for name, role in cls.roles().items():
            group, key = name.split(".")
            tag: dict[str, Any] = {
                "node": naming.node.format(group=group, key=key),
                "unit": "ms" if role.kind is Kind.TIME else None,
                "optional": not (role.basic or complete),
            }
            if role.rank == 1 and naming.first_element is not None:
                tag |= {"node": f"{tag['node']}[{{i}}]", "first": naming.first_element}
            document.setdefault(group, {})[key] = tag
        return cls.model_validate(document)

    @classmethod
    def roles(cls) -> dict[str, Role]:
        """Every tag that a map can hold, by name."""
        return {
            f"{name}.{key}": role
            for name, field in cls.model_fields.items()
            if isinstance(field.annotation, type) and issubclass(field.annotation, Group)
            for key, role in field.annotation.roles().items()
        }

    def mapped(self) -> dict[str, Mapped]:
        """Every tag in the map, by name."""
        return {
            f"{name}.{key}": Mapped(f"{name}.{key}", tag, role, scale(role.kind, tag.unit))
            for name, group in self
            if isinstance(group, Group)
            for key, tag, role in group.tags()
        }

    def to_toml(self) -> str:
        """The text of a map's file, with a line for each tag."""
        lines = [f"namespace = {toml_value(self.namespace)}"]
        for name, group in self:
            if isinstance(group, Group) and (tags := list(group.tags())):
                lines += ["", f"[{name}]"]
                for key, tag, _ in tags:
                    keys = tag.model_dump(exclude_defaults=True)
                    lines.append(f"{key} = {toml_value(keys)}")
        return "\n".join(lines) + "\n"


def toml_value(value: Mapping[str, Any] | str | float) -> str:
    """As a map's file holds it. A tag that has only its node is written as that."""
    if isinstance(value, Mapping):
        table = ", ".join(f"{key} = {toml_value(one)}" for key, one in value.items())
        return f"{{ {table} }}" if len(value) > 1 else toml_value(value["node"])
    if not isinstance(value, str):
        return str(value).lower()
    if '"' in value and "'" not in value and value.isprintable():
        return f"'{value}'"
    plain = (c if c.isprintable() and c not in '"\\' else f"\\U{ord(c):08X}" for c in value)
    return f'"{"".join(plain)}"'
