"""The demonstration: a virtual PLC, a service on a scratch folder, and one pass between them."""

import asyncio
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from plantlink.cli.console import ExitStatus, console
from plantlink.cli.garbage_collection import settle
from plantlink.cli.show import say
from plantlink.cli.terminal_request import TerminalRequest
from plantlink.errors import InputError
from plantlink.model import Line
from plantlink.opcua import Endpoint
from plantlink.service import Config, Order, PageSettings
from plantlink.service.config import WorkflowSettings
from plantlink.service.service import Service, open_service
from plantlink_simulator.plc import VirtualPlc

_CHANGEOVER_SECONDS = 30  # on the page, so that it can be waited for
_FASTEST = 40  # times a real line: beyond, robots on the page only jump
_TIMEOUT_SECONDS = 15  # the PLC shares this process with a solver that may be compiling


async def demonstrate(line: Line, http_port: int | None) -> int:
    """With a port, go on to serve the page until cancelled."""
    out, serving = console(), http_port is not None
    with TemporaryDirectory(prefix="plantlink-demo-") as folder:
        async with VirtualPlc(line.to_document()) as plc:
            say(out, f"{'Virtual PLC:':<13} {plc.url}")
            config = Config(
                controller=Endpoint(endpoint=plc.url, timeout=_TIMEOUT_SECONDS),
                state_dir=Path(folder),
                workflow=WorkflowSettings(on_line_change="warn"),
                page=PageSettings(port=http_port or 0),
            )
            async with open_service(config, insecure=True, serving=serving) as service:
                request = TerminalRequest(service, out)
                await request.run(Order(), yes=True)
                status = request.finish()
                if serving and status <= ExitStatus.NO_SCHEDULE:
                    await _serve_page(service, plc, line)
                return status


async def _serve_page(service: Service, plc: VirtualPlc, line: Line) -> None:
    from plantlink.web import Demo, open_page

    if (plan := service.snapshot().plan) and plan.table:
        filling_ms = plan.table.cycle_ms * (1 + max(row.lag for row in plan.table.rows))
        plc.advance(filling_ms)
        plc.time_scale = min(max(1, round(filling_ms / 1000 / _CHANGEOVER_SECONDS)), _FASTEST)
    config, out = service.config, console()
    demo = Demo(partial(_change_window, plc, line))
    async with open_page(service, config.page, config.state_dir, demo=demo) as url:
        settle()
        out.print()
        say(out, f"The line runs {plc.time_scale:g} times as fast as a real one.")
        say(out, f"Open {url}", "bold")
        say(out, "Change a window there, see the warning, reschedule and approve. Ctrl-C ends it.")
        out.file.flush()
        await asyncio.Event().wait()


async def _change_window(
    plc: VirtualPlc, line: Line, step: int, min_ms: int, max_ms: int | None
) -> None:
    """`step` counts through the routes of all recipes, as the controller's arrays do."""
    document = line.to_document()
    steps = [entry for recipe in document.get("recipes", [document]) for entry in recipe["route"]]
    if not 0 <= step < len(steps):
        raise InputError(f"the line has the steps 0 to {len(steps) - 1}, but no step {step}")
    steps[step] |= {"min": min_ms / 1000, "max": None if max_ms is None else max_ms / 1000}
    steps[step].pop("target", None)  # it may lie outside the new window
    Line.from_document(document)  # refuses a bad window, in the words that a file would get
    plc.memory["line.target_dwell"][step] = 0  # none
    plc.edit_window(step, min_ms, max_ms)
