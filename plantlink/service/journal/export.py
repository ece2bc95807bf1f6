"""The journal as JSON, with every line and schedule, or as CSV with a row for each event."""

from collections.abc import Sequence

from plantlink.files.documents import json_bytes
from plantlink.files.spreadsheets import csv_bytes
from plantlink.model.document import Document, write_document
from plantlink.service.entry import Entry, Plan
from plantlink.service.journal.store import Journal

HISTORY_FORMAT = 1

_HEADER = ("Entry", "Time (UTC)", "Who", "Event", "Message", "Cycle time (s)", "Request id")


def to_document(journal: Journal, entries: Sequence[Entry]) -> Document:
    """Times are in seconds. Each line and schedule is in the form of its own file."""
    found = [entry_document(journal, entry) for entry in entries]
    return {"format": HISTORY_FORMAT, "current": journal.is_current(), "entries": found}


def entry_document(journal: Journal, entry: Entry) -> Document:
    return {
        **entry.model_dump(mode="json", exclude={"state", "result", "cycle_ms"}),
        "outcome": entry.outcome,
        "cycle_time": _cycle_time(entry),
        "events": [r.model_dump(mode="json", exclude={"entry"}) for r in journal.records(entry.id)],
        **(_plan(plan) if (plan := journal.plan(entry.id)) else {}),
    }


def _plan(plan: Plan) -> Document:
    return {
        "line": plan.line.to_document(),
        "revision": plan.revision,
        "schedule": plan.schedule.to_document() if plan.schedule else None,
        **findings(plan),
    }


def findings(plan: Plan | None) -> Document:
    """What history, command line and API all give beside a schedule."""
    return {
        "changes": list(plan.changes) if plan else [],
        "verdict": plan.verdict.to_document() if plan and plan.verdict else None,
        "changeover": write_document(plan.changeover) if plan and plan.changeover else None,
        "shift": plan.shift.to_document() if plan else None,
        "notes": list(plan.notes) if plan else [],
        "allowance": plan.allowance if plan else "",
    }


def _cycle_time(entry: Entry) -> float | None:
    return entry.cycle_ms / 1000 if entry.cycle_ms else None


def _json(journal: Journal, entries: Sequence[Entry]) -> bytes:
    return json_bytes(to_document(journal, entries))


def _csv(journal: Journal, entries: Sequence[Entry]) -> bytes:
    rows = (
        (
            *(entry.id, f"{record.at:%Y-%m-%d %H:%M:%S}", record.who, record.event.value),
            *(record.message, _cycle_time(entry), entry.request_id),
        )
        for entry in entries
        for record in journal.records(entry.id)
    )
    return csv_bytes([_HEADER, *rows])


FORMATS = {".json": _json, ".csv": _csv}
