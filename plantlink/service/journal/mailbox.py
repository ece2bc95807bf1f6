"""How the command line reaches a running service: by letters in the journal's file.

Whoever may write to the state folder may therefore decide, and needs no port or password. The HTTP
API cannot stand in: it wants a user's token and, on a network, a name and a certificate to trust,
while `approve` and `reschedule` are promised to need the folder alone.
A letter is taken at most once, and its sender recalls it when nobody takes it.
"""

from contextlib import suppress
from typing import Literal

from plantlink.model.document import Value
from plantlink.service.entry import Order
from plantlink.service.faults import JournalError
from plantlink.service.journal.database import Database
from plantlink.service.states import Result

PATIENCE_SECONDS = 30.0  # for the service to take a letter


class Letter(Value):
    action: Literal["request", "approve", "reject", "withdraw"]
    who: str
    entry: int = 0  # to decide on
    order: Order = Order()  # of a request


class Answer(Value):
    entry: int = 0
    refusal: str = ""
    result: Result = Result.NONE  # of a refusal


class Owner(Value):
    """The process that holds the state folder's lock, or held it last."""

    endpoint: str
    serving: bool  # so it reads its letters
    watching: bool = False  # it sees the controller, so the journal is current


class Mailbox:
    """Every call blocks on the disk, and raises JournalError when that fails."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def claim(self, owner: Owner) -> None:
        """Name the new owner. Letters to the last one are void."""
        with self._database.writing() as connection:
            connection.execute("DELETE FROM letters")
            connection.execute("DELETE FROM owner")
            query = "INSERT INTO owner (endpoint, serving) VALUES (?, ?)"
            connection.execute(query, [owner.endpoint, owner.serving])

    def set_watching(self, watching: bool) -> None:
        self._database.change("UPDATE owner SET watching = ?", watching)

    def release(self) -> None:
        """So that nobody takes the folder's next owner for this one before it has claimed it."""
        with suppress(JournalError):
            self._database.change("DELETE FROM owner")

    def owner(self) -> Owner | None:
        return next((Owner(**row) for row in self._database.rows("SELECT * FROM owner")), None)

    def send(self, letter: Letter) -> int:
        query = "INSERT INTO letters (document) VALUES (?)"
        return self._database.change(query, letter.model_dump_json()).lastrowid or 0

    def take(self) -> tuple[int, Letter] | None:
        """The oldest letter that was neither taken nor recalled."""
        for row in self._database.rows("SELECT * FROM letters WHERE NOT taken ORDER BY id"):
            query = "UPDATE letters SET taken = 1 WHERE id = ?"
            if self._database.change(query, row["id"]).rowcount:
                return row["id"], Letter.model_validate_json(row["document"])
        return None

    def reply(self, letter_id: int, answer: Answer) -> None:
        query = "UPDATE letters SET answer = ? WHERE id = ?"
        self._database.change(query, answer.model_dump_json(), letter_id)

    def answer(self, letter_id: int) -> Answer | None:
        query = "SELECT answer FROM letters WHERE id = ? AND answer NOT NULL"
        rows = self._database.rows(query, letter_id)
        return Answer.model_validate_json(rows[0]["answer"]) if rows else None

    def is_taken(self, letter_id: int) -> bool:
        """False also for a letter that a new owner has voided."""
        return bool(self._database.rows("SELECT 1 FROM letters WHERE id = ? AND taken", letter_id))

    def recall(self, letter_id: int) -> None:
        self._database.change("DELETE FROM letters WHERE id = ?", letter_id)
