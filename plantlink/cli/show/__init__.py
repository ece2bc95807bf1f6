"""Sentences and tables on a terminal. Users' text passes through `plain`."""

from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from plantlink.cli.console import plain


def say(out: Console, sentence: str, style: str = "") -> None:
    out.print(Text(plain(sentence), style))


def print_rows(out: Console, headers: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """A header that begins with "<" marks a column of words; the others hold numbers."""
    columns = (
        Column(header[1:], overflow="fold")
        if header.startswith("<")
        else Column(header, justify="right", overflow="fold", no_wrap=True)
        for header in headers
    )
    table = Table(*columns, box=box.SIMPLE_HEAD, pad_edge=False, padding=(0, 0, 0, 1))
    for row in rows:
        table.add_row(*(Text(plain(cell)) for cell in row))
    # A file or a pipe has no edge at which to fold.
    fitting = out if out.is_terminal else Console(file=out.file, width=1000)
    with fitting.capture() as captured:
        fitting.print(table)
    out.file.writelines(f"{text.rstrip()}\n" for text in captured.get().splitlines()[:-1])
