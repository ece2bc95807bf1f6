"""A line without a schedule: a smallest set of windows in conflict, and the least mends.

Robots that take one part at a time through the line fail only at a window whose max is below what
they need there. So every conflict holds such a narrow window. It holds others only where a detour
by other moves, or by other robots, is ruled out by their windows.
"""

from bisect import bisect_left
from collections.abc import Collection, Sequence
from functools import reduce
from itertools import combinations, pairwise
from typing import Literal, NamedTuple

from plantlink.model import Line, Transfer
from plantlink.model.duration import seconds
from plantlink.study.change import Change, largest_delay_ms, robot_name, step_name
from plantlink.study.explaining.candidates import equipment
from plantlink.study.explanation import Explanation, Suggestion
from plantlink.study.trials import Trials

_Window = tuple[int, int]  # the index of a recipe, and a step
_Mend = dict[tuple[Literal["min", "max", "delay"], _Window], int]  # how many ms each limit moves


class _Narrow(NamedTuple):
    lacking_ms: int
    why: str


def conflict(line: Line, trials: Trials) -> Explanation:
    """The line must be proved infeasible."""
    search = _Search(line, trials)
    windows = search.smallest_conflict() if search.narrow else ()

    def named(windows: Collection[_Window], joint: str) -> str:
        return joint.join(step_name(line, line.recipes[recipe], step) for recipe, step in windows)

    names = named(windows, " and ")
    why = (
        f"the windows of {names} conflict"
        if windows[1:]
        else f"the window of {names} cannot be kept"
    )
    details = [search.narrow[window].why for window in windows if window in search.narrow]
    if windows[1:]:
        details.append("A quicker way, by other moves or robots, would break the other windows.")
    if others := [window for window in search.narrow if window not in windows]:
        details.append(f"Also too narrow, even with one part in the line: {named(others, ', ')}.")
    least_first = sorted(search.mends(windows) if windows else (), key=lambda m: sum(m.values()))
    mends = [_changes(line, mend) for mend in least_first]
    mends += (
        [c] for _, c in equipment(line) if c.kind in ("range", "carriers") and search.mended([c])
    )
    suggestions = [_suggestion(line, changes, trials, 1 / len(mends)) for changes in mends]
    notes = ["A mend by the least amount leaves no margin."]
    if not search.exact:
        notes.append("Time ran out: a smaller conflict, or a smaller mend, may exist.")
    return Explanation(
        cause="conflict",
        summary=f"No schedule exists: {why if windows else 'no window is to blame'}.",
        details=tuple(details),
        steps=tuple(step for _, step in windows),
        stations=tuple(n for r, step in windows for n in line.recipes[r].route[step].stations),
        suggestions=tuple(filter(None, suggestions)),
        notes=tuple(notes),
    )


class _Search:
    def __init__(self, line: Line, trials: Trials) -> None:
        self._line, self._trials = line, trials
        self.narrow = _narrow_windows(line)
        self.exact = True

    def smallest_conflict(self) -> tuple[_Window, ...]:
        for window in self.narrow:
            if self._conflicts([window]):
                return (window,)
        kept = windows = [
            (number, index)
            for number, recipe in enumerate(self._line.recipes)
            for index, step in enumerate(recipe.route)
            if recipe.parts and (step.min_ms or step.max_ms is not None)
        ]
        for window in windows:
            if self._conflicts(rest := [other for other in kept if other != window]):
                kept = rest
        for size in range(2, len(kept)):  # none can be left out of `kept`, yet it may not be least
            for some in combinations(windows, size):
                if self._trials.spent:
                    self.exact = False
                    return tuple(kept)
                if self._conflicts(some):
                    return some
        return tuple(kept)

    def mends(self, windows: Collection[_Window]) -> list[_Mend]:
        """Each makes the whole line feasible, whatever other conflicts it has."""
        line = self._line
        all_raised: _Mend = {("max", w): narrow.lacking_ms for w, narrow in self.narrow.items()}
        longest_ms = sum(all_raised.values())
        longest_ms += sum(t.duration_ms + t.min_ms + t.unloading_ms for t in line.transfers)
        singles: list[_Mend] = [
            *({("max", w): all_raised.get(("max", w), longest_ms)} for w in windows),
            *({("min", (r, s)): line.recipes[r].route[s].min_ms} for r, s in windows),
        ]
        found = [*filter(None, map(self._least, singles))] or [self._least(all_raised)]
        return [*filter(None, [*found, self._least({("delay", (0, 0)): largest_delay_ms(line)})])]

    def mended(self, changes: Sequence[Change]) -> bool:
        return self._feasible(_changed(self._line, changes)) is True

    def _least(self, ample: _Mend) -> _Mend:
        """Take back what is spare, limit by limit. It is empty if all of it is not enough."""
        if not self.mended(_changes(self._line, ample)):
            return {}
        mend = dict(ample)
        for limit, most_ms in ample.items():

            def enough(by_ms: int) -> bool:
                return self.mended(_changes(self._line, mend | {limit: by_ms}))  # noqa: B023

            if most_ms and enough(most_ms - 1):  # mostly it is not
                mend[limit] = bisect_left(range(most_ms), True, key=enough)
        return mend

    def _conflicts(self, windows: Collection[_Window]) -> bool:
        if self.narrow.keys().isdisjoint(windows):
            return False
        wide = {"min_ms": 0, "max_ms": None}
        recipes = [
            dict(recipe)
            | {
                "route": [
                    s if (r, k) in windows else dict(s) | wide for k, s in enumerate(recipe.route)
                ]
            }
            for r, recipe in enumerate(self._line.recipes)
        ]
        return self._feasible(self._line.replace(recipes=recipes)) is False

    def _feasible(self, line: Line) -> bool | None:
        if self.narrow and not _narrow_windows(line):
            return True
        status = "unknown" if self._trials.spent else self._trials.any_schedule(line).status
        if status == "unknown":
            self.exact = False
            return None
        return status != "infeasible"


def _changes(line: Line, mend: _Mend) -> list[Change]:
    changes = []
    for (kind, (index, step)), by_ms in mend.items():
        recipe = line.recipes[index]
        if by_ms and kind == "delay":
            changes.append(Change(kind=kind, to_ms=largest_delay_ms(line) - by_ms))
        elif by_ms and (now_ms := getattr(recipe.route[step], f"{kind}_ms")) is not None:
            to_ms = now_ms + (by_ms if kind == "max" else -by_ms)
            changes.append(Change(kind=kind, recipe=recipe.name, step=step, to_ms=to_ms))
    return changes


def _narrow_windows(line: Line) -> dict[_Window, _Narrow]:
    """Those that a part alone in the line misses, with the robots that miss them by least."""
    narrow: dict[_Window, _Narrow] = {}
    for recipe in line.recipes:
        moves = [t for t in line.transfers if t.recipe is recipe and t.part == 0]
        best = {robot: dict[_Window, _Narrow]() for move in moves[:1] for robot in move.robots}
        for into, out in pairwise(moves):
            best = {
                taker: min(
                    (
                        so_far | _miss(line, into, bringer, out, taker)
                        for bringer, so_far in best.items()
                    ),
                    key=_lacking_ms,
                )
                for taker in out.robots
            }
        narrow |= min(best.values(), key=_lacking_ms, default={})
    return narrow


def _lacking_ms(narrow: dict[_Window, _Narrow]) -> int:
    return sum(window.lacking_ms for window in narrow.values())


def _miss(
    line: Line, into: Transfer, bringer: int, out: Transfer, taker: int
) -> dict[_Window, _Narrow]:
    if out.max_ms is None:
        return {}
    where, late_ms = step_name(line, out.recipe, out.step), into.rail.delay_ms
    one, other = robot_name(line, bringer), robot_name(line, taker)
    needed_ms = out.min_ms + late_ms
    why = (
        f"The window of {where} is {seconds(out.max_ms - out.min_ms)} wide, "
        f"but {one} may bring a part {seconds(late_ms)} late."
    )
    most = f"The max of {where} is {seconds(out.max_ms)}, but"
    if out.crossing_ms and out.crossing_ms > out.recipe.route[out.step].min_ms:
        why = f"{most} with any delay the shuttle needs {seconds(needed_ms)} to cross."
    if bringer == taker:
        if (ms := line.gap_ms(into, out) - into.duration_ms) > needed_ms:
            needed_ms, trip = ms, "with its slowest trip there and its delay"
            why = f"{most} {trip}, {one} needs {seconds(ms)} before it can lift the part again."
    elif taker in into.rail.robots:
        ms = (into.headway_ms(bringer, out, taker) or 0) - into.duration_ms
        if ms > needed_ms:
            needed_ms = ms
            why = f"{most} the handover takes {seconds(ms)}: {one} gives way, and {other} comes in."
    window = line.recipes.index(out.recipe), out.step
    return {window: _Narrow(needed_ms - out.max_ms, why)} if needed_ms > out.max_ms else {}


def _changed(line: Line, changes: Sequence[Change]) -> Line:
    return reduce(lambda changed, change: change.apply(changed), changes, line)


def _suggestion(
    line: Line, changes: list[Change], trials: Trials, share: float
) -> Suggestion | None:
    mended = _changed(line, changes)
    schedule = trials.solve(mended, share)
    if not schedule.cycle_ms or not schedule.moves:
        return None
    first, *others = (change.sentence(line) for change in changes)
    return Suggestion(
        sentence=", and ".join([first, *(words[0].lower() + words[1:] for words in others)]),
        effect=f"cycle {seconds(schedule.cycle_ms)}, {schedule.parts_per_hour:.2f} parts per hour",
        changes=tuple(changes),
        gain_ms=None,
        line=mended,
        schedule=schedule,
    )
