"""What a change of one window costs, against running out: `python -m benchmarks.changeover`."""

import argparse
import random
import statistics
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from benchmarks.baselines.fewest_spoiled import fewest_spoiled
from benchmarks.solver.markdown import duration, table
from plantlink.examples import EXAMPLES
from plantlink.files import read_line, read_schedule
from plantlink.model import Line, MoveTable, Schedule
from plantlink.solver import solve, warm_up
from plantlink.study.changeover import plan_change
from plantlink.validation import changeover, move_table

LINES = Path(__file__).parent / "lines"
MOST_MOVES = 25
KINDS = ("longer", "shorter", "looser")


class Case(NamedTuple):
    name: str
    what: str
    old_line: Line
    old: Schedule
    line: Line
    schedule: Schedule


class Figures(NamedTuple):
    lost: float
    run_out_lost: float
    cycle_change: float  # as a share of the new cycle, times its parts
    same_order: bool
    spoiled: int
    run_out_spoiled: int
    fewest: int | None
    seconds: float


def with_one_window_changed(line: Line, schedule: Schedule, kind: str, rng: random.Random):
    """`longer` and `shorter` put a dwell outside its window, and `looser` cuts a min."""
    stays = [(move, line.transfer_of(move)) for move in schedule.moves if move.step]
    spare = [(m, t) for m, t in stays if m.dwell_ms - t.min_ms - t.rail.delay_ms > 4000]
    move, transfer = rng.choice(spare if kind == "shorter" and spare else stays)
    least, most = transfer.min_ms, transfer.max_ms
    if kind == "looser":
        least = round(0.7 * least)
    elif kind == "shorter" and spare:
        room = move.dwell_ms - least - transfer.rail.delay_ms
        most = move.dwell_ms - round(room * rng.uniform(0.1, 0.7))
    else:
        least = round(move.dwell_ms * rng.uniform(1.03, 1.25)) + 1000
        most = most and max(most, least + 5000)
    document = line.to_document()
    routes = [recipe["route"] for recipe in document.get("recipes", [document])]
    step = routes[line.recipes.index(transfer.recipe)][move.step]
    step |= {"min": least / 1000} | ({} if most is None else {"max": most / 1000})
    return Line.from_document(document), f"step {move.step} {kind}"


def cases(seed: int, time_limit: float) -> Iterator[Case]:
    shipped = (EXAMPLES / "lines" / f"{name}.toml" for name in ("zinc", "phillips-unger"))
    for path in (*shipped, *sorted(LINES.glob("*.toml")), *sorted(LINES.glob("plants/*.toml"))):
        old_line, stored = read_line(path), path.with_suffix(".schedule.json")
        if old_line.move_count > MOST_MOVES:
            continue
        known = read_schedule(stored) if stored.exists() else None
        old = solve(old_line, time_limit=time_limit * (1 if known else 3), start_from=known)
        rng = random.Random(f"{path.stem} {seed}")
        for kind in KINDS if old.moves else ():
            line, what = with_one_window_changed(old_line, old, kind, rng)
            schedule = solve(line, time_limit=time_limit, start_from=old)
            if schedule.moves:
                yield Case(path.stem, what, old_line, old, line, schedule)


def measure(case: Case) -> Figures:
    old, new = move_table(case.old_line, case.old), move_table(case.line, case.schedule)
    at_once = old.cycle_ms - 1
    began = time.perf_counter()
    change = plan_change(
        case.old_line, old, case.line, case.schedule, phase_ms=at_once, alternatives=True
    )
    seconds = time.perf_counter() - began
    spoiled = change.changeover.parts_at_risk
    run_out = changeover(case.line, old, new, phase_ms=at_once)
    return Figures(
        lost=change.changeover.cost_parts,
        run_out_lost=run_out.cost_parts,
        cycle_change=abs(new.cycle_ms - old.cycle_ms) / new.cycle_ms * new.parts,
        same_order=_order(old) == _order(new),
        spoiled=spoiled,
        run_out_spoiled=run_out.parts_at_risk,
        fewest=spoiled and fewest_spoiled(case.old_line, old, case.line, spoiled),
        seconds=seconds,
    )


def _order(moves: MoveTable) -> list[tuple[int, ...]]:
    return [(row.robot, row.recipe, row.part, row.step, row.lag) for row in moves.rows]


def summary(results: list[Figures]) -> list[list[str]]:
    lost = [result.lost for result in results]
    kept = [result for result in results if result.same_order]
    beyond = [r.lost - r.cycle_change for r in kept if r.lost > r.cycle_change + 0.001]
    needless = sum(r.spoiled - r.fewest for r in results if r.fewest is not None)
    unproved = sum(result.fewest is None for result in results)
    return [
        [
            f"parts lost on average, over {len(results)} changes",
            f"{statistics.mean(lost):.2f}; at most {max(lost):.2f}",
            f"{statistics.mean(result.run_out_lost for result in results):.2f}",
        ],
        [
            f"loss beyond the change in cycle time, on the {len(kept)} that keep the order",
            f"{len(beyond)} lose more, by at most {max(beyond, default=0):.2f} parts",
            f"{statistics.mean(result.run_out_lost for result in kept):.2f}",
        ],
        [
            "parts spoiled that could have been saved",
            f"{needless} of {sum(r.spoiled for r in results)} spoiled; {unproved} changes unproved",
            f"{sum(result.run_out_spoiled for result in results)} spoiled",
        ],
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0, help="of the changes")
    parser.add_argument("--time-limit", type=float, default=1, help="of each solve")
    options = parser.parse_args()
    warm_up()
    head = ["line", "change", "order", "lost", "run-out", "spoiled", "fewest", "run-out", "time"]
    print(table(head, []))
    results = []
    for case in cases(options.seed, options.time_limit):
        results.append(found := measure(case))
        cells = [case.name, case.what, "same" if found.same_order else "other"]
        cells += [f"{found.lost:.2f}", f"{found.run_out_lost:.2f}"]
        cells += [found.spoiled, found.fewest, found.run_out_spoiled, duration(found.seconds)]
        print(f"| {' | '.join(map(str, cells))} |", flush=True)
    print(f"\n{table(['', 'changeover', 'running out'], summary(results))}")


if __name__ == "__main__":
    main()
