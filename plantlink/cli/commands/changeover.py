"""`plantlink changeover`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from plantlink.cli.console import ExitStatus, console, plain, print_json
from plantlink.cli.options.line import LineOptions, with_line_options
from plantlink.cli.options.study import AsJson, TimeLimit, output_option

if TYPE_CHECKING:
    from plantlink.study.changeover import WayIn


def _file(name: str, text: str) -> Any:
    return typer.Argument(metavar=name, help=text)


@with_line_options
def command(
    old_line_file: Annotated[Path, _file("OLD_LINE", "The line as it was.")],
    old_schedule_file: Annotated[Path, _file("OLD_SCHEDULE", "The schedule that runs.")],
    line_file: Annotated[Path, _file("NEW_LINE", "The line as it is now.")],
    schedule_file: Annotated[Path, _file("NEW_SCHEDULE", "The schedule to change to.")],
    loads: Annotated[
        int | None,
        typer.Option(metavar="N", min=0, help="Only so many parts were fed: the line is not full."),
    ] = None,
    time_limit: TimeLimit = 10.0,
    outputs: Annotated[list[Path] | None, output_option(".svg or .html")] = None,
    as_json: AsJson = False,
    *,
    line_options: LineOptions,
) -> None:
    """Change from one schedule to another on a loaded line, and say what that costs."""
    from plantlink.cli.outputs import check_outputs, write_outputs
    from plantlink.cli.progress import status_line
    from plantlink.cli.show.schedules import show_verdict
    from plantlink.errors import InputError
    from plantlink.files import read_schedule
    from plantlink.report import same_floor
    from plantlink.report.output import CHANGEOVER_SUFFIXES, write_changeover
    from plantlink.study.changeover import plan_change
    from plantlink.validation import Rejected, move_table

    inputs = [old_line_file, old_schedule_file, line_file, schedule_file]
    check_outputs(outputs, inputs, CHANGEOVER_SUFFIXES)
    old_line, line = line_options.read(old_line_file), line_options.read(line_file)
    old_schedule, schedule = read_schedule(old_schedule_file), read_schedule(schedule_file)
    try:
        old = move_table(old_line, old_schedule)
    except InputError as error:
        raise error.within(old_schedule_file) from None
    try:
        with status_line() as show:
            show("Planning the changeover")
            at_once: dict[str, Any] = {"phase_ms": old.cycle_ms - 1, "time_limit": time_limit}
            change = plan_change(old_line, old, line, schedule, loads=loads, **at_once)
    except InputError as error:
        raise error.within(schedule_file) from None
    except Rejected as error:
        if as_json:
            print_json(_NONE | {"reason": f"the new schedule is not valid. {error}"})
        else:
            show_verdict(console(), error.verdict)
        raise typer.Exit(ExitStatus.NO_SCHEDULE) from None
    if as_json:
        print_json(_document(change))
    else:
        for sentence in _sentences(change):
            console().print(plain(sentence))
    result = old_line, old, line, change.validated.table, change.changeover
    drawable = same_floor(old_line, line)
    write_outputs(outputs, lambda path: write_changeover(path, *result), drawable=drawable)
    raise typer.Exit(ExitStatus.DONE if change.plan else ExitStatus.NO_SCHEDULE)


_NONE: dict[str, Any] = {"valid": False, "resumes_at": None, "lost_parts": None, "moves": []}


def _document(change: "WayIn") -> dict[str, Any]:
    from plantlink.model.document import write_document
    from plantlink.model.table import TICKS_PER_LENGTH

    line, plan = change.validated.line, change.plan
    if plan is None:
        return _NONE | {"reason": change.reason, "run_out": write_document(change.changeover)}
    robots, recipes = line.fleet, [recipe.name for recipe in line.recipes]
    return {
        "valid": True,
        "resumes_at": plan.resumes_ms / 1000,
        "lost_parts": round(plan.lost_parts, 6),
        "moves": [
            {"part": row.part, "step": row.step, "robot": robots[row.robot - 1].name}
            | {"start": row.start_ms / 1000}
            | ({"recipe": recipes[row.recipe - 1]} if any(recipes) else {})
            for row in plan.retimed
        ],
        "legs": [
            {"robot": robots[leg.robot - 1].name, "start": leg.start_ms / 1000}
            | {"to": leg.to and leg.to / TICKS_PER_LENGTH}
            for leg in plan.transition.legs
        ],
        "ends_at": plan.transition.length_ms / 1000,
        "spoiled": [write_document(stay) for stay in plan.spoiled],
        "carriers_added": plan.carriers_added,
        "carriers_removed": plan.carriers_removed,
    }


def _sentences(change: "WayIn") -> list[str]:
    if change.plan is None:
        return [f"No changeover: {change.reason.rstrip('.')}.", *change.changeover.sentences]
    return ["Valid: the simulator ran both schedules and the changeover.", *change.plan.sentences]
