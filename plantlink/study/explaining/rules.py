"""A schedule's order of moves as a graph of rules, and the chains that hold its cycle up."""

from collections.abc import Callable, Iterator
from itertools import combinations
from typing import Literal, NamedTuple

from plantlink.model import Line, Schedule, Transfer
from plantlink.model.table import MOST_PARTS
from plantlink.model.timetable import Timed, parts_at, timetable

Rule = Literal["robot", "min", "max", "headway", "shuttle", "carriers"]


class Link(NamedTuple):
    """From the start of one move to that of another. A max leads back in time."""

    rule: Rule
    first: Timed
    second: Timed
    time_ms: int
    cycles: int  # how many cycle starts it passes

    @property
    def stay(self) -> Transfer:
        """The move that ends the stay whose window this is."""
        return self.first.transfer if self.rule == "max" else self.second.transfer


class Rules:
    """The schedule must be valid on the line."""

    def __init__(self, line: Line, schedule: Schedule) -> None:
        self._line, self._cycle_ms = line, schedule.cycle_ms or 0
        self._moves = timetable(line, schedule)
        links = (*self._windows(), *self._robots(), *self._meetings(), *self._limit(schedule))
        # A millisecond less takes one from a chain for each of its cycles. Other links have enough.
        self._tight = [link for link in links if self._spare_ms(link) <= MOST_PARTS]

    def chain(self, allowed: Callable[[Link], bool]) -> list[Link]:
        """A closed chain of allowed links that no shorter cycle can hold, or [] if there is none.

        This is Bellman and Ford's search for a negative loop.
        """
        links = [
            (link, self._spare_ms(link) - link.cycles) for link in self._tight if allowed(link)
        ]
        spare = dict.fromkeys(self._moves, 0)
        cause: dict[int, Link] = {}
        while True:
            moved = None
            for link, spare_ms in links:
                first, second = link.first.transfer.number, link.second.transfer.number
                if spare[first] + spare_ms < spare[second]:
                    spare[second], cause[second], moved = spare[first] + spare_ms, link, second
            if moved is None:
                return []
            walked: dict[int, Link] = {}
            while moved in cause and moved not in walked:
                walked[moved] = cause[moved]
                moved = cause[moved].first.transfer.number
            if moved in walked:
                return [*walked.values()][[*walked].index(moved) :][::-1]

    def _spare_ms(self, link: Link) -> int:
        apart_ms = link.second.move.start_ms - link.first.move.start_ms
        return apart_ms + link.cycles * self._cycle_ms - link.time_ms

    def _to_next(self, rule: Rule, first: Timed, second: Timed, time_ms: int) -> Link:
        """To the first repetition of `second` that is late enough."""
        cycles = -((second.move.start_ms - first.move.start_ms - time_ms) // self._cycle_ms)
        return Link(rule, first, second, time_ms, cycles)

    def _windows(self) -> Iterator[Link]:
        for taking in self._moves.values():
            if taking.brought_by is None:
                continue
            bringing = self._moves[taking.brought_by]
            into, out = bringing.transfer, taking.transfer
            cycles = (bringing.move.end_ms + (taking.move.dwell_ms or 0)) // self._cycle_ms
            least_ms = into.duration_ms + into.rail.delay_ms + into.unloading_ms + out.min_ms
            yield Link("min", bringing, taking, least_ms, cycles)
            if out.max_ms is not None:
                yield Link("max", taking, bringing, -into.duration_ms - out.max_ms, -cycles)

    def _robots(self) -> Iterator[Link]:
        for robot in range(len(self._line.fleet)):
            own = [timed for timed in self._moves.values() if timed.robot == robot]
            for first, second in zip(own, [*own[1:], *own[:1]], strict=True):
                gap_ms = self._line.gap_ms(first.transfer, second.transfer)
                yield Link("robot", first, second, gap_ms, int(second is own[0]))

    def _meetings(self) -> Iterator[Link]:
        for pair in combinations(self._moves.values(), 2) if self._line.robots[1:] else ():
            for first, second in (pair, pair[::-1]):
                out, into = first.transfer, second.transfer
                if out.crossing_ms is not None and out.source == into.target:
                    shuttle = self._line.station(out.source[0])
                    back_ms = shuttle.lift_ms + out.crossing_ms + out.rail.delay_ms
                    time_ms = back_ms - (into.duration_ms - shuttle.lower_ms)
                    yield self._to_next("shuttle", first, second, time_ms)
                elif first.robot != second.robot and second.robot in out.rail.robots:
                    headway_ms = out.headway_ms(first.robot, into, second.robot)
                    if headway_ms is not None:
                        yield self._to_next("headway", first, second, headway_ms)

    def _limit(self, schedule: Schedule) -> Iterator[Link]:
        """A part that fills an open line to its limit waits for the last one that left."""
        moves = self._moves.values()
        leaving = [t for t in moves if t.transfer.is_last and not t.transfer.recipe.closed]
        for feed in (timed for timed in moves if not timed.transfer.has_stay):
            if parts_at(schedule, feed.move.start_ms) == self._line.carriers:
                for last in leaving:
                    ready_ms = last.transfer.duration_ms + last.transfer.rail.delay_ms
                    yield self._to_next("carriers", last, feed, ready_ms)
