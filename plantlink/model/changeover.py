"""A planned change of table on a loaded line: its moves, its cost and the parts that it spoils."""

from pydantic import Field

from plantlink.model.document import SignedMs, Value
from plantlink.model.duration import format_seconds
from plantlink.model.table import Row, Transition


class Spoiled(Value):
    """A stay of a part in the line that cannot keep its new window. Part -1 was fed last."""

    part: int
    recipe: str
    step: int
    station: str
    dwell_ms: SignedMs = Field(alias="dwell")
    min_ms: SignedMs = Field(alias="min")
    max_ms: SignedMs | None = Field(alias="max")
    keeps_old_window: bool  # or lies between the two

    def __str__(self) -> str:
        long = self.max_ms is not None and self.dwell_ms > self.max_ms
        limit, limit_ms = ("max", self.max_ms or 0) if long else ("min", self.min_ms)
        return (
            f"part {self.part} stays {format_seconds(self.dwell_ms)} s at step {self.step} "
            f"({self.station}), where the {limit} is now {format_seconds(limit_ms)} s"
        )


class ChangeoverPlan(Value):
    """Time 0 is the start of a cycle of the old table."""

    transition: Transition
    resumes_ms: int  # the first cycle begins whose parts follow the new schedule exactly
    fed: int  # parts, from time 0 until then
    lost_parts: float  # what the new schedule would have fed by then, less `fed`
    spoiled: tuple[Spoiled, ...] = ()
    proved: bool = False  # the search left nothing untried by which it could spoil fewer parts
    carriers_added: int = 0
    carriers_removed: int = 0

    @property
    def retimed(self) -> tuple[Row, ...]:
        """The moves of the parts that were fed before the new schedule resumes."""
        return tuple(row for row in self.transition.rows if row.part < self.fed)

    @property
    def sentences(self) -> tuple[str, ...]:
        lost = f"{self.lost_parts:.2f} parts are" if round(self.lost_parts, 2) else "Nothing is"
        said = [
            f"The new schedule resumes after {format_seconds(self.resumes_ms)} s. {lost} lost.",
            f"{len(self.retimed)} moves are retimed. The new table alone runs the line after "
            f"{format_seconds(self.transition.length_ms)} s.",
        ]
        if self.carriers_added or self.carriers_removed:
            said.append(
                f"Carriers to put on the line: {self.carriers_added}; "
                f"to take off: {self.carriers_removed}."
            )
        missed = "Cannot be saved" if self.proved else "No way was found to save it"
        return (*said, *(f"{missed}: {stay}." for stay in self.spoiled))
