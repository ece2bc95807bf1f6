"""Whether a plant can run at a cycle time, by trying every millisecond and robot for every move.

It is written from the rules, and knows nothing of orders, laps or separations. So it suits only
lines whose cycles last some tens of milliseconds. Trials are rows of two arrays: starts and robots.
"""

from collections import Counter, defaultdict
from itertools import permutations, product

import numpy as np

from plantlink.model import Line, Move, Schedule
from tests.lines import random_plant
from tests.naive import gap_ms

BATCH = 500


class EveryStart:
    def __init__(self, line):
        self.line, self.moves = line, line.transfers
        self.gap = np.array([[self._gap(a, b) for b in self.moves] for a in self.moves])
        self.soonest = self.gap.copy()  # a move may be quicker than the empty trip
        for via in range(len(self.moves)):
            self.soonest = np.minimum(self.soonest, self.soonest[:, via, None] + self.soonest[via])
        self.meetings = {
            (a.number, r, b.number, s): list(self._meetings(a, r, b, s))
            for a, b in permutations(self.moves, 2)
            for r, s in product(a.robots, b.robots)
            if a.number < b.number
        }
        self.stays = [(self.moves[move.number - 1], move) for move in self.moves if move.step]
        closed = [move for move in self.moves if move.recipe.closed]
        self.reloads = [
            list(zip(order, [move for move in closed if not move.step], strict=True))
            for order in permutations(move for move in closed if move.is_last)
        ]

    def shortest(self, longest):
        """The schedule with the shortest cycle up to `longest` ms, without legs; or None."""
        return next(filter(None, map(self.at, range(1, longest + 1))), None)

    def at(self, cycle):
        if not self._buffers_keep_up(cycle) or not self._may_hold(cycle, []):
            return None
        allowed = {key: self._allowed(cycle, *key) for key in self.meetings}
        robots = np.array(self.moves[0].robots)[:, None]
        return self._extended(cycle, allowed, 0 * robots, robots)

    def _gap(self, a, b):
        same_rail = a.rail.name == b.rail.name
        return a.duration_ms + gap_ms(self.line, a.number, b.number) if same_rail else 10**9

    def _meetings(self, a, r, b, s):
        """Each is a stretch of times from a's start to b's that is forbidden, but for its ends."""
        rail = a.rail
        if r == s:
            yield -self.soonest[b.number, a.number], self.soonest[a.number, b.number]
        elif s in rail.robots:
            apart = abs(rail.robots.index(s) - rail.robots.index(r))
            for own, other in product(a.claims, b.claims):
                low, high = (own, other) if r < s else (other, own)
                depth = low.span[1] + apart * rail.clearance - high.span[0]
                if depth > 1e-9:
                    room = rail.empty.run_ms(depth) + (apart + 2) * rail.delay_ms
                    yield own.begin_ms - other.end_ms - room, own.end_ms - other.begin_ms + room

    def _allowed(self, cycle, *key):
        allowed = np.ones(cycle, dtype=bool)
        for low, high in self.meetings[key]:
            allowed[np.arange(low + 1, high) % cycle] = False
        return allowed

    def _extended(self, cycle, allowed, starts, robots):
        if not len(starts):
            return None
        if (placed := starts.shape[1]) == len(self.moves):
            return self._finished(cycle, starts, robots)
        for first, robot in product(range(0, len(starts), BATCH), self.moves[placed].robots):
            times, whose = starts[first : first + BATCH], robots[first : first + BATCH]
            fits = np.ones((len(times), cycle), dtype=bool)
            for move in self.moves[:placed]:
                table = np.zeros((len(self.line.fleet), cycle), dtype=bool)
                table[list(move.robots)] = [
                    allowed[move.number, own, placed, robot] for own in move.robots
                ]
                later = (np.arange(cycle) - times[:, move.number, None]) % cycle
                fits &= table[whose[:, move.number, None], later]
            rows, start = np.nonzero(fits)
            times = np.column_stack([times[rows], start])
            whose = np.column_stack([whose[rows], 0 * start + robot])
            stays = self._dwells(cycle, times, [s for s in self.stays if s[1].number <= placed])
            kept = self._holds(cycle, times, stays) & self._may_hold(cycle, stays)
            if found := self._extended(cycle, allowed, times[kept], whose[kept]):
                return found
        return None

    def _finished(self, cycle, starts, robots):
        in_time, rows = np.ones(len(starts), dtype=bool), np.arange(len(starts))
        for move in range(len(self.moves)):
            later = (starts - starts[:, move, None] - 1) % cycle + 1
            following = np.where(robots == robots[:, move, None], later, cycle + 1).argmin(axis=1)
            in_time &= later[rows, following] >= self.gap[move, following]
        for reloads in self.reloads:
            stays = self._dwells(cycle, starts, self.stays + reloads)
            valid = in_time & self._holds(cycle, starts, stays)
            for row in np.flatnonzero(valid & self._has_carriers(cycle, starts, stays))[:1]:
                dwell = {out.number: int(ms[row]) for _, out, ms in stays}
                return self._schedule(cycle, starts[row].tolist(), robots[row], dwell)
        return None

    def _least(self, into, out):
        return out.min_ms + into.rail.delay_ms + (0 if out.step else into.unloading_ms)

    def _dwells(self, cycle, starts, stays):
        """The shortest that will do: one that is a cycle longer only takes up room."""
        return [
            (into, out, least + (apart - into.duration_ms - least) % cycle)
            for into, out in stays
            for least in [self._least(into, out)]
            for apart in [starts[:, out.number] - starts[:, into.number]]
        ]

    def _spells(self, stays):
        """By pool: the move that begins each, and from when after its start for how long."""
        spells = defaultdict(list)
        for into, out, dwell in stays:
            station, begin, length = self.line.station(out.source[0]), into.duration_ms, dwell + 1
            if station.exit:
                begin -= station.lower_ms
                length = dwell + station.lower_ms + station.lift_ms
                length = length + out.rail.delay_ms + station.crossing_ms
            spells[frozenset(out.source), out.capacity].append((into.number, begin, length))
        return spells

    def _may_hold(self, cycle, stays):
        """On average over the cycle, if the stays that are not yet known are their shortest."""
        stays = stays + [
            (*s, self._least(*s)) for s in (self.stays + self.reloads[0])[len(stays) :]
        ]
        in_line = sum(move.duration_ms for move in self.moves) + sum(ms for *_, ms in stays)
        holds = in_line <= (self.line.carriers or np.inf) * cycle
        for (_, places), spells in self._spells(stays).items():
            holds &= sum(length for *_, length in spells) <= places * cycle
        return holds

    def _holds(self, cycle, starts, stays):
        holds = np.ones(len(starts), dtype=bool)
        for into, out, dwell in stays:
            holds &= set(into.target) == set(out.source)
            holds &= out.max_ms is None or dwell <= out.max_ms
        for (_, places), spells in self._spells(stays).items():
            holds &= _most_at_once(cycle, starts, spells) <= places
        return holds

    def _has_carriers(self, cycle, starts, stays):
        dwell, circling, spells = {out.number: ms for _, out, ms in stays}, 0, []
        for last in (move for move in self.moves if move.is_last):
            route = self.moves[last.number - last.step : last.number + 1]
            time = sum(move.duration_ms + dwell.get(move.number, 0) for move in route)
            if last.recipe.closed:
                circling += time
            else:
                spells.append((route[0].number, 0, time + last.rail.delay_ms))
        in_use = circling // cycle + _most_at_once(cycle, starts, spells)
        return in_use <= (self.line.carriers or np.inf)

    def _buffers_keep_up(self, cycle):
        work = Counter()
        for move in (move for move in self.moves if not move.recipe.closed):
            work["in", frozenset(move.source)] += 0 if move.step else move.min_ms
            work["out", frozenset(move.target)] += move.unloading_ms
        return all(
            time <= cycle * sum(self.line.station(name).capacity for name in pool)
            for (_, pool), time in work.items()
        )

    def _schedule(self, cycle, starts, robots, dwell):
        moves = [
            Move(
                recipe=move.recipe.name,
                part=move.part,
                step=move.step,
                robot=self.line.fleet[robot].name,
                start_ms=start,
                end_ms=start + move.duration_ms,
                dwell_ms=dwell.get(move.number),
            )
            for move, start, robot in zip(self.moves, starts, robots, strict=True)
        ]
        return Schedule(cycle_ms=cycle, moves=moves)


def _most_at_once(cycle, starts, spells):
    most = 0
    for move, offset, _ in spells:
        now = starts[:, move] + offset
        present = sum(
            (length - 1 - (now - starts[:, other] - begin) % cycle) // cycle + 1
            for other, begin, length in spells
        )
        most = np.maximum(most, present)
    return most


def quick_plant(rng, moves):
    """A random plant with stays so short that every start can be tried."""
    document = random_plant(rng, moves, unit=0.001).to_document()
    for recipe in document.get("recipes", [document]):
        for step in recipe["route"]:
            step |= {key: round(step[key] / 3, 3) for key in ("min", "max") if key in step}
    return Line.from_document(document)
