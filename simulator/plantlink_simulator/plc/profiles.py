"""How a make of PLC presents the same data block, and how strict its server is."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from plantlink_simulator.plc.memory import CHANGEOVER, LATER, PLANT, WITHDRAWAL


class Type(NamedTuple):
    """A PLC type: the OPC UA built-in type that carries it, and what one count is worth."""

    built_in: str
    scale: float = 1  # in milliseconds or metres
    vendor_name: str | None = None  # makes it a subtype in the vendor's namespace


# By the kinds of memory.py. A profile may also name single tags.
_PLAIN = {
    "id": Type("UInt32"),
    "whole": Type("Int32"),
    "long": Type("Int32"),
    "time": Type("Int64"),
    "real": Type("Double"),
    "flag": Type("Boolean"),
    "text": Type("String"),
}


@dataclass(frozen=True)
class Profile:
    namespace: str = "urn:plantlink:plc"
    node: str | None = "{group}.{key}"  # None numbers the nodes: 100000, 200000, ...
    types: Mapping[str, Type] = field(default_factory=dict)
    room: int = 0  # arrays are at least this long, whatever the line needs
    rows_per_move: int = 16  # a table's room, for several parts a cycle and a changeover
    features: int = PLANT | CHANGEOVER | WITHDRAWAL  # none without the tag that tells of them
    first_element: int | None = None  # gives each element a node, counted from this number
    matrix: Literal["rows", "flat", "elements"] = "rows"
    absent: tuple[str, ...] = ()  # tags that it lacks, by the start of their names
    resolution_ms: int = 1
    values_only: bool = False  # it refuses a write that carries a status or a timestamp
    most_operations: int = 0  # in one request; 0 for no limit
    most_sessions: int = 0  # with a limit, a dropped session keeps its place until it times out
    moving_namespace: bool = False  # the namespace's index changes with every restart

    def type_of(self, name: str, kind: str) -> Type:
        return self.types.get(name) or self.types.get(kind) or _PLAIN[kind]


_OF_THE_ROBOTS = (
    *("handshake.", "staged.", "waiting.", "active."),
    *("live.", "robots.", "loads.", "stays."),
)

PROFILES = {
    "default": Profile(),
    "released": Profile(absent=tuple(LATER), rows_per_move=0),
    "line-only": Profile(absent=_OF_THE_ROBOTS),
    "robots-only": Profile(absent=("line.", "hmi.")),
    "siemens": Profile(
        namespace="http://www.siemens.com/simatic-s7-opcua",
        node='"plantlink"."{group}"."{key}"',
        types={
            "whole": Type("Int16"),
            "time": Type("Int32", vendor_name="TIME"),
            "real": Type("Float"),
            "line.min_dwell": Type("Float", 1000),
            "line.max_dwell": Type("Float", 1000),
        },
        room=64,
        resolution_ms=10,
        values_only=True,
        most_operations=20,
        most_sessions=4,
        moving_namespace=True,
    ),
    "codesys": Profile(
        namespace="CODESYSSPV3/3S/IecVarAccess",
        node="|var|PLC.Application.plantlink.{group}.{key}",
        types={
            "whole": Type("Int16"),
            "time": Type("Int64", vendor_name="TIME"),
            "real": Type("Float"),
            "line.position": Type("Int32", 0.001),
        },
        room=64,
        rows_per_move=6,
        first_element=1,
        matrix="flat",
        resolution_ms=20,
        most_operations=100,
        most_sessions=8,
        moving_namespace=True,
    ),
}
for _make in ("siemens", "codesys"):  # as the PLC kit declares it: no tag has a unit of its own
    _types = {kind: type_ for kind, type_ in PROFILES[_make].types.items() if "." not in kind}
    PROFILES[f"{_make}-kit"] = replace(PROFILES[_make], types=_types, resolution_ms=10)
