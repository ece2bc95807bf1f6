"""plantlink init: a file to start from."""

import os
from pathlib import Path
from typing import Annotated

import typer

_CONFIGURATION_NAMES = ("plantlink.toml", "config.toml", "service.toml")


def command(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE",
            help="NAME.toml for a commented line, NAME.xlsx for a workbook to fill in, "
            "plantlink.toml for a configuration.",
        ),
    ],
    service: Annotated[
        bool, typer.Option("--service", help="Write a configuration, whatever the file's name.")
    ] = False,
    plant: Annotated[
        bool, typer.Option("--plant", help="An example with two robots and two recipes.")
    ] = False,
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
) -> None:
    """Write an example line, a workbook to fill in, or a service configuration."""
    from plantlink.cli.console import plain
    from plantlink.errors import Fault, InputError
    from plantlink.examples import EXAMPLES
    from plantlink.files import read_line, replace_file
    from plantlink.files.line_workbook import line_workbook

    example = EXAMPLES / "templates" / ("plant.toml" if plant else "line.toml")
    what, next_step = "an example line", "solve"
    match file.suffix.lower():
        case _ if plant and service:
            raise InputError("give either --plant or --service")
        case ".toml" if service or (file.name.lower() in _CONFIGURATION_NAMES and not plant):
            data = (EXAMPLES / "plantlink.toml").read_bytes()
            what, next_step = "a service configuration", "probe --config"
        case ".toml":
            data = example.read_bytes()
        case ".xlsx" if not service:
            help_text = example.with_name("workbook-help.txt").read_text(encoding="utf-8")
            data = line_workbook(read_line(example), help_text=help_text)
        case _:
            suffixes = ".toml" if service else ".toml or .xlsx"
            raise InputError(Fault(str(file), f"the name must end in {suffixes}"))
    if os.path.lexists(file) and not force:
        raise InputError(Fault(str(file), "exists already: choose another name, or give --force"))
    replace_file(file, data)
    name = f'"{file}"' if " " in str(file) else file
    print(plain(f"Wrote {what}. Edit it, then run: plantlink {next_step} {name}"))
