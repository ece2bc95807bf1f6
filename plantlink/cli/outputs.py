"""The files that `-o` asks for. The report's libraries load only if there are any."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from plantlink.cli.console import plain
from plantlink.errors import Fault, InputError
from plantlink.model import Line, Schedule
from plantlink.model.verdict import Verdict

if TYPE_CHECKING:
    from plantlink.study import Explanation, Front
    from plantlink.validation import Jitter


def check_outputs(paths: Sequence[Path], inputs: Sequence[Path]) -> None:
    """Refuse what cannot be written, or must not be, before any time is spent."""
    for path in paths:
        from plantlink.report import check_output

        check_output(path)
        if _is_input(path, inputs):
            raise InputError(Fault(str(path), "this file is an input: write to another"))


def make_folder(path: Path) -> None:
    try:
        path.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(Fault(str(path), f"cannot be a folder: {error.strerror}")) from None


def write_outputs(
    paths: Sequence[Path],
    line: Line,
    schedule: Schedule,
    verdict: Verdict | None,
    explanation: "Explanation | None" = None,
    jitter: "Jitter | None" = None,
) -> None:
    for path in paths:
        from plantlink.report import write_output

        if path.suffix.lower() == ".svg" and not schedule.moves:
            _tell(f"Did not write {path}: there is nothing to draw.")
        else:
            write_output(path, line, schedule, verdict, explanation, jitter)
            _tell(f"Wrote {path}")


def write_front_files(
    paths: Sequence[Path], folder: Path | None, front: "Front", line_file: Path
) -> None:
    from plantlink.files import write_line, write_schedule
    from plantlink.report import write_front

    for path in paths:
        if path.suffix.lower() == ".svg" and not front.points:
            _tell(f"Did not write {path}: there is nothing to draw.")
        else:
            write_front(path, front)
            _tell(f"Wrote {path}")
    if folder is None:
        return
    for point in front.points:
        stem = folder / front.stem(point)
        write_schedule(point.line, point.schedule, f"{stem}.schedule.json")
        if not _is_input(Path(f"{stem}.line.toml"), [line_file]):
            write_line(point.line, f"{stem}.line.toml")
        _tell(f"Wrote {stem}.schedule.json, for {stem}.line.toml")


def _is_input(path: Path, inputs: Sequence[Path]) -> bool:
    return path.exists() and any(other.exists() and path.samefile(other) for other in inputs)


def _tell(sentence: str) -> None:
    print(plain(sentence), file=sys.stderr)
