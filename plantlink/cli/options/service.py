"""The options of every command that works with a controller or a state folder."""

from datetime import datetime
from pathlib import Path
from typing import Annotated, Any

import typer

ConfigOption = Annotated[
    Path | None,
    typer.Option("--config", metavar="FILE", help="The configuration; `init` writes one."),
]
EndpointOption = Annotated[
    str | None,
    typer.Option("--endpoint", metavar="URL", help="The controller, as opc.tcp://host:port."),
]
InsecureOption = Annotated[
    bool, typer.Option("--insecure", help="Allow a connection that is not encrypted.")
]
StateDirOption = Annotated[
    Path | None,
    typer.Option("--state-dir", metavar="DIR", help="The folder of the journal and the users."),
]
HttpPortOption = Annotated[
    int | None,
    typer.Option(
        "--http-port", metavar="P", min=0, max=65535, help="The page's port; 0 takes a free one."
    ),
]
ProposalArgument = Annotated[
    int, typer.Argument(metavar="ID", help="The proposal's number, as `history` shows it.")
]


def time_option(meaning: str) -> Any:
    return typer.Option(metavar="TIME", parser=_time, help=f"{meaning} As 2031-05-17 [06:00].")


def _time(text: str) -> datetime:
    """Local, unless it names its offset."""
    try:
        return datetime.fromisoformat(text).astimezone()
    except (ValueError, OverflowError, OSError):
        raise typer.BadParameter('write it as 2031-05-17, or "2031-05-17 06:00"') from None


def local(at: datetime | None) -> str:
    return f"{at.astimezone():%Y-%m-%d %H:%M:%S}" if at else "-"
