"""A probe's findings on a terminal. The problems come last, where the eye ends."""

import json
from pathlib import Path
from typing import Any

from rich.console import Console

from plantlink.cli.show import print_rows, say
from plantlink.opcua.abilities import Abilities
from plantlink.opcua.probe.draft import Draft
from plantlink.opcua.probe.findings import EndpointFinding, Findings

_MOST_ENTRIES = 6


def show_findings(out: Console, errors: Console, findings: Findings) -> None:
    for endpoint in findings.endpoints:
        _show_endpoint(out, endpoint)
    if any(tag.type for tag in findings.tags):
        rows = [
            (tag.name, tag.type or "-", tag.access or "-", _value(tag.value))
            for tag in findings.tags
        ]
        print_rows(out, ["<Tag", "<Type", "<Access", "<Value (times in seconds)"], rows)
    if line := findings.line:
        revision = "no revision counter" if line.revision is None else f"revision {line.revision}"
        plant = {"robots": line.robots, "recipes": line.recipes}
        sizes = [f"{line.stations} stations", f"{line.steps} steps"]
        sizes += [f"{count} {what}" for what, count in plant.items() if count > 1]
        say(out, f"{line.name or 'The line'}: {', '.join(sizes)}, {revision}")
        say(out, f"The controller holds times in steps of {line.resolution:g} s.")
    if findings.abilities:
        _show_abilities(out, findings.abilities)
    for warning in findings.warnings:
        say(errors, f"warning: {warning}")
    for problem in findings.problems:
        say(errors, f"error: {problem}")
    count = len(findings.problems)
    verdict = f"Not ready: {count} problem{'s' * (count > 1)}." if count else "Ready: no problems."
    say(out, verdict, "bold")


def show_draft(out: Console, errors: Console, draft: Draft, path: Path) -> None:
    say(out, f"Found {len(draft.found)} tags, and wrote {path}.")
    for warning in draft.warnings:
        say(errors, f"warning: {warning}")
    for names, what in (
        (draft.without_unit, 'Fill in unit = "?" (--time-unit does so for all times)'),
        (draft.suggested, "Confirm or delete the suggestions marked #?"),
        (draft.missing, "Needed, and not found"),
    ):
        if names:
            more = f" and {len(names) - _MOST_ENTRIES} more" * (len(names) > _MOST_ENTRIES)
            say(out, f"{what}: {', '.join(names[:_MOST_ENTRIES])}{more}")
    setting = f"tags = {json.dumps(path.as_posix(), ensure_ascii=False)}"
    say(out, f"Then set {setting} in the configuration, and run `plantlink probe`.", "bold")


def _show_abilities(out: Console, can: Abilities) -> None:
    room = f", with room for {can.row_room} rows and {can.leg_room} legs" * can.plant
    say(out, "The controller can:")
    for able, what in (
        (can.plant, f"run several robots, recipes and parts a cycle{room}"),
        (can.changeover, "change table on a loaded line"),
        (can.withdrawal, "hold back or withdraw a waiting table"),
        (can.stays, "keep a record of each load"),
    ):
        say(out, f"  {'yes' if able else 'no':<5}{what}")


def _show_endpoint(out: Console, found: EndpointFinding) -> None:
    facts = {}
    if found.connected:
        plain = found.security == "None"
        facts["security"] = "none" if plain else f"signed and encrypted, {found.security}"
        facts["user"] = found.user or "anonymous"
        limits = (f"{most or 'any number'} in a {kind}" for kind, most in found.limits.items())
        facts["most nodes"] = ", ".join(limits)
        facts["namespaces"] = ", ".join(found.namespaces[1:])
    owners = {"our certificate": found.certificate, "its certificate": found.server_certificate}
    for label, held in owners.items():
        if held:
            facts[label] = f"{held.subject}, expires {held.expires}, thumbprint {held.thumbprint}"
    state = "connected" if found.connected else "not connected"
    say(out, f"{found.key} {found.endpoint}: {state}", "bold")
    for label, fact in facts.items():
        say(out, f"  {label:<17}{fact}")


def _value(value: Any) -> str:
    if not isinstance(value, list):
        return "-" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)
    if value and isinstance(value[0], list):
        return "-" if value == [[None]] else f"first row: {_value(value[0])}"
    more = f", ... ({len(value)} in all)" if len(value) > _MOST_ENTRIES else ""
    return ", ".join(map(_value, value[:_MOST_ENTRIES])) + more
