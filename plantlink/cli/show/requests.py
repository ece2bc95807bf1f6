"""A request's stages and its proposal on a terminal."""

from rich.console import Console

from plantlink.cli.show import say
from plantlink.cli.show.schedules import show_changeover, show_schedule, show_table, show_verdict
from plantlink.service import Event, Plan, Record

_STAGES = {Event.PROPOSED: "Simulated", Event.INTENT: "Download", Event.ACTIVATED: "Active"}


def show_stage(out: Console, record: Record) -> None:
    stage = _STAGES.get(record.event, record.event.replace("_", " ").capitalize())
    say(out, f"{stage + ':':<13} {record.message}")


def show_plan(out: Console, plan: Plan) -> None:
    if plan.changes:
        say(out, "Changed since the active schedule was made:")
        for change in plan.changes:
            say(out, f"  {change}")
    if plan.schedule and plan.schedule.moves:
        out.print()
        show_schedule(out, plan.line, plan.schedule)
    if plan.table:
        show_table(out, plan.line, plan.table, plan.verdict)
    if plan.verdict:
        show_verdict(out, plan.verdict)
    if plan.changeover:
        show_changeover(out, plan.changeover)
    for note in filter(None, (*plan.notes, plan.allowance)):
        say(out, note)
    if plan.verdict:
        out.print()
