"""`plantlink tradeoff`"""

from pathlib import Path
from typing import Annotated, Literal

import typer

from plantlink.cli.console import ExitStatus, console, print_json, tell
from plantlink.cli.options.line import LineFile, LineOptions, with_line_options
from plantlink.cli.options.study import AsJson, Outputs, Seed, TimeLimit
from plantlink.errors import Fault, InputError

Against = Annotated[
    Literal["robots", "carriers", "travel", "delay", "parts"],
    typer.Option(
        help="The cost: robots, carriers, distance driven, delay survived, or parts per cycle."
    ),
]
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
    from plantlink.cli.outputs import check_outputs, same_file, write_outputs
    from plantlink.cli.progress import load_solver, study_progress
    from plantlink.cli.show.studies import show_front
    from plantlink.files import write_line, write_schedule
    from plantlink.report import write_front
    from plantlink.study import tradeoff
    from plantlink.study.stopping import stop_on_interrupt

    check_outputs(outputs, [line_file])
    line = line_options.read(line_file)
    try:
        if save:
            save.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(Fault(str(save), f"cannot be a folder: {error.strerror}")) from None
    load_solver()
    with stop_on_interrupt() as stop, study_progress(f"Trading {against} for time") as progress:
        front = tradeoff(
            line, against, time_limit=time_limit, seed=seed, progress=progress, stop=stop
        )
    if as_json:
        print_json(front.to_document())
    else:
        show_front(console(), front)
    write_outputs(outputs, lambda path: write_front(path, front), drawable=bool(front.points))
    for point in front.points if save else ():
        stem = Path(save or "", front.stem(point))
        write_schedule(point.line, point.schedule, f"{stem}.schedule.json")
        if not same_file(line_file, saved_line := Path(f"{stem}.line.toml")):
            write_line(point.line, saved_line)
        tell(f"Wrote {stem}.schedule.json, for {saved_line}")
    raise typer.Exit(ExitStatus.DONE if front.points else ExitStatus.NO_SCHEDULE)
