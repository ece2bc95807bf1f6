"""plantlink reschedule: one pass of the workflow."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from plantlink.cli.console import ExitStatus, console, print_json
from plantlink.cli.options.service import (
    ConfigOption,
    EndpointOption,
    InsecureOption,
    StateDirOption,
)
from plantlink.errors import Fault, InputError

if TYPE_CHECKING:
    from plantlink.service import Order

_MIX = "A recipe's parts in each cycle; 0 rests it. `default` is the line's own mix."
_SCHEDULE = "Do not solve: take a schedule file, or roll back to an entry of the history."


def _shift(metavar: str, meaning: str, **limits: Any) -> Any:
    panel = "What stays in force until it is changed again"
    return typer.Option(metavar=metavar, help=meaning, rich_help_panel=panel, **limits)


def command(
    config: ConfigOption = None,
    endpoint: EndpointOption = None,
    insecure: InsecureOption = False,
    state_dir: StateDirOption = None,
    yes: Annotated[bool, typer.Option("--yes", help="Approve without being asked.")] = False,
    schedule: Annotated[str | None, typer.Option(metavar="FILE|ENTRY", help=_SCHEDULE)] = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="S", help="Seconds that the search may take.")
    ] = None,
    cycle_time: Annotated[
        str | None,
        typer.Option(metavar="S", help="For this once: the widest margins at this cycle time."),
    ] = None,
    take_out: Annotated[
        list[str] | None, _shift("TANK", "Take a tank out of service. Parts in it finish there.")
    ] = None,
    put_back: Annotated[list[str] | None, _shift("TANK", "Put a tank back in service.")] = None,
    mix: Annotated[list[str] | None, _shift("RECIPE=N", _MIX)] = None,
    parts: Annotated[int | None, _shift("N", "N times the mix in each cycle.", min=1)] = None,
    takt: Annotated[str | None, _shift("S", "The cycle time to keep; `none` lifts it.")] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print the schedule and its outcome as JSON.")
    ] = False,
) -> None:
    """Read the line, solve, simulate, ask, and put the schedule on the controller.

    If `plantlink serve` runs on the same state folder, that service does the work.
    """
    import asyncio

    from plantlink.cli.graceful_exit import run_to_exit
    from plantlink.cli.service_access import any_service, settings_of
    from plantlink.cli.terminal_request import TerminalRequest
    from plantlink.service import ShiftChange

    folder, settings = settings_of(config, endpoint, state_dir)
    change = ShiftChange(
        take_out=tuple(take_out or ()),
        put_back=tuple(put_back or ()),
        mix=_mix(mix) if mix else None,
        parts=parts,
        takt_ms=None if takt is None else _takt_ms(takt),
    )
    if takt and (cycle_time or schedule):
        raise InputError("--takt sets the cycle time, so it takes no --cycle-time or --schedule")
    if schedule and (mix or parts):
        raise InputError("--schedule brings its own mix, so it takes no --mix or --parts")
    order = _order(folder, schedule, time_limit, cycle_time)
    order = order.model_copy(update={"changes": () if change == ShiftChange() else (change,)})

    async def work() -> int:
        async with any_service(folder, settings, insecure) as service:
            request = TerminalRequest(service, console(stderr=as_json))
            try:
                await request.run(order, yes=yes)
            except asyncio.CancelledError:
                request.interrupted()
            if as_json:
                print_json(request.to_document())
            return request.finish()

    run_to_exit(work(), if_stopped=ExitStatus.NO_SCHEDULE)


def _mix(given: list[str]) -> dict[str, int]:
    if given == ["default"]:
        return {}
    mix = {}
    for text in given:
        name, equals, parts = text.rpartition("=")
        if not (equals and parts.strip().isdecimal() and len(parts) < 10):
            cause = f"expected RECIPE=PARTS once for each recipe, or `default`, not {text!r:.60}"
            raise InputError(Fault("--mix", cause))
        mix[name.strip()] = int(parts)
    return mix


def _takt_ms(text: str) -> int:
    from plantlink.model.document import read_document
    from plantlink.service.config import WorkflowSettings

    given = {} if text == "none" else {"cycle_time": text}
    return read_document(WorkflowSettings, given, 1, lambda _: "--takt").cycle_ms or 0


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
