"""plantlink convert: a line from a file or a controller, in another format."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from plantlink.cli.options.line import LineOptions, with_line_options
from plantlink.cli.options.service import ConfigOption, EndpointOption, InsecureOption

if TYPE_CHECKING:
    from plantlink.model import Line


@with_line_options
def command(
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="A .toml, .json or .xlsx file.")
    ],
    line_file: Annotated[
        Path | None,
        typer.Argument(
            metavar="[LINE]",
            help="TOML, JSON, CSV or a workbook. Leave it out to read the line on a controller.",
        ),
    ] = None,
    config: ConfigOption = None,
    endpoint: EndpointOption = None,
    insecure: InsecureOption = False,
    *,
    line_options: LineOptions,
) -> None:
    """Write a line as TOML, JSON or a workbook, which also shows how it was understood."""
    from plantlink.cli.console import plain
    from plantlink.cli.outputs import same_file
    from plantlink.errors import Fault, InputError
    from plantlink.files import replace_file
    from plantlink.files.lines import line_writer

    to_bytes = line_writer(output)
    if bool(line_file) == bool(config or endpoint):
        raise InputError("give either a line's file, or a controller with --config or --endpoint")
    if same_file(output, line_file or config):
        raise InputError(Fault(str(output), "is the file that is read: choose another name"))
    if line_file:
        line = line_options.read(line_file)
    elif line_options != LineOptions():
        raise InputError(
            "the options for robots and tables apply to a line's file, not to a controller"
        )
    else:
        line = _read_controller(config, endpoint, insecure)
    replace_file(output, to_bytes(line))
    steps = len(line.recipes[0].route)
    routes = f"{'a closed' if line.closed else 'an open'} route of {steps} steps"
    routes = f"{len(line.recipes)} recipes" if len(line.recipes) > 1 else routes
    robots = f"{len(line.robots)} robots, " * (len(line.robots) > 1)
    trips = "measured trips" if line.travel else "trips from positions and speeds"
    print(plain(f"Wrote {output}: {robots}{len(line.stations)} stations, {routes}, {trips}."))


def _read_controller(config_file: Path | None, endpoint: str | None, insecure: bool) -> "Line":
    import asyncio

    from plantlink.cli.logs import configure_logs
    from plantlink.opcua.controller import connect
    from plantlink.service import load_config

    async def read() -> "Line":
        async with connect(config, config.base_line(), insecure=insecure) as controller:
            return (await controller.read_line()).line

    configure_logs()
    config = load_config(config_file, endpoint=endpoint)
    return asyncio.run(read())
