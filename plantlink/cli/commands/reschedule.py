"""plantlink reschedule: one pass of the workflow."""

import sys
from contextlib import AsyncExitStack, closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from plantlink.cli.console import ExitStatus, console, print_json
from plantlink.cli.service_options import (
    ConfigOption,
    EndpointOption,
    InsecureOption,
    StateDirOption,
)
from plantlink.errors import Fault, InputError

if TYPE_CHECKING:
    from plantlink.service import Config, Order
    from plantlink.service.remote import RemoteService
    from plantlink.service.service import Service

_QUEUE_SECONDS = 120  # to wait for another `reschedule` on the same state folder


def command(
    config: ConfigOption = None,
    endpoint: EndpointOption = None,
    insecure: InsecureOption = False,
    state_dir: StateDirOption = None,
    yes: Annotated[bool, typer.Option("--yes", help="Approve without being asked.")] = False,
    schedule: Annotated[
        str | None,
        typer.Option(
            metavar="FILE|ENTRY",
            help="Do not solve: take a schedule file, or roll back to an entry of the history.",
        ),
    ] = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="S", help="Seconds that the search may take.")
    ] = None,
    cycle_time: Annotated[
        str | None,
        typer.Option(metavar="S", help="A takt: find the widest margins at this cycle time."),
    ] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print the schedule and its outcome as JSON.")
    ] = False,
) -> None:
    """Read the line, solve, simulate, ask, and put the schedule on the controller.

    If `plantlink serve` runs on the same state folder, that service does the work.
    """
    import asyncio
    import logging

    from plantlink.cli.graceful_exit import run_to_exit
    from plantlink.cli.logs import configure_logs
    from plantlink.cli.terminal_request import TerminalRequest
    from plantlink.service import load_config, state_folder

    configure_logs(logging.ERROR)
    named = config or endpoint is not None
    settings = load_config(config, endpoint=endpoint, state_dir=state_dir) if named else None
    folder = state_folder(config, state_dir)
    order = _order(folder, schedule, time_limit, cycle_time)

    async def work() -> int:
        async with AsyncExitStack() as stack:
            service = await _service(stack, folder, settings, insecure)
            request = TerminalRequest(service, console(stderr=as_json))
            try:
                await request.run(order, yes=yes)
            except asyncio.CancelledError:
                request.interrupted()
            if as_json:
                print_json(request.to_document())
            return request.finish()

    run_to_exit(work(), if_stopped=ExitStatus.NO_SCHEDULE)


async def _service(
    stack: AsyncExitStack, folder: Path, config: "Config | None", insecure: bool
) -> "Service | RemoteService":
    """The running service, or else one of our own as soon as the state folder is free."""
    import asyncio
    import time

    from plantlink.service.host.lock import FolderInUseError
    from plantlink.service.remote import RemoteService
    from plantlink.service.service import open_service

    deadline, told = time.monotonic() + _QUEUE_SECONDS, False
    while True:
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
        try:
            opening = open_service(config, insecure=insecure, serving=False)
            return await stack.enter_async_context(opening)
        except FolderInUseError:
            if time.monotonic() > deadline:
                raise
        if not told:
            told = True
            print("Waiting for another plantlink on this state folder.", file=sys.stderr)
        await asyncio.sleep(0.1)


def _order(
    folder: Path, schedule: str | None, time_limit: float | None, cycle_time: str | None
) -> "Order":
    from plantlink.files import read_schedule
    from plantlink.model.document import read_document
    from plantlink.service import Order
    from plantlink.service.config import WorkflowSettings
    from plantlink.service.journal import read_journal

    flags = {"time_limit": time_limit, "cycle_time": cycle_time}
    given = {key: value for key, value in flags.items() if value is not None}
    if schedule is None:
        limits = read_document(
            WorkflowSettings, given, 1, lambda path: f"--{path[0]}".replace("_", "-")
        )
        return Order(time_limit=time_limit, cycle_ms=limits.cycle_ms, ask=True)
    if given:
        raise InputError("--schedule does not solve, so it takes no --time-limit or --cycle-time")
    if not schedule.isdecimal():
        origin = f"the file {Path(schedule).name!r}"
        return Order(schedule=read_schedule(schedule), origin=origin, ask=True)
    with read_journal(folder) as journal:
        plan = journal.plan(journal.entry(int(schedule[:20])).id)
    if not (plan and plan.schedule and plan.schedule.moves):
        raise InputError(Fault("--schedule", f"entry {schedule} has no schedule"))
    return Order(schedule=plan.schedule, origin=f"entry {schedule}", ask=True)
