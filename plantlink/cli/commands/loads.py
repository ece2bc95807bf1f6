"""plantlink loads: list, filter and export the records of loads, and write a certificate."""

import sys
from datetime import datetime
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from plantlink.cli.console import console
from plantlink.cli.options.service import ConfigOption, StateDirOption, local, time_option
from plantlink.errors import InputError

if TYPE_CHECKING:
    from plantlink.service import Gap, Load

_LISTED = 20
_LIMIT = f"The latest N. Without it: {_LISTED} in a list, and all in an export."
_OUTPUT = "Export as json, csv or xlsx; one load's certificate as html."


def command(
    load_id: Annotated[
        int | None, typer.Argument(metavar="[ID]", help="Show the record with this id in full.")
    ] = None,
    config: ConfigOption = None,
    state_dir: StateDirOption = None,
    since: Annotated[datetime | None, time_option("Fed then or later.")] = None,
    until: Annotated[datetime | None, time_option("Fed before then.")] = None,
    recipe: Annotated[str | None, typer.Option(metavar="NAME", help="Of this recipe.")] = None,
    number: Annotated[
        int | None, typer.Option(metavar="N", help="With this number on the controller.")
    ] = None,
    broken: Annotated[bool, typer.Option("--out-of-window", help="That left a window.")] = False,
    limit: Annotated[int | None, typer.Option(metavar="N", min=1, max=10**9, help=_LIMIT)] = None,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="FILE", help=_OUTPUT)
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the export as JSON.")] = False,
) -> None:
    """List the loads that the line has treated, and whether each kept its windows."""
    from plantlink.files import replace_file
    from plantlink.report import check_output
    from plantlink.service import Load, LoadFilter, state_folder
    from plantlink.service.journal import read_journal
    from plantlink.service.records.export import SUFFIXES, certificate, exported

    wanted = LoadFilter(since, until, recipe, number, broken)
    if load_id is not None and wanted != LoadFilter():
        raise InputError("give an id or filters, not both")
    if output:
        check_output(output, (*SUFFIXES, ".html"))
    limit = limit or (None if output or as_json else _LISTED)
    with read_journal(state_folder(config, state_dir)) as journal:
        if recipe and recipe not in (known := journal.loads.recipes()):
            raise InputError(f"--recipe: no load has {recipe!r}; the records have {known}")

        def found() -> "islice[Load | Gap]":
            rows = journal.loads.each(wanted) if load_id is None else [journal.loads.load(load_id)]
            return islice(rows, limit)

        if output and output.suffix.lower() == ".html":
            match list(islice(found(), 2)) if load_id or number else None:
                case [Load() as load]:
                    replace_file(output, certificate(load).encode())
                case _:
                    raise InputError("a certificate is for one load: give its id, from the list")
        elif output:
            replace_file(output, exported(found(), output.suffix.lower()))
        if as_json:
            sys.stdout.writelines(piece.decode() for piece in exported(found(), ".json"))
        elif output:
            print(f"Wrote {output}")
        elif load_id is None:
            _list(list(found())[::-1])
        else:
            _show(journal.loads.load(load_id))


def _list(records: list["Load | Gap"]) -> None:
    from plantlink.cli.show import print_rows, say
    from plantlink.service import Gap

    rows = (
        ("", "gap", "", local(each.since), local(each.until), each.sentence)
        if isinstance(each, Gap)
        else (
            *(str(each.id), str(each.number), each.recipe or "-"),
            *(local(each.fed_at), local(each.last_at), _outcome(each)),
        )
        for each in records
    )
    if records:
        print_rows(console(), ["Id", "Load", "<Recipe", "<Fed", "<Last move", "<Outcome"], rows)
    else:
        say(console(), "The journal has no such record of a load.")


def _outcome(load: "Load") -> str:
    words = ["OUT OF WINDOW"] * load.out_of_window + ["incomplete"] * bool(load.missing)
    return ", ".join([load.status.replace("_", " ").replace("unknown", "end unknown"), *words])


def _show(load: "Load") -> None:
    from plantlink.cli.show import print_rows, say
    from plantlink.model.duration import format_seconds

    say(
        console(),
        f"Load {load.number}{load.recipe and ', '}{load.recipe}: {_outcome(load)}",
        "bold",
    )
    rows = (
        (
            *(str(stay.step), stay.station, local(stay.in_at), local(stay.out_at)[-8:]),
            *(
                "-" if ms is None else format_seconds(ms)
                for ms in (stay.dwell_ms, stay.min_ms, stay.max_ms, stay.off_ms or None)
            ),
            str(stay.entry or "-"),
        )
        for stay in load.stays
    )
    headers = ["Step", "<Station", "<In", "<Out", "Dwell", "Min", "Max", "Off", "Entry"]
    print_rows(console(), headers, rows)
    if load.missing:
        say(console(), load.missing)
