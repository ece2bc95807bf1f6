"""Keep a waiting table from starting."""

from plantlink.opcua import ConnectionLostError, Fate, Intent
from plantlink.service.controller.fates import Fates
from plantlink.service.controller.held_tables import HeldTables
from plantlink.service.controller.poller import Poller
from plantlink.service.entry import Order
from plantlink.service.faults import RefusedError
from plantlink.service.journal.recorder import Recorder
from plantlink.service.states import Event


async def withdraw(
    intent: Intent, why: str, who: str, recorder: Recorder, poller: Poller, fates: Fates
) -> None:
    """Once it is noted, the service sees to it, also after a lost link or a restart.

    It does not wait for a journal that cannot be written, since it only keeps the line as it is.
    """
    if (job := fates.jobs.get(intent)) and not job.withdrawing:
        await recorder.note(job, Event.WITHDRAWING, why, who)
    if poller.controller is None:
        raise ConnectionLostError(poller.problem)
    status = await poller.controller.withdraw(intent)
    if job:
        await fates.settle(job, status)
    if status.fate(intent) is Fate.ACTIVE:
        raise RefusedError("It is too late: the table has started.")


def in_place_of_waiting(tables: HeldTables, reason: str) -> Order | None:
    """A controller that cannot withdraw still takes a later table in place of the waiting one."""
    active = tables.active
    if not (active and active.fits and active.schedule):
        return None
    origin = f"entry {active.entry_id}" if active.entry_id else "the active table"
    return Order(schedule=active.schedule, origin=origin, reason=reason, restores=True)
