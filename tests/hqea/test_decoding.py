"""The decoder against the rules as the exact timing states them."""

import random

import numpy as np

from plantlink.solver.hqea.breeding import crossover, mutation
from plantlink.solver.hqea.offspring import Nursery
from plantlink.solver.hqea.qbits import Qbits
from plantlink.solver.kernel import ints
from plantlink.solver.kernel.randomness import new_chance
from plantlink.solver.network.building import build_network
from plantlink.solver.network.events import broken_limit
from plantlink.solver.network.schedules import one_at_a_time, retimed
from plantlink.solver.network.timing import lay_arcs, new_timing, read_sequence
from tests.lines import example_schedule, load, random_plant


def decoded(network, cycle, parent, anew, seed=0):
    nursery = Nursery(network, new_chance(seed))
    steps = nursery.decode(cycle, Qbits(network).observe(np.random.default_rng(seed)), parent, anew)
    try:
        while True:
            next(steps)
    except StopIteration as end:
        return end.value, nursery.decoder


def test_a_full_placement_keeps_every_rule_at_its_trial_cycle():
    full = repaired = 0
    for seed in range(80):
        rng = random.Random(seed)
        network = build_network(random_plant(rng, rng.randint(3, 10)))
        if not (slow := one_at_a_time(network)):
            continue
        cycle = int(slow.cycle * rng.uniform(0.6, 1.1))
        _, decoder = decoded(network, cycle, None, np.arange(network.moves), seed)
        time, timing = decoder.placement.time, new_timing(network)
        if decoder.placement.placed.all():
            read_sequence(network, timing, cycle, time, decoder.placement.robot)
            arcs = timing.graph.arcs[: lay_arcs(network, timing)]
            tail, head, weight, turns = arcs.tail, arcs.head, arcs.weight, arcs.turns
            assert (time[head] >= time[tail] + weight - turns * cycle).all(), seed
            assert broken_limit(network.stocks, timing.laps) < 0, seed
            full, repaired = full + 1, repaired + decoder.strikes.any()
    assert full > 20 and repaired > 3


def example(name):
    network = build_network(load(name))
    return network, retimed(load(name), network, example_schedule(name))


def test_an_offspring_keeps_a_sequence_that_fits():
    network, parent = example("loop-20x3")
    child, decoder = decoded(network, parent.cycle, parent, ints(0))
    assert child.cycle == parent.cycle and (child.robot == parent.robot).all()
    assert not decoder.strikes.any()


def test_nothing_comes_of_a_cycle_below_the_optimum():
    network, parent = example("loop-12x2")
    assert decoded(network, parent.cycle - 1, parent, ints(0))[0] is None


def test_a_crossover_has_one_stretch_of_the_father():
    network, mother = example("loop-20x3")
    father = mother._replace(cycle=2 * mother.cycle, time=4 * mother.time, robot=mother.robot + 9)
    child = crossover(network, mother, father, np.random.default_rng(1))
    his = np.flatnonzero(child.robot >= 9)
    assert 1 < len(his) == his[-1] - his[0] + 1 < network.moves
    stays = np.diff(mother.time)
    stays[his[:-1]] *= 2
    assert (np.diff(child.time) == stays).all()


def test_a_mutation_takes_neighbours_on_the_route_or_in_the_cycle():
    network, parent = example("loop-20x3")
    rng, rank = (
        np.random.default_rng(0),
        np.argsort(np.argsort(parent.time % parent.cycle, kind="stable")),
    )

    def is_stretch(places):
        return np.isin((places + 1) % network.moves, places).sum() == len(places) - 1

    drawn = [mutation(network, parent, rng) for _ in range(40)]
    kinds = {(is_stretch(moves), is_stretch(rank[moves])) for moves in drawn}
    assert kinds - {(True, True)} == {(True, False), (False, True)}
