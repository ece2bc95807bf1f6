"""Schedules from JSON, and to JSON or a table of moves."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from plantlink.errors import Fault, InputError
from plantlink.files.disk import AnyPath, read_bytes, replace_file
from plantlink.files.documents import json_bytes, parse_json, reading
from plantlink.files.options import Options
from plantlink.files.spreadsheets import Rows, csv_bytes, workbook_bytes
from plantlink.model import Line, Schedule
from plantlink.model.transfer import Transfer

_HEADER = (
    *("Step", "Source", "Target", "Start (s)", "End (s)", "Duration (s)"),
    *("Dwell (s)", "Min (s)", "Max (s)", "Lag", "Cycle time (s)"),
)


def read_schedule(path: AnyPath) -> Schedule:
    """Read a schedule from JSON. Raises InputError with the file and every fault."""
    with reading(path):
        data = read_bytes(path)
        if Path(path).suffix.lower() in (".toml", ".csv", ".xlsx", ".svg", ".html"):
            raise InputError("a schedule is read from JSON, as `solve -o FILE.json` writes it")
        document = parse_json(data, Options())
        if isinstance(document, dict) and not document.keys() & {"moves", "status", "format"}:
            raise InputError("this is not a schedule: it has no moves")
        if isinstance(document, dict) and "stations" in document and "moves" not in document:
            raise InputError("this is a line, not a schedule")
        return Schedule.from_document(document)


def write_schedule(line: Line, schedule: Schedule, path: AnyPath) -> None:
    """Write a schedule as JSON, or its moves and legs as CSV or XLSX."""
    match Path(path).suffix.lower():
        case ".json":
            replace_file(path, json_bytes(schedule.to_document()))
        case ".csv":
            replace_file(path, csv_bytes(_rows(line.with_mix_of(schedule), schedule)))
        case ".xlsx":
            rows = _rows(line.with_mix_of(schedule), schedule)
            replace_file(path, workbook_bytes({"Moves": rows}))
        case _:
            raise InputError(Fault(str(path), "a schedule is written as .json, .csv or .xlsx"))


def _rows(line: Line, schedule: Schedule) -> Rows:
    """Robot by robot, in the order of their starts. One robot and one part need fewer columns."""
    from plantlink.validation import move_table  # loads the simulator, which readers do not need

    lags: dict[tuple[int, int], int] = {}
    with suppress(InputError):  # `validate -o` also writes a schedule that contradicts itself
        lags = {(row.robot - 1, row.start_ms): row.lag for row in move_table(line, schedule).rows}
    entries: list[dict[str, Any]] = []
    for move in schedule.moves:
        robot = line.robot_of(move)
        entries.append(
            {"Kind": "move", "Robot": move.robot if robot is None else line.fleet[robot].name}
            | {"Recipe": move.recipe, "Part": move.part, "Step": move.step}
            | {"Start (s)": move.start_ms, "End (s)": move.end_ms, "Dwell (s)": move.dwell_ms}
            | {"Duration (s)": move.end_ms - move.start_ms, "Cycle time (s)": schedule.cycle_ms}
            | {"Lag": lags.get((robot or 0, move.start_ms))}
            | _planned(line, line.transfer_of(move))
        )
    entries += (
        {"Kind": "leg", "Robot": leg.robot, "Start (s)": leg.start_ms, "To position": leg.to}
        | {"Target": "source of the next move" if leg.to is None else None}
        for leg in schedule.legs
    )
    header: tuple[str, ...] = _HEADER
    if len(line.fleet) > 1 or line.parts > 1 or len(line.recipes) > 1 or schedule.legs:
        header += ("Kind", "Robot", "Recipe", "Part", "To position")
        order = {robot.name: index for index, robot in enumerate(line.fleet)}
        entries.sort(key=lambda entry: (order.get(entry["Robot"], -1), entry["Start (s)"]))

    def value(entry: dict[str, Any], heading: str) -> Any:
        given = entry.get(heading)
        return given / 1000 if heading.endswith("(s)") and given is not None else given

    return [header, *([value(entry, heading) for heading in header] for entry in entries)]


def _planned(line: Line, transfer: Transfer | None) -> dict[str, Any]:
    """What the line says of a move. A carrier's stay begins with its unloading."""
    if transfer is None:
        return {}
    source, target = (step.label for step in transfer.recipe.route[transfer.step :][:2])
    unloading_ms = min(r.route[-1].min_ms for r in line.recipes if r.parts) * (not transfer.step)
    window = {"Min (s)": transfer.min_ms + unloading_ms, "Max (s)": transfer.max_ms}
    named = {"Recipe": transfer.recipe.name, "Source": source, "Target": target}
    return named | window if transfer.has_stay else named
