"""`plantlink solve`"""

from typing import Annotated, Literal

import typer

from plantlink.cli.console import ExitStatus, console, print_json
from plantlink.cli.options.line import LineFile, LineOptions, with_line_options
from plantlink.cli.options.study import AsJson, Outputs, Parts, Seed, TimeLimit, positive_seconds

Method = Annotated[
    Literal["auto", "hqea", "exact"],
    typer.Option(help="All searches together, the paper's HQEA alone, or the exact search alone."),
]
Generations = Annotated[
    int | None,
    typer.Option(metavar="N", min=1, help="How many generations --method hqea runs."),
]
CycleTime = Annotated[
    float | None,
    typer.Option(
        metavar="S",
        callback=positive_seconds,
        help="A given takt: find a schedule with wide margins at exactly this cycle time.",
    ),
]


@with_line_options
def command(
    line_file: LineFile,
    time_limit: TimeLimit = 10,
    parts: Parts = 1,
    seed: Seed = 0,
    method: Method = "auto",
    generations: Generations = None,
    cycle_time: CycleTime = None,
    outputs: Outputs = None,
    as_json: AsJson = False,
    *,
    line_options: LineOptions,
) -> None:
    """Find the shortest cycle of a line, simulate it and print the move table."""
    from plantlink.cli.outputs import check_outputs, write_outputs
    from plantlink.cli.progress import load_solver, solve_progress, study_progress
    from plantlink.model.duration import to_ms
    from plantlink.report import write_output
    from plantlink.study import explain, plan
    from plantlink.study.stopping import stop_on_interrupt

    if generations is not None and method != "hqea":
        raise typer.BadParameter("it needs --method hqea", param_hint="--generations")
    check_outputs(outputs, [line_file])
    line = line_options.read(line_file).with_parts(parts)
    takt_ms = None if cycle_time is None else to_ms(cycle_time)

    load_solver(method, line)
    with stop_on_interrupt() as stop:
        with solve_progress() as progress:
            schedule, verdict = plan(
                line,
                time_limit=time_limit,
                seed=seed,
                method=method,
                generations=generations,
                cycle_ms=takt_ms,
                progress=progress,
                stop=stop,
            )

        if as_json:
            print_json(schedule.to_document())
        else:
            from plantlink.cli.show.schedules import show_result

            show_result(console(), line, schedule, verdict, takt_ms)
        explanation = None
        if any(path.suffix.lower() == ".html" for path in outputs or ()):
            load_solver()
            with study_progress("Explaining") as solved:
                explanation = explain(
                    line, schedule, time_limit=time_limit, seed=seed, progress=solved, stop=stop
                )
    result = line, schedule, verdict, explanation
    write_outputs(outputs, lambda path: write_output(path, *result), drawable=bool(verdict))
    raise typer.Exit(ExitStatus.DONE if verdict else ExitStatus.NO_SCHEDULE)
