"""`solve`: checks its arguments, and wires the problem, the searches and the result together."""

import math
import threading
from dataclasses import replace
from typing import get_args

from plantlink.errors import InputError
from plantlink.model import Line, Schedule
from plantlink.model.duration import LONGEST_MS, format_seconds
from plantlink.solver.hunt import Hunt, Outcome
from plantlink.solver.methods import Method, Options
from plantlink.solver.network.bounds import lower_bound
from plantlink.solver.network.building import build_network
from plantlink.solver.network.schedules import to_schedule
from plantlink.solver.network.timing import tightened
from plantlink.solver.progress import Clock, Listener
from plantlink.solver.runner import cores
from plantlink.solver.takt import widest_at_takt
from plantlink.solver.warm_up import warm_up

_SHARE_FOR_ONE_MIX = 0.15  # of the time limit
_SHARE_FOR_MORE_ROOM = 0.1  # for each try, which may overrun the limit
_MOST_TRIES = 3  # of the results of one search, to find legs for
_ROOM_MS = (1, 250, 1000, 4000, 16_000)  # added to the headways where no legs are found


def solve(
    line: Line,
    *,
    time_limit: float = 10.0,
    seed: int = 0,
    method: Method = "auto",
    generations: int | None = None,
    cycle_ms: int | None = None,
    grid_ms: int = 1,
    start_from: Schedule | None = None,
    at_least_ms: int = 0,
    progress: Listener | None = None,
    stop: threading.Event | None = None,
    threads: int | None = None,
) -> Schedule:
    """The shortest cycle found, or with `cycle_ms` the widest margins at that takt.

    Starts and the cycle are multiples of `grid_ms`. `stop` and Ctrl-C end the search early.
    `at_least_ms` is a lower bound that the caller has proved.
    """
    _check(time_limit, method, generations, cycle_ms, grid_ms)
    warm_up(progress, method, line)
    clock = Clock(time_limit, stop, progress)
    options = Options(method, seed, generations, threads or cores())
    hunt = Hunt(line, grid_ms, options, clock, [start_from] if start_from else [])
    takt = None if cycle_ms is None else cycle_ms // grid_ms
    if (times := math.gcd(*(recipe.parts for recipe in line.recipes))) > 1:
        hunt.known += _for_one_mix(hunt, times)
    if takt:
        outcome = widest_at_takt(hunt, takt)
    else:
        outcome = hunt.run(time_limit, at_least=-(-at_least_ms // grid_ms))
    solve_time, schedule = clock.elapsed - clock.building, _with_legs(line, outcome)
    if outcome.found and not schedule:
        schedule = _with_more_room(hunt, outcome, takt)
        solve_time = clock.elapsed - clock.building
    if not outcome.found and outcome.proved:
        return Schedule(status="infeasible", solve_time=round(solve_time, 6))
    bound = lower_bound(build_network(line, grid_ms)) if takt else outcome.lower_bound
    bound_ms = min([bound, *(each.cycle for each in outcome.found)]) * grid_ms
    status = "optimal" if schedule and schedule.cycle_ms == bound_ms and not takt else "feasible"
    known = {"lower_bound_ms": bound_ms, "solve_time": round(solve_time, 6)}
    return (schedule or Schedule()).model_copy(
        update=known | {"status": status if schedule else "unknown"}
    )


def _for_one_mix(hunt: Hunt, times: int) -> list[Schedule]:
    """A cycle that holds the mix several times can at least repeat one that holds it once."""
    line = hunt.line.with_mix({recipe.name: recipe.parts // times for recipe in hunt.line.recipes})
    outcome = replace(hunt, line=line, silent=True).run(_SHARE_FOR_ONE_MIX * hunt.clock.limit)
    schedule = _with_legs(line, outcome)
    return [schedule] if schedule else []


def _with_legs(line: Line, outcome: Outcome, tries: int = 1) -> Schedule | None:
    """The best of the last so many results for which there are legs."""
    schedules = (to_schedule(line, outcome.network, each) for each in outcome.found[::-1][:tries])
    return next(filter(None, schedules), None)


def _with_more_room(hunt: Hunt, outcome: Outcome, takt: int | None) -> Schedule | None:
    """Headways keep two robots clear, but a third or a pool can leave one no way to go.

    So the headways grow until the best sequence has legs, or one that was found on the way to it.
    """
    line, clock, limit = hunt.line, hunt.clock, hunt.clock.limit
    kept = _with_legs(line, outcome._replace(found=outcome.found[:-1]), _MOST_TRIES)
    for room in dict.fromkeys(-(-ms // hunt.grid_ms) for ms in _ROOM_MS):
        overtime = 0 if kept else _SHARE_FOR_MORE_ROOM * min(limit, 10)
        clock.limit = clock.elapsed + max(0.4 * (limit - clock.elapsed), overtime)
        roomy = replace(hunt, silent=True).run(
            clock.limit, takt=takt, room=room, start=outcome.found[-1]
        )
        closer = [tightened(outcome.network, each) for each in roomy.found[-1:]]
        found = _with_legs(line, outcome._replace(found=[*filter(None, closer)]))
        if found := found or _with_legs(line, roomy, _MOST_TRIES):
            kept = min(found, kept or found, key=lambda each: each.cycle_ms or 0)
        if kept and (
            not roomy.found or (kept.cycle_ms or 0) <= roomy.found[-1].cycle * hunt.grid_ms
        ):
            break
    return kept


def _check(
    time_limit: float, method: str, generations: int | None, cycle_ms: int | None, grid_ms: int
) -> None:
    if not time_limit > 0:
        raise InputError(f"the time limit must be above 0 s, not {time_limit}")
    if method not in get_args(Method):
        raise InputError(f"unknown method {method!r}; use {', '.join(get_args(Method))}")
    if generations is not None and (generations < 1 or method != "hqea"):
        raise InputError("a number of generations must be at least 1, and needs the method hqea")
    if cycle_ms is not None and not 0 < cycle_ms <= LONGEST_MS:
        raise InputError(f"the cycle time must be from 0.001 to {LONGEST_MS // 1000:,} s")
    if cycle_ms is not None and cycle_ms % grid_ms:
        raise InputError(
            f"the cycle time {format_seconds(cycle_ms)} s is not a multiple of the controller's "
            f"resolution, {format_seconds(grid_ms)} s"
        )
