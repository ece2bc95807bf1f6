"""What `approve` and `reject` share: a decision on the running service's proposal."""

from asyncio import CancelledError
from contextlib import closing, suppress
from pathlib import Path
from typing import NoReturn

from plantlink.cli.console import ExitStatus, console
from plantlink.cli.graceful_exit import run_to_exit
from plantlink.cli.terminal_request import TerminalRequest
from plantlink.errors import InputError
from plantlink.service import state_folder
from plantlink.service.remote import RemoteService


def decide(
    proposal: int, config: Path | None, state_dir: Path | None, *, approve: bool
) -> NoReturn:
    folder = state_folder(config, state_dir)

    async def work() -> int:
        if (service := RemoteService.find(folder)) is None:
            raise InputError(f"{folder}: no `plantlink serve` is running on this state folder")
        with closing(service):
            request = TerminalRequest(service, console(), proposal)
            with suppress(CancelledError):
                await request.decide(approve=approve)
            status = request.finish()
            return ExitStatus.DONE if not (approve or request.refused) else status

    run_to_exit(work())
