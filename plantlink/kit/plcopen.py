"""The kit as PLCopen XML, with its global variables the way CODESYS and TwinCAT list them."""

from datetime import UTC, datetime
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from plantlink import __version__
from plantlink.kit.source import Sections, Source, Unit, Variable, tokens, with_plain_times

_LIST = "plantlink"
_SECTIONS = {
    "VAR_INPUT": ("inputVars", {}),
    "VAR_OUTPUT": ("outputVars", {}),
    "VAR_IN_OUT": ("inOutVars", {}),
    "VAR": ("localVars", {}),
    "VAR CONSTANT": ("localVars", {"constant": "true"}),
    "VAR_GLOBAL": ("globalVars", {"name": _LIST}),
    # RETAIN alone would not survive a download.
    "VAR_GLOBAL RETAIN": ("globalVars", {"name": _LIST, "retain": "true", "persistent": "true"}),
}
_KINDS = {"FUNCTION": "function", "FUNCTION_BLOCK": "functionBlock", "PROGRAM": "program"}


def files(source: Source) -> dict[str, str]:
    project = Element("project", xmlns="http://www.plcopen.org/xml/tc6_0200")
    now = datetime.now(UTC).isoformat(timespec="seconds")
    maker = {"companyName": "", "productName": "plantlink", "productVersion": __version__}
    SubElement(project, "fileHeader", maker, creationDateTime=now)
    coordinates = _nested(project, "contentHeader", name="plantlink")
    coordinates = SubElement(coordinates, "coordinateInfo")
    for language in ("fbd", "ld", "sfc"):
        _nested(coordinates, language, "scaling", x="1", y="1")
    types = SubElement(project, "types")
    structures, blocks = SubElement(types, "dataTypes"), SubElement(types, "pous")
    for unit in source.units:
        if unit.kind == "TYPE":
            holder = SubElement(structures, "dataType", name=unit.name)
            _variables(_nested(holder, "baseType", "struct"), unit.sections["STRUCT"])
        else:
            holder = SubElement(blocks, "pou", name=unit.name, pouType=_KINDS[unit.kind])
            _block(holder, with_plain_times(unit))
        _comment(holder, unit.comment)
    _nested(project, "instances", "configurations")
    whole_list = SubElement(_extension(project, "globalvars"), "globalVars", name=_LIST)
    _variables(whole_list, [variable for part in source.shared.values() for variable in part])
    mixed = SubElement(_extension(whole_list, "mixedattrsvarlist"), "MixedAttrsVarList")
    _sections(mixed, source.shared)
    indent(project)
    return {"plantlink.xml": tostring(project, "utf-8", xml_declaration=True).decode() + "\n"}


def _block(holder: Element, unit: Unit) -> None:
    interface = SubElement(holder, "interface")
    if unit.result:
        _type(SubElement(interface, "returnType"), unit.result)
    sections = dict(unit.sections)
    shared = {variable.name for variable in sections.pop("VAR_EXTERNAL", [])}
    _sections(interface, sections)
    body = (f"{_LIST}.{t}" if free and t in shared else t for t, free in tokens(unit.body))
    _text(_nested(holder, "body", "ST"), "".join(body))


def _sections(parent: Element, sections: Sections) -> None:
    for keyword, variables in sections.items():
        _variables(SubElement(parent, *_SECTIONS[keyword]), variables)


def _variables(parent: Element, variables: list[Variable]) -> None:
    for variable in variables:
        element = SubElement(parent, "variable", name=variable.name)
        holder = SubElement(element, "type")
        if variable.sizes:
            array = SubElement(holder, "array")
            for size in variable.sizes:
                SubElement(array, "dimension", lower="1", upper=str(size))
            holder = SubElement(array, "baseType")
        _type(holder, variable.type)
        if variable.start and variable.sizes:
            values = _nested(element, "initialValue", "arrayValue")
            for literal in variable.start:
                _nested(values, "value", "simpleValue", value=literal)
        elif variable.start:
            _nested(element, "initialValue", "simpleValue", value=variable.start[0])
        _comment(element, variable.comment)


def _type(parent: Element, name: str) -> None:
    if name.isupper():
        SubElement(parent, "string" if name == "STRING" else name)
    else:
        SubElement(parent, "derived", name=name)


def _extension(parent: Element, kind: str) -> Element:
    name = f"http://www.3s-software.com/plcopenxml/{kind}"
    return _nested(parent, "addData", "data", name=name, handleUnknown="implementation")


def _comment(parent: Element, comment: str) -> None:
    if comment:
        _text(SubElement(parent, "documentation"), comment)


def _text(parent: Element, text: str) -> None:
    SubElement(parent, "xhtml", xmlns="http://www.w3.org/1999/xhtml").text = text


def _nested(parent: Element, *tags: str, **attributes: str) -> Element:
    """Elements inside each other. The innermost has the attributes, and is returned."""
    for tag in tags:
        parent = SubElement(parent, tag)
    parent.attrib |= attributes
    return parent
