"""What sets a running service to work besides its page: the HMI, letters, a change in the line."""

import asyncio
import secrets
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Protocol

import structlog

from plantlink.errors import PlantlinkError
from plantlink.opcua import Buttons, ConnectionLostError, Display, LineReading
from plantlink.service.config import WorkflowSettings
from plantlink.service.controller.poller import Poller
from plantlink.service.entry import Order, RefusedError
from plantlink.service.faults import fault_result
from plantlink.service.host.tasks import Tasks
from plantlink.service.journal.database import JournalError
from plantlink.service.journal.mailbox import Answer, Letter, Mailbox
from plantlink.service.journal.recorder import PLANTLINK
from plantlink.service.snapshot import Snapshot
from plantlink.service.states import Result, State

log = structlog.get_logger()

_LETTER_SECONDS = 0.5
_OPERATOR = "operator (HMI)"


class Requests(Protocol):
    """What a trigger may ask of the service."""

    def snapshot(self) -> Snapshot: ...
    async def request(self, who: str, order: Order | None = None) -> int: ...
    async def request_if(self, needed: Callable[[], bool], who: str) -> int | None: ...
    async def approve(self, entry_id: int, who: str) -> None: ...
    async def reject(self, entry_id: int, who: str) -> None: ...


class Triggers:
    def __init__(self, service: Requests, poller: Poller, settings: WorkflowSettings) -> None:
        self.warnings: tuple[str, ...] = ()
        self._service, self._poller, self._settings = service, poller, settings
        self._unconfirmed = Buttons()  # dealt with, but the HMI may not know yet
        self._ticket = (0, 0)  # an entry, and the HMI's number for its proposal
        self._known: LineReading | None = None

    def start(self, tasks: Tasks, news: asyncio.Event, mailbox: Mailbox) -> None:
        tasks.keep(lambda: self._follow(news))
        tasks.keep(lambda: self._read_letters(mailbox))

    async def _follow(self, news: asyncio.Event) -> None:
        while True:
            await news.wait()
            news.clear()
            try:
                await self._on_line_change()
                await self._serve_hmi()
                self.warnings = ()
            except ConnectionLostError:
                continue  # the next poll finds that out, and says so
            except PlantlinkError as error:
                self.warnings = (str(error),)

    async def _on_line_change(self) -> None:
        """A change counts as seen once a request covers it, so a refused one is made again."""
        if self._settings.on_line_change == "propose" and self._line_is_new():
            reading = self._poller.reading
            if await self._service.request_if(self._line_is_new, f"{PLANTLINK} (the line changed)"):
                self._known = reading

    def _line_is_new(self) -> bool:
        reading, snapshot = self._poller.reading, self._service.snapshot()
        if not (snapshot.ready and reading) or reading == self._known:
            return False
        if snapshot.state is State.READING:
            return False
        # At the start, the line of the latest entry is the last one that was seen.
        if snapshot.plan.changes_in(reading) if snapshot.plan else self._known is not None:
            return True
        self._known = reading
        return False

    async def _serve_hmi(self) -> None:
        controller, status = self._poller.controller, self._poller.status
        if controller is None or status is None:
            return
        if status.buttons != Buttons() or self._unconfirmed != Buttons():
            pressed = await controller.read_buttons()  # the poll may predate the last confirmation
            before, self._unconfirmed = self._unconfirmed, pressed
            await self._act_on(before, pressed)
            await controller.confirm(pressed)
            self._unconfirmed = Buttons()
        await controller.show(self._display())

    async def _act_on(self, before: Buttons, now: Buttons) -> None:
        """A press shows until it is confirmed, so only a new number counts."""
        if now.request not in (None, before.request):
            with _refusal_logged():
                await self._service.request(_OPERATOR)
        if now.reject and now.reject != before.reject:
            with _refusal_logged():
                await self._service.reject(self._entry_of(now.reject), _OPERATOR)
        if now.approve and now.approve != before.approve:
            with _refusal_logged():
                await self._service.approve(self._entry_of(now.approve), _OPERATOR)

    def _entry_of(self, number: int) -> int:
        if number != self._ticket[1]:
            raise RefusedError(f"The HMI names proposal {number}, which is not the pending one.")
        return self._ticket[0]

    def _display(self) -> Display:
        snapshot = self._service.snapshot()
        entry = snapshot.entry
        proposal = entry if snapshot.state is State.PROPOSED else None
        if proposal and proposal.id != self._ticket[0]:
            # Not the entry's id: a service with another journal would offer the same numbers.
            self._ticket = proposal.id, 1 + secrets.randbelow(2**31 - 1)
        result = entry.result if entry else Result.NONE
        if self._poller.fault:
            result = fault_result(self._poller.fault)
        elif snapshot.problem != self._poller.problem:
            result = Result.JOURNAL_FAULT
        active = snapshot.active.table if snapshot.active else None
        return Display(
            state=snapshot.state,
            result=result,
            cycle_ms=active.cycle_ms if active else 0,
            proposal_id=self._ticket[1] if proposal else 0,
            proposal_cycle_ms=(proposal.cycle_ms or 0) if proposal else 0,
            window_alarm=bool(snapshot.alarm),
        )

    async def _read_letters(self, mailbox: Mailbox) -> None:
        while True:
            await asyncio.sleep(_LETTER_SECONDS)
            try:
                while taken := await asyncio.to_thread(mailbox.take):
                    await asyncio.to_thread(mailbox.reply, taken[0], await self._obey(taken[1]))
            except JournalError:
                continue  # the sender meets the same fault, and reports it

    async def _obey(self, letter: Letter) -> Answer:
        try:
            if time.time() > letter.expires:
                raise RefusedError("The service came to this too late. Try again.")
            if letter.action == "request":
                return Answer(entry=await self._service.request(letter.who, letter.order))
            decide = self._service.approve if letter.action == "approve" else self._service.reject
            await decide(letter.entry, letter.who)
        except RefusedError as refusal:
            return Answer(refusal=str(refusal), result=refusal.result)
        return Answer(entry=letter.entry)


@contextmanager
def _refusal_logged() -> Iterator[None]:
    try:
        yield
    except RefusedError as refusal:
        log.warning("refused", who=_OPERATOR, message=str(refusal))
