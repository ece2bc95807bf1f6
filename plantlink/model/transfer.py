"""The moves that each cycle must hold, with all that the line says about them."""

from typing import NamedTuple

from plantlink.model.parts import Recipe
from plantlink.model.rail import TOUCHING, Rail, Span, hull


class Claim(NamedTuple):
    """A stretch of rail that a move holds, with times counted from the move's start."""

    begin_ms: int
    end_ms: int
    span: Span


class Transfer(NamedTuple):
    """Takes one part of the cycle from `step` of its recipe to the next. A Move gives it a time.

    Its stay is the one that it ends, in `source`.
    """

    number: int  # its index in `Line.transfers`
    recipe: Recipe
    part: int
    step: int
    source: tuple[str, ...]  # the pool's available members
    target: tuple[str, ...]
    capacity: int  # of `source`
    crossing_ms: int | None  # if `source` is a shuttle
    rail: Rail
    duration_ms: int  # for the slowest members
    lift_ms: int  # the shortest; 0, like `lower_ms`, if the two exceed a measured move
    lower_ms: int
    takes: Span
    puts: Span

    def __str__(self) -> str:
        whose = [self.recipe.name, f"part {self.part}" if self.recipe.parts > 1 else ""]
        return " of ".join(filter(None, [f"move {self.step}", ", ".join(filter(None, whose))]))

    @property
    def is_last(self) -> bool:
        return self.step == self.recipe.move_count - 1

    @property
    def has_stay(self) -> bool:
        """False at the input buffer of an open route."""
        return self.step > 0 or self.recipe.closed

    @property
    def min_ms(self) -> int:
        """At step 0 the time to load, to which a carrier's `unloading_ms` adds."""
        return max(self.recipe.route[self.step].min_ms, self.crossing_ms or 0)

    @property
    def max_ms(self) -> int | None:
        return self.recipe.route[self.step].max_ms if self.step else None

    @property
    def target_ms(self) -> int | None:
        return self.recipe.route[self.step].target_ms if self.step else None

    @property
    def unloading_ms(self) -> int:
        """What the part needs at the end of its route, if this move brings it there."""
        return self.recipe.route[-1].min_ms if self.is_last else 0

    @property
    def span(self) -> Span:
        return hull((*self.takes, *self.puts))

    @property
    def robots(self) -> tuple[int, ...]:
        """Those that can make it, by their indices in the line's fleet."""
        return self.rail.reaching(self.span)

    @property
    def claims(self) -> tuple[Claim, Claim, Claim]:
        """While it lifts, travels and lowers."""
        arrival_ms = self.duration_ms - self.lower_ms
        return (
            Claim(0, self.lift_ms, self.takes),
            Claim(self.lift_ms, arrival_ms, self.span),
            Claim(arrival_ms, self.duration_ms, self.puts),
        )

    def headway_ms(self, robot: int, second: "Transfer", second_robot: int) -> int | None:
        """From its start to that of another robot's move on its rail; None if they never meet.

        It is the time for the one to give way and the other to come in.
        """
        rail = self.rail
        apart = rail.robots.index(second_robot) - rail.robots.index(robot)
        needed = []
        for own in self.claims:
            for other in second.claims:
                lower, upper = (own, other) if apart > 0 else (other, own)
                depth = lower.span[1] + abs(apart) * rail.clearance - upper.span[0]
                if depth > TOUCHING:
                    needed.append(own.end_ms + rail.empty.run_ms(depth) - other.begin_ms)
        return max(needed) + (abs(apart) + 2) * rail.delay_ms if needed else None
