"""Why a line is as fast as it is, in sentences that terminal, report and page all show."""

from typing import Literal

from pydantic import Field

from plantlink.model import Line, Schedule
from plantlink.model.document import Document, SignedMs, Value, write_document
from plantlink.study.change import Change

EXPLANATION_FORMAT = 1


class Suggestion(Value):
    """Changes to the line, and a schedule that the simulator passed on the changed line."""

    sentence: str  # what to do: "Raise the max of step 2 (Pickle) from 120 s to 131 s"
    effect: str  # what it gives: "cycle 498 s, 23 s shorter, 4.6% more parts"
    changes: tuple[Change, ...]
    gain_ms: SignedMs | None = Field(alias="gain")  # None where the line had no schedule
    line: Line  # with the changes made
    schedule: Schedule


class Explanation(Value):
    """Show `summary`, `details`, `suggestions` and `notes`, in that order."""

    cause: Literal["robot", "station", "handover", "carriers", "chain", "conflict", "unknown"]
    summary: str
    details: tuple[str, ...] = ()
    steps: tuple[int, ...] = ()  # whose windows or stations the cause involves
    stations: tuple[str, ...] = ()  # of those steps
    robots: tuple[str, ...] = ()  # whose work it involves
    suggestions: tuple[Suggestion, ...] = ()  # best first
    notes: tuple[str, ...] = ()  # what was not proved or not tried
    cycle_ms: SignedMs | None = Field(None, alias="cycle_time")

    @property
    def suggestions_title(self) -> str:
        mends = self.cause == "conflict"
        return "What mends it, least change first" if mends else "What would help most"

    def to_document(self) -> Document:
        """Plain data, with times in seconds. A suggestion holds a line and a schedule file."""
        document = {"format": EXPLANATION_FORMAT, **write_document(self)}
        for entry, suggestion in zip(document["suggestions"], self.suggestions, strict=True):
            entry["line"] = suggestion.line.to_document()
            entry["schedule"] = suggestion.schedule.to_document()
        return document
