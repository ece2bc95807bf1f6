"""Random numbers for kernels: the same stream on every platform, compiled or not."""

import random

from plantlink.solver.kernel import Ints, ints, kernel

_MODULUS = 2**31 - 1  # Park and Miller's generator, whose products fit 64 bits


def new_chance(seed: int, stream: int = 0) -> Ints:
    return ints(1, fill=random.Random(f"{seed}/{stream}").randrange(1, _MODULUS))


@kernel
def uniform(chance: Ints) -> float:
    """Between 0 and 1, both excluded."""
    state: int = chance[0] * 48271 % _MODULUS
    chance[0] = state
    return state / _MODULUS


@kernel
def below(chance: Ints, count: int) -> int:
    return int(uniform(chance) * count)
