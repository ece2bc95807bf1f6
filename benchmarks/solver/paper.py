"""HQEA by itself, what it adds to `auto`, and the comparisons that its paper makes."""

from collections.abc import Sequence
from statistics import mean, median

from benchmarks.solver.markdown import cycle, duration, label, table
from benchmarks.solver.peers import best_known_ms
from benchmarks.solver.runs import Result, Runs
from benchmarks.solver.scale import CLASSIC, line_named

MOST_MOVES = 25
MOST_SEEDS = 3
_SOLVERS = {
    "hqea": "plantlink's HQEA",
    "published": "HQEA as published",
    "mip": "MIP (HiGHS)",
    "tabu": "tabu search",
    "shifting": "QEA, shifting decoding",
    "no-repair": "published, without repair",
}
_CLAIMS = {
    "mip": "under 4% longer than CPLEX's optimum",
    "tabu": "equal on the smallest lines, else 0.4% to 5.9% shorter",
    "shifting": "shorter",
    "no-repair": "shorter, and more so on longer lines",
}


def hqea_alone(runs: Runs) -> str:
    sets = {f"plants, {which}": names for which, names in runs.scale.plants.items()}
    if not runs.scale.given:
        sets |= {f"one robot, {which}": names for which, names in runs.scale.one_robot.items()}
    rows = []
    for which, names in sets.items():
        results = {
            name: runs.solve("hqea", name, runs.scale.short)
            for name in names
            if line_named(name).move_count <= MOST_MOVES
        }
        if excess := {name: r.ms / best_known_ms(runs, name) - 1 for name, r in results.items()}:
            worst = max(excess, key=excess.__getitem__)
            most = f"{excess[worst]:+.2%}" + f", on {label(worst)}" * bool(excess[worst])
            seconds = duration(mean(result.seconds for result in results.values()))
            rows.append((which, len(excess), f"{mean(excess.values()):+.2%}", most, seconds))
    head = (f"up to {MOST_MOVES} moves", "lines", "mean excess", "most", "mean search time")
    return table(head, rows)


def hqea_in_auto(runs: Runs) -> str:
    """On the lines that `auto` does not prove within the short limit."""
    scale, rows = runs.scale, []
    names = [name for names in scale.plants.values() for name in names]
    for name in (*names, *(() if scale.given else scale.long_lines)):
        if not runs.solve("auto", name, scale.short).proved:
            with_it, without = (
                median(r.ms for r in _results(runs, solver, name)) for solver in ("auto", "no-hqea")
            )
            gain = f"{with_it / without - 1:+.1%}"
            rows.append((label(name), cycle(without), cycle(with_it), gain))
    return table((f"line, {scale.short:g} s", "without HQEA", "with it", "change"), rows)


def comparisons(runs: Runs) -> str:
    groups = {"Phillips and Unger": [CLASSIC]}
    for name in runs.scale.one_robot["held-out"]:
        if name.startswith(("wide", "scaled")) and line_named(name).move_count <= MOST_MOVES:
            groups.setdefault(name.rpartition("-")[0], []).append(name)

    def cell(solver: str, names: Sequence[str]) -> str:
        seconds = mean(r.seconds for name in names for r in _results(runs, solver, name))
        excess = mean(_mean_ms(runs, solver, [n]) / best_known_ms(runs, n) - 1 for n in names)
        return f"{excess:+.1%}, {duration(seconds)}"

    def lead(solver: str) -> str:
        """Over the random lines."""
        leads = [
            _mean_ms(runs, "published", names) / _mean_ms(runs, solver, names) - 1
            for names in list(groups.values())[1:]
        ]
        return f"{min(leads):+.1%} to {max(leads):+.1%}"

    rows = [[k, *(cell(solver, names) for solver in _SOLVERS)] for k, names in groups.items()]
    claims = [(_SOLVERS[solver], claim, lead(solver)) for solver, claim in _CLAIMS.items()]
    head = ("the published HQEA's cycle against", "the paper", "here, by family and size")
    return f"{table(['lines', *_SOLVERS.values()], rows)}\n\n{table(head, claims)}"


def _results(runs: Runs, solver: str, name: str) -> list[Result]:
    if solver == "mip":
        return [runs.solve(solver, name)]
    seeds = range(min(runs.scale.seeds, MOST_SEEDS))
    return [runs.solve(solver, name, runs.scale.short, seed) for seed in seeds]


def _mean_ms(runs: Runs, solver: str, names: Sequence[str]) -> float:
    return mean(result.ms for name in names for result in _results(runs, solver, name))
