"""Which of a server's variables may be which tag, and how a tag map names them."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from asyncua import ua

from plantlink.opcua.probe.browse import Variable
from plantlink.opcua.tags import NODE, Kind, Role, TagMap
from plantlink.opcua.transport.conversion import WHOLE_RANGES, can_hold

UNKNOWN = "?"  # no unit, so a map that holds it is refused

_TIME_TYPES = {"TIME": "ms", "LTIME": "ns", "DURATION": "ms"}
_OTHER_WORDS = {  # for a group or a key. They only ever give a suggestion.
    "line": "recipe process plant",
    "handshake": "hoist robot link comm",
    "staged": "staging new download",
    "waiting": "next pending",
    "active": "run running current",
    "min_dwell": "min mintime tmin",
    "max_dwell": "max maxtime tmax",
    "travel": "trips traveltime",
    "heartbeat": "beat alive lifebit watchdog",
    "request_id": "commit reqid",
    "ack_id": "ack",
    "checksum": "crc",
    "count": "rows rowcount",
    "cycle": "cycletime",
    "from_step": "step",
    "source": "from src",
    "target": "to dest destination",
    "start": "begin starttime",
    "duration": "lasts movetime",
}


class Candidate(NamedTuple):
    keys: dict[str, Any]  # of the tag in a map, with a node that lacks its namespace
    namespace: int
    path: tuple[str, ...]
    named: bool  # exactly as the tag is, with its group


def candidates(variables: list[Variable], time_unit: str | None) -> dict[str, list[Candidate]]:
    """For every tag. Where some variable has a tag's own name, no other is suggested."""
    arrays: dict[tuple[str, ...], list[Variable]] = defaultdict(list)
    for variable in variables:
        arrays[variable.place.path].append(variable)
    by_word = defaultdict(list)
    for path, members in arrays.items():
        if path:
            by_word[_plain(path[-1])].append(sorted(members, key=lambda one: one.place.index))
    roles = TagMap.roles()
    uses = Counter(name.partition(".")[2] for name, role in roles.items() if role.basic)
    found: dict[str, list[Candidate]] = {}
    for name, role in roles.items():
        group, key = name.split(".")
        found[name] = []
        for members in (members for word in _words(key) for members in by_word[word]):
            first = members[0]
            parent, own = map(_plain, ("", *first.place.path)[-2:])
            named = (parent, own) == (_plain(group), _plain(key))
            placed = parent in _words(group) or (role.basic and uses[key] == 1)
            likely = placed and _suits(first, role)
            for keys in _shapes(members, role) if named or likely else ():
                keys |= _unit(first, role.kind, time_unit)
                if not keys["node"].startswith("s="):
                    keys["browse_name"] = first.place.browse_name
                place = first.place
                found[name].append(Candidate(keys, place.node.NamespaceIndex, place.path, named))
    taken = {one.path for some in found.values() for one in some if one.named}
    return {
        name: [one for one in some if one.named] or [one for one in some if one.path not in taken]
        for name, some in found.items()
    }


def _plain(name: str) -> str:
    """MinDwell is min_dwell, and PlantlinkLine is line."""
    return re.sub(r"[\W_]", "", name.casefold()).removeprefix("plantlink")


def _words(name: str) -> list[str]:
    return [_plain(name), *_OTHER_WORDS.get(name, "").split()]


def _suits(variable: Variable, role: Role) -> bool:
    return can_hold(variable.data_type, role.kind) and (variable.writable or not role.written)


def _shapes(members: list[Variable], role: Role) -> Iterator[dict[str, Any]]:
    """The node of each whole variable, or else the pattern that gives those of the elements."""
    wholes = [one for one in members if not one.place.index]
    for whole in wholes:
        fits = whole.rank < -1 or (0 <= whole.rank <= role.rank if role.rank else whole.rank == -1)
        if fits and (node := _identifier(whole)):
            yield {"node": node}
    first, index = members[0], members[0].place.index
    if wholes or len(index) != role.rank or len(set(index)) != 1 or not _identifier(first):
        return
    number, node = first.place.node.Identifier, _identifier(first)
    if isinstance(number, int) and role.rank == 1:
        pattern, start = "i={i}", int(number)
    else:
        written = "(?<![0-9])" + r"(\W+)".join(map(str, index)) + "(?![0-9])(?=[^0-9]*$)"
        pattern, start = re.sub(written, ("{i}", r"{i}\1{j}")[role.rank - 1], node), index[0]
    for member in members:  # the pattern must give every element that was seen
        filled = pattern
        for mark, own in zip(("{i}", "{j}"), member.place.index, strict=False):
            filled = filled.replace(mark, str(start + own - index[0]))
        if filled != _identifier(member) or pattern == node:
            return
    yield {"node": pattern} | ({"first": start} if start else {})


def _identifier(variable: Variable) -> str:
    """Empty if a map cannot hold it."""
    node = ua.NodeId(variable.place.node.Identifier).to_string()
    return node if node.isprintable() and NODE.fullmatch(node) and "{i}" not in node else ""


def _unit(variable: Variable, kind: Kind, time_unit: str | None) -> dict[str, str]:
    if kind is Kind.TIME:
        told = (_TIME_TYPES.get(name.upper()) for name in variable.type_names)
        return {"unit": next(filter(None, told), time_unit or UNKNOWN)}
    # Whole numbers count millimetres as often as metres, and the other lengths may not.
    measured = kind in (Kind.LENGTH, Kind.SPEED, Kind.ACCELERATION)
    return {"unit": UNKNOWN} if measured and variable.data_type in WHOLE_RANGES else {}
