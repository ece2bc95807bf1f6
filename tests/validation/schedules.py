"""Schedules made without the solver: by hand, at random, and slightly damaged."""

from plantlink.model import Move, Schedule
from tests import naive
from tests.lines import random_line


def from_starts(line, cycle_ms, starts_ms, extra_cycles=None):
    """Each dwell is the shortest that the times allow, plus `extra_cycles[step]` whole cycles."""
    ends_ms = [at + move.duration_ms for at, move in zip(starts_ms, line.transfers, strict=True)]
    moves = [
        Move(
            step=step,
            start_ms=start_ms,
            end_ms=ends_ms[step],
            dwell_ms=(start_ms - ends_ms[step - 1]) % cycle_ms
            + cycle_ms * (extra_cycles or {}).get(step, 0)
            if line.transfers[step].has_stay
            else None,
        )
        for step, start_ms in enumerate(starts_ms)
    ]
    return Schedule(cycle_ms=cycle_ms, moves=tuple(sorted(moves, key=lambda m: m.start_ms)))


def tight_case(rng):
    """A line and a schedule that sit on many limits at once, and mostly within all of them.

    One unit is a millisecond. The schedule comes first, and the windows are drawn around it.
    """
    line = random_line(rng, moves=rng.randint(1, 5), unit=0.001)
    order = [0, *rng.sample(range(1, line.move_count), line.move_count - 1)]
    starts_ms, clock_ms = [0] * line.move_count, 0
    for step, following in zip(order, [*order[1:], 0], strict=True):
        starts_ms[step] = clock_ms
        clock_ms += (
            line.transfers[step].duration_ms + naive.gap_ms(line, step, following) + _spare(rng)
        )
    extra = {
        step: rng.choice([0, 0, rng.randrange(line.transfers[step].capacity)]) for step in order
    }
    schedule = from_starts(line, clock_ms, starts_ms, extra)

    route = list(line.recipes[0].route)
    for end in (0, -1):
        least = 0 if line.closed else clock_ms * line.places_in(route[end]) - _spare(rng)
        route[end] = route[end].model_copy(update={"min_ms": max(0, least)})
    for move in schedule.moves:
        if move.dwell_ms is None:
            continue
        least = max(0, move.dwell_ms - line.fleet[0].delay_ms - _spare(rng))
        if move.step == 0:
            route[-1] = route[-1].model_copy(update={"min_ms": rng.randint(0, least)})
            least -= route[-1].min_ms
        window = {"min_ms": least, "max_ms": rng.choice([None, move.dwell_ms + _spare(rng)])}
        route[move.step] = route[move.step].model_copy(update=window)
    return line.replace(route=tuple(route)), schedule


def damaged(rng, line, schedule):
    """A millisecond or a cycle off in one place, yet true to itself: only a run can tell."""
    cycle_ms = schedule.cycle_ms
    moves = sorted(schedule.moves, key=lambda move: move.step)
    starts_ms = [move.start_ms for move in moves]
    extra = {move.step: (move.dwell_ms or 0) // cycle_ms for move in moves}
    step, sign = rng.randrange(len(moves)), rng.choice([-1, 1])
    if rng.random() < 0.25:
        extra[step] = max(0, extra[step] + sign)
    elif step:
        starts_ms[step] = max(0, starts_ms[step] + sign)
    else:
        cycle_ms = max(1, cycle_ms + sign)
    return from_starts(line, cycle_ms, starts_ms, extra)


def _spare(rng):
    return rng.choice([0, 0, 1, 2, 9])
