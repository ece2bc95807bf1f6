"""Vouches for a waiting table while it fits the line, and withdraws it when it does not."""

from contextlib import suppress

from plantlink.errors import PlantlinkError
from plantlink.service.faults import sentence
from plantlink.service.journal.recorder import PLANTLINK
from plantlink.service.workflow.delivery import withdraw
from plantlink.service.workflow.requests import Requests


async def guard_waiting_table(requests: Requests) -> None:
    """A table that nobody vouches for does not start, so any fault may wait for the next poll."""
    poller, tables = requests.poller, requests.tables
    controller, status, waiting = poller.controller, poller.status, tables.waiting
    if not (controller and status and status.abilities.withdrawal and waiting) or poller.stale:
        return
    job = tables.job_of(waiting)
    cause = waiting.violations[0] if waiting.violations else waiting.doubt
    with suppress(PlantlinkError):
        if (job and job.withdrawing) or (cause and (job or waiting.table)):
            why = f"Withdrawn, since it is not known to fit the line. {sentence(cause)}"
            if waiting.violations:
                why = f"Withdrawn, since it no longer fits the line: {cause}."
            await withdraw(waiting.intent, why, PLANTLINK, requests.recorder, poller)
        elif status.unconfirmed and waiting.fits and tables.reading and not poller.fault:
            kept = await controller.keep(waiting.intent, tables.reading)
            if not kept:
                await poller.look()  # an edit that no poll has seen yet
