"""The argument and options of every command that takes a line."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from plantlink.cli.console import tell

if TYPE_CHECKING:
    from plantlink.model import Line


def _option(panel: str, name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, rich_help_panel=panel, show_default=False)


_robot = functools.partial(_option, "Robots (replaces what the line says of each)")
_sheet = functools.partial(_option, "Tables (settles what a sheet leaves open)")

LineFile = Annotated[
    Path, typer.Argument(metavar="LINE", help="The line: TOML, JSON, CSV or a workbook.")
]


@dataclass(frozen=True)
class LineOptions:
    """Each field is an option of the command line, and an argument of `read_line`."""

    speed: Annotated[
        float | None, _robot("--speed", "V", "Top speed, in the positions' unit per second.")
    ] = None
    loaded_speed: Annotated[
        float | None, _robot("--loaded-speed", "V", "Top speed with a part, if it differs.")
    ] = None
    acceleration: Annotated[
        float | None, _robot("--acceleration", "A", "In the positions' unit per second squared.")
    ] = None
    delay: Annotated[
        float | None, _robot("--delay", "S", "Seconds that any trip may take longer.")
    ] = None
    time_unit: Annotated[
        str | None, _sheet("--time-unit", "UNIT", "Of soak times that state none: s, min or h.")
    ] = None
    columns: Annotated[
        list[str] | None,
        _sheet(
            "--column",
            "COLUMN=MEANING",
            "What a column holds, by its letter or heading: D=max, 'Soak=min (s)' or F=ignore.",
        ),
    ] = None
    ignore: Annotated[
        list[str] | None,
        _sheet("--ignore", "WHAT", "A cell such as B2, a row's number, a sheet or a recipe."),
    ] = None
    encoding: Annotated[
        str | None, _sheet("--encoding", "NAME", "Of a text file, such as cp1251 or gbk.")
    ] = None

    def read(self, path: Path) -> "Line":
        """Read a line. What was understood, and any notes, go to standard error."""
        from plantlink.files.lines import read_with
        from plantlink.files.options import Options

        columns = {}
        for given in self.columns or ():
            column, _, meaning = given.rpartition("=")
            if not column:
                raise typer.BadParameter("write it like D=max", param_hint="--column")
            columns[column] = meaning
        options = Options(
            {key: getattr(self, key) for key in ("speed", "loaded_speed", "acceleration", "delay")},
            *(self.time_unit, columns, self.ignore or (), self.encoding),
            notify=lambda note: tell(f"note: {note}"),
            summarize=tell,
        )
        return read_with(path, options)


def with_line_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command every option of a line, in place of its last parameter `line_options`."""
    own = dict(inspect.signature(command).parameters)
    del own["line_options"]
    shared = inspect.signature(LineOptions).parameters

    @functools.wraps(command)
    def gathered(**arguments: Any) -> None:
        options = LineOptions(**{name: arguments.pop(name) for name in shared})
        command(**arguments, line_options=options)

    parameters = [p.replace(kind=p.KEYWORD_ONLY) for p in (own | shared).values()]
    gathered.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    gathered.__annotations__ = {p.name: p.annotation for p in parameters}
    return gathered
