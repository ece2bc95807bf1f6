"""The kit as an external source for TIA Portal, with a data block for the global variables."""

from plantlink.kit.fitting import STRING_BYTES
from plantlink.kit.source import Source, Unit, Variable, declarations, tokens, with_plain_times

_OPTIMIZED = "{ S7_Optimized_Access := 'TRUE' }\nVERSION : 0.1\n"
_ARGUMENTS = {"MIN": ("IN1", "IN2"), "MAX": ("IN1", "IN2"), "SHR": ("IN", "N")}


def files(source: Source) -> dict[str, str]:
    *blocks, main = (_unit(with_plain_times(unit)) for unit in source.units)
    shared = {keyword.replace("_GLOBAL", ""): part for keyword, part in source.shared.items()}
    data = _data_block("plantlink", declarations(shared, _line))
    instance = _data_block("PlantlinkMain_DB", '"PlantlinkMain"\n')
    return {"plantlink.scl": "\n".join([*blocks, data, main, instance]).replace("\n", "\r\n")}


def _data_block(name: str, contents: str) -> str:
    return f'DATA_BLOCK "{name}"\n{_OPTIMIZED}NON_RETAIN\n{contents}BEGIN\nEND_DATA_BLOCK\n'


def _unit(unit: Unit) -> str:
    comment = "".join(f"// {line.strip()}\n" for line in unit.comment.splitlines())
    sections = {
        "VAR_TEMP" if unit.result and keyword == "VAR" else keyword: variables
        for keyword, variables in unit.sections.items()
        if keyword != "VAR_EXTERNAL"
    }
    variables = comment + declarations(sections, _line)
    if unit.kind == "TYPE":
        return f'TYPE "{unit.name}"\nVERSION : 0.1\n{variables}END_TYPE\n'
    kind = "FUNCTION" if unit.result else "FUNCTION_BLOCK"
    head = f'{kind} "{unit.name}"' + (f" : {unit.result}" if unit.result else "")
    return f"{head}\n{_OPTIMIZED}{variables}BEGIN\n{_body(unit)}END_{kind}\n"


def _line(variable: Variable) -> str:
    """Every name is in quotes, since some are keywords there."""
    kind = variable.type if variable.type.isupper() else f'"{variable.type}"'
    declared = variable.declared_as(f"STRING[{STRING_BYTES}]" if kind == "STRING" else kind)
    comment = variable.comment and f"   // {variable.comment}"
    return f'    "{variable.name}" : {declared};{comment}\n'


def _body(unit: Unit) -> str:
    prefixes = {unit.name: "#"} | {
        variable.name: '"plantlink".' if keyword == "VAR_EXTERNAL" else "#"
        for keyword, variables in unit.sections.items()
        for variable in variables
    }
    pieces = [""]
    unnamed: list[list[str]] = []  # for each open bracket, the arguments still to be named
    for token, free in tokens(unit.body):
        if token in ("(", "["):
            unnamed.append([*_ARGUMENTS.get(pieces[-1], ())])
        elif token in (")", "]"):
            unnamed.pop()
        if token in ("(", ",") and unnamed[-1]:
            token += f"{' ' * (token == ',')}{unnamed[-1].pop(0)} :=" + " " * (token == "(")
        elif free and token in prefixes:
            token = prefixes[token] + token
        elif free and token.startswith("Plantlink"):
            token = f'"{token}"'
        pieces.append(token)
    return "".join(pieces)
