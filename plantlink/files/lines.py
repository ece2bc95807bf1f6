"""Lines from and to files. The suffix says the format."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from pathlib import Path

from plantlink.errors import Fault, InputError
from plantlink.files.disk import AnyPath, read_bytes, replace_file
from plantlink.files.documents import json_bytes, parse_json, parse_toml, reading
from plantlink.files.line_toml import line_toml
from plantlink.files.options import Notify, Options, build_line, unheard
from plantlink.files.spreadsheets import TABLE_SUFFIXES
from plantlink.model import Line
from plantlink.model.document import Document
from plantlink.model.line import LINE_FORMAT


def read_line(
    path: AnyPath,
    *,
    speed: float | None = None,
    loaded_speed: float | None = None,
    acceleration: float | None = None,
    delay: float | None = None,
    time_unit: str | None = None,
    columns: Mapping[str, str] | None = None,
    ignore: Collection[str] = (),
    encoding: str | None = None,
    notify: Notify = unheard,
) -> Line:
    """Read a line. The robot's values replace the file's; `notify` receives the reader's notes.

    `time_unit`, `columns` and `ignore` settle what a table leaves open.
    """
    robot = {"speed": speed, "loaded_speed": loaded_speed}
    robot |= {"acceleration": acceleration, "delay": delay}
    ignored = [ignore] if isinstance(ignore, str) else ignore
    return read_with(path, Options(robot, time_unit, columns or {}, ignored, encoding, notify))


def read_with(path: AnyPath, options: Options) -> Line:
    with reading(path):
        notify = options.notify
        return _read(Path(path), replace(options, notify=lambda note: notify(f"{path}: {note}")))


def write_line(line: Line, path: AnyPath) -> None:
    """Write a line as TOML, JSON or a workbook."""
    replace_file(path, line_writer(path)(line))


def line_writer(path: AnyPath) -> Callable[[Line], bytes]:
    """Raises InputError unless a line can be written with the path's suffix."""
    match Path(path).suffix.lower():
        case ".toml":
            return line_toml
        case ".json":
            return lambda line: json_bytes(line.to_document())
        case ".xlsx":
            from plantlink.files.line_workbook import line_workbook

            return line_workbook
    raise InputError(Fault(str(path), "a line is written as .toml, .json or .xlsx"))


def _read(path: Path, options: Options) -> Line:
    """The table readers are imported only where a line needs them, to keep the start quick."""
    data, suffix = read_bytes(path), path.suffix.lower()
    if suffix in TABLE_SUFFIXES or data.startswith(b"PK\3\4"):
        from plantlink.files.tables.reader import read_tables

        return read_tables(data, path, options)
    is_json = suffix == ".json" or data.lstrip().startswith(b"{")
    document = (parse_json if is_json else parse_toml)(data, options)
    if not isinstance(document, dict):
        return build_line(document, options)
    if "moves" in document and "stations" not in document:
        raise InputError("this is a schedule, not a line")
    if files := _named_files(document, path.parent):
        from plantlink.files.tables.reader import read_named_tables

        return read_named_tables(document, files, options)
    if options.time_unit or options.columns or options.ignore:
        raise InputError("--time-unit, --column and --ignore are for tables, and this is none")
    return build_line(document, options)


def _named_files(document: Document, folder: Path) -> dict[str, Path]:
    """Tables in files of their own. A later format is left for the model to refuse."""
    names = {key: document.get(key) for key in ("stations", "route", "travel")}
    if isinstance(travel := names["travel"], dict) and travel.keys() == {"empty"}:
        names["travel"] = travel["empty"]
    return {
        key: folder / name.replace("\\", "/")
        for key, name in names.items()
        if isinstance(name, str) and document.get("format", 1) in range(1, LINE_FORMAT + 1)
    }
