"""A changeover as times to be found: edges that must hold, and choices between two edges."""

from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise

import numpy as np
from numpy.typing import NDArray

from plantlink.model import Line, Row
from plantlink.solver.changeover.jobs import ORIGIN, RESUME, Job, Situation, depth
from plantlink.solver.changeover.robots import Outset, Separations
from plantlink.solver.changeover.stays import Edge, Stay, in_turn, resources, routes_of, start

# A choice is a column. Each pair of rows holds its one edge and its other.
TAILS, HEADS, CONSTANTS, JOBS = (slice(row, row + 2) for row in range(0, 8, 2))


class Problem:
    """The loads in the line and, unless `retimed` is None, so many retimed cycles and exact ones.

    The loads in the line have no max yet, and the lesser of their two mins.
    """

    def __init__(
        self,
        situation: Situation,
        old_line: Line | None,
        retimed: int | None,
        *,
        any_robot: bool,
        room_ms: int,
    ) -> None:
        self.situation, self.outset = situation, Outset(situation)
        old, table = situation.old, situation.table
        self.jobs = situation.old_jobs(any_robot)
        self.fed, self.fed_ms = (retimed or 0) * table.parts, (retimed or 0) * table.cycle_ms
        cycles = max(depth(table), -(-depth(old) * old.cycle_ms // table.cycle_ms))
        if retimed is not None:
            nodes = max(RESUME, *(job.node for job in self.jobs)) + 1
            self.jobs += situation.new_jobs(nodes, retimed, cycles + 2, any_robot)
        self.nodes = max(RESUME, *(job.node for job in self.jobs)) + 1
        self.free = [index for index, job in enumerate(self.jobs) if job.node > RESUME]
        self.routes = routes_of(situation, self.jobs)
        self.resources = list(resources(situation, self.routes))
        self.separations = Separations(situation, self.jobs, room_ms)
        stays = [Stay(*pair) for route in self.routes.values() for pair in pairwise(route)]
        stays = [stay for stay in stays if stay.taking.node > RESUME]
        self.old_stays = [stay for stay in stays if stay.taking.load < 0]
        self.edges = [Edge(ORIGIN, RESUME, self.fed_ms)]
        for stay in stays:
            loose = stay.either_window(old_line)[0], None
            self.edges += stay.edges(loose if stay.taking.load < 0 else stay.window)
        for route in self.routes.values():  # exact cycles are known only so far ahead
            if route[-1].node > RESUME:
                self.edges.append(Edge(route[-1].node, RESUME, -cycles * table.cycle_ms))
        self.aims_ms = {index: self._aim_ms(self.jobs[index]) for index in self.free}
        for index, aim_ms in self.aims_ms.items() if retimed is not None else ():
            job = self.jobs[index]  # no job gains by being far behind both tables
            latest_ms = max(aim_ms, job.planned_ms - self.fed_ms * (job.load < 0))
            self.edges.append(Edge(job.node, RESUME, -latest_ms - table.cycle_ms // 2))
        self.edges += [*self._orders(), *self._releases()]
        self.choices = np.hstack([self._robot_choices(), self._place_choices()])

    def release(self, index: int, robots: Sequence[int]) -> Edge:
        job = self.jobs[index]
        release_ms = min(self.outset.release_ms(job, robot) for robot in robots)
        return Edge(ORIGIN, job.node, release_ms - job.offset_ms)

    def new_row(self, job: Job) -> Row | None:
        """The row by which the new table would make a job, had it fed the load itself."""
        rows = self.situation.new_rows.get((job.row.recipe, job.row.step), ())
        part = job.load % self.situation.table.parts
        return min(rows, key=lambda row: abs(row.part - part), default=None)

    def _aim_ms(self, job: Job) -> int:
        """And when, from RESUME."""
        table = self.situation.table
        if not (row := self.new_row(job)):
            return job.planned_ms - self.fed_ms
        cycles = (job.load - self.fed - row.part) / table.parts + row.lag
        return round(cycles * table.cycle_ms) + row.start_ms

    def _releases(self) -> Iterator[Edge]:
        seen = set()
        for index, job in enumerate(self.jobs):  # the same move of a later load follows anyway
            key = job.row.recipe, job.row.step, job.robots, job.row.part, job.node == RESUME
            if job.node != ORIGIN and (key not in seen or job.node > RESUME):
                seen.add(key)
                yield self.release(index, job.robots)

    def _orders(self) -> Iterator[Edge]:
        """What is decided by loads being numbered as they are fed, and by their taking turns."""
        feeds = (route[0] for load, route in self.routes.items() if load >= 0)
        yield from (start(a).before(start(b, -1)) for a, b in pairwise(feeds))
        latest: dict[int, list[Job]] = {}
        for route in self.routes.values():
            recipe = route[0].row.recipe
            if recipe in latest and in_turn(self.situation, recipe):
                pairs = zip(latest[recipe], route, strict=True)
                yield from (start(a).before(start(b)) for a, b in pairs)
            latest[recipe] = route
        for places, holds, takes_turns in self.resources:
            for a, b in zip(holds, holds[places:] if takes_turns else (), strict=False):
                if ORIGIN != b.begin.node != a.end.node:
                    yield a.end.before(b.begin)

    def _robot_choices(self) -> NDArray[np.int64]:
        node, offset = np.array([(job.node, job.offset_ms) for job in self.jobs]).T
        recent = np.flatnonzero((node != ORIGIN) | (offset >= -2 * self.situation.old.cycle_ms))
        a, b = recent[node[recent] != RESUME, None], recent[None, :]
        kinds = self.separations.undecided
        meet = self.separations.most[kinds[a], kinds[b]] > -np.inf
        firsts, seconds = np.nonzero(meet & (a < b) & (node[a] != node[b]))
        a, b = a[firsts, 0], b[0, seconds]
        apart = offset[a] - offset[b]
        return np.array([node[a], node[b], node[b], node[a], apart, -apart, a, b])

    def _place_choices(self) -> NDArray[np.int64]:
        columns, no_job = [], len(self.jobs)
        for places, holds, takes_turns in self.resources:
            for a, b in combinations(holds, 2) if places == 1 and not takes_turns else ():
                if a.begin.node != b.begin.node or a.begin.node > RESUME:
                    one, other = a.end.before(b.begin), b.end.before(a.begin)
                    columns.append([*np.transpose([one, other]).flat, no_job, no_job])
        return np.array(columns, dtype=np.int64).reshape(-1, 8).T
