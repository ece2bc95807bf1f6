"""plantlink probe: the read-only commissioning check."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from plantlink.cli.console import ExitStatus, console, print_json
from plantlink.cli.options.service import ConfigOption, EndpointOption, InsecureOption
from plantlink.errors import Fault, InputError

if TYPE_CHECKING:
    from plantlink.opcua import Link


def command(
    config: ConfigOption = None,
    endpoint: EndpointOption = None,
    insecure: InsecureOption = False,
    write_map: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Search the server for the tags, and write a tag map."),
    ] = None,
    below: Annotated[
        str, typer.Option(metavar="PATH", help="Search only here, such as PLC_1.Line2.")
    ] = "",
    time_unit: Annotated[
        str | None, typer.Option(metavar="UNIT", help="Of the times whose type tells no unit.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON document.")] = False,
) -> None:
    """Check the connection, its security and every mapped tag. It writes to no controller."""
    import asyncio

    from plantlink.cli.show.findings import show_findings
    from plantlink.opcua.probe.check import probe
    from plantlink.service.config import load_config

    if write_map:
        link = load_config(config, endpoint=endpoint, with_tags=False)
        raise typer.Exit(_write_map(write_map, link, insecure, below, time_unit, as_json))
    if below or time_unit:
        raise InputError("--below and --time-unit go with --write-map")
    settings = load_config(config, endpoint=endpoint)
    findings = asyncio.run(probe(settings, settings.base_line(), insecure=insecure))
    if as_json:
        print_json(findings.to_document())
    else:
        show_findings(console(), console(stderr=True), findings)
    if findings.problems:
        blamed = ExitStatus.CONTROLLER if findings.controller_at_fault else ExitStatus.BAD_INPUT
        raise typer.Exit(blamed)


def _write_map(
    path: Path, link: "Link", insecure: bool, below: str, time_unit: str | None, as_json: bool
) -> ExitStatus:
    import asyncio
    from dataclasses import asdict

    from plantlink.cli.show.findings import show_draft
    from plantlink.opcua.probe.draft import draft_map

    if path.exists():
        raise InputError(Fault("--write-map", f"{path} exists: choose another name, and compare"))
    draft = asyncio.run(draft_map(link, insecure=insecure, below=below, time_unit=time_unit))
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(draft.text)
    except OSError as error:
        raise InputError(Fault("--write-map", f"cannot write {path}: {error.strerror}")) from None
    if as_json:
        lists = {key: value for key, value in asdict(draft).items() if key != "text"}
        print_json({"format": 1, "map": str(path), "complete": draft.complete, **lists})
    else:
        show_draft(console(), console(stderr=True), draft, path)
    return ExitStatus.DONE if draft.complete else ExitStatus.BAD_INPUT
