"""The options that the commands for studying a line share."""

from pathlib import Path
from typing import Annotated, Any

import typer

_LONGEST = 100_000_000  # seconds, as for any time in a file


def positive_seconds(value: float | None) -> float | None:
    """A callback: click's own ranges let "nan" through."""
    if value is not None and not 0.001 <= value <= _LONGEST:
        raise typer.BadParameter(f"give seconds from 0.001 to {_LONGEST:,}, not {value:g}")
    return value


def output_option(suffixes: str) -> Any:
    text = f"Write a {suffixes} file. May be given several times."
    return typer.Option("--output", "-o", metavar="FILE", help=text)


TimeLimit = Annotated[
    float, typer.Option(metavar="S", callback=positive_seconds, help="Seconds to search at most.")
]
Seed = Annotated[int, typer.Option(metavar="N", help="Seed of the random choices.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]
Parts = Annotated[
    int, typer.Option(metavar="N", min=1, help="Put the line's mix of parts N times in each cycle.")
]
Outputs = Annotated[list[Path] | None, output_option(".json, .csv, .xlsx, .svg or .html")]
