"""Between the solver's timetables and the model's schedules."""

import numpy as np

from plantlink.model import Line, Move, Schedule
from plantlink.solver.kernel import Ints, ints
from plantlink.solver.legs import plan_legs
from plantlink.solver.network.events import Network, Timetable
from plantlink.solver.network.margins import spaced
from plantlink.solver.network.timing import tightened, with_events


def to_schedule(line: Line, network: Network, found: Timetable) -> Schedule | None:
    """None if the robots find no legs that keep them clear of each other."""
    grid_ms, transfers, set_off = network.claims.grid, line.transfers, network.set_off.tolist()
    targets = {
        number: (transfers[number - 1].duration_ms + target_ms) // grid_ms
        + (set_off[number] - set_off[number - 1])
        for number, target_ms in enumerate(transfer.target_ms for transfer in transfers)
        if target_ms is not None
    }
    time, reloads, _ = spaced(network, found, targets)
    cycle_ms, starts = found.cycle * grid_ms, time[: network.moves] - network.set_off
    start = ((starts - starts[0]) * grid_ms).tolist()
    end = [ms + transfer.duration_ms for ms, transfer in zip(start, transfers, strict=True)]
    dwell = {t.number: start[t.number] - end[t.number - 1] for t in transfers if t.step}
    dwell |= {b: start[b] + int(turns) * cycle_ms - end[a] for a, b, turns in reloads}
    moves = (
        Move(
            step=transfer.step,
            start_ms=start[number] % cycle_ms,
            end_ms=start[number] % cycle_ms + transfer.duration_ms,
            dwell_ms=dwell.get(number),
            source=transfer.source,
            target=transfer.target,
            robot=line.fleet[transfer.rail.robots[found.robot[number]]].name,
            recipe=transfer.recipe.name,
            part=transfer.part,
        )
        for number, transfer in enumerate(transfers)
    )
    schedule = Schedule(cycle_ms=cycle_ms, moves=sorted(moves, key=lambda move: move.start_ms))
    if not any(rail.shared for rail in line.rails.values()):
        return schedule
    legs = plan_legs(line, schedule, grid_ms)
    return None if legs is None else schedule.model_copy(update={"legs": legs})


def retimed(line: Line, network: Network, schedule: Schedule) -> Timetable | None:
    """A schedule's sequence at its shortest cycle on this line, if it has one.

    It may be for another line of the same routes, or for a whole fraction of the mix.
    """
    repeats, rest = divmod(line.move_count, len(schedule.moves) or line.move_count + 1)
    if rest or not schedule.cycle_ms or any(recipe.parts % repeats for recipe in line.recipes):
        return None
    known = {t.number: move for move in schedule.moves if (t := line.transfer_of(move))}
    time, robot, grid_ms = ints(network.moves), zones(network), network.claims.grid
    for transfer in line.transfers:
        repeat = transfer.part // (transfer.recipe.parts // repeats)
        number = transfer.number
        alike = number - repeat * transfer.recipe.parts // repeats * transfer.recipe.move_count
        if (move := known.get(alike)) is None:
            return None
        time[number] = move.start_ms + repeat * schedule.cycle_ms
        if transfer.step:
            bringing = known[alike - 1]
            lasts_ms = bringing.end_ms - bringing.start_ms + (move.dwell_ms or 0)
            time[number] = time[number - 1] + lasts_ms
        if (named := line.robot_of(move)) in transfer.robots:
            robot[number] = transfer.rail.robots.index(named)
    cycle = -(-schedule.cycle_ms // grid_ms) * repeats
    return tightened(network, with_events(network, cycle, time // grid_ms + network.set_off, robot))


def one_at_a_time(network: Network) -> Timetable | None:
    """One part in the line, with a robot for as long as it can go on: nearly always possible."""
    robot = network.lowest.copy()
    for move in range(1, network.moves):
        robot[move] = np.clip(robot[move - 1], network.lowest[move], network.highest[move])
    pace = 2 * int(abs(network.least).max()) + 1
    time = pace * np.arange(network.moves, dtype=np.int64)
    return tightened(network, with_events(network, pace * network.moves, time, robot))


def zones(network: Network) -> Ints:
    """[event]: robots by the moves' places along their rail, with equal shares of the work."""
    robot, claims = network.lowest.copy(), network.claims
    middle = (claims.takes + claims.puts).sum(axis=1)
    for rail in np.unique(network.rail[: network.moves]):
        moves = np.flatnonzero(network.rail == rail)
        moves = moves[np.argsort(middle[moves], kind="stable")]
        work, first = network.busy[moves], network.lowest[moves].min()
        share = (work.cumsum() - work / 2) / work.sum()
        robot[moves] = first + share * (network.highest[moves].max() + 1 - first)
    return robot.clip(network.lowest, network.highest)
