"""Find a front: solve the line at each value of a cost, and let neighbours share their results."""

import math
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from plantlink import solver
from plantlink.errors import Fault, InputError
from plantlink.model import Line, Schedule
from plantlink.model.duration import seconds
from plantlink.model.parts import MOST_MOVES
from plantlink.model.timetable import distance_per_part, has_lengths, most_parts
from plantlink.study.change import largest_delay_ms
from plantlink.study.front import Cost, Front, Point, Proof, non_dominated
from plantlink.study.trials import Solve, Trials
from plantlink.study.variants import clearance_for, with_delay, with_robots
from plantlink.validation import ValidatedTable, validate

_DELAYS_MS = (100, 250, 500, 1000, 2000, 3000, 5000, 7500, 10_000, 15_000, 20_000, 30_000)
_MOST_DELAYS = 9
_MOST_TIMES = 4  # the mix in one cycle
_MOST_FLEETS = 8  # of one size that are grown further
_MOST_LISTED = 8  # costs in a note
_USUAL_POINTS = 30  # of a travel front, for each of which the simulator needs time
_FIRST_LOOK = 0.2  # of the time left; what is not proved by then gets the rest later
_NONE = {
    "infeasible": "No schedule exists. `plantlink explain` says why.",
    "unknown": "No schedule was found. A longer time limit may find one.",
}


@dataclass(eq=False)
class _Case:
    cost: float
    line: Line
    result: Schedule | None = None
    promise: float = 1

    @property
    def cycle_ms(self) -> float:
        return self.result.cycle_ms or 0 if self.result and self.result.moves else math.inf

    @property
    def settled(self) -> bool:
        return self.result is not None and self.result.status in ("optimal", "infeasible")


def find_front(line: Line, against: Cost, trials: Trials) -> Front:
    return _travel(line, trials) if against == "travel" else _Sweep(line, trials).front(against)


def _travel(line: Line, trials: Trials) -> Front:
    """No limit on the distance is cheap to sweep, so one search keeps an archive of its finds."""
    trials.expect(2)
    fastest = trials.solve(line, _FIRST_LOOK)
    heading = "Distance per part" if has_lengths(line) else "Driving per part, s"
    if not fastest.moves:
        return Front(line, "travel", heading, (), (_NONE[fastest.status],))
    found, left, bound_ms = [fastest], trials.seconds_left, fastest.lower_bound_ms
    if limit := max(min(0.9 * left, left - _USUAL_POINTS * trials.finishing), left / 2):
        found += solver.travel_front(
            line, time_limit=limit, seed=trials.seed, start_from=fastest, stop=trials.stop
        )
    points = []
    for schedule in found:
        status: Proof = "optimal" if schedule.cycle_ms == bound_ms else "feasible"
        known = schedule.model_copy(update={"status": status, "lower_bound_ms": bound_ms})
        points.append(Point(distance_per_part(line, schedule), status, known, line))
    front, passed = non_dominated(points, "travel"), list[Point]()
    notes = ["The search proves nothing about distance: there may be schedules that drive less."]
    for index in sorted(range(len(front)), key=lambda index: -_coarseness(index, len(front))):
        if passed[1:] and time.monotonic() > trials.deadline:
            notes.append(f"There was time to simulate {len(passed)} of {len(front)} points.")
            break
        ValidatedTable(line, front[index].schedule)
        passed.append(front[index])
    return Front(line, "travel", heading, non_dominated(passed, "travel"), tuple(notes))


def _coarseness(index: int, count: int) -> int:
    """The length of a mark on a ruler. To take the longest first covers the range at any stop."""
    return count if index in (0, count - 1) else index & -index


class _Sweep:
    def __init__(self, line: Line, trials: Trials) -> None:
        self._line, self._trials = line, trials
        self._cases: list[_Case] = []
        self._notes: list[str] = []
        self._nested = False  # whether each case only adds limits to those before it
        self._provable = math.inf  # above this cost, not every variant of the line was tried
        # Whether the result of the first case is a good start for the second.
        self._suits: Callable[[_Case, _Case], bool] = lambda done, case: done.cost <= case.cost

    def front(self, against: Cost) -> Front:
        sweeps = {"robots": self._robots, "carriers": self._carriers, "delay": self._delay}
        heading = sweeps.get(against, self._parts)()
        for _ in range(2):  # the first round may leave time
            self._settle((case for case in self._cases if not case.settled), 1)
        open_costs = sorted({case.cost for case in self._cases if not case.settled})
        points = [
            Point(case.cost, "optimal" if proved else "feasible", case.result, case.line)
            for case in self._cases
            if case.result and case.result.moves
            for proved in [case.cost not in open_costs and case.cost <= self._provable]
        ]
        if open_costs:
            where = ", ".join(f"{cost:g}" for cost in open_costs)
            if open_costs[_MOST_LISTED:]:
                where = f"{len(open_costs)} values from {open_costs[0]:g} to {open_costs[-1]:g}"
            more = "a longer time limit may find shorter cycles, and further points"
            self._notes.append(f"Not proved at {where}: {more}.")
        elif not points:
            self._notes.append(_NONE["infeasible"])
        return Front(self._line, against, heading, non_dominated(points, against), (*self._notes,))

    def _robots(self) -> str:
        line = self._line
        if line.travel:
            cause = "several robots need positions and speeds, and this line has measured trips"
            raise InputError(Fault("robots", cause))
        # The line's own fleet goes first, since time may run out on the way up to it.
        own = self._fleets({tuple(len(rail.robots) for rail in line.rails.values())})
        self._add(own.values(), _FIRST_LOOK)
        fleets, idle = {(1,) * len(line.rails)}, 0
        while cases := self._fleets(fleets):
            before_ms = min((case.cycle_ms for case in self._cases), default=math.inf)
            self._add((case for fleet, case in cases.items() if fleet not in own), _FIRST_LOOK)
            cases = {fleet: own.get(fleet, case) for fleet, case in cases.items()}
            size, ranked = sum(next(iter(cases))), sorted(cases, key=lambda f: cases[f].cycle_ms)
            gained = cases[ranked[0]].cycle_ms < before_ms or size <= len(line.fleet)
            idle = 0 if gained else idle + 1
            # Two rails may gain only together, and a search that was cut short may have missed it.
            if idle >= len(line.rails) + any(not case.settled for case in cases.values()):
                break
            if self._trials.spent:
                self._notes.append(f"There was no time to go on to {size + 1} robots.")
                self._provable = min(self._provable, size)
                break
            if ranked[_MOST_FLEETS:]:
                self._provable = min(self._provable, size)
            fleets = {
                tuple(count + (rail == grown) for rail, count in enumerate(fleet))
                for fleet in ranked[:_MOST_FLEETS]
                for grown in range(len(fleet))
            }
        if not line.clearance and any(case.cost > len(line.rails) for case in self._cases):
            self._notes.append(
                f"The line gives no clearance, so {clearance_for(line):g} is assumed: "
                "the usual distance between its stations."
            )
        return "Robots"

    def _fleets(self, fleets: set[tuple[int, ...]]) -> dict[tuple[int, ...], _Case]:
        cases, why = {}, ""
        for fleet in sorted(fleets):
            try:
                counts = dict(zip(self._line.rails, fleet, strict=True))
                cases[fleet] = _Case(sum(fleet), with_robots(self._line, counts))
            except InputError as error:
                why = f"{sum(fleet)} robots do not fit: {error.faults[0]}."
        self._notes += [] if cases else [why]
        return cases

    def _carriers(self) -> str:
        free = self._line.replace(carriers=None)
        fastest = self._trials.solve(free, _FIRST_LOOK)
        used = most_parts(fastest) or 1
        while fastest.moves and not validate(free.replace(carriers=used), fastest).valid:
            used += 1  # a part that leaves late overlaps with the next
        self._nested, self._cases = True, [_Case(used, free.replace(carriers=used), fastest)]
        if not self._cases[0].settled:  # a shorter cycle may need more
            self._cases[:0] = [_Case(n, free.replace(carriers=n)) for n in (used + 2, used + 1)]
        self._suits = lambda done, case: bool(done.result and most_parts(done.result) <= case.cost)
        fewer = [_Case(n, free.replace(carriers=n)) for n in range(used - 1, 0, -1)]
        for index, case in enumerate(fewer if fastest.status != "optimal" else ()):
            case.promise = _coarseness(index, len(fewer))  # there will not be time for all
        self._add(fewer, 0.5)
        return "Carriers" if free.closed else "Parts in the line"

    def _delay(self) -> str:
        widths = (t.max_ms - t.min_ms for t in self._line.transfers if t.max_ms is not None)
        most_ms = max(0, min([*widths, _DELAYS_MS[-1]]))
        ladder = [ms for ms in _DELAYS_MS if ms < most_ms][-_MOST_DELAYS:]
        delays = sorted({0, *ladder, most_ms, largest_delay_ms(self._line)})
        self._nested, self._suits = True, lambda done, case: done.cost >= case.cost
        self._add((_Case(ms / 1000, with_delay(self._line, ms)) for ms in delays), 0.5)
        if most_ms < _DELAYS_MS[-1]:
            self._notes.append(f"No delay above {seconds(most_ms)} fits the narrowest window.")
        return "Delay survived, s"

    def _parts(self) -> str:
        present = math.gcd(*(recipe.parts for recipe in self._line.recipes))
        mix = self._line.with_mix({r.name: r.parts // present for r in self._line.recipes})
        self._suits = lambda done, case: not case.cost % done.cost
        most = min(max(_MOST_TIMES, present), MOST_MOVES // mix.move_count)
        cases = [_Case(n * mix.parts, mix.with_parts(n)) for n in range(1, most + 1)]
        self._add(cases[:1], _FIRST_LOOK)
        self._add(cases[1:], 0.5)
        self._notes.append(f"Up to {most * mix.parts} parts per cycle were tried.")
        return "Parts per cycle"

    def _add(self, cases: Iterable[_Case], share: float) -> None:
        self._cases += (added := list(cases))
        self._settle(added, share)

    def _settle(self, cases: Iterable[_Case], share: float) -> None:
        self._trials.side_by_side([(case.promise, case) for case in cases], share, self._solve)

    def _solve(self, case: _Case, solve: Solve) -> None:
        looser = self._cases[: self._cases.index(case)] if self._nested else []
        known = [c.result for c in (*looser, case) if c.result]
        if any(result.status == "infeasible" for result in known):
            case.result = Schedule(status="infeasible")
            return
        bound_ms = max((result.lower_bound_ms or 0 for result in known), default=0)
        result = solve(case.line, start_from=self._start(case), at_least_ms=bound_ms)
        if (result.cycle_ms or math.inf) <= case.cycle_ms:
            case.result = result

    def _start(self, case: _Case) -> Schedule | None:
        """The fastest result that suits, or else the nearest."""
        solved = [done for done in self._cases if done.cycle_ms < math.inf]
        if case in solved and not self._nested:
            return case.result
        nearest = min(solved, key=lambda done: abs(done.cost - case.cost), default=case)
        suited = (done for done in solved if self._suits(done, case))
        return min(suited, key=lambda done: done.cycle_ms / done.line.parts, default=nearest).result
