"""The kit as plain IEC 61131-3 text, in a form that the open compilers run correctly."""

import re
from itertools import product

from plantlink.kit.source import Source, Unit, Variable, declarations

_RESOURCE = """    RESOURCE PlantlinkResource ON PLC
        TASK PlantlinkTask(INTERVAL := T#10MS, PRIORITY := 1);
        PROGRAM PlantlinkFirst WITH PlantlinkTask : PlantlinkStartValues;
        PROGRAM PlantlinkRun WITH PlantlinkTask : PlantlinkMain;
    END_RESOURCE
END_CONFIGURATION
"""
_INNERMOST_FOR = re.compile(
    r"(?ms)^( +)FOR (\w+) := ([^\n]+) TO ([^\n]+) DO\n((?:(?!^ +FOR ).)*?)^\1END_FOR;"
)


def files(source: Source) -> dict[str, str]:
    line, *others, main = source.units
    members = line.sections["STRUCT"]
    line = line._replace(sections={"STRUCT": [member._replace(start=()) for member in members]})
    configuration = f"CONFIGURATION Plantlink\n{declarations(source.shared, _line)}{_RESOURCE}"
    return {
        "plantlink.st": "\n".join(map(_unit, [line, *others])),
        "main.st": "\n".join([_unit(_start_values(members)), _unit(main), configuration]),
    }


def _without_for(body: str) -> str:
    """matiec skips a FOR loop that should run exactly once, so each becomes a WHILE loop."""
    loop = r"\1\2 := \3;\n\1WHILE \2 <= \4 DO\n\5\1    \2 := \2 + 1;\n\1END_WHILE;"
    body, count = _INNERMOST_FOR.subn(loop, body)
    return _without_for(body) if count else body


def _start_values(members: list[Variable]) -> Unit:
    """STruCpp drops an array's start values without a word, so a program sets them."""
    body = "    IF line.station_count = 0 THEN\n"
    for member in members:
        indices = product(*(range(1, size + 1) for size in member.sizes))
        for index, literal in zip(indices, member.start, strict=False):
            body += f"        line.{member.name}{[*index] or ''} := {literal};\n"
    line = {"VAR_EXTERNAL": [Variable("line", (), "PlantlinkLine", (), "")]}
    comment = "The line's data, set once after a cold start. Call it before PlantlinkMain."
    return Unit("PROGRAM", "PlantlinkStartValues", None, line, f"{body}    END_IF;\n", comment)


def _unit(unit: Unit) -> str:
    head = f"(* {unit.comment} *)\n" * bool(unit.comment) + f"{unit.kind} {unit.name}"
    head += f" : {unit.result}" if unit.result else " :" * (unit.kind == "TYPE")
    variables = declarations(unit.sections, _line)
    return f"{head}\n{variables}{_without_for(unit.body)}END_{unit.kind}\n"


def _line(variable: Variable) -> str:
    text = f"    {variable.name} : {variable.declared_as(variable.type)};"
    return f"{text:43} (* {variable.comment} *)\n" if variable.comment else f"{text}\n"
