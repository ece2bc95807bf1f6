"""Small problems and sequences for the operators' tests."""

import random

import numpy as np

from benchmarks.baselines.published.sequence import count_parts, new_sequence
from plantlink.model import Line
from tests.lines import random_line
from tests.solver.tours import build_problem


def row(*windows, capacity=1, visits=None):
    """Stations a second apart, so that a move to the next takes 10 s. Ticks are seconds."""
    visits = visits or range(len(windows) + 2)
    stations = [
        {"name": f"S{k}", "position": k, "lift": 9, "capacity": capacity}
        for k in range(max(visits) + 1)
    ]
    limits = [{}, *({"min": least, "max": most} for least, most in windows), {}]
    route = [{"station": f"S{k}", **window} for k, window in zip(visits, limits, strict=True)]
    document = {"robots": [{"speed": 1}], "stations": stations, "route": route}
    return build_problem(Line.from_document(document), grid_ms=1000)


def random_problems(count, most_moves):
    for seed in range(count):
        rng = random.Random(seed)
        yield rng, build_problem(random_line(rng, rng.randint(1, most_moves)))


def array(values):
    return np.array(list(values), dtype=np.int64)


def sequence_of(order, laps=0, first_stay=1):
    sequence = new_sequence(len(order))
    sequence.order[:], sequence.laps[:] = order, laps
    count_parts(sequence, first_stay)
    return sequence


def shuffled(rng, moves):
    return [0, *rng.sample(range(1, moves), moves - 1)]
