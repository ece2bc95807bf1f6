"""One request on a terminal, through this process's service or a running one."""

import asyncio
import getpass
import os
import sys
import threading
import time
from collections.abc import Container, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from copy import copy
from typing import TYPE_CHECKING

from rich.console import Console

from plantlink.cli.console import ExitStatus, plain
from plantlink.cli.progress import status_line
from plantlink.cli.show import say
from plantlink.cli.show.requests import show_plan, show_stage
from plantlink.errors import PlantlinkError
from plantlink.model import Schedule
from plantlink.model.document import Document
from plantlink.model.duration import format_seconds
from plantlink.service import Event, JournalError, Order, Plan, RefusedError, Result, State
from plantlink.service.faults import sentence
from plantlink.service.journal.export import findings
from plantlink.service.journal.recorder import Job
from plantlink.service.remote import RemoteService
from plantlink.service.states import PLANNING, UNDECIDED

if TYPE_CHECKING:
    from plantlink.service.service import Service

_POLL_SECONDS = 0.02
_DOUBT_SECONDS = 15.0  # to wait for the controller's ids, when the outcome is unknown
_START_SECONDS = 3.0  # to wait for an empty line to start its table
_EXITS = {
    **dict.fromkeys([Result.ACCEPTED, Result.UNCHANGED], ExitStatus.DONE),
    **dict.fromkeys(
        [Result.REJECTED, Result.SUPERSEDED, Result.STALE, Result.NO_SCHEDULE, Result.INVALID],
        ExitStatus.NO_SCHEDULE,
    ),
    **dict.fromkeys([Result.INTERRUPTED, Result.WITHDRAWN], ExitStatus.NO_SCHEDULE),
    **dict.fromkeys(
        [Result.BAD_LINE, Result.JOURNAL_FAULT, Result.BAD_REQUEST], ExitStatus.BAD_INPUT
    ),
}
_UNDECIDED = "Decide with `plantlink approve {0}` or `plantlink reject {0}`."
_WAITING = "Waiting:      The table takes over by itself, unless you `plantlink withdraw {0}`."
_CANNOT_WITHDRAW = (
    "This controller cannot withdraw a table, so the active one is sent in its place. "
    "The line still runs out."
)
_NEEDS_WATCHING = (
    "The controller cannot see the line's revision: it starts this table only while "
    "`plantlink serve` watches the line."
)


def whoami() -> str:
    """The name for the journal. Under sudo that is the person, not the service's account."""
    try:
        name = os.environ.get("SUDO_USER") or getpass.getuser()
    except (KeyError, OSError):  # an account without a name, as in some containers
        name = "unknown"
    return f"{name.encode(errors='replace').decode()} (command line)"


class TerminalRequest:
    def __init__(self, service: "Service | RemoteService", out: Console, entry_id: int = 0) -> None:
        self._service, self._out, self._entry_id = service, out, entry_id
        self._job = service.job(entry_id) if entry_id else None  # as it was last seen
        self._told = len(self._job.records) if self._job else 1  # the request itself is no news
        self._refusal: RefusedError | None = None
        self._approving = False
        self._cut_off: PlantlinkError | None = None  # from a service in another process
        self._alarm = ""  # about the table that was written

    @property
    def job(self) -> Job:
        self._job = self._service.job(self._entry_id)
        return self._job

    async def run(self, order: Order, *, yes: bool) -> None:
        with self._noting_faults():
            self._entry_id = await self._service.request(whoami(), order)
            while (job := await self._shown_plan()).state is State.PROPOSED:
                answer = yes or await self._ask()
                if self._reworked_since(job.plan):
                    continue
                if answer is None:
                    break
                await self.decide(approve=answer)
                if not self.refused or self._cut_off or self._alarm:
                    return
                if self._reworked_since(job.plan):
                    self._refusal = None
                elif self.job.state is State.PROPOSED:
                    return
                else:
                    self._refusal = None  # it was decided or ended elsewhere: that is the outcome
                    break
            await self._follow_download()

    async def decide(self, *, approve: bool) -> None:
        """Ctrl-C waits for what comes of it, since the table may be on its way."""
        deciding = asyncio.create_task(self._decide(approve))
        try:
            await asyncio.shield(deciding)
        except asyncio.CancelledError:
            print("Finishing what was decided.", file=sys.stderr)
            await deciding
            raise

    async def withdraw(self) -> None:
        with self._noting_faults():
            successor = await self._service.withdraw(self._entry_id, whoami())
            if successor != self._entry_id:
                say(self._out, _CANNOT_WITHDRAW)
                self._entry_id, self._told = successor, 1
            await self._follow({*UNDECIDED})
            await self._follow_download()

    @property
    def withdrawn(self) -> bool:
        return not self._refusal and bool(self._job and self._job.entry.result is Result.WITHDRAWN)

    def interrupted(self) -> None:
        """After Ctrl-C. A request that is already decided keeps its own outcome."""
        if not self._refusal and (self._job is None or self._job.state in UNDECIDED):
            message = "Stopped before an approval. Nothing was written."
            self._refusal = RefusedError(message, Result.INTERRUPTED)

    def finish(self) -> ExitStatus:
        """Say how it ended, and return the status to exit with."""
        outcome, message, status = self._outcome()
        if outcome == State.PROPOSED.word:
            say(self._out, _UNDECIDED.format(self._entry_id))
        elif self._refusal or self._cut_off or status > ExitStatus.NO_SCHEDULE:
            print(f"error: {plain(message)}", file=sys.stderr)
        elif self._job and self._job.state is State.IDLE:
            show_stage(self._out, self._job.records[-1])
        elif self._job and self._job.state is State.ACKNOWLEDGED:
            say(self._out, _WAITING.format(self._entry_id))
        return status

    @property
    def refused(self) -> bool:
        return bool(self._refusal or self._cut_off)

    def to_document(self) -> Document:
        """The schedule, with its outcome added."""
        job = self._job
        plan = job.plan if job else None
        schedule = plan.schedule if plan and plan.schedule else Schedule(status="unknown")
        outcome, message, _ = self._outcome()
        return {
            **schedule.to_document(),
            "outcome": outcome,
            "message": message,
            "entry": self._entry_id or None,
            "request_id": job.entry.request_id if job else None,
            **findings(plan),
        }

    @contextmanager
    def _noting_faults(self) -> Iterator[None]:
        try:
            yield
        except RefusedError as refusal:
            self._refusal = refusal
        except PlantlinkError as error:
            self._cut_off = error

    def _outcome(self) -> tuple[str, str, ExitStatus]:
        job, fault = self._job, self._refusal
        if self._cut_off and not (job and job.accepted):
            cause = sentence(self._cut_off)
            if self._approving or (job and job.state not in UNDECIDED):
                message = f"The controller may or may not have the table. {cause}"
                return State.UNCONFIRMED.word, message, ExitStatus.CONTROLLER
            journal = isinstance(self._cut_off, JournalError)
            result = Result.JOURNAL_FAULT if journal else Result.INTERRUPTED
            return result.word, cause, ExitStatus.BAD_INPUT
        if fault:
            return fault.result.word, str(fault), _EXITS.get(fault.result, ExitStatus.CONTROLLER)
        assert job, "without a fault there is an entry"
        # Another table may have replaced this one since, which does not undo the answer.
        for record in job.records if job.entry.result is not Result.WITHDRAWN else ():
            if record.event in (Event.ACKNOWLEDGED, Event.FOUND):
                status = ExitStatus.CONTROLLER if self._alarm else ExitStatus.DONE
                return State.ACKNOWLEDGED.word, self._alarm or record.message, status
        status = _EXITS.get(job.entry.result, ExitStatus.CONTROLLER)
        pending = job.state is State.PROPOSED
        return job.entry.outcome, job.entry.message, ExitStatus.NO_SCHEDULE if pending else status

    async def _shown_plan(self) -> Job:
        job = await self._follow(PLANNING)
        if job.plan:
            show_plan(self._out, job.plan)
        return copy(job)

    def _reworked_since(self, shown: Plan | None) -> bool:
        """An answer counts only for the figures that it was given to."""
        job = self.job
        return job.state is State.SIMULATING or (job.state is State.PROPOSED and job.plan != shown)

    async def _decide(self, approve: bool) -> None:
        decide = self._service.approve if approve else self._service.reject
        with self._noting_faults():
            self._approving = approve
            await decide(self._entry_id, whoami())
            await self._follow_download()
            if approve and not isinstance(self._service, RemoteService):
                await self._leave_safely(self._service)

    async def _leave_safely(self, service: "Service") -> None:
        """No service will watch the line after this command, so it deals with what it has seen."""
        now, number = service.snapshot(), self._entry_id
        held = now.waiting or now.active
        if not (held and held.entry_id == number and now.status):
            return
        if held.broken:
            self._alarm = f"The line was edited during the download. {now.alarm}"
            if now.waiting:
                undoing = TerminalRequest(service, self._out, number)
                await undoing.withdraw()
                if undoing.withdrawn or undoing._outcome()[2] is ExitStatus.DONE:
                    raise RefusedError(f"{self._alarm} It will not start.", Result.STALE)
        elif (
            now.waiting
            and now.status.abilities.withdrawal
            and (service.config.line_controller or now.status.revision is None)
        ):
            say(self._out, _NEEDS_WATCHING, "bold")

    async def _follow_download(self) -> None:
        await self._follow({State.APPROVED, State.DOWNLOADING})
        job = await self._follow({State.UNCONFIRMED}, _DOUBT_SECONDS)
        if job.plan and not job.plan.basis[0]:  # no table is active, so this one starts at once
            await self._follow({State.ACKNOWLEDGED}, _START_SECONDS)

    async def _follow(self, states: Container[State], seconds: float = float("inf")) -> Job:
        """Print each stage as it is reached, for as long as the entry is in one of these states."""
        deadline = time.monotonic() + seconds
        while True:
            job = self.job
            ending = -1 if job.state is State.IDLE else None  # `finish` tells it, below the table
            for record in job.records[self._told : ending]:
                show_stage(self._out, record)
            self._told = len(job.records)
            if job.state not in states or time.monotonic() > deadline:
                return job
            if job.state is State.SOLVING:
                await self._watch_solve()
            await asyncio.sleep(_POLL_SECONDS)

    async def _watch_solve(self) -> None:
        compiling, service = False, self._service
        with status_line() as show:
            while self.job.state is State.SOLVING:
                now = None if isinstance(service, RemoteService) else service.snapshot().progress
                if now and now.compiling and not compiling:
                    compiling = True
                    print("Compiling the solver. This happens once.", file=sys.stderr, flush=True)
                if now and now.cycle_ms:
                    best, bound = format_seconds(now.cycle_ms), format_seconds(now.lower_bound_ms)
                    show(f"Solving, {now.elapsed:.1f} s: best {best} s, bound {bound} s")
                else:
                    show("Solving")
                await asyncio.sleep(_POLL_SECONDS)

    async def _ask(self) -> bool | None:
        """None if it was decided elsewhere meanwhile, or is left with the running service."""
        question = f"Write proposal {self._entry_id} to the controller? [y/N] "
        print(question, end="", file=sys.stderr, flush=True)
        typed = _next_line()
        while not typed.done() and self.job.state is State.PROPOSED:
            await asyncio.sleep(5 * _POLL_SECONDS)
        answer = typed.result() if typed.done() else b""
        if not (answer and sys.stdin.isatty()):
            print(file=sys.stderr)
        if not typed.done() or (not answer and isinstance(self._service, RemoteService)):
            return None
        return answer.partition(b"\n")[0].strip().lower() in (b"y", b"yes")


def _next_line() -> Future[bytes]:
    """Read in a thread that holds no lock, so that the process may end while it waits."""
    line = Future[bytes]()

    def read() -> None:
        typed = b""
        with suppress(OSError, ValueError, AttributeError):  # there may be no standard input
            typed = os.read(sys.stdin.fileno(), 1024)
        line.set_result(typed)

    threading.Thread(target=read, daemon=True).start()
    return line
