"""The link to the controllers: read a line, watch the handshake, download a validated table.

Start at `plantlink.opcua.controller.connect`. The names here are settings and plain values, and
importing them does not load asyncua.
"""

from plantlink.opcua.errors import (
    ConnectionLostError,
    LineChangedError,
    OutcomeUnknownError,
    StoppedError,
    TableRefusedError,
    TagError,
)
from plantlink.opcua.tags import Tag, TagMap
from plantlink.opcua.transport.settings import Endpoint, Link
from plantlink.opcua.values import (
    Buttons,
    Display,
    Fate,
    HeldTable,
    Intent,
    LineReading,
    Picture,
    ResultCode,
    Stage,
    Status,
)

__all__ = [
    "Buttons",
    "ConnectionLostError",
    "Display",
    "Endpoint",
    "Fate",
    "HeldTable",
    "Intent",
    "LineChangedError",
    "LineReading",
    "Link",
    "OutcomeUnknownError",
    "Picture",
    "ResultCode",
    "Stage",
    "Status",
    "StoppedError",
    "TableRefusedError",
    "Tag",
    "TagError",
    "TagMap",
]
