"""From the times that were found to the program that a controller runs once."""

from collections.abc import Sequence
from itertools import takewhile

from plantlink.model import LegRow, Rail, Row, Transition
from plantlink.model.table import TICKS_PER_LENGTH
from plantlink.solver.changeover.jobs import ORIGIN, RESUME, Job, depth
from plantlink.solver.changeover.problem import Problem
from plantlink.solver.changeover.robots import stints, track_until
from plantlink.solver.changeover.search import Solution
from plantlink.solver.changeover.stays import carriers_passed_on, settled
from plantlink.solver.legs import Demand, Stint, Traffic, clear_the_way, demands_of

_MOST_SEAMS = 4  # instants at which to try going over to the new table's legs

Timed = tuple[int, int, Job]  # start and robot


def transition_of(problem: Problem, solution: Solution) -> Transition | None:
    """None if no legs are found. It lasts until the new schedule's own loads fill the line."""
    situation, table, times_ms = problem.situation, problem.situation.table, solution.times_ms
    timed = [
        (times_ms[job.node] + job.offset_ms, robot, job)
        for job, robot in zip(problem.jobs, solution.robots, strict=False)
        if job.node != ORIGIN
    ]
    timed.sort(key=lambda entry: entry[:2])
    retimed = (at + job.transfer.duration_ms for at, _, job in timed if job.node != RESUME)
    settled_ms = max(retimed, default=0) - times_ms[RESUME]
    least = max(depth(table) - _is_full_a_cycle_sooner(problem), -(-settled_ms // table.cycle_ms))
    givers = carriers_taken(problem, solution)
    long_gone = -depth(situation.old) * situation.old.parts - 1  # to name it asks for a fresh one
    for cycles in (least, least + 1):
        length_ms = times_ms[RESUME] + cycles * table.cycle_ms
        within = [entry for entry in timed if entry[0] < length_ms]
        shared = [rail for rail in situation.line.rails.values() if rail.shared]
        legs = [_legs(problem, rail, within, length_ms) for rail in shared]
        if None in legs:
            continue
        rows = []
        for start_ms, robot, job in within:
            reload = 0
            if job.row.step == 0 and job.transfer.recipe.closed:
                giver = givers.get(job.load, long_gone - job.load)
                reload = job.load - table.carriers - giver
            timing = {"start_ms": start_ms, "duration_ms": job.transfer.duration_ms, "lag": 0}
            whose = {"robot": robot + 1, "part": job.load, "reload": reload}
            rows.append(Row(**dict(job.row) | timing | whose))
        ordered = sorted((leg for some in legs for leg in some or ()), key=lambda leg: leg.start_ms)
        return Transition(
            length_ms=length_ms, loads=situation.loads, rows=tuple(rows), legs=tuple(ordered)
        )
    return None


def _is_full_a_cycle_sooner(problem: Problem) -> bool:
    """The last load's last move may come after the end, if it starts in that cycle."""
    table = problem.situation.table
    cycles = depth(table) - 1
    carriers = table.carriers + max(row.reload for row in table.rows)
    return carriers <= cycles * table.parts and all(
        row.lag < cycles or (row.lag == cycles and row.start_ms + row.duration_ms <= table.cycle_ms)
        for row in table.rows
    )


def carriers_taken(problem: Problem, solution: Solution) -> dict[int, int]:
    """The load whose carrier each load takes: one that can wait in its place until then."""
    givers = carriers_passed_on(problem.situation, problem.routes)
    for places, holds, _ in problem.resources:
        if not any(hold.role == "feeds" for hold in holds):
            continue
        spans = [[solution.times_ms[at.node] + at.offset_ms for at in hold[:2]] for hold in holds]
        busy_until_ms: list[int] = []
        waiting: list[int] = []
        for (begin_ms, end_ms), hold in sorted(zip(spans, holds, strict=True)):
            busy_until_ms = [ms for ms in busy_until_ms if ms > begin_ms]
            ready = [n for n in waiting if _unloaded_ms(problem, solution, n) <= begin_ms]
            if ready and hold.role == "feeds" and hold.load >= 0:
                givers[hold.load] = ready[0]
                waiting.remove(ready[0])
            elif ready and len(ready) + len(busy_until_ms) >= places:
                waiting.remove(ready[0])  # it has to leave the line
            busy_until_ms.append(end_ms)
            waiting += [hold.load] * (hold.role == "returns")
    return givers


def _unloaded_ms(problem: Problem, solution: Solution, load: int) -> int:
    last = problem.routes[load][-1]
    return solution.times_ms[last.node] + settled(last, last.transfer.unloading_ms).offset_ms


def _legs(problem: Problem, rail: Rail, timed: Sequence[Timed], end_ms: int) -> list[LegRow] | None:
    """Planned afresh up to a seam in the last cycle, and from there on those of the new table."""
    situation, traffic, cycle_ms = (
        problem.situation,
        Traffic(rail),
        problem.situation.table.cycle_ms,
    )
    timed = [entry for entry in timed if entry[1] in rail.robots]
    outset = [problem.outset.tracks[robot] for robot in rail.robots]
    demands = [d for at, r, job in timed for d in demands_of(job.transfer, r, at, 1)]
    ready = []
    for place, track in enumerate(outset):  # what is under way may still push others aside
        pending = list(takewhile(lambda stint: stint.start_ms > 0, track.history()))
        now = next(stint for stint in track.history() if stint.start_ms <= 0)
        first = next((entry for entry in timed if entry[1] == rail.robots[place]), None)
        is_there = now.to_source and bool(first and problem.outset.awaits(first[2], first[1]))
        ready.append(now._replace(free_ms=max(0, now.free_ms), to_source=is_there))
        demands[:0] = [Demand(s.start_ms, s.free_ms, place, s.goal, False) for s in pending[::-1]]
        if now.origin != now.goal and now.free_ms > 0:
            demands.insert(0, Demand(now.free_ms, now.free_ms, place, now.goal, False))
    regular = [
        [
            (at + end_ms, s._replace(start_ms=s.start_ms + end_ms, free_ms=s.free_ms + end_ms))
            for at, s in stints(situation.table, situation.now, rail, robot, range(-3, 2))
        ]
        for robot in rail.robots
    ]
    exact = {(at, rail.robots.index(robot)) for at, robot, job in timed if job.node == RESUME}
    strays = [at + job.transfer.duration_ms for at, _, job in timed if job.node != RESUME]
    for place, events in enumerate(regular):  # moves of the table that no load makes yet
        empty = (s for at, s in events if at < end_ms and s.is_claim and (at, place) not in exact)
        strays += [stint.free_ms for stint in empty]
    for seam_ms in _seams(regular, max([0, end_ms - cycle_ms, *strays]), end_ms):
        wanted = _until(seam_ms, demands)
        for place, events in enumerate(regular):
            last = track_until(seam_ms, events)
            if not (last.is_claim and last.free_ms > seam_ms):
                at_ms = max(seam_ms, last.free_ms)
                wanted.append(Demand(at_ms, at_ms, place, last.goal, True, last.to_source))
        if not (planned := clear_the_way(traffic, ready, wanted, situation.grid_ms)):
            continue
        tracks = []
        for track, events in zip(planned, regular, strict=True):
            own = next(stint for stint in track.history() if stint.cause is None)
            tracks.append(
                track_until(end_ms + 2 * cycle_ms, (e for e in events if e[0] >= seam_ms), own)
            )
        legs = [
            (robot, stint)
            for robot, track in zip(rail.robots, tracks, strict=True)
            for stint in track.history()
            if 0 <= stint.start_ms < end_ms
            and not stint.is_claim
            and stint.free_ms > stint.start_ms
        ]
        late = any(
            s.cause is not None and s.start_ms >= end_ms for t in tracks for s in t.history()
        )
        vague = any(s.goal[0] != s.goal[1] and not s.to_source for _, s in legs)
        clear = all(
            traffic.clear(tracks, k, 0, 2, end_ms + cycle_ms) for k in range(0, len(tracks), 2)
        )
        if clear and not late and not vague:
            return [
                LegRow(
                    robot=robot + 1,
                    start_ms=leg.start_ms,
                    to=None if leg.to_source else round(leg.goal[0] * TICKS_PER_LENGTH),
                )
                for robot, leg in legs
            ]
    return None


def _until(seam_ms: int, demands: Sequence[Demand]) -> list[Demand]:
    """The claims of the moves that start before the seam."""
    kept, keeping = [], True
    for demand in demands:
        keeping = demand.start_ms < seam_ms if demand.fetches else keeping
        kept += [demand] * keeping
    return kept


def _seams(
    regular: Sequence[Sequence[tuple[int, Stint]]], first_ms: int, last_ms: int
) -> list[int]:
    """Instants with few legs under way, the latest first."""
    legs = [s for events in regular for _, s in events if not s.is_claim]
    instants = {last_ms, *(ms for leg in legs for ms in (leg.start_ms, leg.free_ms))}

    def unrest(ms: int) -> tuple[int, int]:
        return sum(leg.start_ms < ms < leg.free_ms for leg in legs), -ms

    return sorted((ms for ms in instants if first_ms <= ms <= last_ms), key=unrest)[:_MOST_SEAMS]
