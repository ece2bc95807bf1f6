"""plantlink plc-kit: the PLC's side for one line, ready to import."""

import os
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from plantlink.cli.options.line import LineFile, LineOptions, with_line_options

Dialect = StrEnum("Dialect", ["iec", "codesys", "siemens"])


@with_line_options
def command(
    line_file: LineFile,
    dialect: Annotated[
        Dialect,
        typer.Option("--for", help="Plain .st files, PLCopen XML (also for TwinCAT), or SCL."),
    ],
    folder: Annotated[
        Path, typer.Option("--output", "-o", metavar="DIR", help="It is made if it is missing.")
    ],
    rows: Annotated[
        int | None,
        typer.Option(metavar="N", help="Room for a table and its changeover. Default: 16 cycles."),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace files that exist.")] = False,
    *,
    line_options: LineOptions,
) -> None:
    """Write the PLC's code for a line, with its tag map, a configuration and a page of steps."""
    from plantlink.cli.console import plain
    from plantlink.errors import Fault, InputError
    from plantlink.files import replace_file
    from plantlink.kit import make_kit

    kit = make_kit(line_options.read(line_file), dialect, rows)
    if not force and (taken := [name for name in kit.files if os.path.lexists(folder / name)]):
        cause = f"has {', '.join(taken)} already: choose another folder, or give --force"
        raise InputError(Fault(str(folder), cause))
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(Fault(str(folder), f"cannot be made a folder: {error.strerror}")) from None
    for name, text in kit.files.items():
        replace_file(folder / name, text.encode())
    print(plain(f"Wrote {', '.join(kit.files)} to {folder}. Next, follow STEPS.md."))
    print(f"It has room for {kit.rows} rows, in about {kit.retentive_kb} kB of retentive memory.")
