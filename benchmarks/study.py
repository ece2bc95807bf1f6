"""How long explaining, fronts, jitter runs and simulating take: `python -m benchmarks.study`."""

import argparse
import statistics
import subprocess
import sys
import time
from pathlib import Path

from plantlink.examples import EXAMPLES
from plantlink.files import read_line
from plantlink.model import Line, Schedule
from plantlink.model.parts import MOST_STEPS
from plantlink.model.table import MOST_PARTS
from plantlink.solver import warm_up
from plantlink.study import explain, plan, tradeoff
from plantlink.validation import move_table, run_jitter, validate

PHILLIPS_UNGER = EXAMPLES / "lines" / "phillips-unger.toml"
LONG = Path(__file__).parent / "lines" / "long-300.toml"


def command(*arguments):
    subprocess.run([sys.executable, "-m", "plantlink", *arguments], check=True, capture_output=True)


def at_both_limits():
    """500 steps with 1,000 parts in the line, and a delay, so that the simulator runs twice."""
    names = [f"Tank {number}" for number in range(MOST_STEPS)]
    stations = [{"name": name, "position": at, "capacity": 4} for at, name in enumerate(names)]
    route = [{"station": name} for name in names]
    robots = [{"speed": 1, "delay": 0.1}]
    line = Line.from_document({"robots": robots, "stations": stations, "route": route})
    cycle, baths = 2000, MOST_STEPS - 2
    cycles_held, more = divmod(MOST_PARTS - 1, baths)
    moves = [
        {
            "step": step,
            "start": 2 * step,
            "end": 2 * step + 1,
            "dwell": 1 + cycle * (cycles_held + (step <= more)) if step else None,
        }
        for step in range(line.move_count)
    ]
    return line, Schedule.from_document({"cycle_time": cycle, "moves": moves})


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--runs", type=int, default=1000, help="of the jitter study")
    parser.add_argument("--limits", action="store_true", help="add one run at both limits")
    options = parser.parse_args()

    warm_up()
    line, long_line = read_line(PHILLIPS_UNGER), read_line(LONG)
    schedule, long_schedule = plan(line)[0], plan(long_line, time_limit=1)[0]
    plant = read_line(LONG.parent / "plants" / "loop-20x3.toml")
    table = move_table(line, schedule)
    jobs = {
        "`explain`, Phillips and Unger, in a running process": lambda: explain(line),
        "`plantlink explain`, the whole process": lambda: command("explain", PHILLIPS_UNGER),
        "`plantlink solve`, the whole process": lambda: command("solve", PHILLIPS_UNGER),
        f"{options.runs:,} jitter runs": lambda: run_jitter(line, table, 2000, options.runs),
        "`tradeoff`, carriers of loop-20x3": lambda: tradeoff(plant, "carriers"),
        "`tradeoff`, robots of loop-20x3": lambda: tradeoff(plant, "robots"),
        "`validate`, Phillips and Unger": lambda: validate(line, schedule),
        "`validate`, long-300": lambda: validate(long_line, long_schedule),
    }
    print("| job | median (s) | slowest (s) |\n| --- | ---: | ---: |")
    for name, job in jobs.items():
        seconds = []
        for _ in range(options.repeats):
            began = time.perf_counter()
            job()
            seconds.append(time.perf_counter() - began)
        print(f"| {name} | {statistics.median(seconds):.3f} | {max(seconds):.3f} |", flush=True)
    if options.limits:
        began = time.perf_counter()
        assert validate(*at_both_limits()).valid
        print(f"| `validate`, 500 steps and 1,000 parts | {time.perf_counter() - began:.3f} | |")


if __name__ == "__main__":
    main()
