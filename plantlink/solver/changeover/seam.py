"""A changeover's legs: planned afresh up to a seam in its last cycle, and then the new table's."""

from collections.abc import Sequence
from itertools import takewhile

from plantlink.model import LegRow, Rail
from plantlink.model.table import TICKS_PER_LENGTH
from plantlink.solver.changeover.jobs import RESUME, Job
from plantlink.solver.changeover.problem import Problem
from plantlink.solver.changeover.robots import stints, track_of
from plantlink.solver.legs import Demand, Stint, Traffic, clear_the_way, demands_of

_MOST_SEAMS = 4  # instants at which to try going over to the new table's legs

Timed = tuple[int, int, Job]  # start and robot


def legs_of(
    problem: Problem, rail: Rail, timed: Sequence[Timed], end_ms: int
) -> list[LegRow] | None:
    """For a changeover's moves in the order of their starts. None if none are found."""
    table, traffic = problem.situation.table, Traffic(rail)
    timed = [entry for entry in timed if entry[1] in rail.robots]
    ready, under_way = _at_time_0(problem, rail, timed)
    cycles_ms = range(end_ms - 3 * table.cycle_ms, end_ms + 2 * table.cycle_ms, table.cycle_ms)
    regular = [list(stints(table, problem.situation.now, rail, r, cycles_ms)) for r in rail.robots]
    exact = {(at, robot) for at, robot, job in timed if job.node == RESUME}
    strays = [at + job.transfer.duration_ms for at, _, job in timed if job.node != RESUME]
    for robot, own in zip(rail.robots, regular, strict=True):  # rows that have no load yet
        empty = (s for at, s in own if at < end_ms and s.is_claim and (at, robot) not in exact)
        strays += [stint.free_ms for stint in empty]
    for seam_ms in _seams(regular, max([0, end_ms - table.cycle_ms, *strays]), end_ms):
        before = (demands_of(job.transfer, r, at, 1) for at, r, job in timed if at < seam_ms)
        demands = [*under_way, *(demand for some in before for demand in some)]
        for place, own in enumerate(regular):
            last = track_of(stint for at, stint in own if at < seam_ms)
            if not (last.is_claim and last.free_ms > seam_ms):
                at_ms = max(seam_ms, last.free_ms)
                demands.append(Demand(at_ms, at_ms, place, last.goal, True, last.to_source))
        if not (planned := clear_the_way(traffic, ready, demands, problem.situation.grid_ms)):
            continue
        tracks, legs, can_be_written = [], [], True
        for robot, track, own in zip(rail.robots, planned, regular, strict=True):
            arrived = next(stint for stint in track.history() if stint.cause is None)
            tracks.append(
                track_of([arrived, *(s for at, s in own if at >= seam_ms)], arrived.before)
            )
            for leg in (s for s in tracks[-1].history() if not s.is_claim and s.start_ms >= 0):
                if leg.start_ms >= end_ms:
                    can_be_written &= leg.cause is None
                elif leg.free_ms > leg.start_ms:
                    can_be_written &= leg.to_source or leg.goal[0] == leg.goal[1]
                    to = None if leg.to_source else round(leg.goal[0] * TICKS_PER_LENGTH)
                    legs.append(LegRow(robot=robot + 1, start_ms=leg.start_ms, to=to))
        every_other, until_ms = range(0, len(tracks), 2), end_ms + table.cycle_ms
        if can_be_written and all(traffic.clear(tracks, k, 0, 2, until_ms) for k in every_other):
            return legs
    return None


def _at_time_0(
    problem: Problem, rail: Rail, timed: Sequence[Timed]
) -> tuple[list[Stint], list[Demand]]:
    """The robots' tracks, and what is under way and may still push others aside."""
    tracks, demands = [], []
    for place, robot in enumerate(rail.robots):
        history = list(problem.outset.tracks[robot].history())
        pending = list(takewhile(lambda stint: stint.start_ms > 0, history))
        now, first = history[len(pending)], next((j for _, r, j in timed if r == robot), None)
        is_there = now.to_source and bool(first and problem.outset.awaits(first, robot))
        tracks.append(now._replace(free_ms=max(0, now.free_ms), to_source=is_there))
        demands += [Demand(s.start_ms, s.free_ms, place, s.goal, False) for s in pending[::-1]]
        if now.origin != now.goal and now.free_ms > 0:
            demands.append(Demand(now.free_ms, now.free_ms, place, now.goal, False))
    return tracks, demands


def _seams(regular: list[list[tuple[int, Stint]]], first_ms: int, last_ms: int) -> list[int]:
    """Instants with few legs under way, the latest first."""
    legs = [stint for own in regular for _, stint in own if not stint.is_claim]
    instants = {last_ms, *(ms for leg in legs for ms in (leg.start_ms, leg.free_ms))}

    def unrest(ms: int) -> tuple[int, int]:
        return sum(leg.start_ms < ms < leg.free_ms for leg in legs), -ms

    return sorted((ms for ms in instants if first_ms <= ms <= last_ms), key=unrest)[:_MOST_SEAMS]
