"""Write a schedule, a changeover or a front in the form that the file's suffix names."""

from collections.abc import Callable, Sequence
from pathlib import Path

from plantlink.errors import Fault, InputError
from plantlink.files import replace_file, write_schedule
from plantlink.files.disk import AnyPath
from plantlink.files.documents import json_bytes
from plantlink.files.spreadsheets import csv_bytes, workbook_bytes
from plantlink.model import Line, MoveTable, Schedule
from plantlink.model.verdict import Changeover, Verdict
from plantlink.report.document import changeover_report, html_report, tradeoff_report
from plantlink.report.front_plot import front_plot
from plantlink.report.timeway import changeover_diagram, diagram
from plantlink.study import Explanation, Front
from plantlink.validation import Jitter

SUFFIXES = (".json", ".csv", ".xlsx", ".svg", ".html")
CHANGEOVER_SUFFIXES = (".svg", ".html")


def check_output(path: AnyPath, suffixes: Sequence[str] = SUFFIXES) -> None:
    """Refuse a place that cannot work, before a long solve is spent on it."""
    target = Path(path)
    try:
        if target.suffix.lower() not in suffixes:
            cause = f"the name must end in {', '.join(suffixes[:-1])} or {suffixes[-1]}"
        elif target.is_dir():
            cause = "cannot be written: it is a folder"
        elif not target.parent.is_dir():
            cause = "cannot be written: its folder does not exist"
        else:
            return
    except OSError as error:
        cause = f"cannot be written: {error.strerror}"
    raise InputError(Fault(str(path), cause))


def write_output(
    path: AnyPath,
    line: Line,
    schedule: Schedule,
    verdict: Verdict | None,
    explanation: Explanation | None = None,
    jitter: Jitter | None = None,
) -> None:
    """The file is replaced whole or not at all. Every form but SVG can hold "no schedule"."""
    check_output(path)
    match Path(path).suffix.lower():
        case ".html":
            replace_file(path, html_report(line, schedule, verdict, explanation, jitter).encode())
        case ".svg":
            replace_file(path, diagram(line, schedule, verdict).encode())
        case _:
            write_schedule(line, schedule, path)


def write_changeover(
    path: AnyPath,
    old_line: Line,
    old_table: MoveTable,
    line: Line,
    table: MoveTable,
    changeover: Changeover,
) -> None:
    check_output(path, CHANGEOVER_SUFFIXES)
    if Path(path).suffix.lower() == ".svg":
        replace_file(path, changeover_diagram(old_line, old_table, line, table).encode())
    else:
        replace_file(path, changeover_report(old_line, old_table, line, table, changeover).encode())


def write_front(path: AnyPath, front: Front) -> None:
    """Every form but SVG can hold a front without points."""
    check_output(path)
    rows: list[Sequence[str | float]] = [front.columns]
    rows += ([*map(float, row[:-1]), row[-1]] for row in front.rows)
    forms: dict[str, Callable[[], bytes]] = {
        ".html": lambda: tradeoff_report(front).encode(),
        ".svg": lambda: front_plot(front).encode(),
        ".json": lambda: json_bytes(front.to_document()),
        ".csv": lambda: csv_bytes(rows),
        ".xlsx": lambda: workbook_bytes({"Front": rows}),
    }
    replace_file(path, forms[Path(path).suffix.lower()]())
