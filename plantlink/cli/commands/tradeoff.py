"""`plantlink tradeoff`"""

from pathlib import Path
from typing import Annotated, Literal

import typer

from plantlink.cli.console import ExitStatus, console, print_json
from plantlink.cli.options.line import LineFile, LineOptions, with_line_options
from plantlink.cli.options.study import AsJson, Seed, TimeLimit, output_option

Against = Annotated[
    Literal["robots", "carriers", "travel", "delay", "parts"],
    typer.Option(
        help="The cost: robots, carriers, distance driven, delay survived, or parts per cycle."
    ),
]
Outputs = Annotated[list[Path] | None, output_option(".html, .svg, .json, .csv or .xlsx")]
Save = Annotated[
    Path | None,
    typer.Option(
        metavar="DIR", help="Write each point's schedule, and its line, into this folder."
    ),
]


@with_line_options
def command(
    line_file: LineFile,
    against: Against,
    time_limit: TimeLimit = 10,
    seed: Seed = 0,
    outputs: Outputs = None,
    save: Save = None,
    as_json: AsJson = False,
    *,
    line_options: LineOptions,
) -> None:
    """Show what a shorter cycle costs: the best cycle time at each value of one cost."""
    from plantlink.cli.outputs import check_outputs, make_folder, write_front_files
    from plantlink.cli.progress import load_solver, study_progress
    from plantlink.cli.show.studies import show_front
    from plantlink.study import tradeoff
    from plantlink.study.stopping import stop_on_interrupt

    check_outputs(outputs or [], [line_file])
    line = line_options.read(line_file)
    if save:
        make_folder(save)
    load_solver()
    with stop_on_interrupt() as stop, study_progress(f"Trading {against} for time") as progress:
        front = tradeoff(
            line, against, time_limit=time_limit, seed=seed, progress=progress, stop=stop
        )
    if as_json:
        print_json(front.to_document())
    else:
        show_front(console(), front)
    write_front_files(outputs or [], save, front, line_file)
    raise typer.Exit(ExitStatus.DONE if front.points else ExitStatus.NO_SCHEDULE)
