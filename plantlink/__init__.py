"""plantlink finds the shortest robot cycle of a line and puts it safely on the controller.

The names in `__all__` are the whole public library. Each loads on first use, since every command
imports this module before it does anything else.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "1.1.0"

__all__ = [  # noqa: F405, RUF100
    "Front",
    "InputError",
    "Leg",
    "Line",
    "Move",
    "PlantlinkError",
    "Point",
    "Rejected",
    "Schedule",
    "Verdict",
    "Violation",
    "read_line",
    "solve",
    "tradeoff",
    "validate",
]

if TYPE_CHECKING:
    from plantlink.library import *  # noqa: F403
else:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'plantlink' has no attribute {name!r}")
        return getattr(import_module("plantlink.library"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
