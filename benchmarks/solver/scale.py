"""Which lines are run, and for how long."""

import csv
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from benchmarks.generate import FAMILIES, FIRST_HELD_OUT_SEED, generate
from plantlink.files import read_line
from plantlink.model import Line
from tests.lines import PLANTS, REFERENCE_LINES, line_path

CLASSIC = "phillips-unger"
LONG_LINE, LONG_PLANT = "long-300", "long-200x20"

Sets = dict[str, tuple[str, ...]]


@cache
def references_in(folder: Path) -> dict[str, int]:
    """The best known cycles of the lines in a folder, from its reference.csv."""
    if not (path := folder / "reference.csv").exists():
        return {}
    rows = [row for row in csv.DictReader(path.read_text().splitlines()) if row["cycle_time"]]
    return {Path(row["line"]).stem: round(float(row["cycle_time"]) * 1000) for row in rows}


def reference_ms(name: str) -> int | None:
    folders = [Path(name).parent] if Path(name).suffix else [REFERENCE_LINES, PLANTS]
    return max(references_in(folder).get(Path(name).stem, 0) for folder in folders) or None


def path_of(name: str) -> Path:
    return Path(name) if Path(name).suffix else line_path(name)


@cache
def line_named(name: str) -> Line:
    """A file, a line of the project, or a generated one such as wide-30-1000 or loop-20x3-1000."""
    if Path(name).suffix or path_of(name).exists():
        return read_line(path_of(name))
    family, shape, seed = name.split("-")
    size, _, robots = shape.partition("x")
    return generate(family, int(size), int(seed), int(robots or 1))


def held_out(*shapes: str, count: int = 1) -> tuple[str, ...]:
    return tuple(f"{shape}-{FIRST_HELD_OUT_SEED + k}" for shape in shapes for k in range(count))


@dataclass(frozen=True)
class Scale:
    reference: tuple[str, ...] = tuple(references_in(REFERENCE_LINES))
    reference_plants: tuple[str, ...] = tuple(references_in(PLANTS))
    sizes: tuple[int, ...] = (10, 15, 22, 30, 50)
    steps: tuple[int, ...] = (8, 12, 16, 20, 25)  # of the family called plant
    lines_per_size: int = 1
    long_lines: tuple[str, ...] = (LONG_LINE, "wide-30", "wide-50", *held_out("wide-50"))
    fronts: tuple[str, ...] = ("zinc", "loop-12x2", *held_out("line-12x2", "late-14x3"))
    travel_fronts: tuple[str, ...] = (CLASSIC, *held_out("loop-12x2"))
    given: tuple[str, ...] = ()  # files, in place of the plants
    long: float = 10.0  # seconds
    short: float = 1.0
    seeds: int = 5
    starts: int = 5
    cold_start: bool = True

    @property
    def one_robot(self) -> Sets:
        shapes = (
            f"{family}-{size}"
            for family in FAMILIES
            for size in (self.steps if family == "plant" else self.sizes)
        )
        return self._sets(self.reference, *shapes)

    @property
    def plants(self) -> Sets:
        if self.given:
            return {"given": self.given}
        return self._sets(self.reference_plants, *self.reference_plants)

    def _sets(self, reference: tuple[str, ...], *shapes: str) -> Sets:
        ordered = sorted(reference, key=lambda n: (n.split("-")[0], line_named(n).move_count))
        return {
            "reference": tuple(ordered),
            "held-out": held_out(*shapes, count=self.lines_per_size),
        }


TINY = Scale(
    reference=(CLASSIC, "zinc", "wide-30"),
    reference_plants=("loop-12x2", "line-24x3"),
    sizes=(8,),
    steps=(8,),
    long_lines=("wide-30",),
    fronts=held_out("loop-5x2"),
    travel_fronts=held_out("loop-5x2"),
    long=0.5,
    short=0.1,
    seeds=2,
    starts=1,
    cold_start=False,
)
