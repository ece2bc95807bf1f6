"""Which changes shorten the cycle most. Each gain is found by solving the changed line."""

import threading
from bisect import bisect_left
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from plantlink.errors import InputError
from plantlink.model import Line, Schedule
from plantlink.model.duration import seconds
from plantlink.model.rail import hull
from plantlink.model.timetable import timetable
from plantlink.study.change import Change
from plantlink.study.explaining import candidates
from plantlink.study.explanation import Explanation, Suggestion
from plantlink.study.trials import Solve, Trials
from plantlink.validation import validate

_MOST_SUGGESTIONS = 8
_WIDENINGS = (0.1, 0.25)  # of a min or max; the second is tried if the first helps nowhere
_SEARCHING = 0.9  # of the time; the rest is for cutting the changes back
_LUCK = 0.02  # of an unproved cycle: so much one search may gain on another, with no change at all


class Attempt(NamedTuple):
    change: Change
    schedule: Schedule

    @property
    def cycle_ms(self) -> int:
        return self.schedule.cycle_ms or 0


class Gains:
    """Tries one change at a time. `cause` says what holds the cycle up."""

    def __init__(self, line: Line, best: Schedule, cause: Explanation, trials: Trials) -> None:
        self.best = best  # of the unchanged line; an unproved one may improve on the way
        self._line, self._trials, self._lock = line, trials, threading.Lock()
        self._attempts: list[Attempt] = []
        self._proved: list[bool] = []  # of each change that was tried
        self._wanted = 0
        changes = [*candidates.equipment(line), *candidates.tanks(line, cause)]
        for self._widening in _WIDENINGS:
            changes += candidates.wider_windows(line, cause, self._widening)
            self._wanted += len(changes)
            trials.side_by_side(changes, _SEARCHING, self._try)
            helped = any(attempt.change.to_ms is not None for attempt in self._helpful())
            if helped or trials.spent or sum(self._proved) < self._wanted:
                break
            changes = []

    def suggestions(self) -> tuple[Suggestion, ...]:
        return tuple(self._suggest(self._trimmed(t)) for t in self._helpful()[:_MOST_SUGGESTIONS])

    def notes(self) -> Iterator[str]:
        robots = "" if self._line.travel else "one more robot, wider ranges, "
        yield (
            f"Changes are tried one at a time: a min or max by up to {self._widening:.0%}, "
            f"one more place at a station (as near as the present ones), {robots}and more speed."
        )
        if (tried := len(self._proved)) < self._wanted:
            yield f"There was time for {tried} of these {self._wanted}, the most promising first."
        if self._helpful():
            yield "Gains do not add up."
        elif tried:
            yield "None gave a shorter cycle."
        if tried and self.best.status != "optimal":
            yield f"A gain below {_LUCK:.0%} may be luck of the search, and counts only for speed."
        if unproved := tried - sum(self._proved):
            yield f"Not solved to a proof, and so perhaps better still: {unproved} of the changes."

    def _try(self, change: Change, solve: Solve) -> None:
        try:
            schedule = solve(change.apply(self._line), below_ms=self._best_ms, start_from=self.best)
        except InputError:  # the change leads past a limit of plantlink
            with self._lock:
                self._wanted -= 1
            return
        self._proved.append(schedule.status in ("optimal", "infeasible"))
        if schedule.moves:
            self._attempts.append(Attempt(change, schedule))
            if self.best.status != "optimal":
                self._learn_from(schedule)

    @property
    def _best_ms(self) -> int:
        return self.best.cycle_ms or 0

    def _learn_from(self, schedule: Schedule) -> None:
        """A better order of moves that works without the change is no gain of the change."""
        unchanged = self._trials.retime(self._line, schedule, self._best_ms)
        with self._lock:
            if unchanged.moves and (unchanged.cycle_ms or 0) < self._best_ms:
                bound_ms = min(self.best.lower_bound_ms or 0, unchanged.cycle_ms or 0)
                self.best = unchanged.model_copy(update={"lower_bound_ms": bound_ms})

    def _helpful(self) -> list[Attempt]:
        """Speed helps every order of moves. Other small gains would differ from run to run."""
        sure_ms = self._best_ms * (1 - _LUCK * (self.best.status != "optimal"))
        helpful = (
            a
            for a in self._attempts
            if a.cycle_ms < (self._best_ms if a.change.kind in ("travel", "handling") else sure_ms)
        )
        return sorted(helpful, key=lambda a: (a.cycle_ms, a.change.step or 0, str(a.change)))

    def _trimmed(self, attempt: Attempt) -> Attempt:
        """Cut a change back to what its schedule needs. What bounds the wider line bounds that."""
        if attempt.change.kind == "range":
            with suppress(InputError):
                change = _range_used(self._line, attempt)
                if validate(change.apply(self._line), attempt.schedule).valid:
                    return Attempt(change, attempt.schedule)
        change = attempt.change
        if change.to_ms is None:
            return attempt
        now_ms: int = getattr(change.step_in(self._line), f"{change.kind}_ms")
        second = 1000 if change.kind == "max" else -1000
        least = attempt

        def enough(to_ms: int) -> bool:
            nonlocal least
            if self._trials.spent:
                return False
            smaller = change.model_copy(update={"to_ms": to_ms})
            line, below_ms = smaller.apply(self._line), attempt.cycle_ms + 1
            retimed = self._trials.retime(line, attempt.schedule, below_ms)
            if retimed.moves:
                timing = {key: getattr(retimed, key) for key in ("cycle_ms", "moves", "legs")}
                least = Attempt(smaller, attempt.schedule.model_copy(update=timing))
            return bool(retimed.moves)

        bisect_left(range(now_ms + second, change.to_ms, second), True, key=enough)
        return least

    def _suggest(self, attempt: Attempt) -> Suggestion:
        gain_ms = self._best_ms - attempt.cycle_ms
        return Suggestion(
            sentence=attempt.change.sentence(self._line),
            effect=(
                f"cycle {seconds(attempt.cycle_ms)}, {seconds(gain_ms)} shorter, "
                f"{gain_ms / attempt.cycle_ms:.1%} more parts"
            ),
            changes=(attempt.change,),
            gain_ms=gain_ms,
            line=attempt.change.apply(self._line),
            schedule=attempt.schedule,
        )


def _range_used(line: Line, attempt: Attempt) -> Change:
    name = attempt.change.name
    robot = [robot.name for robot in line.fleet].index(name)
    rail = line.rails[line.fleet[robot].rail]
    moves = (t.transfer for t in timetable(line, attempt.schedule).values() if t.robot == robot)
    stops = (leg.to for leg in attempt.schedule.legs if leg.robot == name and leg.to is not None)
    ends = [*rail.ranges[rail.robots.index(robot)], *stops, *(e for t in moves for e in t.span)]
    return attempt.change.model_copy(update={"range": hull(ends)})
