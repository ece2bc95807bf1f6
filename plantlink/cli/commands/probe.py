"""plantlink probe: the read-only commissioning check."""

from typing import Annotated

import typer

from plantlink.cli.console import ExitStatus, console, print_json
from plantlink.cli.service_options import ConfigOption, EndpointOption, InsecureOption


def command(
    config: ConfigOption = None,
    endpoint: EndpointOption = None,
    insecure: InsecureOption = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON document.")] = False,
) -> None:
    """Check the connection, its security and every mapped tag. It writes nothing."""
    import asyncio

    from plantlink.cli.show_findings import show_findings
    from plantlink.opcua.probe.check import probe
    from plantlink.service.config import load_config

    settings = load_config(config, endpoint=endpoint)
    findings = asyncio.run(probe(settings, settings.base_line(), insecure=insecure))
    if as_json:
        print_json(findings.to_document())
    else:
        show_findings(console(), console(stderr=True), findings)
    if findings.problems:
        blamed = ExitStatus.CONTROLLER if findings.controller_at_fault else ExitStatus.BAD_INPUT
        raise typer.Exit(blamed)
