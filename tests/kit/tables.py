"""Tables for the kit's tests."""

import functools
import math

from plantlink.model import Transition
from plantlink.solver import solve
from plantlink.validation import move_table
from tests.lines import example_schedule, example_schedules, load


@functools.cache
def line_and_table(name):
    line = load(name)
    if name in example_schedules():
        schedule = example_schedule(name)
        return line.with_mix_of(schedule), move_table(line, schedule)
    return line, move_table(line, solve(line, time_limit=0.05, grid_ms=10, threads=1), 10)


def grid_of(table):
    starts = (job.start_ms for job in table.rows + table.legs)
    return math.gcd(10, table.cycle_ms, *starts, *(row.duration_ms for row in table.rows))


def filling_ms(table):
    """After so long, loads are leaving."""
    return (max(row.lag for row in table.rows) + 1) * table.cycle_ms


def into_itself(table, cycles=1, loads=1000):
    """With a changeover that is nothing but cycles of the same table."""

    def jobs(of_cycle, changed):
        return tuple(
            job.model_copy(
                update={"start_ms": job.start_ms + c * table.cycle_ms, **changed(job, c)}
            )
            for c in range(cycles)
            for job in of_cycle
        )

    change = Transition(
        length_ms=cycles * table.cycle_ms,
        loads=loads,
        rows=jobs(table.rows, lambda r, c: {"lag": 0, "part": (c - r.lag) * table.parts + r.part}),
        legs=jobs(table.legs, lambda leg, c: {}),
    )
    return table.model_copy(update={"transition": change})
