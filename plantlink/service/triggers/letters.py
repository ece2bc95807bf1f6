"""Does what the command line asks for in its letters."""

import asyncio
import time
from contextlib import suppress

from plantlink.service.faults import JournalError, RefusedError
from plantlink.service.journal.mailbox import PATIENCE_SECONDS, Answer, Letter
from plantlink.service.workflow.requests import Requests

_PAUSE_SECONDS = 0.5


async def read_letters(requests: Requests) -> None:
    mailbox = requests.journal.mailbox
    # No letter is older than the last sight of an empty box. A date would trust the clock.
    empty_at = time.monotonic()
    while True:
        await asyncio.sleep(_PAUSE_SECONDS)
        with suppress(JournalError):  # the sender meets the same fault, and reports it
            looked_at = time.monotonic()
            while taken := await asyncio.to_thread(mailbox.take):
                if time.monotonic() - empty_at > PATIENCE_SECONDS:  # its sender may be long gone
                    answer = Answer(refusal="The service came to this too late. Try again.")
                else:
                    answer = await _obey(requests, taken[1])
                await asyncio.to_thread(mailbox.reply, taken[0], answer)
                looked_at = time.monotonic()
            empty_at = looked_at


async def _obey(requests: Requests, letter: Letter) -> Answer:
    try:
        match letter.action:
            case "request":
                return Answer(entry=await requests.request(letter.who, letter.order))
            case "withdraw":
                return Answer(entry=await requests.withdraw(letter.entry, letter.who))
            case "approve":
                await requests.approve(letter.entry, letter.who)
            case "reject":
                await requests.reject(letter.entry, letter.who)
    except RefusedError as refusal:
        return Answer(refusal=str(refusal), result=refusal.result)
    return Answer(entry=letter.entry)
