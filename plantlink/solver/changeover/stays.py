"""What the stations ask of the jobs: windows, places, buffers and carriers."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from plantlink.model import Line
from plantlink.solver.changeover.jobs import ORIGIN, RESUME, Job, Key, Situation

Window = tuple[int, int | None]


class Edge(NamedTuple):
    """Node `head` comes at least so long after node `tail`."""

    tail: int
    head: int
    least_ms: float


class Moment(NamedTuple):
    node: int
    offset_ms: int

    def before(self, later: "Moment") -> Edge:
        return Edge(self.node, later.node, self.offset_ms - later.offset_ms)


class Hold(NamedTuple):
    """A place is taken from `begin` until just before `end`."""

    begin: Moment
    end: Moment
    load: int
    role: str = ""  # "returns" or "feeds", while it is open which load takes which carrier


class Resource(NamedTuple):
    places: int
    holds: list[Hold]
    in_turn: bool  # the holds begin and end in the order of the list


class Stay(NamedTuple):
    bringing: Job
    taking: Job

    @property
    def window(self) -> Window:
        return self.taking.transfer.min_ms, self.taking.transfer.max_ms

    def either_window(self, old_line: Line | None) -> Window:
        """The old window, the new one and all between. Unknown, the old is the table's dwell."""
        row, (least_ms, most_ms) = self.taking.row, self.window
        old: Window
        if old_line:
            step = old_line.recipes[row.recipe - 1].route[row.step]
            old = step.min_ms, step.max_ms
        else:
            gap_ms = self.taking.planned_ms - self.bringing.planned_ms
            late_ms = self.bringing.transfer.duration_ms + self.bringing.transfer.rail.delay_ms
            old = max(0, gap_ms - late_ms), gap_ms - self.bringing.quickest_ms
        least_ms = max(min(least_ms, old[0]), self.taking.transfer.crossing_ms or 0)
        return least_ms, None if most_ms is None or old[1] is None else max(most_ms, old[1])

    def edges(self, window: Window) -> list[Edge]:
        edges = [settled(self.bringing, window[0]).before(start(self.taking))]
        if window[1] is not None:
            edges.append(start(self.taking).before(arrival(self.bringing, window[1])))
        return edges


def start(job: Job, later_ms: int = 0) -> Moment:
    return Moment(job.node, job.offset_ms + later_ms)


def arrival(job: Job, later_ms: int = 0) -> Moment:
    """At the earliest."""
    return start(job, job.quickest_ms + later_ms)


def settled(job: Job, later_ms: int = 0) -> Moment:
    """The arrival at the latest."""
    return start(job, job.transfer.duration_ms + job.transfer.rail.delay_ms + later_ms)


def routes_of(situation: Situation, jobs: Sequence[Job]) -> dict[int, list[Job]]:
    """The jobs of each load that was fed or will be."""
    by_load = groupby(jobs, key=lambda job: job.load)
    return {load: list(route) for load, route in by_load if load >= -situation.loads}


def resources(situation: Situation, routes: dict[int, list[Job]]) -> Iterator[Resource]:
    line = situation.line
    holds: defaultdict[tuple[frozenset[str], str], list[Hold]] = defaultdict(list)
    uses: defaultdict[tuple[frozenset[str], str], set[Key]] = defaultdict(set)
    places, givers = {}, carriers_passed_on(situation, routes)
    taken, carried = set(givers.values()), []

    def hold(job: Job, step: int, begin: Moment, end: Moment, role: str = "") -> None:
        stop = job.transfer.recipe.route[step]
        key = stop.pool, role if role in ("input", "output") else ""
        holds[key].append(Hold(begin, end, job.load, role))
        uses[key].add((job.row.recipe, step))
        places[key] = line.places_in(stop)

    for load, route in routes.items():
        first, last = route[0], route[-1]
        for bringing, taking in pairwise(route):
            busy_ms = 1  # a part cannot arrive at the instant at which another leaves
            if crossing_ms := taking.transfer.crossing_ms:
                shuttle = line.station(taking.transfer.source[0])
                busy_ms = shuttle.lift_ms + crossing_ms + shuttle.lower_ms
                busy_ms += taking.transfer.rail.delay_ms
            hold(taking, taking.row.step, arrival(bringing), start(taking, busy_ms))
        loading_ms, unloading_ms = first.transfer.min_ms, last.transfer.unloading_ms
        closed = first.transfer.recipe.closed
        carried.append(
            Hold(start(first, -loading_ms * closed), settled(last, unloading_ms * closed), load)
        )
        if not closed:
            if loading_ms:
                hold(first, 0, start(first, -loading_ms), start(first), "input")
            if unloading_ms:
                hold(last, len(route), arrival(last), arrival(last, unloading_ms), "output")
            continue
        if load in givers:
            hold(first, 0, arrival(routes[givers[load]][-1]), start(first, 1))
        else:
            hold(first, 0, start(first, -loading_ms), start(first, 1), "feeds")
        if load not in taken:
            hold(last, len(route), arrival(last), settled(last, unloading_ms), "returns")

    for key, held in holds.items():
        recipe = min(uses[key])[0]
        if key[1] and max(situation.old.parts, situation.table.parts) > 1:
            continue  # a buffer serves the sum of a cycle's parts, however they are spaced
        yield Resource(places[key], held, len(uses[key]) == 1 and in_turn(situation, recipe))
    if line.carriers:
        yield Resource(line.carriers, carried, False)


def in_turn(situation: Situation, recipe: int) -> bool:
    """Whether neither table lets the parts of a recipe overtake each other."""
    tables = situation.old, situation.table
    return all(sum((r.recipe, r.step) == (recipe, 0) for r in t.rows) < 2 for t in tables)


def carriers_passed_on(situation: Situation, routes: dict[int, list[Job]]) -> dict[int, int]:
    """The load whose carrier each load takes, where a table has decided that."""
    givers = {}
    for load, (first, *_) in routes.items():
        if first.transfer.recipe.closed and first.node in (ORIGIN, RESUME):
            table = situation.old if first.node == ORIGIN else situation.table
            giver = load - table.carriers - first.row.reload
            if giver in routes and routes[giver][0].node == first.node:
                givers[load] = giver
    return givers
