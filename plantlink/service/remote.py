"""A service that runs in another process, reached through its state folder."""

import asyncio
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from plantlink.errors import InputError
from plantlink.service.entry import Order
from plantlink.service.faults import JournalError, RefusedError
from plantlink.service.host.lock import is_owned
from plantlink.service.journal import Journal
from plantlink.service.journal.database import JOURNAL_FORMAT, Database, NoJournalError
from plantlink.service.journal.mailbox import PATIENCE_SECONDS, Letter
from plantlink.service.journal.recorder import Job
from plantlink.service.states import SETTLED, State

_LONGEST_SECONDS = 300.0  # for the service to answer a letter: an approval reads the controller
_QUIET_SECONDS = 5.0  # without news of an entry, before the journal is suspected


class ServiceGoneError(InputError):
    """The service has died, or hangs."""

    def __init__(self, folder: Path) -> None:
        super().__init__(
            f"{folder}: the service no longer answers; `plantlink history` shows what it did"
        )


class RemoteService:
    """It has the methods of a Service by which requests are made, decided and followed."""

    def __init__(self, folder: Path, journal: Journal, endpoint: str) -> None:
        self.endpoint, self.journal = endpoint, journal
        self._folder, self._mailbox = folder, journal.mailbox
        self._job: Job | None = None
        self._checked = time.monotonic()

    @classmethod
    def find(cls, folder: Path) -> "RemoteService | None":
        """The service that runs on this state folder, if one does. Close it after use."""
        if not (Database.exists(folder) and is_owned(folder, patience=0.3)):
            return None
        try:
            database = Database(folder)
        except NoJournalError:  # its owner is still making it
            return None
        journal = Journal(database)
        owner = journal.mailbox.owner()
        if owner and owner.serving and database.format == JOURNAL_FORMAT:
            return cls(folder, journal, owner.endpoint)
        database.close()
        if owner and owner.serving:
            raise InputError(f"{folder}: an older plantlink is still serving here: restart it")
        return None

    def close(self) -> None:
        self.journal.database.close()

    async def request(self, who: str, order: Order) -> int:
        return await self._send(action="request", who=who, order=order)

    async def approve(self, entry_id: int, who: str) -> None:
        await self._send(action="approve", who=who, entry=entry_id)

    async def reject(self, entry_id: int, who: str) -> None:
        await self._send(action="reject", who=who, entry=entry_id)

    async def withdraw(self, entry_id: int, who: str) -> int:
        return await self._send(action="withdraw", who=who, entry=entry_id)

    def job(self, entry_id: int) -> Job:
        """The entry as the journal has it now."""
        alive = is_owned(self._folder)
        entry = self.journal.entry(entry_id)
        if self._job is None or self._job.entry != entry:
            self._job, self._checked = Job.load(self.journal, entry), time.monotonic()
        elif not alive and entry.state not in SETTLED:
            raise ServiceGoneError(self._folder)
        elif entry.state is not State.PROPOSED:
            self._suspect_journal()
        return self._job

    def _suspect_journal(self) -> None:
        """If the service cannot write either, no news will come."""
        if time.monotonic() - self._checked > _QUIET_SECONDS:
            self.journal.write([])
            self._checked = time.monotonic()

    async def _send(self, **contents: Any) -> int:
        self._checked = sent = time.monotonic()
        letter_id = self._mailbox.send(Letter(**contents))
        try:
            while (answer := self._mailbox.answer(letter_id)) is None:
                limit = _LONGEST_SECONDS if self._mailbox.is_taken(letter_id) else PATIENCE_SECONDS
                if time.monotonic() > sent + limit or not is_owned(self._folder):
                    raise ServiceGoneError(self._folder)
                self._suspect_journal()
                await asyncio.sleep(0.05)
        finally:
            with suppress(JournalError):  # which must not hide an answer
                self._mailbox.recall(letter_id)
        if answer.refusal:
            raise RefusedError(answer.refusal, answer.result)
        return answer.entry
