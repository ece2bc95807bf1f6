"""`plantlink explain`"""

import typer

from plantlink.cli.console import ExitStatus, console, print_json
from plantlink.cli.options.line import LineFile, LineOptions, with_line_options
from plantlink.cli.options.study import AsJson, Parts, Seed, TimeLimit


@with_line_options
def command(
    line_file: LineFile,
    time_limit: TimeLimit = 10,
    parts: Parts = 1,
    seed: Seed = 0,
    as_json: AsJson = False,
    *,
    line_options: LineOptions,
) -> None:
    """Say what sets the cycle time of a line, and which changes would help most."""
    from plantlink.cli.progress import load_solver, study_progress
    from plantlink.cli.show.studies import show_explanation
    from plantlink.study import explain
    from plantlink.study.stopping import stop_on_interrupt

    line = line_options.read(line_file).with_parts(parts)
    load_solver()
    with stop_on_interrupt() as stop, study_progress("Explaining") as progress:
        explanation = explain(line, time_limit=time_limit, seed=seed, progress=progress, stop=stop)
    if as_json:
        print_json(explanation.to_document())
    else:
        show_explanation(console(), explanation)
    raise typer.Exit(ExitStatus.DONE if explanation.cycle_ms else ExitStatus.NO_SCHEDULE)
