"""Print the solver's benchmarks as Markdown. Run it on a quiet machine.

Each run is saved as it ends, so a second call goes on where the first stopped.
"""

import argparse
import os
import platform
import re
import tempfile
from dataclasses import replace
from functools import partial
from importlib.metadata import version
from pathlib import Path

from benchmarks.solver import fronts, paper, patience, peers, plot, startup
from benchmarks.solver.runs import OURS, Runs
from benchmarks.solver.scale import TINY, Scale, reference_ms

PAGE = Path(__file__).parents[2] / "docs" / "benchmarks.md"
_FOLDER = Path(tempfile.gettempdir()) / "plantlink-benchmarks"
_SOLVERS = (
    *(*OURS, *fronts.SOLVERS, "no-hqea", "process"),
    *("cpsat", "zones", "mip", "tabu", "published", "shifting", "no-repair"),
)
SECTIONS = {
    "plants": peers.plants,
    "one-robot": peers.one_robot,
    "plot": plot.draw,
    "waiting": startup.waiting,
    "hqea": paper.hqea_alone,
    "more-time": patience.more_time,
    "hqea-in-auto": paper.hqea_in_auto,
    "fronts": fronts.equipment,
    "travel": fronts.travel,
    "paper": paper.comparisons,
    "limits": startup.time_limits,
}


def main() -> None:
    options = _parser().parse_args()
    scale = replace(
        TINY if options.tiny else Scale(),
        given=tuple(str(path.resolve()) for path in options.lines),
        lines_per_size=options.per_size,
    )
    runs = Runs(
        scale, options.folder / f"{'tiny' if options.tiny else 'runs'}.jsonl", options.again
    )
    picture = (PAGE.parent / "images" if options.write else options.folder) / "search.svg"
    sections = SECTIONS | {"plot": partial(plot.draw, path=picture)}
    for name in options.only or (["plants"] if options.lines else sections):
        text = sections[name](runs)
        if false := false_claims(runs):
            raise SystemExit("\n".join(false))
        print(f"## {name}\n\n{text}\n", flush=True)
        if options.write:
            PAGE.write_text(with_section(PAGE.read_text(), name, text))
    print(_conditions(runs))


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.solver", description=__doc__)
    add = parser.add_argument
    add("--only", nargs="+", choices=SECTIONS, help="these sections, in this order")
    add(
        "--again",
        nargs="+",
        choices=_SOLVERS,
        default=(),
        help="forget the saved runs of these solvers; `process` is the command line as a whole",
    )
    add("--folder", type=Path, default=_FOLDER, help="for the saved runs (default: %(default)s)")
    add("--per-size", type=int, default=1, help="held-out lines of each family and size")
    add = parser.add_mutually_exclusive_group().add_argument
    add("--write", action="store_true", help="also put the tables in docs/benchmarks.md")
    add("--lines", nargs="+", type=Path, default=(), help="line files, in place of the plants")
    add("--tiny", action="store_true", help="only check that it works")
    return parser


def with_section(page: str, name: str, text: str) -> str:
    """The page has a pair of comments round each section's tables."""
    opening, closing = f"<!-- {name} -->", f"<!-- /{name} -->"
    pattern = re.compile(f"{opening}.*?{closing}", re.DOTALL)
    page, count = pattern.subn(lambda _: f"{opening}\n\n{text}\n\n{closing}", page)
    if count != 1:
        raise SystemExit(f"{PAGE} needs one {opening} and one {closing}")
    return page


def false_claims(runs: Runs) -> list[str]:
    """Each bound or proof that a valid schedule, or a reference cycle, contradicts."""
    solves = {run: found for run, found in runs.used.items() if run[0] not in fronts.SOLVERS}
    shortest: dict[str, float] = {}
    for (_, name, *_), result in solves.items():
        shortest[name] = min(result.ms, shortest.get(name) or reference_ms(name) or result.ms)
    return [
        f"{solver} is wrong about {name}, which has a cycle of {shortest[name]} ms: {result}"
        for (solver, name, *_), result in solves.items()
        if (result.ms if result.proved else result.bound_ms or 0) > shortest[name]
    ]


def _conditions(runs: Runs) -> str:
    packages = ", ".join(f"{name} {version(name)}" for name in ("numba", "ortools", "scipy"))
    return (
        f"{len(runs.used)} runs, one at a time, at commit {' and '.join(sorted(runs.commits))}, on"
        f" {os.cpu_count()} cores ({platform.machine()}, {platform.system()}) with Python"
        f" {platform.python_version()}, {packages}. Every schedule passed its check, and none"
        " contradicts a bound or a proof."
    )


if __name__ == "__main__":
    main()
