"""`plantlink validate`"""

from pathlib import Path
from typing import Annotated

import typer

from plantlink.cli.console import ExitStatus, console, print_json
from plantlink.cli.options.line import LineFile, LineOptions, with_line_options
from plantlink.cli.options.study import AsJson, Outputs, Parts, Seed, positive_seconds

_RUNS = 100

ScheduleFile = Annotated[
    Path, typer.Argument(metavar="SCHEDULE", help="The schedule: a JSON file.")
]
JitterOption = Annotated[
    float | None,
    typer.Option(
        metavar="S",
        callback=lambda value: value and positive_seconds(value),
        help="In place of the robot's delay, make each trip late by 0 to S seconds, at random.",
    ),
]
Runs = Annotated[
    int | None,
    typer.Option(metavar="N", min=1, help="How many --jitter runs.", show_default=str(_RUNS)),
]


@with_line_options
def command(
    line_file: LineFile,
    schedule_file: ScheduleFile,
    jitter: JitterOption = None,
    runs: Runs = None,
    parts: Parts = 1,
    seed: Seed = 0,
    outputs: Outputs = None,
    as_json: AsJson = False,
    *,
    line_options: LineOptions,
) -> None:
    """Simulate a schedule, from plantlink or from elsewhere, and give the verdict."""
    from plantlink.cli.outputs import check_outputs, write_outputs
    from plantlink.cli.progress import status_line
    from plantlink.cli.show.schedules import show_table, show_verdict
    from plantlink.cli.show.studies import show_jitter
    from plantlink.errors import InputError
    from plantlink.files import read_schedule
    from plantlink.model.document import write_document
    from plantlink.model.duration import to_ms
    from plantlink.report import write_output
    from plantlink.study.variants import with_delay
    from plantlink.validation import move_table, run_jitter, validate

    if runs is not None and jitter is None:
        raise typer.BadParameter("it needs --jitter", param_hint="--runs")
    if line_options.delay is not None and jitter is not None:
        raise typer.BadParameter("--jitter replaces the delay: give only one", param_hint="--delay")
    check_outputs(outputs, [line_file, schedule_file])
    line = line_options.read(line_file).with_parts(parts)
    schedule = read_schedule(schedule_file)
    line = line.with_mix_of(schedule)
    if jitter is not None:
        line = with_delay(line, 0)
    try:
        with status_line() as show:
            show("Simulating")  # a long line with many parts in it takes a while
            verdict = validate(line, schedule)
    except InputError as error:
        raise error.within(schedule_file) from None
    table = move_table(line, schedule) if verdict.parts else None

    study, runs = None, runs or _RUNS
    if jitter is not None and table:
        with status_line() as show:
            study = run_jitter(
                line, table, to_ms(jitter), runs, seed, lambda done: show(f"Run {done} of {runs}")
            )

    if as_json:
        print_json(verdict.to_document() | {"jitter": study and write_document(study)})
    else:
        out = console()
        if table:
            show_table(out, line, table, verdict)
        show_verdict(out, verdict)
        if study:
            out.print()
            show_jitter(out, study)
    result = line, schedule, verdict, None, study
    write_outputs(outputs, lambda path: write_output(path, *result), drawable=bool(schedule.moves))
    passed = verdict.valid and (study is None or study.clean)
    raise typer.Exit(ExitStatus.DONE if passed else ExitStatus.NO_SCHEDULE)
