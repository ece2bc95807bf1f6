"""Which tags there are, and where a controller keeps them."""

from plantlink.opcua.tags.tag_map import (
    COLUMNS,
    CONTENTS,
    NODE,
    LiveTags,
    Mapped,
    Tag,
    TagMap,
)

__all__ = ["COLUMNS", "CONTENTS", "NODE", "LiveTags", "Mapped", "Tag", "TagMap"]
