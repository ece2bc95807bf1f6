"""Splits the cycle times still in doubt into ranges, and settles them one step at a time."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol, Self

from plantlink.solver.best import Best
from plantlink.solver.learning.state import ANSWERED, OUT_OF_ROOM, REFUTED

_WORK_PER_STEP = 400_000
_WIDEST, _NARROW = 1.2, 1.025  # of a range: its top over its bottom
_MOST_FALSE_ANSWERS = 20
_FADE = 10.0  # a range 10% further below the best gets a third of the turns


class Band(Protocol):
    """The question whether a range of cycle times holds a schedule."""

    low: int
    high: int

    def run(self, work: int) -> int: ...

    def narrow(self, low: int, high: int) -> None: ...

    def follow(self, other: Self | None, best: Best[Any]) -> None:
        """Take hints from a neighbouring band, and from the best result."""

    def judge(self, best: Best[Any]) -> bool:
        """Time the answer and offer it. If it is no schedule of this band, forbid it."""


@dataclass(eq=False)
class Range:
    low: int
    high: int
    band: Band | None = None
    steps: int = 0
    false_answers: int = 0
    taken: bool = False


class OpenRanges:
    """The cycle times that are neither ruled out nor beaten, lowest first. Threads share it."""

    def __init__(self, best: Best[Any]) -> None:
        self._best, self._lock = best, threading.Lock()
        self._ranges = [Range(best.lower_bound, best.limit)]

    def take(self, *, lowest: bool) -> Range | None:
        """The lowest free range, or the one whose turn it is: mostly one near the best."""
        with self._lock:
            limit = self._best.limit
            self._ranges = [each for each in self._ranges if each.low <= limit]
            free = [each for each in self._ranges if not each.taken]
            if not free:
                return None

            def turn(each: Range) -> float:
                return math.log(each.steps + 1) + _FADE * math.log(limit / min(each.high, limit))

            chosen = free[0] if lowest else min(free, key=turn)
            chosen.taken, chosen.high = True, min(chosen.high, limit)
            while chosen.high > chosen.low * _WIDEST + 1:
                upper = self._halve(chosen)
                if not lowest:
                    chosen.taken, upper.taken, chosen = False, True, upper
            return chosen

    def give_back(self, taken: Range) -> None:
        """A wide range that resists is halved: narrow ones give less benefit of the doubt."""
        with self._lock:
            wide = taken.high > taken.low * _NARROW
            misleading = taken.false_answers >= _MOST_FALSE_ANSWERS
            if taken in self._ranges and taken.high > taken.low and (wide or misleading):
                self._halve(taken)
            taken.taken = False

    def close(self, refuted: Range) -> None:
        with self._lock:
            self._ranges = [each for each in self._ranges if each is not refuted]
            self._best.rule_out(self._ranges[0].low - 1 if self._ranges else self._best.limit)

    def _halve(self, whole: Range) -> Range:
        middle = math.isqrt(whole.low * whole.high)
        upper = Range(middle + 1, whole.high)
        whole.high, whole.false_answers = middle, 0
        self._ranges.insert(self._ranges.index(whole) + 1, upper)
        return upper


class LearningSearch:
    """From the lowest range up it raises the bound. Otherwise it looks for a better schedule."""

    def __init__(
        self, ask: Callable[[int, int], Band], best: Best[Any], ranges: OpenRanges, *, lowest: bool
    ) -> None:
        self._ask, self._best, self._ranges, self._lowest = ask, best, ranges, lowest
        self._last: Band | None = None

    def step(self) -> bool:
        taken = self._ranges.take(lowest=self._lowest)
        if taken is None:
            return False  # whoever holds the last ranges goes on with them
        if taken.band is None:
            taken.band = self._ask(taken.low, taken.high)
            taken.band.follow(self._last, self._best)
        elif taken.high < taken.band.high:
            taken.band.narrow(taken.low, taken.high)
        self._last = band = taken.band
        taken.steps += 1
        outcome = band.run(_WORK_PER_STEP)
        if outcome == REFUTED:
            self._ranges.close(taken)
            return True
        if outcome == ANSWERED:
            taken.false_answers += not band.judge(self._best)
        elif outcome == OUT_OF_ROOM:
            taken.band = None
        self._ranges.give_back(taken)
        return True
