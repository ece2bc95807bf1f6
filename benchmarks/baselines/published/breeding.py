"""The genetic operators. They work on sequences, not on Q-bits."""

from plantlink.solver.kernel import NEVER, Ints, kernel
from plantlink.solver.kernel.randomness import below


@kernel
def fitness(cycle: int) -> float:
    return 1 / cycle if cycle < NEVER else 0.0


@kernel
def tournament(cycles: Ints, chance: Ints) -> int:
    """The better of two individuals drawn at random."""
    one, other = below(chance, len(cycles)), below(chance, len(cycles))
    return one if cycles[one] <= cycles[other] else other


@kernel
def adaptive_rate(full_rate: float, cycle: int, cycles: Ints, lower_bound: int) -> float:
    """Srinivas and Patnaik's rate: it falls to 0 from the mean fitness to the best conceivable."""
    mean = 0.0
    for other in cycles:
        mean += fitness(other) / len(cycles)
    own, ideal = fitness(cycle), fitness(lower_bound)
    return full_rate * (ideal - own) / (ideal - mean) if own > mean else full_rate


@kernel
def crossover(order: Ints, father: Ints, begin: int, end: int, inside: Ints) -> None:
    """Keep both ends of `order`, and put the moves between in the father's order."""
    for place in range(len(order)):
        inside[order[place]] = begin <= place < end
    for move in father:
        if inside[move]:
            order[begin] = move
            begin += 1


@kernel
def mutate(order: Ints, begin: int, chance: Ints) -> None:
    """Shuffle the moves from place `begin` on."""
    for place in range(begin, len(order)):
        other = place + below(chance, len(order) - place)
        order[place], order[other] = order[other], order[place]
