"""The files that `-o` asks for."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from plantlink.cli.console import tell
from plantlink.errors import Fault, InputError
from plantlink.report.output import SUFFIXES, check_output


def check_outputs(
    paths: Sequence[Path] | None, inputs: Sequence[Path], suffixes: Sequence[str] = SUFFIXES
) -> None:
    """Refuse what cannot be written, or must not be, before any time is spent."""
    for path in paths or ():
        check_output(path, suffixes)
        if any(same_file(path, other) for other in inputs):
            raise InputError(Fault(str(path), "this file is an input: write to another"))


def write_outputs(
    paths: Sequence[Path] | None, write: Callable[[Path], None], *, drawable: bool
) -> None:
    for path in paths or ():
        if path.suffix.lower() == ".svg" and not drawable:
            tell(f"Did not write {path}: there is nothing to draw.")
        else:
            write(path)
            tell(f"Wrote {path}")


def same_file(path: Path, other: Path | None) -> bool:
    with suppress(OSError):
        return other is not None and path.samefile(other)
    return False
