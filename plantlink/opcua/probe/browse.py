"""A bounded walk through a server's variables. Of an array of nodes it visits only the start."""

import re
from collections import Counter, deque
from dataclasses import dataclass
from itertools import islice

from asyncua import ua
from asyncua.ua.attribute_ids import AttributeIds
from asyncua.ua.object_ids import ObjectIds

from plantlink.opcua.transport.binding import DataTypes, browse_name, target
from plantlink.opcua.transport.conversion import text
from plantlink.opcua.transport.session import Session, content

DEEPEST = 12
MOST_NODES = 20_000
_MOST_CHILDREN = 100_000  # of one node, with the elements that are passed over

_INDEXED = re.compile(r"(.*?)\[([0-9]{1,9}(?:, ?[0-9]{1,9})?)\]|()([0-9]{1,9})")
_ASKED = (AttributeIds.DataType, AttributeIds.ValueRank, AttributeIds.UserAccessLevel)
_OPEN = (ua.VariantType.Null, ua.VariantType.ExtensionObject)  # such a variable may have members


@dataclass(frozen=True)
class Place:
    node: ua.NodeId
    path: tuple[str, ...] = ()  # browse names, split at dots and without indexes
    index: tuple[int, ...] = ()
    browse_name: str = ""


@dataclass(frozen=True)
class Variable:
    place: Place
    data_type: ua.VariantType
    type_names: tuple[str, ...]  # of the vendor's types that it is, such as TIME
    rank: int  # OPC UA's ValueRank
    writable: bool


async def variables(session: Session, below: tuple[str, ...] = ()) -> tuple[list[Variable], bool]:
    """Those whose paths start with `below`, and whether a bound has cut the walk short."""
    types, type_names = DataTypes(session), dict[ua.NodeId, str]()
    queue = deque([(Place(ua.NodeId(ua.Int32(ObjectIds.ObjectsFolder))), 0)])
    seen: set[ua.NodeId] = set()
    found: list[Variable] = []
    cut = False
    while queue:
        parent, depth = queue.popleft()
        if depth == DEEPEST or len(seen) >= MOST_NODES:
            return found, True
        references = await session.browse(
            parent.node, _MOST_CHILDREN, ObjectIds.HierarchicalReferences
        )
        classes = {target(reference): reference.NodeClass for reference in references}
        places = [
            place
            for place in _children(parent, references)
            if place.node not in seen and place.path[: len(below)] == below[: len(place.path)]
        ]
        cut |= len(references) == _MOST_CHILDREN or len(seen) + len(places) > MOST_NODES
        places = places[: MOST_NODES - len(seen)]
        seen.update(place.node for place in places)
        queue += ((p, depth + 1) for p in places if classes[p.node] == ua.NodeClass.Object)
        places = [place for place in places if classes[place.node] == ua.NodeClass.Variable]
        answers = iter(await session.read([(p.node, asked) for p in places for asked in _ASKED]))
        for place in places:
            declared, rank, access = map(content, islice(answers, len(_ASKED)))
            built_in, lineage = await types.resolve(declared or ua.NodeId())
            for node in (node for node in lineage if node not in type_names):
                (name,) = await session.read([(node, AttributeIds.BrowseName)])
                type_names[node] = browse_name(name) or ""
            if built_in in _OPEN:
                queue.append((place, depth + 1))
            if built_in != ua.VariantType.ExtensionObject:
                names = tuple(type_names[node] for node in lineage)
                rank, writable = -2 if rank is None else rank, access is None or bool(access & 2)
                found.append(Variable(place, built_in, names, rank, writable))
    return found, cut


def _children(parent: Place, references: list[ua.ReferenceDescription]) -> list[Place]:
    """Without the standard's own nodes, and of each array only the two lowest elements."""
    places = []
    for reference in references:
        name = text(reference.BrowseName.Name)
        if reference.NodeId.NamespaceIndex and not getattr(reference.NodeId, "ServerIndex", 0):
            match = _INDEXED.fullmatch(name)
            stem, index = (match[1] or "", match[2] or match[4]) if match else (name, "")
            own = tuple(word for word in stem.split(".") if word)
            repeated = index and own == parent.path[-len(own) :]  # Min has the child Min[1]
            path = parent.path + (() if repeated else own)
            numbers = tuple(int(number) for number in index.split(",") if number)
            places.append(Place(target(reference), path, parent.index + numbers, name))
    visits: Counter[tuple[str, ...]] = Counter()
    kept = []
    for place in sorted(places, key=lambda place: place.index):
        visits[place.path] += 1
        if place.index == parent.index or visits[place.path] <= 2:
            kept.append(place)
    return kept
