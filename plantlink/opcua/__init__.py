"""The link to the controllers: read a line, watch the handshake, download a validated table.

Start at `plantlink.opcua.controller.connect`. The names here are settings and plain values, and
importing them does not load asyncua.
"""

from plantlink.opcua.abilities import Abilities
from plantlink.opcua.errors import (
    ActiveChangedError,
    ConnectionLostError,
    LineChangedError,
    LineUnreachableError,
    OutcomeUnknownError,
    StoppedError,
    TableRefusedError,
    TagError,
    UnsupportedTableError,
)
from plantlink.opcua.live.values import (
    Ending,
    Hold,
    LoadPlace,
    Phase,
    Picture,
    Progress,
    RobotPlace,
    Stay,
    StayMark,
    Stays,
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
    ResultCode,
    Status,
)

__all__ = [
    "Abilities",
    "ActiveChangedError",
    "Buttons",
    "ConnectionLostError",
    "Display",
    "Ending",
    "Endpoint",
    "Fate",
    "HeldTable",
    "Hold",
    "Intent",
    "LineChangedError",
    "LineReading",
    "LineUnreachableError",
    "Link",
    "LoadPlace",
    "OutcomeUnknownError",
    "Phase",
    "Picture",
    "Progress",
    "ResultCode",
    "RobotPlace",
    "Status",
    "Stay",
    "StayMark",
    "Stays",
    "StoppedError",
    "TableRefusedError",
    "Tag",
    "TagError",
    "TagMap",
    "UnsupportedTableError",
]
