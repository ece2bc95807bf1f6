"""Each heuristic alone, stepped by hand, so that its result does not depend on the clock."""

import numpy as np
import pytest

from plantlink.solver import solve
from plantlink.solver.kernel import NEVER, ints
from plantlink.solver.network.building import build_network
from plantlink.solver.network.schedules import one_at_a_time
from plantlink.solver.tour.elite import Elite
from plantlink.solver.tour.recreate import RuinAndRecreate
from plantlink.solver.tour.spread import SpreadSearch
from plantlink.solver.tour.spread.beam import _nth_smallest, decode, new_beam
from plantlink.solver.tour.timetables import to_candidate
from plantlink.solver.tour.timing import begin_at, cycle_time
from tests.lines import load, reference_ms
from tests.solver.tours import build_problem, candidate_of, new_best


@pytest.mark.parametrize(
    ("search", "name"),
    [
        (RuinAndRecreate, "scaled-15"),
        (RuinAndRecreate, "zinc"),
        (SpreadSearch, "long-300"),
        (SpreadSearch, "wide-15"),
        (SpreadSearch, "wide-50"),
        (SpreadSearch, "zinc-delay"),
    ],
)
def test_a_heuristic_reaches_the_reference_from_one_part_at_a_time(search, name):
    problem = build_problem(load(name))
    best = new_best(problem)
    network = build_network(load(name))
    best.offer(*to_candidate(network, problem, one_at_a_time(network)))
    running = search(problem, best, Elite(best), 0)
    for _ in range(2000):
        if best.cycle > reference_ms()[name]:
            running.step()
    assert best.cycle <= reference_ms()[name]


@pytest.mark.parametrize("name", ["phillips-unger", "zinc", "wide-10", "fractional"])
def test_the_beam_finds_the_best_sequence_from_its_spread_at_any_instant(name):
    problem = build_problem(load(name))
    best = candidate_of(load(name), solve(load(name)))
    for place in range(problem.moves):
        order, held = ints(2, problem.moves)
        begin_at(place, best.order, best.held, order, held)
        held[0] = best.held[0]
        beam = new_beam(problem, 1 + np.count_nonzero(held[1:]))
        assert decode(problem, beam, held, order[0], 512, 0, 2 * best.cycle) == best.cycle, place
        assert beam.order[0] == 0
        assert cycle_time(problem, beam.timing, beam.order, beam.held, NEVER - 1) == best.cycle


def test_selection_equals_sorting():
    rng = np.random.default_rng(0)
    for _ in range(200):
        values = rng.integers(0, 9, size=rng.integers(1, 30))
        rank = int(rng.integers(len(values)))
        assert _nth_smallest(values.copy(), rank) == sorted(values)[rank]
