"""The default method against the reference cycles and against CP-SAT."""

from collections.abc import Sequence
from statistics import geometric_mean

from benchmarks.solver.markdown import cycle, label, proof, table
from benchmarks.solver.runs import Result, Runs
from benchmarks.solver.scale import Sets, line_named, reference_ms

MOST_MOVES_OF_A_SMALL_LINE = 23  # 22 stations


def one_robot(runs: Runs) -> str:
    return _report(runs, runs.scale.one_robot, plants=False)


def plants(runs: Runs) -> str:
    return _report(runs, runs.scale.plants, plants=True)


def best_known_ms(runs: Runs, name: str) -> float:
    """The best of the reference and the two long runs."""
    ours = runs.solve("auto", name).ms
    return min(ours, reference_ms(name) or ours, best_of_cpsat(runs, name).ms)


def best_of_cpsat(runs: Runs, name: str) -> Result:
    """Zones are tried where the full form has no proof, and robots share a rail."""
    full = runs.solve("cpsat", name)
    return min(full, _zones(runs, name) or full, key=lambda result: result.ms)


def _zones(runs: Runs, name: str) -> Result | None:
    shared = any(rail.shared for rail in line_named(name).rails.values())
    return runs.solve("zones", name) if shared and not runs.solve("cpsat", name).proved else None


def _report(runs: Runs, sets: Sets, *, plants: bool) -> str:
    columns = [_findings(runs, names, plants) for names in sets.values()]
    rows = [(what, *(column[what] for column in columns)) for what in columns[0]]
    summary = table(("", *(f"{which} lines" for which in sets)), rows)
    every = [name for names in sets.values() for name in names]
    return f"{summary}\n\n{_line_by_line(runs, every, plants)}"


def _findings(runs: Runs, names: Sequence[str], plants: bool) -> dict[str, str]:
    short, long, seeds = runs.scale.short, runs.scale.long, runs.scale.seeds
    theirs = {name: runs.solve("cpsat", name) for name in names}
    ours = {name: runs.solve("auto", name) for name in names}
    found = {}
    if plants:
        found[f"{2 * short:g} s against the reference"] = _tally(
            [(n, runs.solve("auto", n, 2 * short).ms, ms) for n in names if (ms := reference_ms(n))]
        )
    else:
        found[f"up to 22 stations: {short:g} s, {seeds} seeds, against the best known"] = _tally(
            [
                (name, runs.solve("auto", name, short, seed).ms, best_known_ms(runs, name))
                for name in names
                if line_named(name).move_count <= MOST_MOVES_OF_A_SMALL_LINE
                for seed in range(seeds)
            ]
        )
        found[f"{long:g} s against the reference"] = _tally(
            [(name, ours[name].ms, ms) for name in names if (ms := reference_ms(name))]
        )
    found[f"where CP-SAT has no proof: {short:g} s against its best in {long:g} s"] = _tally(
        [
            (name, runs.solve("auto", name, short).ms, best_of_cpsat(runs, name).ms)
            for name in names
            if not theirs[name].proved
        ]
    )
    counts = (sum(result.proved for result in each.values()) for each in (ours, theirs))
    found[f"proofs in {long:g} s"] = "plantlink {}, CP-SAT {}, of {}".format(*counts, len(names))
    times = {name: result.seconds for name, result in theirs.items() if result.proved}
    found["time to a proof, where CP-SAT has one"] = _speed(ours, times)
    times = {name: r.seconds_to_proof for name, r in theirs.items() if r.seconds_to_proof}
    found["the same, if CP-SAT may stop at whole seconds"] = _speed(ours, times)
    return found


def _tally(cases: Sequence[tuple[str, float, float]]) -> str:
    """Each case is a line, our cycle, and the cycle to match."""
    longer = [(label(name), ours / other - 1) for name, ours, other in cases if ours > other]
    shorter = sum(ours < other for _, ours, other in cases)
    worst = dict(sorted(longer))  # of each line, the last and largest stays
    counts = {
        "shorter": shorter,
        "equal": len(cases) - shorter - len(longer),
        "longer": len(longer),
    }
    text = ", ".join(f"{count} {what}" for what, count in counts.items() if count)
    return text + f" ({', '.join(f'{n} +{by:.2%}' for n, by in worst.items())})" * bool(worst)


def _speed(ours: dict[str, Result], theirs: dict[str, float]) -> str:
    """A search of ours without a proof counts as its whole limit, and as slower."""
    ratios = {name: seconds / ours[name].seconds for name, seconds in theirs.items()}
    if not ratios:
        return ""
    least, slower = min(ratios, key=ratios.__getitem__), sum(ratio < 1 for ratio in ratios.values())
    return (
        f"{geometric_mean(ratios.values()):.1f} times as fast over {len(ratios)} lines; least"
        f" {ratios[least]:.2f}, on {label(least)}; slower on {slower or 'none'}"
    )


def _line_by_line(runs: Runs, names: Sequence[str], plants: bool) -> str:
    short, long = runs.scale.short, runs.scale.long
    head = ["line", "reference", f"plantlink, {short:g} s", f"plantlink, {long:g} s", "proof"]
    head += [f"CP-SAT, {long:g} s", "proof", *[f"with zones, {long:g} s"] * plants]
    rows = []
    for name in names:
        known, quick = reference_ms(name), runs.solve("auto", name, short)
        rows.append([label(name), cycle(known) if known else "", cycle(quick.cycle_ms)])
        for result in (runs.solve("auto", name), runs.solve("cpsat", name)):
            rows[-1] += [cycle(result.cycle_ms), proof(result)]
        zones = _zones(runs, name)
        rows[-1] += [cycle(zones.cycle_ms) if zones else ""] * plants
    return table(head, rows)
