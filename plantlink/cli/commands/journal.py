"""`plantlink journal`: read the alarm log, back the journal up, and prune it."""

import sys
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from plantlink.cli.console import console, print_json
from plantlink.cli.options.service import ConfigOption, StateDirOption, local, time_option
from plantlink.errors import InputError

command = typer.Typer(no_args_is_help=True, help="Read the alarm log, back up, and prune.")


@command.command()
def alarms(
    config: ConfigOption = None,
    state_dir: StateDirOption = None,
    limit: Annotated[int, typer.Option(metavar="N", min=1, max=10**9, help="The latest N.")] = 20,
    as_json: Annotated[bool, typer.Option("--json", help="Print them as JSON.")] = False,
) -> None:
    """List when each alarm was raised and cleared, and who acknowledged it."""
    from plantlink.cli.show import print_rows
    from plantlink.service import state_folder
    from plantlink.service.journal import read_journal

    with read_journal(state_folder(config, state_dir)) as journal:
        found = journal.alarms.page(limit)[::-1]
    if as_json:
        print_json({"alarms": [alarm.to_document() for alarm in found]})
        return
    rows = (
        (
            *(local(a.raised_at), local(a.cleared_at), a.sentence),
            f"{local(a.acknowledged_at)} {a.acknowledged_by or ''}",
        )
        for a in found
    )
    print_rows(console(), ["<Raised", "<Cleared", "<Alarm", "<Acknowledged"], rows)


@command.command()
def backup(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="It must not exist yet.")],
    config: ConfigOption = None,
    state_dir: StateDirOption = None,
) -> None:
    """Copy the journal and the users into a new state folder. The service may run meanwhile."""
    from plantlink.service import state_folder
    from plantlink.service.journal import read_journal, upkeep

    with read_journal(state_folder(config, state_dir)) as journal:
        upkeep.back_up(journal.database, folder)
    print(f"Wrote {folder}")


@command.command()
def prune(
    before: Annotated[datetime, time_option("Delete what was over by then.")],
    config: ConfigOption = None,
    state_dir: StateDirOption = None,
    yes: Annotated[bool, typer.Option("--yes", help="Do not ask.")] = False,
) -> None:
    """Delete old loads, alarms and entries for good. The service may run meanwhile."""
    from plantlink.cli.terminal_request import whoami
    from plantlink.service import state_folder
    from plantlink.service.journal import read_journal, upkeep

    with read_journal(state_folder(config, state_dir)) as journal:
        doomed = upkeep.prunable(journal.database, before)
        counts = ", ".join(f"{kind} {len(ids):,}" for kind, ids in doomed.items())
        print(f"From before {local(before)}: {counts}.")
        if not any(doomed.values()):
            return
        if not (yes or (sys.stdin.isatty() and typer.confirm("Delete them for good?"))):
            raise InputError("nothing was deleted; --yes deletes without asking")
        upkeep.prune(journal.database, doomed, before, whoami())
    print("Deleted.")
