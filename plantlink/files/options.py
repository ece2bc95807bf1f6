"""What is given beside a line's file: values for the robots, and what settles a table."""

import codecs
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field

from plantlink.errors import Fault, InputError
from plantlink.model import Line

Notify = Callable[[str], None]


def unheard(note: str) -> None:
    """For callers that do not show a reader's notes."""


@dataclass(frozen=True)
class Options:
    robot: Mapping[str, float | None] = field(default_factory=dict)  # replaces each robot's values
    time_unit: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    ignore: Collection[str] = ()
    encoding: str | None = None
    notify: Notify = unheard  # receives what was ignored, or settled from the context
    summarize: Notify = unheard  # receives what was understood of tables

    def __post_init__(self) -> None:
        if self.time_unit not in (None, "ms", "s", "min", "h"):
            raise InputError(Fault("--time-unit", f"use ms, s, min or h, not {self.time_unit!r}"))
        try:
            "".encode(codecs.lookup(self.encoding or "ascii").name)
        except (LookupError, ValueError):
            cause = f"{self.encoding!r} is unknown: use a name such as cp1251, gbk or utf-8"
            raise InputError(Fault("--encoding", cause)) from None


def build_line(document: object, options: Options) -> Line:
    """Validate a line's document. A fault in an option names the option."""
    given = {key: value for key, value in options.robot.items() if value is not None}
    if given and isinstance(document, dict):
        robots = document.get("robots", [])
        if isinstance(robots, list) and all(isinstance(robot, dict) for robot in robots):
            document = document | {"robots": [robot | given for robot in robots or [{}]]}
    try:
        line = Line.from_document(document)
    except InputError as error:
        raise InputError(*dict.fromkeys(_placed(f, given) for f in error.faults)) from None
    if line.travel and given.keys() - {"delay"}:
        options.notify("speeds and acceleration have no effect, since the line has measured trips")
    return line


def _placed(fault: Fault, given: Collection[str]) -> Fault:
    match fault.path:
        case ("robots", _, str(key)) if key in given:
            return Fault(f"--{key.replace('_', '-')}", fault.cause)
    return fault
