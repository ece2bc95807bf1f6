"""The service's sentences and figures in an operator's words."""

import re
from collections.abc import Iterable
from datetime import datetime

from plantlink.model import Line
from plantlink.model.verdict import Violation
from plantlink.report.wording import minutes
from plantlink.service import RefusedError, Result

_WORDS = {
    "old table": "active schedule",
    "table": "schedule",
    "tables": "schedules",
    "Entry": "Request",
    "entry": "request",
}
_TECHNICAL = re.compile(
    r"(?<![\w.:])(?P<seconds>\d+(?:\.\d+)?) s\b"
    r"|(?P<revisions>It went from revision \w+ to \w+)"
    r"|(?P<id>, as request \d+)"  # the controller's number, not the one on the page
    rf"|\b(?P<word>{'|'.join(_WORDS)})\b"
)


def plain(text: object, line: Line | None) -> str:
    """Times as 7:04, and none of the controller's own words. The line's names stay as they are."""
    groups = (line.stations, line.recipes, line.fleet) if line else ()
    names = sorted(filter(_TECHNICAL.search, (e.name for group in groups for e in group)), key=len)
    pattern = "|".join([*map(re.escape, reversed(names)), _TECHNICAL.pattern])
    return re.sub(pattern, _in_other_words, str(text))


def _in_other_words(found: re.Match[str]) -> str:
    match found.lastgroup:
        case "seconds":
            return lapse(round(float(found["seconds"]) * 1000))
        case "revisions":
            return "It was edited meanwhile"
        case "word":
            return _WORDS[found[0]]
    return "" if found["id"] else found[0]


def lapse(ms: int) -> str:
    """Within a sentence. A short one keeps its fraction, by which a window may be missed."""
    if ms >= 60_000:
        return minutes(ms)
    return f"{round(ms / 1000, 1 if ms >= 100 else 3):g} s"


def broken_limits(violations: Iterable[Violation]) -> tuple[list[Violation], list[Violation]]:
    """Each broken window once, also if two tables break it, and then the other limits."""
    windows: dict[object, Violation] = {}
    others: dict[object, Violation] = {}
    for found in violations:
        if found.kind in ("too_short", "too_long"):
            windows.setdefault((found.recipe, found.step), found)
        else:
            others.setdefault((found.kind, found.recipe, found.step, found.robots), found)
    return list(windows.values()), list(others.values())


def refusal(error: RefusedError) -> str:
    """The message of a fault is technical, and does not say what became of the operator's tap."""
    if error.result in (Result.CONTROLLER_FAULT, Result.BAD_LINE, Result.JOURNAL_FAULT):
        return f"Nothing was changed. Tell the controls engineer.\n{error}"
    return str(error)


def clock(moment: datetime) -> str:
    """In the service's time zone, with the date unless it is today."""
    local = moment.astimezone()
    today = local.date() == datetime.now().astimezone().date()
    return f"{local:%H:%M:%S}" if today else f"{local:%Y-%m-%d %H:%M:%S}"
