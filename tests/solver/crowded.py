"""Random shared rails, with schedules in which every move is as early as the rules allow."""

from itertools import accumulate

from plantlink.model import Line, Move, Schedule


def crowded_line(rng, robots, stations):
    drive = {"speed": rng.choice([0.3, 0.5, 0.7]), "delay": rng.choice([0, 0, 0.4, 1])}
    if rng.random() < 0.8:
        drive["acceleration"] = rng.choice([0.1, 0.25, 0.6])
    positions = accumulate(rng.choice([1, 1, 1.5, 2]) for _ in range(stations))
    names, pools = [f"S{k}" for k in range(stations)], []
    while names:
        size = rng.choice([1] * 6 + [2, 3])
        pools.append(names[:size])
        del names[:size]
    out = [pool for pool in pools[1:] if rng.random() < rng.choice([0.5, 1])]
    route = [pools[0], *out, *(pool for pool in pools[:0:-1] if pool not in out)]
    reach = {"range": [-2 * robots, 2 * (stations + robots)]}
    return {
        "format": 2,
        "clearance": rng.choice([1, 1.7, 2]),
        "robots": [{"name": f"H{k}", **drive, **reach} for k in range(robots)],
        "stations": [
            {"name": f"S{k}", "position": x, "capacity": 9}
            | {"lift": rng.randint(1, 12), "lower": rng.randint(0, 7)}
            for k, x in enumerate(positions)
        ],
        "route": [{"station": pool} for pool in route],
    }


def separation_ms(line, first, robot, second, second_robot):
    if robot == second_robot:
        return line.gap_ms(first, second)
    return first.headway_ms(robot, second, second_robot)


def crowded_schedule(rng, line: Line, grid_ms=1, room_ms=0):
    """Moves in a random order, each given to a robot near it."""
    count, length = len(line.fleet), line.stations[-1].position
    spread = rng.choice([0.3, 0.7, 3])

    def near(transfer):
        place = sum(transfer.span) / 2 / length * count + rng.gauss(0, spread)
        return min(transfer.robots, key=lambda robot: abs(robot + 0.5 - place))

    def after(start_ms, first, second):
        paced_ms = first[0].duration_ms + -first[0].duration_ms % grid_ms
        paced = first[0]._replace(duration_ms=paced_ms)
        needed_ms = separation_ms(line, paced, first[1], *second)
        if needed_ms is None:
            return 0
        return start_ms - (-needed_ms - room_ms * abs(first[1] - second[1])) // grid_ms * grid_ms

    order = [line.transfers[0], *rng.sample(line.transfers[1:], line.move_count - 1)]
    timed = []
    for move in ((transfer, near(transfer)) for transfer in order):
        timed.append((max([0, *(after(*earlier, move) for earlier in timed)]), move))
    cycle_ms = max(after(*a, b) - start_ms for a in timed for start_ms, b in timed)
    timed = sorted((move[0].step, start_ms % cycle_ms, *move) for start_ms, move in timed)
    moves, arrival_ms = [], 0
    for step, start_ms, transfer, robot in timed:
        moves.append(
            Move(
                step=step,
                start_ms=start_ms,
                end_ms=start_ms + transfer.duration_ms,
                dwell_ms=(start_ms - arrival_ms) % cycle_ms + cycle_ms if step else None,
                robot=line.fleet[robot].name,
            )
        )
        arrival_ms = moves[-1].end_ms
    return Schedule(cycle_ms=cycle_ms, moves=sorted(moves, key=lambda move: move.start_ms))
