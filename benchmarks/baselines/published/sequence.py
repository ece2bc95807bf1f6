"""A sequence as the operators change it: an `order` of the moves, and `laps`.

`laps[stay]` is the number of whole cycles that a part waits there, beyond the robot's way from the
move that brings it to the move that takes it. Unlike `held` it does not depend on where the cycle
is cut, so it survives a change of order. In the paper's model it is always 0.
"""

from typing import NamedTuple

from plantlink.solver.kernel import Ints, bundle, ints, kernel


@bundle
class Sequence(NamedTuple):
    order: Ints
    laps: Ints  # [stay]
    place: Ints  # [move]: its index in `order`. This and `held` are set by `count_parts`.
    held: Ints  # [stay]


def new_sequence(moves: int) -> Sequence:
    return Sequence(ints(moves), ints(moves), ints(moves), ints(moves))


@kernel
def copy(source: Ints, target: Ints) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@kernel
def count_parts(sequence: Sequence, first_stay: int) -> None:
    """Work out `place` and `held` from `order` and `laps`."""
    order, laps, place, held = sequence.order, sequence.laps, sequence.place, sequence.held
    for index in range(len(order)):
        place[order[index]] = index
    for stay in range(first_stay, len(order)):
        held[stay] = laps[stay] + (place[stay] <= place[stay - 1])


@kernel
def count_laps(sequence: Sequence, first_stay: int, held: Ints) -> None:
    """Choose the `laps` that come nearest to `held` under the sequence's order."""
    count_parts(sequence, first_stay)
    for stay in range(first_stay, len(held)):
        sequence.laps[stay] = max(0, sequence.laps[stay] + held[stay] - sequence.held[stay])


@kernel
def shift(sequence: Sequence, source: int, target: int) -> None:
    """Carry a move to another place. Places count on round the cycle, and move 0 stays first."""
    order, spare = sequence.order, sequence.place
    moves, step = len(order), 1 if target > source else -1
    move = order[source % moves]
    for place in range(source, target, step):
        order[place % moves] = order[(place + step) % moves]
    order[target % moves] = move
    first = 0
    for place in range(moves):
        spare[place] = order[place]
        if order[place] == 0:
            first = place
    for place in range(moves):
        order[place] = spare[first + place - (moves if first + place >= moves else 0)]
    for place in range(moves):
        sequence.place[order[place]] = place
