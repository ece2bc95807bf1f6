"""The second half of the workflow: download an approved table, or keep one from starting."""

import asyncio
from contextlib import suppress

from plantlink import opcua
from plantlink.errors import PlantlinkError
from plantlink.service.controller.held_tables import HeldTables
from plantlink.service.controller.poller import Poller
from plantlink.service.entry import Order
from plantlink.service.faults import RefusedError, fault_event, sentence
from plantlink.service.journal.recorder import CONTROLLER, PLANTLINK, Job, Recorder
from plantlink.service.states import Event, State
from plantlink.service.workflow.needless import already_held


async def deliver(job: Job, recorder: Recorder, poller: Poller) -> None:
    """Take an APPROVED job on. If the outcome stays unknown, the next polls settle it."""
    plan, table, fates = job.plan, job.table, poller.fates
    assert plan and table, "a proposal has both"

    async def record(intent: opcua.Intent) -> None:
        message = f"Writing the table as request {intent.request_id}."
        await recorder.commit(job, Event.INTENT, message, intent=intent)
        fates.follow(job)

    try:
        if reason := already_held(plan, poller.tables, poller.status):
            await recorder.note(job, Event.UNCHANGED, reason)
            return
        if (controller := poller.controller) is None:
            raise opcua.ConnectionLostError(poller.problem)
        above = await asyncio.to_thread(recorder.journal.last_request_id)
        status = await controller.download(
            table, plan.revision, above=above, record=record, follows=plan.follows, line=plan.read
        )
    except opcua.LineChangedError as error:
        await recorder.note(job, Event.STALE, plan.changes_in(error.reading))
    except opcua.ActiveChangedError as error:
        await recorder.note(job, Event.STALE, sentence(error))
    except opcua.TableRefusedError as error:
        if error.result == opcua.ResultCode.ACCEPTED:  # such as another client's with the same id
            await fates.settle(job, (await poller.look())[1])
        await recorder.note(job, Event.REFUSED, sentence(error), CONTROLLER)
    except opcua.OutcomeUnknownError as error:
        await recorder.note(job, Event.CONTROLLER_FAULT, sentence(error))
    except PlantlinkError as error:
        event = fault_event(error)
        if job.state is State.DOWNLOADING:
            event = Event.BAD_TAG if isinstance(error, opcua.TagError) else Event.NOT_DELIVERED
        await recorder.note(job, event, f"{sentence(error)} This table was not activated.")
    else:
        # Whoever hears the answer is to find the table judged, also after a last edit.
        with suppress(PlantlinkError):
            await poller.look()
        await fates.settle(job, status)


async def withdraw(
    intent: opcua.Intent, why: str, who: str, recorder: Recorder, poller: Poller
) -> None:
    """Once it is noted, the service sees to it, also after a lost link or a restart.

    It does not wait for a journal that cannot be written, since it only keeps the line as it is.
    """
    if (job := poller.fates.jobs.get(intent)) and not job.withdrawing:
        await recorder.note(job, Event.WITHDRAWING, why, who)
    if poller.controller is None:
        raise opcua.ConnectionLostError(poller.problem)
    status = await poller.controller.withdraw(intent)
    if job:
        await poller.fates.settle(job, status)
    if status.fate(intent) is opcua.Fate.ACTIVE:
        raise RefusedError("It is too late: the table has started.")


async def guard_waiting_table(recorder: Recorder, poller: Poller) -> None:
    """Vouch for it while it fits the line, and withdraw it when it does not.

    A table that nobody vouches for does not start, so any fault may wait for the next poll.
    """
    controller, status, tables = poller.controller, poller.status, poller.tables
    waiting = tables.waiting
    if not (controller and status and status.abilities.withdrawal and waiting) or poller.stale:
        return
    job = tables.job_of(waiting)
    cause = waiting.violations[0] if waiting.violations else waiting.doubt
    with suppress(PlantlinkError):
        if (job and job.withdrawing) or (cause and (job or waiting.table)):
            why = f"Withdrawn, since it is not known to fit the line. {sentence(cause)}"
            if waiting.violations:
                why = f"Withdrawn, since it no longer fits the line: {cause}."
            await withdraw(waiting.intent, why, PLANTLINK, recorder, poller)
        elif status.unconfirmed and waiting.fits and tables.reading and not poller.fault:
            kept = await controller.keep(waiting.intent, tables.reading)
            if not kept:
                await poller.look()  # an edit that no poll has seen yet


def in_place_of_waiting(tables: HeldTables, reason: str) -> Order | None:
    """A controller that cannot withdraw still takes a later table in place of the waiting one."""
    active = tables.active
    if not (active and active.fits and active.schedule):
        return None
    origin = f"entry {active.entry_id}" if active.entry_id else "the active table"
    return Order(schedule=active.schedule, origin=origin, reason=reason, restores=True)
