"""Cycle time against search time, on the reference lines that are hardest to solve."""

from pathlib import Path

import matplotlib
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from benchmarks.solver.runs import Runs
from benchmarks.solver.scale import reference_ms

_LINES = ("scaled-22", "wide-30", "scaled-30", "scaled-50")
_CURVES = {
    "auto": ("plantlink", "#0072b2", "-"),
    "hqea": ("HQEA alone", "#009e73", "-."),
    "cpsat": ("CP-SAT", "#d55e00", "--"),
}


def draw(runs: Runs, path: Path) -> str:
    names = [name for name in _LINES if name in runs.scale.reference]
    figure = Figure(figsize=(9, 6), layout="constrained")
    for index, name in enumerate(names):
        axes, reference = figure.add_subplot(2, 2, index + 1), reference_ms(name) / 1000
        shortest = reference
        for solver, (label, colour, style) in _CURVES.items():
            trace = runs.solve(solver, name, runs.scale.short if solver == "hqea" else None).trace
            seconds, cycles = [at for at, _ in trace], [ms / 1000 for _, ms in trace]
            shortest = min([shortest, *cycles])
            axes.step(seconds, cycles, style, where="post", color=colour, label=label)
            axes.plot(seconds[-1:], cycles[-1:], "o", color=colour, markersize=4)
        axes.axhline(reference, color="grey", linestyle=":", label="reference", zorder=0)
        axes.set(title=name, xscale="log", xlim=(0.001, 1.3 * runs.scale.long))
        axes.set_ylim(0.96 * shortest, 1.6 * reference)
        axes.xaxis.set_major_formatter(FuncFormatter(lambda seconds, _: f"{seconds:g}"))
        axes.spines[["top", "right"]].set_visible(False)
    figure.supxlabel("search time (s); a dot marks where a search ended", fontsize="medium")
    figure.supylabel("best cycle time (s)", fontsize="medium")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=4)
    path.parent.mkdir(parents=True, exist_ok=True)
    with matplotlib.rc_context({"svg.hashsalt": "plantlink", "svg.fonttype": "none"}):
        figure.savefig(path, metadata={"Date": None})  # the same results give the same file
    return f"![Cycle time against search time](images/{path.name})"
