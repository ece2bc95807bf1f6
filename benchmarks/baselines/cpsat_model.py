"""Every rule but the legs, as a model for OR-Tools CP-SAT.

On a shared rail a move is timed by when it sets off with its part. Two moves then either never
meet, or need a positive separation each way round the cycle, so one literal orders each pair. Times
are in ticks of `unit` ms, and are rounded to the safe side.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import combinations, pairwise, product

from ortools.sat.python import cp_model
from ortools.sat.python.cp_model import LinearExprT, LiteralT

from benchmarks.baselines.formulation import Formulation, Stay
from plantlink.model import Move, Schedule

MOST_ENUMERATED = 16  # whole cycles; past that, they are a product of two variables


class Model:
    """With `zones`, a move further up the rail never has a robot further down."""

    def __init__(self, form: Formulation, unit: int, most_ms: int, *, zones: bool = False) -> None:
        self.form, self.unit, self.zones, self.cp = form, unit, zones, cp_model.CpModel()
        self.moves = moves = form.transfers
        self.offset = [move.lift_ms * move.rail.shared for move in moves]
        self.least, self.most = self._ticks(form.least_cycle), self._ticks(most_ms)
        self.cycle = self.cp.new_int_var(self.least, self.most, "cycle")
        self.time = [self.cp.new_int_var(0, self.most if m.number else 0, "") for m in moves]
        self._yes = self.cp.new_constant(1)
        self._order: dict[tuple[int, int], LiteralT] = {}
        self._same_robot: dict[tuple[int, int], list[LiteralT]] = {}
        self.robot = [dict(zip(m.robots, self._one_of(len(m.robots)), strict=True)) for m in moves]
        for time in self.time:
            self.cp.add(time < self.cycle)
        for rail in form.on_rail.values():
            self._rail(rail)
        self.follows = self.successors() if form.has_shortcuts else {}
        self.chosen = {
            stay: chosen
            for stays in form.stays.values()
            for stay, chosen in zip(stays, self._one_of(len(stays)), strict=True)
        }
        self.length: dict[int, LinearExprT] = {}  # of a stay, where another rule needs it
        self.wraps = {move: self._window(stays) for move, stays in form.stays.items()}
        for pool in form.pools.values():
            self._pool(pool)
        if form.line.carriers:
            self._carriers(form.line.carriers)
        for move in (move for move in moves if move.part and not move.step):
            self.cp.add(self.time[move.number - move.recipe.move_count] <= self.time[move.number])

    def schedule(self, value: Callable[[LinearExprT], int]) -> Schedule:
        cycle_ms, origin = value(self.cycle) * self.unit, self.offset[0]
        starts = [
            value(t) * self.unit - ms + origin for t, ms in zip(self.time, self.offset, strict=True)
        ]
        dwell = {
            b: starts[b] + value(self.wraps[b]) * cycle_ms - starts[a] - self.moves[a].duration_ms
            for stay, chosen in self.chosen.items()
            for a, b in [(stay.brought_by, stay.taken_by)]
            if value(chosen)
        }
        moves = [
            Move(
                recipe=move.recipe.name,
                part=move.part,
                step=move.step,
                robot=next(self.form.line.fleet[r].name for r, on in robots.items() if value(on)),
                start_ms=start % cycle_ms,
                end_ms=start % cycle_ms + move.duration_ms,
                dwell_ms=dwell.get(move.number),
            )
            for move, start, robots in zip(self.moves, starts, self.robot, strict=True)
        ]
        return Schedule(cycle_ms=cycle_ms, moves=sorted(moves, key=lambda move: move.start_ms))

    def before(self, a: int, b: int) -> LiteralT:
        """Move a comes no later than move b. It means something only if they meet."""
        if a in (0, b):
            return self._yes
        if a > b:
            return ~self.before(b, a)
        if (a, b) not in self._order:
            self._order[a, b] = self.cp.new_bool_var("")
        return self._order[a, b]

    def successors(self) -> dict[tuple[int, int], LiteralT]:
        """Where the triangle inequality fails, only a move's very successor owes the full trip."""
        follows = {}
        for rail in (rail for rail in self.form.on_rail.values() if rail):
            shared = self.moves[rail[0]].rail.shared
            pairs = [(a, b) for a in rail for b in rail if a != b or shared or len(rail) == 1]
            last = {move: self.cp.new_bool_var("") for move in rail}  # of its robot's
            for a, b in pairs:
                follows[a, b] = arc = self.cp.new_bool_var("")
                self._separate(a, b, self.form.direct[a][b], [arc])
                self.cp.add_bool_or(~arc, ~self.before(b, a), last[a])
                for robot, on in self.robot[a].items():
                    self.cp.add_bool_or(~arc, ~on, self.robot[b].get(robot, False))
            for move in rail:
                self.cp.add_exactly_one(follows[a, b] for a, b in pairs if a == move)
                self.cp.add_exactly_one(follows[a, b] for a, b in pairs if b == move)
            for a, b in (pair for pair in combinations(rail, 2) if pair in self._same_robot):
                self.cp.add_bool_or(~last[a], ~last[b]).only_enforce_if(self._same_robot[a, b])
            if not shared and len(rail) > 1:
                self.cp.add_circuit(
                    [(rail.index(a), rail.index(b), follows[a, b]) for a, b in pairs]
                )
        return follows

    def _ticks(self, ms: int) -> int:
        return -(-ms // self.unit)

    def _shift(self, a: int, b: int) -> int:
        return self.offset[b] - self.offset[a]

    def _one_of(self, count: int) -> list[LiteralT]:
        if count == 1:
            return [self._yes]
        choices = [self.cp.new_bool_var("") for _ in range(count)]
        self.cp.add_exactly_one(choices)
        return choices

    def _separate(self, a: int, b: int, ms: int, when: Sequence[LiteralT]) -> None:
        """From the start of a to the next start of b."""
        apart, ticks = self.time[b] - self.time[a], self._ticks(ms + self._shift(a, b))
        if b not in (0, a):
            self.cp.add(apart >= ticks).only_enforce_if([self.before(a, b), *when])
        if a or not b:
            self.cp.add(apart + self.cycle >= ticks).only_enforce_if([self.before(b, a), *when])

    def _rail(self, rail: list[int]) -> None:
        place = {move: (sum(self.moves[move].takes + self.moves[move].puts), move) for move in rail}
        for a, b in combinations(rail, 2):
            robots, cases = self.moves[a].rail.robots, defaultdict(list)
            for (r, on_r), (s, on_s) in product(self.robot[a].items(), self.robot[b].items()):
                apart = robots.index(s) - robots.index(r)
                if not self.zones or not apart or (apart > 0) == (place[b] > place[a]):
                    cases[apart].append((on_r, on_s))
            for apart, ways in cases.items():
                if (ahead := self.form.separation(a, b, apart)) is not None:
                    when = self._any_of(ways)
                    self._separate(a, b, ahead, when)
                    self._separate(b, a, self.form.separation(b, a, -apart), when)
                    if not apart:
                        self._same_robot[a, b] = when
        robots = self.moves[rail[0]].rail.robots if rail else ()
        for robot in robots if len(robots) > 1 else ():
            work = (self.form.busy[move] * self.robot[move].get(robot, 0) for move in rail)
            self.cp.add(sum(work) <= self.unit * self.cycle)
        for low, high in pairwise(sorted(rail, key=place.get)) if self.zones else ():
            for r, on in self.robot[low].items():
                self.cp.add_bool_or(~on, *(up for s, up in self.robot[high].items() if s >= r))

    def _any_of(self, ways: list[tuple[LiteralT, LiteralT]]) -> list[LiteralT]:
        """Literals that all hold if both robots of one of the ways are chosen."""
        if len(ways) == 1:
            return [on for on in ways[0] if on is not self._yes]
        holds = self.cp.new_bool_var("")
        for first, second in ways:
            self.cp.add_bool_or(~first, ~second, holds)
        return [holds]

    def _cycles(self, low: int, high: int) -> tuple[LinearExprT, list]:
        """A number of whole cycles, and its cases: a literal, and the time that they then last."""
        if high - low > MOST_ENUMERATED:
            count = self.cp.new_int_var(low, high, "")
            lasts = self.cp.new_int_var(min(0, low * self.most), max(0, high * self.most), "")
            self.cp.add_multiplication_equality(lasts, count, self.cycle)
            return count, [(self._yes, lasts)]
        cases = list(zip(self._one_of(high - low + 1), range(low, high + 1), strict=True))
        return sum(k * on for on, k in cases), [(on, k * self.cycle) for on, k in cases]

    def _window(self, stays: list[Stay]) -> LinearExprT:
        """Keep a stay in its window, and return how many cycle boundaries it spans."""
        move = self.moves[b := stays[0].taken_by]
        limits = {
            stay: (
                self._ticks(stay.least_ms + shift),
                None if stay.most_ms is None else (stay.most_ms + shift) // self.unit,
            )
            for stay in stays
            for shift in [self._shift(stay.brought_by, b)]
        }
        shuttle = move.crossing_ms is not None
        # A stay that would still be long enough a cycle shorter gains nothing.
        longest = max(least for least, _ in limits.values()) + self.least
        if (most := limits[stays[0]][1]) is not None:
            longest = min(longest, most)
        if move.capacity == 1 and len(stays) == 1 and not shuttle:
            wraps = self.before(b, stays[0].brought_by)
            cases = [(~wraps, 0), (wraps, self.cycle)]
        else:
            wraps, cases = self._cycles(0, min(move.capacity + shuttle, longest // self.least + 1))
        if shuttle or (self.form.line.carriers and not move.recipe.closed):
            self.length[b] = self.cp.new_int_var(0, longest + 2 * self.most, "")
        for (stay, (least, most)), (on, lasts) in product(limits.items(), cases):
            length, when = (
                self.time[b] - self.time[stay.brought_by] + lasts,
                [on, self.chosen[stay]],
            )
            self.cp.add(length >= least).only_enforce_if(when)
            if most is not None:
                self.cp.add(length <= most).only_enforce_if(when)
            if b in self.length:
                self.cp.add(length == self.length[b]).only_enforce_if(when)
        return wraps

    def _pool(self, taking: list[int]) -> None:
        """Count its parts after each move that brings one."""
        stays = [stay for move in taking for stay in self.form.stays[move]]
        bringing, sample = sorted({stay.brought_by for stay in stays}), self.moves[taking[0]]
        for now in bringing:
            self.cp.add_exactly_one(self.chosen[s] for s in stays if s.brought_by == now)
            if sample.crossing_ms is None:
                present = sum(self.before(move, now) for move in bringing)
                present += sum(self.wraps[move] - self.before(move, now) for move in taking)
                self.cp.add(present <= sample.capacity)
                continue
            for stay in stays:  # the shuttle must be back for this part
                a, b = stay.brought_by, stay.taken_by
                away_ms = self.form.away_ms(self.moves[b]) - self.moves[now].duration_ms
                back = self.time[a] + self.length[b] + self._ticks(away_ms + self._shift(b, now))
                passed = self.before(now, a)
                for on, lasts in ((~passed, 0), (passed, self.cycle)):
                    when = [on, self.chosen[stay]]
                    self.cp.add(self.time[now] + lasts >= back).only_enforce_if(when)

    def _carriers(self, most: int) -> None:
        """Those of closed routes all cross the cycle's end. Others count whenever a part is fed."""
        circling = sum(w for move, w in self.wraps.items() if self.moves[move].recipe.closed)
        self.cp.add(circling <= most)
        spells = []
        for last in (move for move in self.moves if move.is_last and not move.recipe.closed):
            first, stays = last.number - last.step, range(last.number - last.step, last.number)
            tail = self._ticks(last.duration_ms + last.rail.delay_ms - self.offset[last.number])
            end = self.time[first] + sum(self.length[move + 1] for move in stays) + tail
            spells.append((self.time[first] - self._ticks(self.offset[first]), end))
        places = sum(self.moves[pool[0]].capacity for pool in self.form.pools.values())
        for own, (now, _) in enumerate(spells):
            present = circling
            for other, (begin, end) in enumerate(spells):
                fed, cases = self._cycles(-2, 1) if other != own else (0, [])
                for on, lasts in cases:
                    self.cp.add(begin + lasts + self.cycle > now).only_enforce_if(on)
                done, cases = self._cycles(-2 - min(most, places + len(self.moves)), 1)
                for on, lasts in cases:
                    self.cp.add(end + lasts <= now).only_enforce_if(on)
                present += fed - done
            self.cp.add(present <= most)
