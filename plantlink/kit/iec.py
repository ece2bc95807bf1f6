"""The kit as plain IEC 61131-3 text."""

import re

from plantlink.kit.source import Sections, Source, Unit

_TASK = """    RESOURCE PlantlinkResource ON PLC
        TASK PlantlinkTask(INTERVAL := T#10MS, PRIORITY := 1);
        PROGRAM PlantlinkRun WITH PlantlinkTask : PlantlinkMain;
    END_RESOURCE
"""
_INNERMOST_FOR = re.compile(
    r"(?ms)^( +)FOR (\w+) := ([^\n]+) TO ([^\n]+) DO\n((?:(?!^ +FOR ).)*?)^\1END_FOR;"
)


def files(source: Source) -> dict[str, str]:
    *blocks, main = map(_unit, source.units)
    configuration = f"CONFIGURATION Plantlink\n{_declarations(source.shared)}{_TASK}"
    return {
        "plantlink.st": "\n".join(blocks),
        "main.st": f"{main}\n{configuration}END_CONFIGURATION\n",
    }


def without_for(body: str) -> str:
    """matiec skips a FOR loop that should run exactly once, so each becomes a WHILE loop."""
    loop = r"\1\2 := \3;\n\1WHILE \2 <= \4 DO\n\5\1    \2 := \2 + 1;\n\1END_WHILE;"
    body, count = _INNERMOST_FOR.subn(loop, body)
    return without_for(body) if count else body


def _unit(unit: Unit) -> str:
    comment = f"(* {unit.comment} *)\n" if unit.comment else ""
    head = f"{unit.kind} {unit.name}"
    head += f" : {unit.result}" if unit.result else " :" * (unit.kind == "TYPE")
    return (
        f"{comment}{head}\n{_declarations(unit.sections)}{without_for(unit.body)}END_{unit.kind}\n"
    )


def _declarations(sections: Sections) -> str:
    lines = []
    for keyword, variables in sections.items():
        lines.append(keyword)
        for variable in variables:
            text = f"    {variable.name} : {variable.declared_as(variable.type)};"
            lines.append(f"{text:43} (* {variable.comment} *)" if variable.comment else text)
        lines.append("END_STRUCT;" if keyword == "STRUCT" else "END_VAR")
    return "\n".join(lines) + "\n"
