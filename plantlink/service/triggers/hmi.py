"""The HMI's buttons, and what it shows."""

import secrets
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import structlog

from plantlink.errors import PlantlinkError
from plantlink.opcua import Buttons, ConnectionLostError, Display
from plantlink.service.entry import Entry
from plantlink.service.faults import RefusedError, fault_result
from plantlink.service.snapshot import Snapshot
from plantlink.service.states import Result, State
from plantlink.service.workflow.requests import Requests

log = structlog.get_logger()

_OPERATOR = "operator (HMI)"


class Hmi:
    def __init__(self, requests: Requests, snapshot: Callable[[], Snapshot]) -> None:
        self.warnings: dict[str, str] = {}
        self._requests, self._poller, self._snapshot = requests, requests.poller, snapshot
        self._unconfirmed = Buttons()  # dealt with, but the HMI may not know yet
        self._ticket: tuple[Entry | None, int] = (None, 0)  # a proposal, and its number there

    async def read_buttons(self) -> None:
        controller, status = self._poller.controller, self._poller.status
        with self._warning("buttons"):
            if controller and status and {status.buttons, self._unconfirmed} != {Buttons()}:
                pressed = await controller.read_buttons()  # the poll may predate a confirmation
                before, self._unconfirmed = self._unconfirmed, pressed
                await self._act_on(before, pressed)
                await controller.confirm(pressed)
                self._unconfirmed = Buttons()

    async def show(self) -> None:
        """Apart from the buttons, so that it can say "unknown" while a press or a poll hangs."""
        with self._warning("display"):
            if (controller := self._poller.controller) and not self._poller.starting:
                await controller.show(self._display())

    @contextmanager
    def _warning(self, part: str) -> Iterator[None]:
        try:
            yield
            self.warnings.pop(part, None)
        except ConnectionLostError:
            pass  # the next poll finds that out, and says so
        except PlantlinkError as error:
            self.warnings[part] = str(error)

    async def _act_on(self, before: Buttons, now: Buttons) -> None:
        """A press shows until it is confirmed, so only a new number counts."""
        if now.request not in (None, before.request):
            with _refusal_logged():
                await self._requests.request(_OPERATOR)
        if now.reject and now.reject != before.reject:
            with _refusal_logged():
                await self._requests.reject(self._entry_of(now.reject), _OPERATOR)
        if now.approve and now.approve != before.approve:
            with _refusal_logged():
                await self._requests.approve(self._entry_of(now.approve), _OPERATOR)

    def _entry_of(self, number: int) -> int:
        entry, shown = self._ticket
        if entry is None or number != shown:
            raise RefusedError(f"The HMI names proposal {number}, which is not the pending one.")
        return entry.id

    def _display(self) -> Display:
        snapshot = self._snapshot()
        entry = snapshot.entry
        proposal = entry if snapshot.state is State.PROPOSED else None
        if proposal and proposal != self._ticket[0]:  # also one that was worked out again
            # Not the entry's id: a service with another journal would offer the same numbers.
            self._ticket = proposal, 1 + secrets.randbelow(2**31 - 1)
        result = entry.result if entry else Result.NONE
        if self._poller.fault:
            result = fault_result(self._poller.fault)
        elif self._requests.recorder.problem:
            result = Result.JOURNAL_FAULT
        active = snapshot.active.table if snapshot.active else None
        return Display(
            state=snapshot.state,
            result=result,
            cycle_ms=active.cycle_ms if active and not snapshot.stale else 0,
            proposal_id=self._ticket[1] if proposal else 0,
            proposal_cycle_ms=(proposal.cycle_ms or 0) if proposal else 0,
            window_alarm=snapshot.window_alarm,
            alarm=snapshot.alarms[0].kind if snapshot.alarms else 0,
        )


@contextmanager
def _refusal_logged() -> Iterator[None]:
    try:
        yield
    except RefusedError as refusal:
        log.warning("refused", who=_OPERATOR, message=str(refusal))
