"""What an error means to the workflow: its event, its result and its sentence."""

from plantlink.errors import InputError, PlantlinkError
from plantlink.opcua import UnsupportedTableError
from plantlink.service.states import Event, Result


class RefusedError(PlantlinkError):
    """The workflow cannot do that now. The message is a sentence for the operator."""

    def __init__(self, message: str, result: Result = Result.REJECTED) -> None:
        super().__init__(message)
        self.result = result


class JournalError(PlantlinkError):
    """The journal cannot be read or written."""


class UnforeseenError(PlantlinkError):
    """A bug, in a form that can end a request."""

    def __init__(self, error: BaseException) -> None:
        super().__init__(f"the service failed: {error!r:.500}")


def fault_event(error: Exception) -> Event:
    match error:
        case JournalError():
            return Event.JOURNAL_FAULT
        case UnsupportedTableError():
            return Event.UNSUPPORTED
        case InputError():
            return Event.BAD_LINE
        case PlantlinkError() if not isinstance(error, UnforeseenError):
            return Event.CONTROLLER_FAULT
    return Event.INTERRUPTED


def fault_result(error: Exception) -> Result:
    return Result[fault_event(error).name]


def refusal_for(error: Exception) -> RefusedError:
    if isinstance(error, RefusedError):
        return error
    cause = error if isinstance(error, PlantlinkError) else UnforeseenError(error)
    return RefusedError(sentence(cause), fault_result(cause))


def sentence(cause: object) -> str:
    """An error as a sentence. One that opens with a key or a tag keeps its spelling."""
    text = "; ".join(storable(str(cause)).splitlines())
    capital = text.split(" ")[0].isalpha()
    end = "" if text.endswith((".", "?")) else "."
    return f"{text[:1].upper() if capital else text[:1]}{text[1:]}{end}"


def storable(text: str) -> str:
    """Bytes that were no text, from a controller or a file's name, would fail every write."""
    return text.encode(errors="backslashreplace").decode()
