"""A probe's findings on a terminal. The problems come last, where the eye ends."""

from typing import Any

from rich.console import Console

from plantlink.cli.show import print_rows, say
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
        say(
            out,
            f"{line.name or 'The line'}: {line.stations} stations, {line.steps} steps, {revision}",
        )
        say(out, f"The controller holds times in steps of {line.resolution:g} s.")
    for warning in findings.warnings:
        say(errors, f"warning: {warning}")
    for problem in findings.problems:
        say(errors, f"error: {problem}")
    count = len(findings.problems)
    verdict = f"Not ready: {count} problem{'s' * (count > 1)}." if count else "Ready: no problems."
    say(out, verdict, "bold")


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
