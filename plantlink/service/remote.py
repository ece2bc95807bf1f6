"""A service that runs in another process, reached through its state folder."""

import asyncio
import time
from pathlib import Path
from typing import Any

from plantlink.errors import InputError
from plantlink.service.entry import Order, RefusedError
from plantlink.service.host.lock import is_owned
from plantlink.service.journal import Journal
from plantlink.service.journal.database import Database, NoJournalError
from plantlink.service.journal.mailbox import Letter, Mailbox
from plantlink.service.journal.recorder import Job
from plantlink.service.states import State

_PATIENCE_SECONDS = 30.0  # for the service to take a letter
_LONGEST_SECONDS = 300.0  # and to answer it: an approval first reads the controller
_QUIET_SECONDS = 5.0  # without news of an entry, before the journal is suspected


class RemoteService:
    """It has the methods of a Service by which requests are made, decided and followed."""

    def __init__(self, folder: Path, database: Database, endpoint: str) -> None:
        self.endpoint = endpoint
        self._folder, self._database = folder, database
        self._journal, self._mailbox = Journal(database), Mailbox(database)
        self._job: Job | None = None
        self._checked = 0.0

    @classmethod
    def find(cls, folder: Path) -> "RemoteService | None":
        """The service that runs on this state folder, if one does. Close it after use."""
        if not (Database.exists(folder) and is_owned(folder, patience=0.3)):
            return None
        try:
            database = Database(folder)
        except NoJournalError:  # its owner is still making it
            return None
        if (owner := Mailbox(database).owner()) and owner.serving:
            return cls(folder, database, owner.endpoint)
        database.close()
        return None

    def close(self) -> None:
        self._database.close()

    async def request(self, who: str, order: Order) -> int:
        return await self._send(action="request", who=who, order=order)

    async def approve(self, entry_id: int, who: str) -> None:
        await self._send(action="approve", who=who, entry=entry_id)

    async def reject(self, entry_id: int, who: str) -> None:
        await self._send(action="reject", who=who, entry=entry_id)

    def job(self, entry_id: int) -> Job:
        """The entry as the journal has it now."""
        alive = is_owned(self._folder)
        entry = self._journal.entry(entry_id)
        if self._job is None or self._job.entry != entry:
            self._job, self._checked = Job.load(self._journal, entry), time.monotonic()
        elif not alive and entry.state not in (State.IDLE, State.ACKNOWLEDGED, State.ACTIVE):
            raise self._gone()
        elif (
            entry.state is not State.PROPOSED and time.monotonic() - self._checked > _QUIET_SECONDS
        ):
            self._journal.write([])  # if the service cannot write either, no news will come
            self._checked = time.monotonic()
        return self._job

    async def _send(self, **contents: Any) -> int:
        sent = time.time()
        letter_id = self._mailbox.send(Letter(**contents, expires=sent + _PATIENCE_SECONDS))
        try:
            while (answer := self._mailbox.answer(letter_id)) is None:
                limit = _LONGEST_SECONDS if self._mailbox.is_taken(letter_id) else _PATIENCE_SECONDS
                if time.time() > sent + limit or not is_owned(self._folder):
                    raise self._gone()
                await asyncio.sleep(0.05)
        finally:
            self._mailbox.withdraw(letter_id)
        if answer.refusal:
            raise RefusedError(answer.refusal, answer.result)
        return answer.entry

    def _gone(self) -> InputError:
        return InputError(
            f"{self._folder}: the service no longer answers; `plantlink history` shows what it did"
        )
