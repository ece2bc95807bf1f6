"""plantlink demo: the whole job against a virtual PLC."""

from pathlib import Path
from typing import Annotated

import typer

from plantlink.cli.console import ExitStatus
from plantlink.cli.options.line import LineOptions
from plantlink.cli.options.service import HttpPortOption
from plantlink.errors import InputError
from plantlink.examples import EXAMPLES


def command(
    line_file: Annotated[
        Path | None,
        typer.Argument(
            metavar="[LINE]",
            help="A line's file, or `plant` for three robots. By default, Phillips and Unger.",
        ),
    ] = None,
    serve: Annotated[
        bool, typer.Option("--serve", help="Keep the line running, and offer the operator's page.")
    ] = False,
    http_port: HttpPortOption = None,
) -> None:
    """Read, solve, simulate and download, against a virtual PLC on this computer."""
    import logging

    from plantlink.cli.demonstration import demonstrate
    from plantlink.cli.graceful_exit import INTERRUPTED, run_to_exit
    from plantlink.cli.logs import configure_logs

    if http_port is not None and not serve:
        raise InputError("--http-port goes with --serve")
    if line_file is None or line_file == Path("plant"):
        line_file = EXAMPLES / "lines" / f"{line_file or 'phillips-unger'}.toml"
    line = LineOptions().read(line_file)
    configure_logs(logging.ERROR)
    work = demonstrate(line, (http_port or 0) if serve else None)
    run_to_exit(work, if_stopped=ExitStatus.DONE if serve else INTERRUPTED)
