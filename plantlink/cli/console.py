"""Where output goes: results to standard output; logs, progress and errors to standard error."""

import json
import sys
from enum import IntEnum
from typing import TYPE_CHECKING, NoReturn

if TYPE_CHECKING:
    from rich.console import Console

_CONTROLS = {code: f"\\x{code:02x}" for code in (*range(32), *range(127, 160))}


class ExitStatus(IntEnum):
    DONE = 0
    NO_SCHEDULE = 1  # or rejected
    BAD_INPUT = 2
    CONTROLLER = 3


def plain(text: str) -> str:
    """Users' text with its control characters spelled out, so that it cannot drive the terminal."""
    return text.translate(_CONTROLS)


def console(*, stderr: bool = False) -> "Console":
    """A console that prints text as it is: no markup, emoji codes or highlighting."""
    from rich.console import Console

    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, soft_wrap=True)


def print_json(document: object) -> None:
    print(json.dumps(document, indent=2))


def tell(sentence: str) -> None:
    """A remark beside the result."""
    print(plain(sentence), file=sys.stderr, flush=True)


def fail(message: str, status: ExitStatus) -> NoReturn:
    for line in message.split("\n"):
        tell(f"error: {line}")
    sys.exit(status)
