"""From the times that were found to the program that a controller runs once."""

from plantlink.model import Row, Transition
from plantlink.solver.changeover.jobs import ORIGIN, RESUME, depth
from plantlink.solver.changeover.problem import Problem
from plantlink.solver.changeover.seam import legs_of
from plantlink.solver.changeover.search import Solution
from plantlink.solver.changeover.stays import carriers_passed_on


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
    least = max(depth(table, sooner=1), -(-settled_ms // table.cycle_ms))
    givers = carriers_taken(problem, solution)
    long_gone = -depth(situation.old) * situation.old.parts - 1  # to name it asks for a fresh one
    for cycles in (least, least + 1):
        length_ms = times_ms[RESUME] + cycles * table.cycle_ms
        within = [entry for entry in timed if entry[0] < length_ms]
        shared = [rail for rail in situation.line.rails.values() if rail.shared]
        legs = [legs_of(problem, rail, within, length_ms) for rail in shared]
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


def carriers_taken(problem: Problem, solution: Solution) -> dict[int, int]:
    """The load whose carrier each load takes: one that can wait in its place until then."""
    situation, givers = problem.situation, carriers_passed_on(problem.situation, problem.routes)
    for places, holds, _ in problem.resources:
        spans = [[solution.times_ms[at.node] + at.offset_ms for at in hold[:2]] for hold in holds]
        busy_until_ms: list[int] = []
        unloaded_ms: dict[int, int] = {}  # of the carriers that wait
        for (begin_ms, end_ms), hold in sorted(zip(spans, holds, strict=True)):
            busy_until_ms = [ms for ms in busy_until_ms if ms > begin_ms]
            ready = [load for load, ms in unloaded_ms.items() if ms <= begin_ms]
            if ready and hold.role == "feeds" and hold.load >= 0:
                givers[hold.load] = ready[0]
                del unloaded_ms[ready[0]]
            elif ready and len(ready) + len(busy_until_ms) >= places:
                del unloaded_ms[ready[0]]  # it has to leave the line
            busy_until_ms.append(end_ms)
            last = problem.routes[hold.load][-1]
            in_service = situation.now[last.row.recipe, last.row.step].target
            if hold.role == "returns" and set(last.transfer.target) <= set(in_service):
                unloaded_ms[hold.load] = end_ms
    return givers
