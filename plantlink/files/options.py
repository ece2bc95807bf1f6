"""Values for the robot that are given beside a line's file, and replace those in it."""

from dataclasses import replace

from plantlink.errors import Fault, InputError
from plantlink.files.notes import Notify
from plantlink.model import Line

RobotOptions = dict[str, float]


def build_line(document: object, options: RobotOptions, notify: Notify) -> Line:
    """Validate a line's document. A fault in an option names the option."""
    if options and isinstance(document, dict):
        match document.get("robots", []):
            case []:
                document = document | {"robots": [options]}
            case [dict(first), *others]:
                document = document | {"robots": [first | options, *others]}
    try:
        line = Line.from_document(document)
    except InputError as error:
        raise InputError(*(_placed(fault, options) for fault in error.faults)) from None
    if line.travel and options.keys() - {"delay"}:
        notify("speeds and acceleration have no effect, since the line has measured travel times")
    return line


def _placed(fault: Fault, options: RobotOptions) -> Fault:
    match fault.path:
        case ("robots", 0, str(key)) if key in options:
            return replace(fault, place=f"--{key.replace('_', '-')}")
    return fault
