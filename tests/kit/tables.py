"""Tables for the kit's tests."""

import functools
import math
import os

from plantlink.model import Line, Transition
from plantlink.solver import solve
from plantlink.validation import move_table
from tests.lines import example_schedule, example_schedules, load

# Adds what takes too long for every run, such as filling the large lines.
WHOLE = os.environ.get("PLANTLINK_WHOLE_SHIFTS") == "1"


def odd_plant():
    """Two rails, a pool, a robot that only stands in the way, and a closed and an open recipe."""
    places = {"Home": 0, "In": 1, "Pool 1": 3, "Pool 2": 4, "Shuttle": 6}
    stations = [{"name": name, "rail": "A", "position": at} for name, at in places.items()]
    stations[-1] |= {"exit": {"rail": "B", "position": 0}, "crossing": 4}
    stations.append({"name": "Out", "rail": "B", "position": 5})
    soak = {"station": ["Pool 1", "Pool 2"], "min": 40, "max": 90}
    routes = {
        "Closed": [{"station": "Home", "min": 5}, soak, {"station": "Home", "min": 5}],
        "Open": [{"station": "In"}, soak, {"station": "Shuttle"}, {"station": "Out"}],
    }
    robots = [("A", [0, 6]), ("A", [7, 9]), ("B", [0, 5])]
    return Line.from_document(
        {
            "format": 2,
            "clearance": 2,
            "robots": [
                {"name": f"H{number}", "speed": 1, "rail": rail, "range": reach}
                for number, (rail, reach) in enumerate(robots, start=1)
            ],
            "stations": [station | {"lift": 2, "lower": 2} for station in stations],
            "recipes": [{"name": name, "route": route} for name, route in routes.items()],
        }
    )


@functools.cache
def line_and_table(name):
    line = odd_plant() if name == "odd" else load(name)
    if name in example_schedules():
        schedule = example_schedule(name)
        return line.with_mix_of(schedule), move_table(line, schedule)
    return line, solved(line)


def solved(line):
    """On a grid of 10 ms."""
    quickly = {"method": "hqea", "generations": 1} if line.move_count > 12 else {}
    return move_table(line, solve(line, time_limit=200, grid_ms=10, threads=1, **quickly), 10)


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
