"""plantlink history: list, show and export the journal."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from plantlink.cli.console import console, print_json
from plantlink.cli.options.service import ConfigOption, StateDirOption, local
from plantlink.errors import Fault, InputError

if TYPE_CHECKING:
    from plantlink.service import Entry
    from plantlink.service.journal import Journal

_LISTED = 20


def command(
    entry: Annotated[
        int | None, typer.Argument(metavar="[ID]", help="Show this entry in full.")
    ] = None,
    config: ConfigOption = None,
    state_dir: StateDirOption = None,
    limit: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            min=1,
            max=10**9,
            help=f"The latest N entries. Without it: {_LISTED} in a list, and all in an export.",
        ),
    ] = None,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="FILE", help="Export as json or csv.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the export as JSON.")] = False,
) -> None:
    """List who asked for which schedule and when, and what became of it."""
    from plantlink.files import replace_file
    from plantlink.service import state_folder
    from plantlink.service.journal import export, read_journal

    if output and output.suffix.lower() not in export.FORMATS:
        raise InputError(Fault(str(output), "the history is written as .json or .csv"))
    with read_journal(state_folder(config, state_dir)) as journal:
        limit = limit or (None if output or as_json else _LISTED)
        entries = journal.entries(limit)[::-1] if entry is None else [journal.entry(entry)]
        if output:
            replace_file(output, export.FORMATS[output.suffix.lower()](journal, entries))
        if as_json:
            print_json(export.to_document(journal, entries))
        elif output:
            print(f"Entries written: {len(entries)}")
        elif entry is None:
            _list(entries, journal.is_current())
        else:
            _show(journal, entries[0])


def _list(entries: list["Entry"], current: bool) -> None:
    from plantlink.cli.show import print_rows, say
    from plantlink.model.duration import format_seconds

    rows = (
        (
            str(entry.id),
            local(entry.requested_at),
            entry.requested_by,
            format_seconds(entry.cycle_ms) if entry.cycle_ms else "-",
            _outcome(entry, current),
            entry.decided_by or "-",
            entry.reason,
        )
        for entry in entries
    )
    print_rows(
        console(), ["Id", "<Asked at", "<By", "Cycle", "<Outcome", "<Decided by", "<Why"], rows
    )
    if not current and any(entry.state for entry in entries):
        say(console(), "No service sees the controller, so what it holds now is unknown.")


def _outcome(entry: "Entry", current: bool) -> str:
    word = entry.outcome.replace("_", " ")
    return word if current or not entry.state else f"unknown (last seen {word})"


def _show(journal: "Journal", entry: "Entry") -> None:
    from plantlink.cli.show import print_rows, say
    from plantlink.cli.show.requests import show_plan

    out, outcome = console(), _outcome(entry, journal.is_current())
    say(out, f"Entry {entry.id}, for {entry.endpoint}: {outcome}", "bold")
    rows = (
        (local(record.at), record.who, record.event.replace("_", " "), record.message)
        for record in journal.records(entry.id)
    )
    print_rows(out, ["<When", "<Who", "<Event", "<Message"], rows)
    if plan := journal.plan(entry.id):
        show_plan(out, plan)
