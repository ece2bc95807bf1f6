"""How soon the new schedule can resume: many short searches, each under a bound on the loss."""

import math
import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from plantlink.solver.changeover.jobs import ORIGIN, RESUME
from plantlink.solver.changeover.problem import Problem
from plantlink.solver.changeover.saving import Saving
from plantlink.solver.changeover.search import Manner, Search, Solution, State
from plantlink.solver.changeover.stays import Edge

_FIRST_BOUNDS = (0.3, 0.7, 1.7, 2.7, 3.7)  # parts lost, for the searches that come first
_EFFORT = 20  # dead ends in one search, at first
_PATIENCE = 6  # searches in vain before one more cycle is retimed
_CLOSE = 0.001  # of a part: a smaller gain is not looked for


@dataclass
class _Stage:
    """A search with so many retimed cycles."""

    search: Search
    root: State | None
    hopeless_ms: float = -1  # no loss up to this is possible

    @classmethod
    def of(cls, saving: Saving, search: Search, most_ms: float = math.inf) -> "_Stage":
        edges = [_losing(search.problem, most_ms), *search.problem.edges, *saving.edges]
        return cls(search, search.narrowed(search.blank, edges))

    def losing(self, most_ms: float) -> State | None:
        edges = [_losing(self.search.problem, most_ms)]
        return self.root and self.search.narrowed(self.root, edges)


def _losing(problem: Problem, most_ms: float) -> Edge:
    return Edge(RESUME, ORIGIN, -most_ms - problem.fed_ms)


def ever_sooner(
    saving: Saving, searches: Iterator[Search], late: Callable[[], bool]
) -> Iterator[tuple[Problem, Solution]]:
    """Ever better solutions. The first is far off, so a second is sought even if it is `late`."""
    table, chance = saving.search.problem.situation.table, random.Random(0)
    part_ms = table.cycle_ms / table.parts
    stages = [_Stage.of(saving, next(searches))]
    if not (found := _after(saving, stages[0])):
        return
    yield stages[0].search.problem, found
    best_ms, in_vain = found.times_ms[RESUME], 0
    first = _first_tries(stages[0].search.problem)
    while (worth_ms := best_ms - _CLOSE * part_ms) > 0:
        if first and first[0][0] < worth_ms:
            stage, (bound_ms, manner) = stages[0], first.pop(0)
        elif late() or in_vain > _PATIENCE * (2 + 5 * best_ms / part_ms):
            return
        else:
            hopeful = [stage for stage in stages if stage.hopeless_ms < worth_ms]
            if not hopeful or in_vain >= _PATIENCE * len(stages):
                if search := next(searches, None):
                    stages.append(_Stage.of(saving, search, worth_ms))
                    hopeful.append(stages[-1])
                elif not hopeful:
                    return
            stage = chance.choice([*hopeful, hopeful[-1]])
            low_ms, stage.search.halted = max(0, stage.hopeless_ms), late
            bound_ms = min(worth_ms, low_ms + (worth_ms - low_ms) * 1.3 * chance.random())
            manner = _any_manner(stage.search.problem, bound_ms, chance)
        search, search.gave_up = stage.search, False
        if found := search.solve(stage.losing(bound_ms), _EFFORT + in_vain, manner):
            best_ms = found.times_ms[RESUME] - search.problem.fed_ms
            for stage in stages:
                stage.root = stage.losing(best_ms)
            yield search.problem, found
        else:
            in_vain += 1
            if not search.gave_up:
                stage.hopeless_ms = max(stage.hopeless_ms, bound_ms)


def _first_tries(problem: Problem) -> list[tuple[float, Manner]]:
    """The new table's own order as it is; then its guidance, with an ever wider gap."""
    table = problem.situation.table
    bounds_ms = [parts * table.cycle_ms / table.parts for parts in _FIRST_BOUNDS]
    as_it_is = _towards_new(problem, 0, 0)._replace(open_ms=-math.inf)
    return [(bounds_ms[0], as_it_is), *((ms, _towards_new(problem, ms, 0)) for ms in bounds_ms)]


def _any_manner(problem: Problem, bound_ms: float, chance: random.Random) -> Manner:
    cycle_ms = problem.situation.table.cycle_ms
    lost_ms = max(0, bound_ms + chance.uniform(-0.7, 0.3) * cycle_ms)
    turn_ms = chance.choice((0, 0, chance.uniform(0, 3), chance.uniform(0, 9))) * cycle_ms
    open_ms = problem.fed_ms + bound_ms + chance.uniform(1, 4) * cycle_ms
    return _towards_new(problem, lost_ms, turn_ms)._replace(
        first=chance.choice(("narrowest", "narrowest", "widest")),
        open_ms=chance.choice((math.inf, math.inf, open_ms)),
    )


def _towards_new(problem: Problem, lost_ms: float, turn_ms: float) -> Manner:
    """Guided by the new table, and before `turn_ms` ever more by the old one.

    Whole cycles that are lost make a gap behind the parts in the line.
    """
    situation = problem.situation
    guide_ms, robots = np.zeros(problem.nodes), [job.robots[0] for job in problem.jobs]
    guide_ms[RESUME] = problem.fed_ms + lost_ms
    gap_ms = lost_ms - lost_ms % situation.table.cycle_ms
    for index, aim_ms in problem.aims_ms.items():
        job = problem.jobs[index]
        guide_ms[job.node] = guide_ms[RESUME] + aim_ms - gap_ms * (job.load < 0)
        if job.load < 0 and job.planned_ms < turn_ms:
            share = job.planned_ms / turn_ms
            guide_ms[job.node] = share * guide_ms[job.node] + (1 - share) * job.planned_ms
        elif row := problem.new_row(job):
            robots[index] = row.robot - 1
    return Manner(guide_ms, robots)


def _after(saving: Saving, stage: _Stage) -> Solution | None:
    """The new schedule as early as the times that save the parts allow."""
    (times_ms, robots), search = saving.solution, stage.search
    edges, kinds = [], {}
    for index in saving.search.problem.free:
        job = search.problem.jobs[index]
        kinds[index] = search.problem.separations.options[index][job.robots.index(robots[index])]
        edges += [
            Edge(ORIGIN, job.node, times_ms[job.node]),
            Edge(job.node, ORIGIN, -times_ms[job.node]),
        ]
    state = stage.root and search.narrowed(search.decided(stage.root, kinds), edges)
    return search.solve(state, 10_000, Manner(np.array(times_ms, dtype=float)))
