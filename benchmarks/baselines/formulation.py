"""What the CP-SAT and MIP models share. Derived from the Line alone, not from plantlink's solver.

Move i starts at start[i] in [0, T). The stay that it ends spans `wraps[i]` cycle boundaries. Times
between two moves run from the start of the one to the start of the other.
"""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import permutations, product

import numpy as np

from plantlink.model import Line, Transfer

_OTHER_RAIL = 2**50


@dataclass(frozen=True)
class Stay:
    brought_by: int
    taken_by: int
    least_ms: int
    most_ms: int | None


class Formulation:
    """A line's constants, in milliseconds."""

    def __init__(self, line: Line) -> None:
        self.line, self.transfers = line, line.transfers
        self.moves = range(line.move_count)
        self.on_rail = {
            name: [move.number for move in self.transfers if move.rail.name == name]
            for name in line.rails
        }
        # For one robot: next in turn, or by way of any other moves.
        direct = np.full((line.move_count, line.move_count), _OTHER_RAIL)
        for moves in self.on_rail.values():
            for a, b in product(moves, moves):
                direct[a, b] = line.gap_ms(self.transfers[a], self.transfers[b])
        shortest = direct.copy()
        for via in self.moves:
            shortest = np.minimum(shortest, shortest[:, via, None] + shortest[via])
        self.direct: list[list[int]] = direct.tolist()
        self.shortest: list[list[int]] = shortest.tolist()
        self.has_shortcuts = bool((shortest < direct).any())
        self.busy = [self._busy(move) for move in self.transfers]
        self.headway = cache(self._headway)

        # By the move that ends them. A carrier that leaves may be any of those that come back.
        self.stays = {m.number: [*self._stays(m)] for m in self.transfers if m.has_stay}
        self.pools: dict[frozenset[str], list[int]] = {}
        for move in self.stays:
            self.pools.setdefault(frozenset(self.transfers[move].source), []).append(move)
        self.least_cycle = max(1, *self._bounds())
        # A sequence's shortest cycle is set by a loop of constraints that leaves each move once.
        self.most_cycle = max(self.least_cycle, sum(map(self._longest_arc, self.transfers)))

    @property
    def divisor(self) -> int:
        """The largest unit in which every trip, window and headway is a whole number."""
        times = [ms for row in self.direct for ms in row if ms != _OTHER_RAIL]
        for stay in (stay for stays in self.stays.values() for stay in stays):
            times += [stay.least_ms, stay.most_ms or 0]
        for moves in self.on_rail.values():
            times += [self.headway(a, b, 1) or 0 for a, b in permutations(moves, 2)]
        return math.gcd(*times)

    def separation(self, first: int, second: int, apart: int) -> int | None:
        """If the second's robot is `apart` places further up the rail; None if they never meet."""
        return self.headway(first, second, apart) if apart else self.shortest[first][second]

    def away_ms(self, move: Transfer) -> int:
        """From the start of a move out of a shuttle until the next part may be in it."""
        if move.crossing_ms is None:
            return 0
        shuttle = self.line.station(move.source[0])
        return shuttle.lift_ms + move.rail.delay_ms + move.crossing_ms + shuttle.lower_ms

    def _headway(self, first: int, second: int, apart: int) -> int | None:
        robots, low = self.transfers[first].rail.robots, max(0, -apart)
        if abs(apart) >= len(robots):
            return None
        return self.transfers[first].headway_ms(
            robots[low], self.transfers[second], robots[low + apart]
        )

    def _busy(self, move: Transfer) -> int:
        own, alone = move.number, move.rail.shared or len(self.on_rail[move.rail.name]) == 1
        return min(ms for other, ms in enumerate(self.direct[own]) if other != own or alone)

    def _stays(self, move: Transfer) -> Iterator[Stay]:
        if move.step:
            bringing = [self.transfers[move.number - 1]]
        else:
            returning = (m for m in self.transfers if m.is_last and m.recipe.closed)
            bringing = [m for m in returning if set(m.target) == set(move.source)]
        for into in bringing:
            least = into.duration_ms + into.rail.delay_ms + into.unloading_ms + move.min_ms
            most = None if move.max_ms is None else into.duration_ms + move.max_ms
            yield Stay(into.number, move.number, least, most)

    def _bounds(self) -> Iterator[int]:
        for name, moves in self.on_rail.items():
            yield sum(self.busy[move] for move in moves) // len(self.line.rails[name].robots)
            yield from (self.shortest[move][move] for move in moves)
        service: Counter[tuple[bool, frozenset[str], int]] = Counter()
        for move in (move for move in self.transfers if not move.recipe.closed):
            if not move.step:
                service[True, frozenset(move.source), move.capacity] += move.min_ms
            if move.is_last:
                places = self.line.places_in(move.recipe.route[-1])
                service[False, frozenset(move.target), places] += move.unloading_ms
        yield from (-(-ms // places) for (*_, places), ms in service.items())
        for moves in self.pools.values():
            taking = [self.transfers[move] for move in moves]
            yield sum(move.min_ms for move in taking) // taking[0].capacity
            for move in taking if taking[0].capacity == 1 else ():
                if move.step and move.crossing_ms is None and not move.rail.shared:
                    back = self.shortest[move.number][move.number - 1]
                    yield self.stays[move.number][0].least_ms + back

    def _longest_arc(self, move: Transfer) -> int:
        own, widest = move.number, len(move.rail.robots) - 1
        arcs = [self.away_ms(move)]
        for other in self.on_rail[move.rail.name]:
            arcs.append(self.direct[own][other])
            arcs += [self.headway(own, other, k) or 0 for k in (widest, -widest) if k]
        begun = (stay for stays in self.stays.values() for stay in stays if stay.brought_by == own)
        return max(*arcs, *(stay.least_ms for stay in begun))
