"""Asks for a schedule when the line or the controller's tables call for one.

It goes by how things stand, not by what it saw happen, so no lost link or restart makes it forget.
"""

import time
from contextlib import suppress

from plantlink.opcua import LineReading
from plantlink.service.entry import Order
from plantlink.service.faults import RefusedError
from plantlink.service.journal.recorder import PLANTLINK, Job
from plantlink.service.states import CUT_SHORT, SETTLED, UNDECIDED, Result
from plantlink.service.workflow.delivery import in_place_of_waiting
from plantlink.service.workflow.requests import Requests

_LONGEST_PAUSE_SECONDS = 300


class LineChange:
    def __init__(self, requests: Requests) -> None:
        self._requests, self._tables = requests, requests.tables
        self._first: LineReading | None = None  # stands in for a plan, while there is none
        self._asked: tuple[object, float, float] = (None, 0, 0)  # about what, when, and the pause

    async def follow(self) -> None:
        if self._needed():
            with suppress(RefusedError):  # it is asked again
                await self._requests.request_if(self._take, f"{PLANTLINK} (the line changed)")

    def _take(self) -> Order | None:
        """A fault that comes back each time must not fill the journal."""
        if order := self._needed():
            about = self._tables.reading, self._tables.basis
            pause = 2 * self._asked[2] if about == self._asked[0] else 0.5
            self._asked = about, time.monotonic(), min(pause, _LONGEST_PAUSE_SECONDS)
        return order

    def _needed(self) -> Order | None:
        requests, tables, job = self._requests, self._tables, self._requests.latest
        reading, status = tables.reading, requests.poller.status
        if requests.poller.problem or requests.recorder.problem or not (reading and status):
            return None
        self._first = self._first or reading
        about, asked_at, pause = self._asked
        if about == (reading, tables.basis) and time.monotonic() < asked_at + pause:
            return None
        idle = job is None or job.state in SETTLED
        answered = job is not None and self._answers(job, reading)
        if tables.waiting and tables.waiting.broken:
            if status.abilities.withdrawal:
                return None  # what is needed shows once it is withdrawn
            # This waits for no proposal: the broken table starts as soon as the line is empty.
            order = in_place_of_waiting(tables, "the waiting table no longer fits the line")
            if order and not (job and job.order.restores and (answered or not idle)):
                return order if idle or (job and job.state in UNDECIDED) else None
        if answered or not idle:
            return None
        return self._order(job, reading) if requests.config.workflow.proposes else None

    def _answers(self, job: Job, reading: LineReading) -> bool:
        """Whether this request has dealt with things as they stand, whatever it came to."""
        plan = job.plan
        current = plan and plan.basis == self._tables.basis and not plan.changes_in(reading)
        ran = job.accepted and job.entry.result is not Result.WITHDRAWN  # so `basis` is history
        return bool(current) and not ran and job.entry.result not in CUT_SHORT

    def _order(self, job: Job | None, reading: LineReading) -> Order | None:
        last = self._tables.last
        outdated = bool(job and job.plan and job.plan.changes_in(reading))
        cut_short = job is not None and job.entry.result in CUT_SHORT
        if job and job.order.changes and outdated and cut_short:
            return job.order.model_copy(update={"reason": "the line changed before the decision"})
        # What else happened on the controller is not known, so a person decides.
        if last is None and self._tables.had_table:
            return Order(reason="the controller has lost its table", ask=True)
        if last and last.table is None and last.entry_id:
            return Order(reason="the table on the controller is in doubt", ask=True)
        if last and last.broken:
            return Order()
        if last and last.entry_id:
            changed = bool(last.changes)
        elif job and job.plan:
            changed = outdated or (job.order.only_if_worthwhile and cut_short)
        else:
            changed = reading != self._first
        return Order(reason="the line changed", only_if_worthwhile=True) if changed else None
