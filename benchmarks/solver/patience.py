"""What more time buys, and how much one run differs from the next."""

from statistics import median

from benchmarks.solver.markdown import cycle, label, proof, table
from benchmarks.solver.runs import Runs
from benchmarks.solver.scale import LONG_PLANT


def more_time(runs: Runs) -> str:
    """On the lines that are not proved within the short limit."""
    scale, rows = runs.scale, []
    names = [name for names in scale.plants.values() for name in names]
    names += [] if scale.given else [LONG_PLANT, *scale.long_lines]
    for name in names:
        if not runs.solve("auto", name, scale.short).proved:
            hurried, short = (
                sorted(runs.solve("auto", name, limit, seed).ms for seed in range(scale.seeds))
                for limit in (scale.short / 10, scale.short)
            )
            long, spread = runs.solve("auto", name), f"{cycle(short[0])} to {cycle(short[-1])}"
            medians = cycle(median(hurried)), cycle(median(short))
            rows.append((label(name), *medians, spread, cycle(long.cycle_ms), proof(long)))
    limits = f"{scale.short / 10:g} s, median", f"{scale.short:g} s, median"
    head = ("line", *limits, f"range of {scale.seeds} seeds", f"{scale.long:g} s, once", "proof")
    if scale.given:
        return table(head, rows)
    hardest, brief, ample = scale.long_lines[-1], 2 * scale.short, 2.5 * scale.long
    first, second = (cycle(runs.solve("auto", hardest, s).cycle_ms) for s in (brief, ample))
    note = f"{hardest} gets {first} s in {brief:g} s, and {second} s in {ample:g} s."
    return f"{table(head, rows)}\n\n{note}"
