"""How soon the new schedule can resume: many short searches, each under a bound on the loss."""

import math
import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np

from plantlink.solver.changeover.jobs import ORIGIN, RESUME
from plantlink.solver.changeover.problem import Problem
from plantlink.solver.changeover.saving import Saving
from plantlink.solver.changeover.search import Manner, Search, Solution, State
from plantlink.solver.changeover.stays import Edge

_FIRST_BOUNDS = (
    (0.5, -math.inf),
    (0.3, math.inf),
    (0.8, math.inf),
    (1.6, math.inf),
)  # parts lost, and cycles left open
_EFFORT = 20  # dead ends in one search, at first
_PATIENCE = 3  # searches in vain before one more cycle is retimed
_CLOSE = 0.001  # of a part: a smaller gain is not looked for


@dataclass
class _Stage:
    """A search with so many retimed cycles."""

    search: Search
    root: State | None
    hopeless_ms: float = -1  # no loss up to this is possible

    def losing(self, most_ms: float) -> State | None:
        bound = Edge(RESUME, ORIGIN, -int(most_ms) - self.search.problem.fed_ms)
        return self.root and self.search.narrowed(self.root, [bound])


def ever_sooner(
    saving: Saving, searches: Iterator[Search], late: Callable[[], bool]
) -> Iterator[tuple[Problem, Solution]]:
    """Ever better solutions. The first, and a first try at a better one, even if it is `late`."""
    table, chance = saving.search.problem.situation.table, random.Random(0)
    part_ms = table.cycle_ms / table.parts
    stages = [_stage(saving, next(searches), None)]
    if not (best := _after(saving, stages[0])):
        return
    yield stages[0].search.problem, best
    best_ms, in_vain = best.times_ms[RESUME], 0
    for tries in count():
        worth_ms = best_ms - _CLOSE * part_ms
        if worth_ms < 0 or in_vain > _PATIENCE * (4 + 12 * best_ms / part_ms):
            return
        if tries >= len(_FIRST_BOUNDS) and late():
            return
        hopeful = [stage for stage in stages if stage.hopeless_ms < worth_ms]
        if not hopeful or in_vain >= 2 * _PATIENCE * len(stages):
            if search := next(searches, None):
                stages.append(_stage(saving, search, worth_ms))
                hopeful.append(stages[-1])
            elif not hopeful:
                return
        stage = chance.choice([*hopeful, hopeful[-1]])
        search, low_ms = stage.search, max(0, stage.hopeless_ms)
        if tries < len(_FIRST_BOUNDS):
            parts, cycles = _FIRST_BOUNDS[tries]
            bound_ms = min(worth_ms, parts * part_ms)
            manner = _towards_new(search.problem, bound_ms / 2, 0)
            manner = manner._replace(open_ms=cycles * table.cycle_ms)
        else:
            bound_ms = min(worth_ms, low_ms + (worth_ms - low_ms) * 1.3 * chance.random())
            turn_ms = chance.choice((0, 0, chance.uniform(0, 3) * table.cycle_ms))
            manner = _towards_new(search.problem, bound_ms * chance.random(), turn_ms)
            width_ms = search.problem.fed_ms + bound_ms + chance.uniform(1, 4) * table.cycle_ms
            manner = manner._replace(
                first=chance.choice(("narrowest", "narrowest", "widest")),
                open_ms=chance.choice((math.inf, width_ms)),
            )
        search.gave_up = False
        search.halted = late if tries >= len(_FIRST_BOUNDS) else search.halted
        if found := search.solve(stage.losing(bound_ms), _EFFORT + in_vain, manner):
            best_ms = found.times_ms[RESUME] - search.problem.fed_ms
            for stage in stages:
                stage.root = stage.losing(best_ms)
            yield search.problem, found
        else:
            in_vain += 1
            if not search.gave_up:
                stage.hopeless_ms = max(stage.hopeless_ms, bound_ms)


def _stage(saving: Saving, search: Search, most_ms: float | None) -> _Stage:
    problem = search.problem
    bound = [] if most_ms is None else [Edge(RESUME, ORIGIN, -int(most_ms) - problem.fed_ms)]
    return _Stage(search, search.narrowed(search.blank, [*bound, *problem.edges, *saving.edges]))


def _towards_new(problem: Problem, lost_ms: float, turn_ms: float) -> Manner:
    """Guided by the new table, and before `turn_ms` ever more by the old one."""
    situation = problem.situation
    guide_ms, robots = np.zeros(problem.nodes), [job.robots[0] for job in problem.jobs]
    guide_ms[RESUME] = problem.fed_ms + lost_ms
    for index, aim_ms in problem.aims_ms.items():
        job = problem.jobs[index]
        guide_ms[job.node] = guide_ms[RESUME] + aim_ms
        if job.load < 0 and job.planned_ms < turn_ms:
            share = job.planned_ms / turn_ms
            guide_ms[job.node] = share * guide_ms[job.node] + (1 - share) * job.planned_ms
        elif rows := situation.new_rows.get((job.row.recipe, job.row.step)):
            part = job.load % situation.table.parts
            robots[index] = min(rows, key=lambda row: abs(row.part - part)).robot - 1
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
