"""HQEA against two costs: the cycle time, and the distance that the robots drive."""

import threading
from functools import partial

from plantlink.model import Line, Schedule
from plantlink.model.timetable import distance_per_part
from plantlink.solver.best import Best
from plantlink.solver.hqea.archive import Archive, Entry
from plantlink.solver.hqea.search import Conception, Hqea
from plantlink.solver.kernel import NEVER
from plantlink.solver.network.bounds import lower_bound, upper_bound
from plantlink.solver.network.building import build_network
from plantlink.solver.network.events import Network, Timetable
from plantlink.solver.network.schedules import one_at_a_time, retimed, to_schedule
from plantlink.solver.progress import Clock, Listener
from plantlink.solver.runner import Task, cores, run
from plantlink.solver.warm_up import warm_up

THRIFT = 4.0  # how many times more the decoder minds an empty trip
WALK = 20  # offspring for one limit, on average
TOLERANCE = 0.1  # by how much an offspring may drive further than its parent
RESTART_RATE = 0.15
THRIFTY_PATIENCE = 50
_SHARE_TO_SEARCH = 0.85  # of the time limit. The rest is for margins and legs.


class Thrifty(Hqea):
    """Each individual seeks the least distance within a limit on the cycle, for a while."""

    def __init__(
        self, network: Network, best: Best[Timetable], archive: Archive, seed: int, stream: int
    ) -> None:
        super().__init__(network, best, seed, None, stream)
        self._archive, size = archive, len(self.qbits)
        self._limits, self._distances = [0.0] * size, [0.0] * size
        self._slowest = alone.cycle if (alone := one_at_a_time(network)) else 0
        self._nursery.decoder.trips[:] *= THRIFT
        self._nursery.patience = THRIFTY_PATIENCE

    def _conceive(self, index: int) -> Conception:
        random, front = self._random, self._archive.front
        if not front:
            return super()._conceive(index)
        if not self._limits[index] or random.random() * WALK < 1:
            if random.random() < 0.5:  # just short of a point, or anywhere
                self._limits[index] = front[random.integers(len(front))].cycle - 1
            else:
                low = self._best.lower_bound
                self._limits[index] = (
                    low * (1.2 * max(self._slowest, front[-1].cycle) / low) ** random.random()
                )
            slower = next((e for e in front if e.cycle > self._limits[index]), front[-1])
            parent = (random.random() < 0.5 and self._archive.within(self._limits[index])) or slower
            self.timetables[index] = parent.timetable if random.random() > RESTART_RATE else None
            self._distances[index] = NEVER
        cycle = self._limits[index] * (1 - 0.1 * random.random() ** 4)
        return self._breed(cycle, self.timetables[index], 1)

    def _admit(self, index: int, child: Timetable | None) -> Timetable | None:
        if child:
            self._best.offer(*child)
            distance = self._archive.offer(child).distance
            if distance <= self._distances[index] * (1 + TOLERANCE * self._random.random()):
                self.timetables[index], self._distances[index] = child, distance
        leader = self._archive.within(self._limits[index])
        return leader.timetable if leader and leader.distance < self._distances[index] else None


def travel_front(
    line: Line,
    *,
    time_limit: float = 10.0,
    seed: int = 0,
    start_from: Schedule | None = None,
    progress: Listener | None = None,
    stop: threading.Event | None = None,
    threads: int | None = None,
) -> list[Schedule]:
    """Schedules by rising cycle time, each of which drives less per part than those before it."""
    warm_up(progress, "hqea", line)
    network = build_network(line)
    best = Best(Timetable, lower_bound(network), upper_bound(network))
    clock = Clock(_SHARE_TO_SEARCH * time_limit, stop, progress)
    archive, threads = Archive(line, network), threads or cores()
    for first in (start_from and retimed(line, network, start_from), one_at_a_time(network)):
        if first:
            best.offer(*first)
            archive.offer(first)

    def finished() -> bool:
        clock.report(best.cycle if best.found else None, best.lower_bound)
        return clock.run_out or best.lower_bound == NEVER

    tasks = [Task(partial(Thrifty, network, best, archive, seed, k)) for k in range(threads)]
    try:
        run(tasks, threads, finished)
    except KeyboardInterrupt:
        clock.interrupted = True
    clock.limit = time_limit
    return _measured(line, network, archive, clock)


def _measured(line: Line, network: Network, archive: Archive, clock: Clock) -> list[Schedule]:
    """With their legs. Where robots give way, one that seemed beaten may prove the better."""

    def excess(entry: Entry) -> float:
        return entry.distance - (archive.within(entry.cycle) or entry).distance

    shared = any(rail.shared for rail in line.rails.values())
    points = []
    for rank, entry in enumerate(archive.front + sorted(archive.beaten * shared, key=excess)):
        if rank >= len(archive.front) and clock.run_out:
            break
        if schedule := to_schedule(line, network, entry.timetable):
            points.append((entry.cycle, distance_per_part(line, schedule), rank, schedule))
    front, least = [], float("inf")
    for _, distance, _, schedule in sorted(points):
        if distance < least:
            least = distance
            front.append(schedule.model_copy(update={"status": "feasible"}))
    return front
