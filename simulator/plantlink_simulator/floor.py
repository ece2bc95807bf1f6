"""The stations and the loads in them: what happens when a robot lifts or lowers one."""

from collections import defaultdict, deque
from dataclasses import dataclass
from typing import Any

import simpy

from plantlink_simulator.jobs import Feeding, MoveJob, Program
from plantlink_simulator.observer import Kind, LoadState, Observer, Stay, Violation
from plantlink_simulator.plant import Plant, Pool, Window
from plantlink_simulator.table import Table


@dataclass(slots=True)
class Load:
    """Or its carrier, once that is back and waits for another."""

    number: int
    serial: int
    recipe: int
    step: int
    station: int | None  # None while it is carried
    members: Pool  # those that it may have been put into
    arrival_ms: int
    target: int = 0  # the station chosen for it while it is carried
    spoiled: bool = False
    moved_by: Program | None = None  # last
    earlier: tuple[Plant, ...] = ()  # whose windows it may keep, since changeovers


class Floor:
    """Judges every stay by the clock on the wall, whatever the robots' own clock says."""

    def __init__(self, wall: simpy.Environment, plant: Plant, observer: Observer) -> None:
        self.plant = plant
        self.feeding = Feeding(Table(0, 0, ()), plant, 0)
        self.good = self.scrapped = 0
        self._members_differ = False  # a load may lie in a station that the table does not use
        self.loads: dict[int, Load] = {}  # by number, in the order of feeding
        self.carriers: dict[int, Load] = {}  # by the number of the load that they came back with
        self.in_station = dict.fromkeys(plant.stations, 0)
        self._in_pool: defaultdict[Pool, int] = defaultdict(int)
        self._crowding: defaultdict[Pool, deque[Violation]] = defaultdict(deque)
        self._shuttles_ms: dict[int, int] = {}  # when each is back for the next part
        self._freed_ms: deque[int] = deque(maxlen=plant.carriers or 0)  # the carriers last let go
        self._unserved_ms: dict[tuple[Pool, bool], int] = {}
        self._wall, self._observer = wall, observer
        self._serial = 0

    @property
    def now_ms(self) -> int:
        return int(self._wall.now)

    def begin(self, feeding: Feeding, zero: int, *, changing: bool) -> None:
        """Loads in the line may keep the windows of the table that they ran on so far."""
        for load in (*self.loads.values(), *self.carriers.values()):
            load.earlier += (self.feeding.plant,)
        self._members_differ = changing and bool(feeding.table.unavailable)
        self.feeding = feeding
        feeding.begin(zero, changing=changing)
        self.dismiss_carriers()

    def dismiss_carriers(self) -> None:
        """Those that no load will take leave the line."""
        for number in [number for number in self.carriers if not self.feeding.takes(number)]:
            self._take_out(self.carriers.pop(number))
            self._freed_ms.append(self.now_ms)

    def abandon(self, before: int) -> None:
        """Take loads off the line that are so old that no row will fetch them."""
        while (load := next(iter(self.loads.values()), None)) and load.number < before:
            if load.station is None:
                return
            self._lose(load, load.recipe, load.step)

    def check_buffers(self, program: Program, span_ms: int) -> None:
        """A buffer's places take turns. They keep the table's beat, not a late robot's."""
        self._unserved_ms = {}
        for job in (job for own in program.jobs.values() for job in own):
            if isinstance(job, MoveJob) and not (recipe := self.plant.recipes[job.recipe]).closed:
                for step, members in ((job.step, job.sources), (job.step + 1, job.targets)):
                    if step in (0, len(recipe.steps) - 1):
                        key, time_ms = (members, step == 0), self._places(members) * span_ms
                        owed_ms = self._unserved_ms.get(key, -time_ms) + recipe.steps[step].min_ms
                        self._unserved_ms[key] = owed_ms

    def whence(self, job: MoveJob, number: int) -> tuple[Pool, int]:
        """Where a move may find its load, also in a tank now out of service, and where it goes."""
        sources = job.sources
        if (len(sources) > 1 or self._members_differ) and (load := self._awaited(job, number)):
            if self._members_differ:
                sources = tuple(sorted({*load.members, *sources}))
            return sources, load.station or load.target
        return sources, sources[0]

    def target_of(self, load: Load) -> int:
        """The station chosen for a carried load, or the first with a place if that has none."""
        if len(load.members) > 1:
            for station in (load.target, *load.members):
                if self.in_station[station] < self.plant.stations[station].places:
                    return station
        return load.members[0]

    def lift(self, job: MoveJob, number: int, lateness_ms: int) -> Load | None:
        """Take a load out of its station. None if it is not there."""
        load = self._fetch(job, number) if job.step else self._feed(job, number)
        if load and load.station:
            station = self.plant.stations[load.station]
            if station.crossing_ms:
                away_ms = station.lift_ms + lateness_ms + station.crossing_ms
                self._shuttles_ms[load.station] = self.now_ms + away_ms
            load.station, load.members, load.target = None, job.targets, job.targets[0]
            load.target = self.target_of(load)
        return load

    def lower(self, load: Load, lateness_ms: int) -> int:
        """Put a load into a station of its next step, and tell which."""
        station = load.station = self.target_of(load)
        load.step, load.arrival_ms = load.step + 1, self.now_ms
        recipe = self.plant.recipes[load.recipe]
        finished = load.step == len(recipe.steps) - 1
        if finished and not recipe.closed:
            self._serve_buffer(load)
            self._leave(load)
            return station
        self._put_in(load, station)
        if station in self._shuttles_ms:
            lowering_ms = self.now_ms - lateness_ms - self.plant.stations[station].lower_ms
            self._observer.spared(spare_ms := lowering_ms - self._shuttles_ms[station])
            if spare_ms < 0:
                self._spoil(load, self._about(load, "shuttle_away", -spare_ms))
        if finished:
            self._leave(load, kept=self.feeding.takes(load.number))
        return station

    def report(self, kind: Kind, job: MoveJob, number: int | None, ms: int, **more: Any) -> None:
        """Tell of a violation that spoils no part by itself."""
        self._observer.violated(self._violation(kind, number, job.recipe, job.step, ms, **more))

    def report_motion(
        self, kind: Kind, time_ms: int, robots: tuple[int, ...], position: float, ms: int = 0
    ) -> None:
        """Tell of a violation that concerns no move."""
        table_id = self.feeding.table.id
        self._observer.violated(
            Violation(kind, time_ms, None, None, "", ms, table_id, None, robots, position)
        )

    def state(self, load: Load) -> LoadState:
        dwell_ms = self.now_ms - load.arrival_ms if load.station else 0
        number, place = load.number - self.feeding.zero, (load.step, load.station, dwell_ms)
        return LoadState(number, *place, load.spoiled, load.serial, load.recipe)

    def overstays(self) -> tuple[Violation, ...]:
        lying = (load for load in self.loads.values() if load.station)
        found = (self._breach(load, self._window(load), self.now_ms) for load in lying)
        return tuple(violation for violation in found if violation and violation.kind == "too_long")

    def _awaited(self, job: MoveJob, number: int) -> Load | None:
        """The load or carrier of a move, if it lies at that step or is being carried there."""
        load = self.loads.get(number - job.carrier) or self.carriers.get(number - job.carrier)
        if load is None or load.members[0] not in self._pool(job):
            return None
        step = len(self.plant.recipes[load.recipe].steps) - 1 if job.carrier else job.step
        return load if load.step + (load.station is None) == step else None

    def _fetch(self, job: MoveJob, number: int) -> Load | None:
        load = self.loads.get(number)
        if load is None:  # never fed, or missing before
            return None
        if load.station is None:  # another robot still carries it
            self._spoil(load, self._violation("part_missing", number, job.recipe, job.step, 0))
        elif load.step != job.step or load.recipe != job.recipe:
            self._lose(load, job.recipe, job.step)
        else:
            self._take_out(load)
            self._judge_stay(load, self._window(load))
            return load
        return None

    def _feed(self, job: MoveJob, number: int) -> Load | None:
        self.feeding.passed = max(self.feeding.passed, number + 1)
        if not self.feeding.wants(number):
            return None
        self._serial += 1
        load = Load(number, self._serial, job.recipe, 0, job.sources[0], job.sources, self.now_ms)
        carrier = self.carriers.pop(number - job.carrier, None)
        if carrier:
            self._take_out(carrier)
        if carrier and carrier.station in self._pool(job):
            load.station, load.arrival_ms = carrier.station, carrier.arrival_ms
        elif carrier or number - job.carrier in self.loads:  # it is elsewhere, or not back yet
            carrier = None
            self.report("part_missing", job, number, 0)
        else:
            self._take_fresh_carrier(load)
        self.loads[number] = load
        self._observer.fed(self.state(load))
        if carrier:
            plants = (self.plant, *carrier.earlier)
            self._judge_stay(load, min(p.window_ms(job.recipe, 0, carrier.recipe) for p in plants))
        elif not job.carrier:
            self._serve_buffer(load)
        return load

    def _take_fresh_carrier(self, load: Load) -> None:
        if self.plant.carriers:
            free = self.plant.carriers - len(self.loads) - len(self.carriers)
            if free <= 0:
                self._observer.violated(self._about(load, "no_carrier", 0))
            elif free <= len(self._freed_ms):
                self._observer.spared(self.now_ms - self._freed_ms[-free])

    def _serve_buffer(self, load: Load) -> None:
        if (lacking_ms := self._unserved_ms.get((load.members, load.step == 0), 0)) > 0:
            self._observer.violated(self._about(load, "buffer_too_slow", lacking_ms))

    def _put_in(self, load: Load, station: int) -> None:
        """A load in a tank out of service counts as well: it might as well be in another."""
        pool = self._pool(load)
        if self._in_pool[pool] and self._in_pool[pool] >= self._places(load.members):
            self._crowding[pool].append(self._about(load, "station_full", 0))
            self._spoil(load, None)  # told once its amount is known
        self.in_station[station] += 1
        self._in_pool[pool] += 1

    def _take_out(self, load: Load) -> None:
        pool = self._pool(load)
        self.in_station[load.station or 0] -= 1
        self._in_pool[pool] -= 1
        if crowding := self._crowding.get(pool):
            first = crowding.popleft()
            self._observer.violated(first._replace(amount_ms=self.now_ms - first.time_ms))

    def _window(self, load: Load) -> Window:
        least_ms, most_ms = self.plant.window_ms(load.recipe, load.step)
        for plant in load.earlier:
            low_ms, high_ms = plant.window_ms(load.recipe, load.step)
            least_ms = min(least_ms, low_ms)
            most_ms = None if most_ms is None or high_ms is None else max(most_ms, high_ms)
        return least_ms, most_ms

    def _judge_stay(self, load: Load, window: Window) -> None:
        feeding, now_ms = self.feeding, self.now_ms
        which = load.serial, load.number - feeding.zero, load.recipe, load.step, load.station or 0
        self._observer.stayed(Stay(*which, load.arrival_ms, now_ms, *window, feeding.table.id))
        if violation := self._breach(load, window, now_ms):
            self._spoil(load, violation)

    def _breach(self, load: Load, window: Window, now_ms: int) -> Violation | None:
        dwell_ms, (least_ms, most_ms) = now_ms - load.arrival_ms, window
        if dwell_ms < least_ms:
            return self._about(load, "too_short", least_ms - dwell_ms)
        if most_ms is not None and dwell_ms > most_ms:
            return self._about(load, "too_long", dwell_ms - most_ms)
        return None

    def _spoil(self, load: Load, violation: Violation | None) -> None:
        self.scrapped += not load.spoiled
        load.spoiled = True
        if violation:
            self._observer.violated(violation)

    def _lose(self, load: Load, recipe: int, step: int) -> None:
        """No later row would fetch it, so it is taken off the line."""
        self._take_out(load)
        self._spoil(load, self._violation("part_missing", load.number, recipe, step, 0))
        self._leave(load, kept=None)

    def _leave(self, load: Load, *, kept: bool | None = None) -> None:
        """`kept` says whether the carrier, if it lies in a station, waits for another load."""
        del self.loads[load.number]
        self.good += not load.spoiled
        self._observer.left(self.state(load), self.now_ms)
        if kept:
            self.carriers[load.number] = load
            return
        self._freed_ms.append(self.now_ms)
        if kept is False:
            self._take_out(load)

    def _places(self, members: Pool) -> int:
        return sum(self.plant.stations[station].places for station in members)

    def _pool(self, of: Load | MoveJob) -> Pool:
        return self.plant.recipes[of.recipe].steps[of.step].pool

    def _about(self, load: Load, kind: Kind, amount_ms: int) -> Violation:
        return self._violation(kind, load.number, load.recipe, load.step, amount_ms)

    def _violation(
        self, kind: Kind, number: int | None, recipe: int, step: int, amount_ms: int, **more: Any
    ) -> Violation:
        station, table_id = self.plant.recipes[recipe].steps[step].label, self.feeding.table.id
        part = None if number is None else number - self.feeding.zero
        return Violation(
            kind, self.now_ms, part, step, station, amount_ms, table_id, recipe, **more
        )
