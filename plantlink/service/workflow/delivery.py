"""The second half of the workflow: download an approved table, and record the answer."""

import asyncio

from plantlink import opcua
from plantlink.errors import PlantlinkError
from plantlink.service.controller.held_tables import HeldTables
from plantlink.service.controller.poller import Poller
from plantlink.service.faults import fault_event, sentence
from plantlink.service.journal.recorder import CONTROLLER, Job, Recorder
from plantlink.service.states import Event, State
from plantlink.service.workflow.planner import needless


async def deliver(job: Job, recorder: Recorder, poller: Poller, tables: HeldTables) -> None:
    """Take an APPROVED job on. If the outcome stays unknown, the next polls settle it."""
    plan, table = job.plan, job.table
    assert plan and table, "a proposal has both"

    async def record(intent: opcua.Intent) -> None:
        message = f"Writing the table as request {intent.request_id}."
        await recorder.commit(job, Event.INTENT, message, intent=intent)
        tables.follow(job)

    try:
        if reason := needless(table.table, tables, poller.status):
            await recorder.note(job, Event.UNCHANGED, reason)
            return
        if poller.controller is None:
            raise opcua.ConnectionLostError(poller.problem)
        controller = poller.controller
        above = await asyncio.to_thread(recorder.journal.last_request_id)
        status = await controller.download(table, plan.revision, above=above, record=record)
    except opcua.LineChangedError as error:
        await recorder.note(job, Event.STALE, plan.changes_in(error.reading))
    except opcua.TableRefusedError as error:
        await recorder.note(job, Event.REFUSED, sentence(error), CONTROLLER)
    except opcua.OutcomeUnknownError as error:
        await recorder.note(job, Event.CONTROLLER_FAULT, sentence(error))
    except PlantlinkError as error:
        event = Event.NOT_DELIVERED if job.state is State.DOWNLOADING else fault_event(error)
        await recorder.note(job, event, f"{sentence(error)} No table was activated.")
    else:
        await tables.settle(job, status)
