"""The standard nodes of a small embedded server, and a quick way to add more.

Like a PLC, it leaves out most of the standard address space, which takes asyncua seconds to build.
"""

from datetime import UTC, datetime
from functools import cache
from typing import Any

from asyncua import ua
from asyncua.server.address_space import AddressSpace, AttributeValue, NodeData
from asyncua.ua.attribute_ids import AttributeIds
from asyncua.ua.object_ids import ObjectIds

_CLASS = ua.NodeClass
_BUILT_IN = "Boolean String DateTime ByteString LocalizedText Structure Enumeration Number"

# Node class, the folder of the root type, and each type's subtypes.
_TYPES = (
    (
        _CLASS.ReferenceType,
        "ReferenceTypesFolder",
        {
            "References": "HierarchicalReferences NonHierarchicalReferences",
            "NonHierarchicalReferences": "HasTypeDefinition",
            "HierarchicalReferences": "Organizes HasChild",
            "HasChild": "HasSubtype Aggregates",
            "Aggregates": "HasComponent HasProperty",
        },
    ),
    (_CLASS.ObjectType, "ObjectTypesFolder", {"BaseObjectType": "FolderType"}),
    (
        _CLASS.VariableType,
        "VariableTypesFolder",
        {"BaseVariableType": "BaseDataVariableType PropertyType"},
    ),
    (
        _CLASS.DataType,
        "DataTypesFolder",
        {
            "BaseDataType": _BUILT_IN,
            "Structure": "ServerStatusDataType",
            "Enumeration": "ServerState",
            "Number": "Integer UInteger Float Double",
            "Integer": "SByte Int16 Int32 Int64",
            "UInteger": "Byte UInt16 UInt32 UInt64",
        },
    ),
)


@cache
def standard(name: str) -> ua.NodeId:
    return ua.NodeId(getattr(ObjectIds, name))


def add_node(
    space: AddressSpace,
    node_id: ua.NodeId,
    name: str,
    node_class: ua.NodeClass,
    parent: ua.NodeId | None,
    reference: str,
) -> NodeData:
    node = space[node_id] = NodeData(node_id)
    _set(node, NodeId=node_id, NodeClass=_shared(node_class, "Int32"))
    _set(node, BrowseName=ua.QualifiedName(name, node_id.NamespaceIndex))
    _set(node, DisplayName=ua.LocalizedText(name))
    if parent:
        space[parent].references.append(_reference(reference, node, forward=True))
        node.references.append(_reference(reference, space[parent], forward=False))
    return node


def add_folder(
    space: AddressSpace, node_id: ua.NodeId, name: str, parent: ua.NodeId | None
) -> None:
    node = add_node(space, node_id, name, _CLASS.Object, parent, "Organizes")
    _set(node, EventNotifier=_shared(0, "Byte"))


def add_variable(
    space: AddressSpace,
    node_id: ua.NodeId,
    name: str,
    parent: ua.NodeId,
    data_type: ua.NodeId,
    dimensions: list[int],
    writable: bool = False,
) -> AttributeValue:
    """The result holds the variable's value, or a callback that gives it."""
    node = add_node(space, node_id, name, _CLASS.Variable, parent, "HasComponent")
    access = _shared(3 if writable else 1, "Byte")
    _set(
        node,
        Value=_shared(None, "Null"),
        DataType=_shared(data_type, "NodeId"),
        ValueRank=_shared(len(dimensions) or -1, "Int32"),
        ArrayDimensions=ua.Variant(dimensions or None, ua.VariantType.UInt32, is_array=True),
        AccessLevel=access,
        UserAccessLevel=access,
        Historizing=_shared(False, "Boolean"),
    )
    return node.attributes[AttributeIds.Value]


def add_standard_nodes(space: AddressSpace, namespaces: list[str], most_operations: int) -> None:
    add_folder(space, standard("RootFolder"), "Root", None)
    for name in ("Objects", "Types", "Views"):
        add_folder(space, standard(f"{name}Folder"), name, standard("RootFolder"))
    for node_class, folder, subtypes in _TYPES:
        add_folder(space, standard(folder), folder.removesuffix("Folder"), standard("TypesFolder"))
        root = next(iter(subtypes))
        add_node(space, standard(root), root, node_class, standard(folder), "Organizes")
        for parent, names in subtypes.items():
            for name in names.split():
                add_node(space, standard(name), name, node_class, standard(parent), "HasSubtype")

    limits = "Server_ServerCapabilities_OperationLimits"
    for path in ("Server", "Server_ServerCapabilities", limits):
        parent, _, name = path.rpartition("_")
        add_folder(space, standard(path), name, standard(parent or "ObjectsFolder"))
    limit, now = ua.Variant(most_operations, ua.VariantType.UInt32), datetime.now(UTC)
    for path, (data_type, value) in {
        "Server_NamespaceArray": ("String", namespaces),
        "Server_ServerArray": ("String", namespaces[1:2]),
        "Server_ServiceLevel": ("Byte", ua.Variant(255, ua.VariantType.Byte)),
        "Server_ServerStatus": ("ServerStatusDataType", ua.ServerStatusDataType()),
        "Server_ServerStatus_State": ("ServerState", ua.Variant(0, ua.VariantType.Int32)),
        "Server_ServerStatus_StartTime": ("DateTime", now),
        "Server_ServerStatus_CurrentTime": ("DateTime", now),
        f"{limits}_MaxNodesPerRead": ("UInt32", limit),
        f"{limits}_MaxNodesPerWrite": ("UInt32", limit),
    }.items():
        parent, _, name = path.rpartition("_")
        shape = [0] if isinstance(value, list) else []
        held = add_variable(
            space, standard(path), name, standard(parent), standard(data_type), shape
        )
        held.value = ua.DataValue(ua.Variant(value))


@cache
def _shared(value: object, built_in: str) -> ua.DataValue:
    """Most attributes are the same in thousands of nodes, and asyncua is slow to make one."""
    return ua.DataValue(ua.Variant(value, ua.VariantType[built_in]))


def _set(node: NodeData, **attributes: Any) -> None:
    for name, value in attributes.items():
        held = value if isinstance(value, ua.DataValue) else ua.DataValue(value)
        node.attributes[AttributeIds[name]] = AttributeValue(held)


def _reference(kind: str, target: NodeData, forward: bool) -> ua.ReferenceDescription:
    def attribute(name: str) -> Any:
        held = target.attributes[AttributeIds[name]].value
        return held and held.Value and held.Value.Value

    node_class = attribute("NodeClass")
    definition = {_CLASS.Object: "FolderType", _CLASS.Variable: "BaseDataVariableType"}
    return ua.ReferenceDescription(
        standard(kind),
        forward,
        target.nodeid,
        attribute("BrowseName"),
        attribute("DisplayName"),
        node_class,
        standard(definition.get(node_class, "Null")),
    )
