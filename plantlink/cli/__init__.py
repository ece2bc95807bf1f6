"""The command line: it wires the commands together and turns errors into exit statuses."""

import importlib
import sys
from typing import Annotated

import typer

from plantlink import __version__
from plantlink.cli.console import ExitStatus, fail
from plantlink.cli.garbage_collection import start_lightly
from plantlink.cli.streams import tolerant
from plantlink.errors import ControllerError, PlantlinkError

COMMANDS = {
    "Try it": ("demo", "simulate"),
    "Study a line": ("init", "solve", "validate", "changeover", "explain", "tradeoff", "convert"),
    "Run a line": ("serve", "reschedule", "approve", "reject", "withdraw", "history"),
    "Keep records": ("loads", "journal"),
    "Commission": ("plc-kit", "probe", "certificate", "user"),
}


def _show_version(asked: bool) -> None:
    if asked:
        print(f"plantlink {__version__}")
        raise typer.Exit


def _plantlink(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Find the shortest robot cycle of a line and put it safely on the controller."""


def build_app() -> typer.Typer:
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    app.callback()(_plantlink)
    for panel, names in COMMANDS.items():
        for name in names:
            module = f"plantlink.cli.commands.{name.replace('-', '_')}"
            command = importlib.import_module(module).command
            if isinstance(command, typer.Typer):
                app.add_typer(command, name=name, rich_help_panel=panel)
            else:
                app.command(name, rich_help_panel=panel)(command)
    return app


def main() -> None:
    start_lightly()
    sys.stdout, sys.stderr = tolerant(sys.stdout), tolerant(sys.stderr)
    try:
        build_app()(prog_name="plantlink")
    except ControllerError as error:
        fail(str(error), ExitStatus.CONTROLLER)
    except PlantlinkError as error:
        from plantlink.validation import Rejected

        if isinstance(error, Rejected):
            fail(f"the simulator refused the solver's schedule\n{error}", ExitStatus.NO_SCHEDULE)
        fail(str(error), ExitStatus.BAD_INPUT)
