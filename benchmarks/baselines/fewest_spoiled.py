"""CP-SAT's answer to how few of the parts in a line a changeover must spoil.

It shares no code with plantlink's search, and is given every freedom: any robot, any order, no new
parts, and no legs to plan. So no changeover spoils fewer. It is for a line without shuttles whose
stations have not changed.
"""

from collections import defaultdict
from itertools import combinations, pairwise
from typing import NamedTuple

from ortools.sat.python import cp_model

from plantlink.model import Line, MoveTable, Transfer
from plantlink.model.table import TICKS_PER_LENGTH


class _Move(NamedTuple):
    transfer: Transfer
    start: cp_model.IntVar | int
    robots: dict  # whether each makes it
    past: bool


def fewest_spoiled(old_line: Line, old: MoveTable, line: Line, known: int) -> int | None:
    """Tries to spoil fewer than a `known` changeover does. None if it has no proof in time."""
    model, line = cp_model.CpModel(), line.with_mix({r.name: 1 for r in line.recipes})
    names = [recipe.name for recipe in line.recipes]
    transfers = {(names.index(t.recipe.name) + 1, t.step): t for t in line.transfers}
    cycles = max(row.lag for row in old.rows) + 2
    horizon = 3 * cycles * old.cycle_ms  # three times what the old table needs
    routes = defaultdict(list)
    for cycle in range(-cycles, 0):
        for row in sorted(old.rows, key=lambda row: row.step):
            transfer, start = transfers[row.recipe, row.step], (cycle + row.lag) * old.cycle_ms
            if start < 0:
                move = _Move(transfer, start + row.start_ms, {row.robot - 1: True}, past=True)
            else:
                robots = {robot: model.new_bool_var("") for robot in transfer.robots}
                model.add_exactly_one(robots.values())
                move = _Move(transfer, model.new_int_var(0, horizon, ""), robots, past=False)
                model.add_hint(move.start, start + row.start_ms)
                for robot, chosen in robots.items():
                    model.add_hint(chosen, robot == row.robot - 1)
                    earliest = _earliest_ms(line, old, transfers, robot, transfer)
                    model.add(move.start >= earliest).only_enforce_if(chosen)
            routes[cycle, row.part, row.recipe].append(move)

    spoiled, held = [], defaultdict(list)
    for (_, _, recipe), route in routes.items():
        spoiled.append(model.new_bool_var(""))
        for bringing, taking in pairwise(route):
            if taking.past:
                continue
            new, was = taking.transfer, old_line.recipes[recipe - 1].route[taking.transfer.step]
            arrival = bringing.start + bringing.transfer.duration_ms
            dwell, late = taking.start - arrival, bringing.transfer.rail.delay_ms
            model.add(dwell - late >= min(new.min_ms, was.min_ms))
            model.add(dwell - late >= new.min_ms).only_enforce_if(~spoiled[-1])
            if new.max_ms is not None:
                model.add(dwell <= new.max_ms).only_enforce_if(~spoiled[-1])
                if was.max_ms is not None:
                    model.add(dwell <= max(new.max_ms, was.max_ms))
            size = model.new_int_var(0, 2 * horizon, "")
            stay = model.new_interval_var(arrival, size, taking.start + 1, "")
            held[frozenset(new.source), new.capacity].append(stay)
    for (_, capacity), stays in held.items():
        model.add_cumulative(stays, [1] * len(stays), capacity)
    moves = [m for r in routes.values() for m in r if not m.past or m.start >= -old.cycle_ms]
    for a, b in combinations(moves, 2):
        if a.transfer.rail == b.transfer.rail and not (a.past and b.past):
            _keep_apart(model, line, a, b)

    model.add(sum(spoiled) < known)
    model.minimize(sum(spoiled))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = 20, 1
    solver.parameters.linearization_level = 0
    if (status := solver.solve(model)) == cp_model.INFEASIBLE:
        return known
    return None if status == cp_model.UNKNOWN else round(solver.objective_value)


def _keep_apart(model, line, a, b):
    a_first = model.new_bool_var("")
    for one, other, goes_first in ((a, b, a_first), (b, a, ~a_first)):
        for robot, chosen in one.robots.items():
            for other_robot, other_chosen in other.robots.items():
                if robot == other_robot:
                    needed = line.gap_ms(one.transfer, other.transfer)
                else:
                    needed = one.transfer.headway_ms(robot, other.transfer, other_robot)
                if needed is not None:
                    model.add(other.start >= one.start + needed).only_enforce_if(
                        [goes_first, chosen, other_chosen]
                    )


def _earliest_ms(line, old, transfers, robot, transfer):
    """By time 0 the old table may have sent the robot elsewhere."""
    rows = [row for row in old.rows if row.robot == robot + 1]
    legs = [leg for leg in old.legs if leg.robot == robot + 1]
    last = max([*rows, *legs], key=lambda job: job.start_ms, default=None)
    if last is None or last.start_ms + getattr(last, "duration_ms", 0) > old.cycle_ms:
        return 0
    if last in rows and transfer.rail.shared:
        here = transfers[last.recipe, last.step].puts
    elif last in legs and last.to is not None:
        here = (last.to / TICKS_PER_LENGTH,)
    else:
        due = transfers[rows[0].recipe, rows[0].step]
        if not transfer.rail.shared:
            return min(line.trip_ms(a, b) for a in due.source for b in transfer.source)
        here = due.takes
    return transfer.rail.empty.run_ms(min(abs(a - b) for a in here for b in transfer.takes))
