"""How the link fails. Only OutcomeUnknownError leaves a table that may still become active."""

from plantlink.errors import ControllerError, InputError
from plantlink.opcua.values import Intent, LineReading


class ConnectionLostError(ControllerError):
    """The session is gone, or never opened. Leave the `connect` block and connect again."""


class LineUnreachableError(ControllerError):
    """The line's own controller does not answer. The robot's does, and the link keeps trying."""


class TagError(InputError):
    """Tags are missing, of the wrong type or hold a bad value. The session is still good."""


class StoppedError(ControllerError):
    """The controller answers, but its program does not run."""


class LineChangedError(ControllerError):
    """The line on the controller is no longer the one that was approved."""

    def __init__(self, reading: LineReading) -> None:
        super().__init__("the line has changed since the table was approved")
        self.reading = reading


class ActiveChangedError(ControllerError):
    """The table that a changeover starts from is not the active one."""


class UnsupportedTableError(ControllerError):
    """The controller lacks a feature or the room. Nothing was written."""

    def __init__(self, lacks: list[str]) -> None:
        super().__init__("\n".join(lacks))
        self.lacks = lacks


class TableRefusedError(ControllerError):
    """The commit is settled, and the controller does not hold the table."""

    def __init__(self, message: str, result: int) -> None:
        super().__init__(message)
        self.result = result


class OutcomeUnknownError(ControllerError):
    """The controller may hold the table, now or later: ask `Status.fate` before any retry."""

    def __init__(self, intent: Intent, cause: object) -> None:
        super().__init__(f"request {intent.request_id} may or may not have been taken: {cause}")
        self.intent = intent
