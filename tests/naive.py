"""The rules, stated as plainly as possible. Kernels and the simulator are tested against this.

A move goes by its index in `line.transfers`, which on a line with one part is its step.
"""

from collections import Counter
from itertools import pairwise, permutations, product

import numpy as np

from plantlink.model.rail import Place


def is_valid(line, schedule):
    """By every rule. The simulator asks less: `keeps_times`, and robots that really stay clear."""
    line = line.with_mix_of(schedule)
    return (
        keeps_times(line, schedule) and keeps_headway(line, schedule) and keeps_legs(line, schedule)
    )


def gap_ms(line, move, following):
    """Least time from the end of one move to the start of the same robot's next, with delays."""
    first, second = line.transfers[move], line.transfers[following]
    delay = first.rail.delay_ms
    return delay + max(
        line.trip_ms(a, b) + (delay if a != b else 0) for a in first.target for b in second.source
    )


def keeps_times(line, schedule):
    """All rules but those about robots that meet."""
    cycle, transfers = schedule.cycle_ms, line.transfers
    meant = [line.transfer_of(move) for move in schedule.moves]
    if None in meant or sorted(t.number for t in meant) != list(range(len(transfers))):
        return False
    moves = {transfer.number: move for transfer, move in zip(meant, schedule.moves, strict=True)}
    if moves[0].start_ms != 0 or any(
        move.start_ms >= cycle
        or move.end_ms - move.start_ms != transfers[number].duration_ms
        or line.robot_of(move) not in transfers[number].robots
        for number, move in moves.items()
    ):
        return False

    for robot in range(len(line.fleet)):
        own = sorted((m.start_ms, n) for n, m in moves.items() if line.robot_of(m) == robot)
        for (_, move), (start, following) in pairwise(own + [(s + cycle, n) for s, n in own[:1]]):
            if moves[move].end_ms + gap_ms(line, move, following) > start:
                return False

    stays = [(t.number - 1, t.number) for t in transfers if t.step]  # brought by, taken by
    loading = [t.number for t in transfers if t.recipe.closed and not t.step]
    returning = [t.number for t in transfers if t.recipe.closed and t.is_last]
    return (
        _buffers_keep_up(line, cycle)
        and any(
            _keeps_stays(line, cycle, moves, stays + list(zip(order, loading, strict=True)))
            for order in permutations(returning)
        )
        and _has_carriers(line, cycle, moves)
    )


def _keeps_stays(line, cycle, moves, stays):
    taken = []  # a pool, and from when to when a part takes a place in it, both ends included
    for into, out in stays:
        bringing, taking = line.transfers[into], line.transfers[out]
        arrival, dwell = moves[into].end_ms, moves[out].dwell_ms or 0
        if set(bringing.target) != set(taking.source):
            return False
        if (arrival + dwell - moves[out].start_ms) % cycle:
            return False
        station, step = line.station(taking.source[0]), taking.recipe.route[taking.step]
        least = max(step.min_ms, station.crossing_ms)
        least += 0 if taking.step else bringing.recipe.route[-1].min_ms
        most = step.max_ms if taking.step else None
        if dwell - bringing.rail.delay_ms < least or (most is not None and dwell > most):
            return False
        begin, end = arrival, arrival + dwell
        if station.exit:  # from the lowering until just before the shuttle is back
            begin -= station.lower_ms
            end += station.lift_ms + taking.rail.delay_ms + station.crossing_ms - 1
        taken.append((frozenset(taking.source), begin, end))
    return all(
        _present(instant, [(a, b) for other, a, b in taken if other == pool], cycle)
        <= _places(line, pool)
        for pool, instant, _ in taken
    )


def _present(instant, spells, cycle):
    return sum(
        begin + turn * cycle <= instant <= end + turn * cycle
        for begin, end in spells
        for turn in range((begin - end) // cycle - 3, 4)
    )


def _places(line, names):
    return sum(line.station(name).capacity for name in names)


def _buffers_keep_up(line, cycle):
    work = Counter()
    for move in (transfer for transfer in line.transfers if not transfer.recipe.closed):
        if not move.step:
            crossing = line.station(move.source[0]).crossing_ms
            work["in", frozenset(move.source)] += max(move.recipe.route[0].min_ms, crossing)
        if move.is_last:
            work["out", frozenset(move.target)] += move.recipe.route[-1].min_ms
    return all(cycle * _places(line, pool) >= time for (_, pool), time in work.items())


def _has_carriers(line, cycle, moves):
    """On a closed route a carrier is always in use. On an open one, until its last move ends."""
    circling, spells = 0, []
    for last in (transfer for transfer in line.transfers if transfer.is_last):
        route = [moves[number] for number in range(last.number - last.step, last.number + 1)]
        time = sum(move.end_ms - move.start_ms + (move.dwell_ms or 0) for move in route)
        if last.recipe.closed:
            circling += time
        else:
            time += last.rail.delay_ms - (route[0].dwell_ms or 0)
            spells.append((route[0].start_ms, route[0].start_ms + time - 1))
    most = max((_present(begin, spells, cycle) for begin, _ in spells), default=0)
    return line.carriers is None or circling // cycle + most <= line.carriers


def keeps_headway(line, schedule):
    """Between two claims that are too near, there is time to give way and come in."""
    cycle = schedule.cycle_ms
    for lower, upper in permutations(schedule.moves, 2):
        first, second = line.transfer_of(lower), line.transfer_of(upper)
        rail = first.rail
        if second.rail.name != rail.name:
            continue
        apart = rail.robots.index(line.robot_of(upper)) - rail.robots.index(line.robot_of(lower))
        for a, b in product(first.claims, second.claims) if apart > 0 else ():
            depth = a.span[1] + apart * rail.clearance - b.span[0]
            room = rail.empty.run_ms(max(0, depth)) + (apart + 2) * rail.delay_ms
            after = (upper.start_ms + b.begin_ms - lower.start_ms - a.end_ms) % cycle
            before = cycle - after - (a.end_ms - a.begin_ms) - (b.end_ms - b.begin_ms)
            if depth > 1e-9 and min(after, before) < room:
                return False
    return True


def keeps_legs(line, schedule):
    """Claims and legs keep the clearance, but for 3 ms of travel that rounding may cost."""
    return legs_fit(line, schedule) and all(
        smallest_distance(line, schedule, rail, claims=True)
        >= rail.clearance - min(rail.clearance / 100, max(0.001, 0.003 * rail.empty.speed))
        for rail in line.rails.values()
        if rail.shared
    )


def legs_fit(line, schedule):
    """Each robot does one job at a time, within its range, and is there when a move starts."""
    for rail in (rail for rail in line.rails.values() if rail.shared):
        for robot, (low, high) in zip(rail.robots, rail.ranges, strict=True):
            if not (jobs := _jobs(line, schedule, robot)):
                return False
            starts = [start for start, *_ in jobs[1:]] + [jobs[0][0] + schedule.cycle_ms]
            for (start, move, origins, goals), next_start in zip(jobs, starts, strict=True):
                longest = max(abs(a - b) for a in origins for b in goals)
                time = move.duration_ms if move else rail.empty.run_ms(longest)
                if start + time + rail.delay_ms * bool(time) > next_start:
                    return False
                if move and (min(origins), max(origins)) != move.takes:
                    return False
                if min(goals) < low or max(goals) > high or start >= schedule.cycle_ms:
                    return False
    return True


def smallest_distance(line, schedule, rail, *, claims=False, looks=2000):
    """Between neighbours, for any members and any delay, from so many looks in a cycle.

    With `claims`, a move holds its whole stretch while it travels. Without, it only may be as early
    or as late as its robot can drive.
    """
    times = (np.arange(looks) + 0.5) * schedule.cycle_ms / looks
    lows, highs = [], []
    for robot in rail.robots:
        jobs, low, high = _jobs(line, schedule, robot), np.zeros(looks), np.zeros(looks)
        for index, (start, move, origins, goals) in enumerate([jobs[-1], *jobs]):
            now = times >= (start if index else 0)  # the last job also begins the cycle
            since = (times[now] - start) % schedule.cycle_ms
            places = [
                place
                for a, b in product(origins, goals)
                for place in _places_on_way(line.fleet[robot], rail, move, a, b, since, claims)
            ]
            low[now], high[now] = np.min(places, axis=0), np.max(places, axis=0)
        lows.append(low)
        highs.append(high)
    return min((low - high).min() for high, low in zip(highs, lows[1:], strict=False))


def _places_on_way(robot, rail, move, origin, goal, since, claims):
    if move is None:
        drive = rail.empty
        return [_driven(*drive, origin, goal, since - late)[0] for late in (0, rail.delay_ms)]
    arrival = move.duration_ms - move.lower_ms + rail.delay_ms
    if claims or move.recipe.route[move.step].move_ms is not None:
        return [np.where(since < time, origin, goal) for time in (move.lift_ms, arrival)]
    drive = robot.loaded_speed or robot.speed, robot.acceleration or np.inf
    early, time = _driven(*drive, origin, goal, since - move.lift_ms)
    return [early, _driven(*drive, origin, goal, since - arrival + time)[0]]


def _driven(speed, acceleration, origin, goal, since_ms):
    """The positions on a trip from rest to rest, and how many ms it takes."""
    distance, acceleration = abs(goal - origin), min(acceleration, 1e9 * speed)
    top = min(speed, (distance * acceleration) ** 0.5) or speed
    ramp, braking = top / acceleration, distance / top
    seconds = np.clip(since_ms / 1000, 0, braking + ramp)

    def speeding_up(seconds):
        rising = np.clip(seconds, 0, ramp)
        return acceleration * rising**2 / 2 + top * np.maximum(seconds - ramp, 0)

    covered = speeding_up(seconds) - speeding_up(seconds - braking)
    return origin + np.sign(goal - origin) * covered, (braking + ramp) * 1000


def _jobs(line, schedule, robot):
    """Its moves and legs in order: start, the transfer or None, and where it may begin and end."""

    def positions(side, names):
        return [side(line.station(name)).position for name in names]

    own = [move for move in schedule.moves if line.robot_of(move) == robot]
    moves = sorted((move.start_ms, line.transfer_of(move)) for move in own)
    jobs = [(start, move, positions(Place.putting, move.target)) for start, move in moves]
    for leg in (leg for leg in schedule.legs if leg.robot == line.fleet[robot].name):
        coming = [move for start, move in moves if start >= leg.start_ms] + [m for _, m in moves]
        if leg.to is None and not coming:
            return []
        goals = positions(Place.taking, coming[0].source) if leg.to is None else [leg.to]
        jobs.append((leg.start_ms, None, goals))
    jobs.sort(key=lambda job: (job[0], job[1] is not None))
    return [
        (start, move, jobs[index - 1][2], goals) for index, (start, move, goals) in enumerate(jobs)
    ]
