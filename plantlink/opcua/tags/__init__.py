"""The tag map: which node holds each value, in which unit and in which shape."""

from plantlink.opcua.tags.tag import NODE, Mapped, Role, Tag
from plantlink.opcua.tags.tag_map import NAMINGS, Naming, TagMap
from plantlink.opcua.tags.units import Kind

__all__ = ["NAMINGS", "NODE", "Kind", "Mapped", "Naming", "Role", "Tag", "TagMap"]
