"""How a command gets at the workflow: through the running service, or one of its own."""

import asyncio
import logging
import sys
import time
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager, closing, suppress
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn

from plantlink.cli.console import ExitStatus, console
from plantlink.cli.graceful_exit import run_to_exit
from plantlink.cli.logs import configure_logs
from plantlink.cli.terminal_request import TerminalRequest
from plantlink.errors import InputError
from plantlink.service import Config, load_config, state_folder
from plantlink.service.host.lock import FolderInUseError
from plantlink.service.remote import RemoteService

if TYPE_CHECKING:
    from plantlink.service.service import Service

_QUEUE_SECONDS = 120  # to wait for another command on the same state folder


def settings_of(
    config: Path | None, endpoint: str | None, state_dir: Path | None
) -> tuple[Path, Config | None]:
    """The state folder, and the configuration if a controller is named."""
    named = config or endpoint is not None
    settings = load_config(config, endpoint=endpoint, state_dir=state_dir) if named else None
    return state_folder(config, state_dir), settings


@asynccontextmanager
async def any_service(
    folder: Path, config: Config | None, insecure: bool
) -> AsyncIterator["Service | RemoteService"]:
    """The running service, or else one of our own as soon as the state folder is free."""
    configure_logs(logging.CRITICAL)  # the command says what matters
    async with AsyncExitStack() as stack:
        deadline, told = time.monotonic() + _QUEUE_SECONDS, False
        while (service := await _try_service(stack, folder, config, insecure, deadline)) is None:
            if not told:
                told = True
                print("Waiting for another plantlink on this state folder.", file=sys.stderr)
            await asyncio.sleep(0.1)
        yield service


async def _try_service(
    stack: AsyncExitStack, folder: Path, config: Config | None, insecure: bool, deadline: float
) -> "Service | RemoteService | None":
    if remote := RemoteService.find(folder):
        stack.enter_context(closing(remote))
        if config and config.controller.endpoint != remote.endpoint:
            raise InputError(
                f"{folder}: the service for {remote.endpoint} is using this state folder; "
                "choose another with --state-dir"
            )
        return remote
    if config is None:
        raise InputError("name the controller with --endpoint URL, or give --config FILE")
    from plantlink.service.service import open_service  # loads asyncua

    try:
        return await stack.enter_async_context(
            open_service(config, insecure=insecure, serving=False)
        )
    except FolderInUseError:
        if time.monotonic() > deadline:
            raise
    return None


def decide(
    proposal: int, config: Path | None, state_dir: Path | None, *, approve: bool
) -> NoReturn:
    """A proposal lives only as long as its service, so this needs the running one."""
    folder = state_folder(config, state_dir)

    async def work() -> int:
        if (service := RemoteService.find(folder)) is None:
            raise InputError(f"{folder}: no `plantlink serve` is running on this state folder")
        with closing(service):
            request = TerminalRequest(service, console(), proposal)
            with suppress(asyncio.CancelledError):
                await request.decide(approve=approve)
            status = request.finish()
            return ExitStatus.DONE if not (approve or request.refused) else status

    run_to_exit(work())
