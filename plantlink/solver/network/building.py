"""From a line to its network."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from plantlink.model import Line, Transfer
from plantlink.solver.kernel import NEVER, Ints, ints
from plantlink.solver.network.events import Claims, Network, Stocks
from plantlink.solver.network.trips import gaps


class _Entry(NamedTuple):
    adds: int
    removes: int
    ordered: bool = True


def build_network(line: Line, grid_ms: int = 1, margin: int = 0, room: int = 0) -> Network:
    """Every window and trip keeps `margin` ticks to spare, and every headway `room` more.

    A table rounds durations up to the grid. Times must hold with those and with the true ones.
    """
    return _Builder(line, grid_ms, margin).network(room)


class _Builder:
    def __init__(self, line: Line, grid_ms: int, margin: int) -> None:
        self.line, self.grid_ms, self.margin = line, grid_ms, margin
        self.moves = moves = line.transfers
        self.set_off = [self.ticks(move.lift_ms) for move in moves]
        self.ties = [self._stay(move) for move in moves]  # before, least and most
        self.always: dict[tuple[int, int], int] = {}
        self.stocks: list[list[_Entry]] = []
        self.carriers: list[int] = []  # the stocks that count them
        self.limits: list[tuple[list[int], int]] = []
        self._count_parts()

    def ticks(self, ms: int) -> int:
        return -(-ms // self.grid_ms)

    def network(self, room: int) -> Network:
        line, moves, events = self.line, self.moves, len(self.ties)

        def by_event(values: Sequence[int], fill: int) -> Ints:
            return np.array([*values, *[fill] * (events - len(moves))], dtype=np.int64)

        set_off = np.array(self.set_off, dtype=np.int64)
        shift = set_off - set_off[:, None] + self.margin
        gap, reach = (times + shift for times in gaps(line, self.grid_ms))
        before, least, most = np.array(self.ties, dtype=np.int64).T.copy()
        always = ints(events, events)
        for pair, ticks in self.always.items():
            always[pair] = ticks
        robots = [[move.rail.robots.index(robot) for robot in move.robots] for move in moves]
        rails = list(line.rails)
        twins = (m.number - m.recipe.move_count if m.part and not m.step else -1 for m in moves)
        return Network(
            moves=len(moves),
            events=events,
            min_cycle=max(self._service(), int(reach.diagonal().max())),
            margin=self.margin,
            set_off=set_off,
            busy=(gap - shift).min(axis=1) + self.margin,
            rail=by_event([rails.index(move.rail.name) for move in moves], -1),
            lowest=by_event([places[0] for places in robots], 0),
            highest=by_event([places[-1] for places in robots], 0),
            before=before,
            least=least,
            most=most,
            places=by_event([move.capacity for move in moves], 1),
            twin=by_event(list(twins), -1),
            gap=gap,
            reach=reach,
            always=always,
            claims=self._claims(room + self.margin),
            stocks=self._stocks(),
        )

    def _ready(self, move: Transfer) -> int:
        """From a move's start to the instant from which its part's stay surely counts."""
        return self.ticks(move.duration_ms) * self.grid_ms + move.rail.delay_ms

    def _stay(self, move: Transfer) -> tuple[int, int, int]:
        if move.step == 0:
            return -1, 0, NEVER
        bringing = self.moves[move.number - 1]
        shift = self.set_off[move.number] - self.set_off[bringing.number]
        least = self.ticks(self._ready(bringing) + move.min_ms) + shift + self.margin
        if move.max_ms is None:
            return bringing.number, least, NEVER
        most = (bringing.duration_ms + move.max_ms) // self.grid_ms + shift - self.margin
        return bringing.number, least, most

    def _event(self, move: Transfer, ticks: int) -> int:
        """A new event, so long after the start of a move."""
        offset = ticks - self.set_off[move.number]
        self.ties.append((move.number, offset, offset))
        return len(self.ties) - 1

    def _stock(self, entries: list[_Entry]) -> int:
        """Moves that share a pool meet anyway. Other events get an order for one instant."""
        events = [entry.removes for entry in entries] + [entry.adds for entry in entries]
        if events[0] >= len(self.moves):
            for index, earlier in enumerate(events):
                self.always.update(((later, earlier), 1) for later in events[index + 1 :])
        self.stocks.append(entries)
        return len(self.stocks) - 1

    def _visit(self, bringing: Transfer, taking: Transfer) -> _Entry:
        """A shuttle is taken from the start of the lowering until it is back."""
        if taking.crossing_ms is None:
            return _Entry(bringing.number, taking.number, taking.step > 0)
        shuttle = self.line.station(taking.source[0])
        away_ms = shuttle.lift_ms + taking.crossing_ms + taking.rail.delay_ms + shuttle.lower_ms
        taken = self._event(bringing, bringing.duration_ms // self.grid_ms)
        return _Entry(taken, self._event(taking, self.ticks(away_ms)), taking.step > 0)

    def _count_parts(self) -> None:
        stays: defaultdict[frozenset[str], list[tuple[Transfer, Transfer]]] = defaultdict(list)
        open_parts = []
        for move in self.moves:
            bringing = self.moves[move.number + (-1 if move.step else move.recipe.move_count - 1)]
            if move.has_stay:
                stays[frozenset(move.source)].append((bringing, move))
            else:
                open_parts.append((bringing, move))
        for pairs in stays.values():
            counted = [self._stock([self._visit(*pair) for pair in pairs])]
            if carriers := [pair for pair in pairs if pair[1].step == 0]:
                counted.append(self._stock(self._carriers(carriers)))
                self.carriers.append(counted[-1])
            self.limits.append((counted, pairs[0][1].capacity))
        under_way = [*self.carriers]
        if self.line.carriers and open_parts:
            entries = [
                _Entry(self._event(first, 0), self._event(last, self.ticks(self._ready(last))))
                for last, first in open_parts
            ]
            under_way.append(self._stock(entries))
        if self.line.carriers:
            self.limits.append((under_way, self.line.carriers))

    def _carriers(self, parts: list[tuple[Transfer, Transfer]]) -> list[_Entry]:
        """A carrier is under way from the start of its loading to the end of its unloading.

        Where the station has one place, that is a separation of each return from each departure.
        """
        sample = parts[0][1]
        plain = all(first.recipe.move_count > 1 for _, first in parts)
        if plain and sample.capacity == 1 and sample.crossing_ms is None:
            for last, _ in parts:
                for _, first in parts:
                    ticks = self.ticks(self._ready(last) + last.unloading_ms + first.min_ms)
                    shift = self.set_off[first.number] - self.set_off[last.number]
                    self.always[last.number, first.number] = ticks + shift + self.margin
            return [_Entry(first.number, last.number) for last, first in parts]
        spare_ms = min(first.min_ms for _, first in parts)  # so that one part is rounded once
        return [
            _Entry(
                self._event(first, -self.ticks(first.min_ms - spare_ms)),
                self._event(
                    last, self.ticks(self._ready(last) + last.unloading_ms + spare_ms) + self.margin
                ),
            )
            for last, first in parts
        ]

    def _stocks(self) -> Stocks:
        entries = [entry for stock in self.stocks for entry in stock]
        adds, removes, ordered = np.array(entries, dtype=np.int64).reshape(-1, 3).T.copy()
        within = ints(len(self.limits), len(self.stocks))
        for limit, (counted, _) in enumerate(self.limits):
            within[limit, counted] = 1
        first = np.cumsum([0, *map(len, self.stocks)], dtype=np.int64)
        capacity = np.array([places for _, places in self.limits], dtype=np.int64)
        carriers = ints(len(self.stocks))
        carriers[self.carriers] = 1
        return Stocks(first, adds, removes, ordered, carriers, within, capacity)

    def _service(self) -> int:
        """The shortest cycle in which every buffer serves all of its parts."""
        work_ms: Counter[tuple[frozenset[str], int, bool]] = Counter()
        for move in (move for move in self.moves if not move.recipe.closed):
            if move.step == 0:
                work_ms[frozenset(move.source), move.capacity, True] += move.min_ms
            if move.is_last:
                places = self.line.places_in(move.recipe.route[-1])
                work_ms[frozenset(move.target), places, False] += move.unloading_ms
        return max([1, *(self.ticks(-(-ms // places)) for (_, places, _), ms in work_ms.items())])

    def _claims(self, room: int) -> Claims:
        moves = self.moves
        ends = [self.ticks(move.duration_ms) * self.grid_ms for move in moves]
        return Claims(
            lift=np.array([move.lift_ms for move in moves], dtype=np.int64),
            arrival=np.subtract(ends, [move.lower_ms for move in moves], dtype=np.int64),
            end=np.array(ends, dtype=np.int64),
            delay=np.array([move.rail.delay_ms for move in moves], dtype=np.int64),
            takes=np.array([move.takes for move in moves], dtype=np.float64),
            puts=np.array([move.puts for move in moves], dtype=np.float64),
            speed=np.array([move.rail.empty.speed for move in moves], dtype=np.float64),
            acceleration=np.array([m.rail.empty.acceleration for m in moves], dtype=np.float64),
            clearance=float(self.line.clearance or 0),
            grid=self.grid_ms,
            room=room,
        )
