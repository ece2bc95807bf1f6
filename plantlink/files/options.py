"""Values for the robot that are given beside a line's file, and replace those in it."""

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
            case list(robots) if all(isinstance(robot, dict) for robot in robots):
                document = document | {"robots": [robot | options for robot in robots]}
    try:
        line = Line.from_document(document)
    except InputError as error:
        raise InputError(*dict.fromkeys(_placed(f, options) for f in error.faults)) from None
    if line.travel and options.keys() - {"delay"}:
        notify("speeds and acceleration have no effect, since the line has measured travel times")
    return line


def _placed(fault: Fault, options: RobotOptions) -> Fault:
    match fault.path:
        case ("robots", _, str(key)) if key in options:
            return Fault(f"--{key.replace('_', '-')}", fault.cause)
    return fault
