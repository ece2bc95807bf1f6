"""What an error means to the workflow: its event, its result and its sentence."""

from plantlink.errors import InputError, PlantlinkError
from plantlink.service.entry import RefusedError
from plantlink.service.journal.database import JournalError
from plantlink.service.states import Event, Result


def fault_event(error: PlantlinkError) -> Event:
    if isinstance(error, JournalError):
        return Event.JOURNAL_FAULT
    return Event.BAD_LINE if isinstance(error, InputError) else Event.CONTROLLER_FAULT


def fault_result(error: PlantlinkError) -> Result:
    return Result[fault_event(error).name]


def refusal_for(error: PlantlinkError) -> RefusedError:
    return RefusedError(sentence(error), fault_result(error))


def sentence(cause: object) -> str:
    """An error as a sentence. One that opens with a key or a tag keeps its spelling."""
    text = "; ".join(str(cause).splitlines())
    capital = text.split(" ")[0].isalpha()
    return f"{text[:1].upper() if capital else text[:1]}{text[1:].removesuffix('.')}."
