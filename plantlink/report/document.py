"""The reports: each is one HTML file that needs nothing else, and prints well."""

import base64
import hashlib
import json
from collections.abc import Iterator
from datetime import datetime
from functools import cache
from typing import TYPE_CHECKING, Any

from markupsafe import Markup

from plantlink.model import Line, MoveTable, Schedule
from plantlink.model.verdict import Changeover, Verdict
from plantlink.report import listing
from plantlink.report.front_plot import front_plot
from plantlink.report.timeway import changeover_diagram, diagram, same_floor
from plantlink.study import Explanation, Front, Point
from plantlink.validation import Jitter

if TYPE_CHECKING:
    from jinja2 import Environment


def html_report(
    line: Line,
    schedule: Schedule,
    verdict: Verdict | None,
    explanation: Explanation | None = None,
    jitter: Jitter | None = None,
    *,
    caption: str = "",
    back: str = "",
) -> str:
    """Without moves, the report says why there are none.

    `caption` says where the schedule comes from, and `back` is an address to offer a link to.
    """
    line = line.with_mix_of(schedule)
    return render(
        "report.html",
        line,
        schedule=schedule,
        verdict=verdict,
        explanation=explanation,
        jitter=jitter,
        caption=caption,
        back=back,
        diagram=Markup(diagram(line, schedule, verdict)) if schedule.moves else None,
        listing=listing.of_schedule(line, schedule),
    )


def changeover_report(
    old_line: Line, old_table: MoveTable, line: Line, table: MoveTable, changeover: Changeover
) -> str:
    drawable = same_floor(old_line, line)
    return render(
        "changeover.html",
        line,
        old_table=old_table,
        table=table,
        changeover=changeover,
        diagram=drawable and Markup(changeover_diagram(old_line, old_table, line, table)),
        listing=listing.of_transition(line, table.transition) if table.transition else {},
    )


def tradeoff_report(front: Front) -> str:
    """It holds every point's diagram and files, and has no script."""

    def downloads(point: Point) -> Iterator[tuple[str, str, str]]:
        for what, value in (("schedule", point.schedule), ("line", front.changed_line(point))):
            if value:
                data = base64.b64encode(json.dumps(value.to_document()).encode()).decode()
                yield (
                    what,
                    f"{front.stem(point)}.{what}.json",
                    f"data:application/json;base64,{data}",
                )

    return render(
        "tradeoff.html",
        front.line,
        front=front,
        plot=front_plot,
        downloads=downloads,
        diagram=lambda point: Markup(diagram(point.line, point.schedule)),
    )


def report_policy() -> str:
    """The content security policy that allows the report's own style sheet and nothing else."""
    digest = hashlib.sha256(_style().encode()).digest()
    return f"default-src 'none'; style-src 'sha256-{base64.b64encode(digest).decode()}'"


def render(name: str, line: Line | None = None, **values: Any) -> str:
    written = f"{datetime.now().astimezone():%Y-%m-%d at %H:%M %Z}"
    frame = {"caption": "", "back": "", "style": _style(), "policy": report_policy()}
    return _templates().get_template(name).render(frame | values, line=line, written=written)


def _style() -> Markup:
    return Markup(_templates().get_template("report.css").render())


@cache
def _templates() -> "Environment":
    from plantlink.report.templating import environment  # a command without `-o` needs no Jinja

    return environment()
