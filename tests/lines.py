"""Lines for tests: the reference lines, and small random ones that use every rule."""

import csv
from pathlib import Path

from plantlink.errors import InputError
from plantlink.examples import EXAMPLES
from plantlink.files import read_line, read_schedule
from plantlink.model import Line

REFERENCE_LINES = Path(__file__).parents[1] / "benchmarks" / "lines"
PLANTS = REFERENCE_LINES / "plants"


def line_path(name):
    shipped = EXAMPLES / "lines" / f"{name}.toml"
    places = (shipped, PLANTS / f"{name}.toml", REFERENCE_LINES / f"{name}.toml")
    return next((path for path in places if path.exists()), places[-1])


def load(name):
    return read_line(line_path(name))


def example_schedules():
    """The plants that come with a schedule."""
    return sorted(path.name.split(".")[0] for path in PLANTS.glob("*.schedule.json"))


def example_schedule(name):
    return read_schedule(PLANTS / f"{name}.schedule.json")


def reference_ms():
    """The best known cycle of every feasible reference line."""
    with (REFERENCE_LINES / "reference.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["cycle_time"]]
    return {Path(row["line"]).stem: round(float(row["cycle_time"]) * 1000) for row in rows}


def random_line(rng, moves=4, unit=1.0):
    """`rng` is a random.Random. Times are small whole multiples of `unit` seconds."""

    def time(low, high):
        return round(rng.randint(low, high) * unit, 3)

    stations, pools = [], []

    def new_pool():
        pool = [f"S{len(stations) + k}" for k in range(rng.choice([1, 1, 1, 2]))]
        stations.extend(
            {
                "name": name,
                "position": rng.randint(0, 6),
                "lift": time(1, 2),
                "lower": time(0, 2),
                "capacity": rng.choice([1, 1, 1, 2, 3]),
            }
            for name in pool
        )
        return pool

    for _ in range(moves):
        pools.append(rng.choice(pools) if pools and rng.random() < 0.25 else new_pool())
    pools.append(pools[0] if rng.random() < 0.4 else new_pool())

    route = []
    for pool in pools:
        step = {"station": pool, "min": time(0, rng.choice([6, 30, 70]))}
        if rng.random() < 0.8:
            step["max"] = round(step["min"] + time(0, rng.choice([4, 15, 60])), 3)
        if rng.random() < 0.15:
            step["move"] = time(1, 6)
        route.append(step)

    robot = {"delay": time(1, 2) if rng.random() < 0.3 else 0}
    document = {"robots": [robot], "stations": stations, "route": route}
    if rng.random() < 0.4:  # asymmetric, and free to break the triangle inequality
        longest = rng.choice([4, 25])
        rows = [[0 if a is b else time(0, longest) for b in stations] for a in stations]
        document["travel"] = {"empty": rows}
    else:
        robot["speed"] = rng.choice([1, 1.5, 2]) / unit
        if rng.random() < 0.5:
            robot["loaded_speed"] = rng.choice([0.7, 1, 4]) / unit
        if rng.random() < 0.5:
            robot["acceleration"] = rng.choice([0.5, 2]) / unit**2
    return Line.from_document(document)


def random_plant(rng, moves=5, unit=1.0, robots=None):
    """A line of about `moves` moves a cycle, with any of: robots that share a rail, ranges, a
    second rail with shuttles, two rows, recipes, parts, carriers and stations out of service.

    `robots` is how many share the first rail. Times are small multiples of `unit` seconds.
    """
    while True:
        try:
            return Line.from_document(_plant_document(rng, moves, unit, robots))
        except InputError:  # such as a move that no robot can reach
            continue


def _plant_document(rng, moves, unit, robots):
    def time(low, high):
        return round(rng.randint(low, high) * unit, 3)

    fleet = {"A": robots or rng.choice([1, 2, 2, 2, 3])}
    if moves >= 4 and rng.random() < 0.25:
        fleet["B"] = rng.choice([1, 1, 2])
    gantry, closed, stations = rng.random() < 0.2, rng.random() < 0.4, []

    def station(rail, position, **more):
        entry = {"name": f"S{len(stations)}", "rail": rail, "position": position}
        entry |= {"lift": time(1, 3), "lower": time(0, 2), "across": gantry * rng.choice([0, 3])}
        stations.append(entry | more)
        return entry["name"]

    def pool(rail):
        first, size = rng.randint(0, 10), rng.choice([1, 1, 1, 1, 2, 2, 3])
        return [
            station(
                rail, first + k, capacity=rng.choice([1, 1, 1, 2]), available=k != 1 or size < 3
            )
            for k in range(size)
        ]

    def shuttle(source, target):
        way_out = {"rail": target, "position": rng.randint(0, 10)}
        return [station(source, rng.randint(0, 10), exit=way_out, crossing=time(1, 6))]

    mixes = [[1]] * 3 + [mix for mix in ([2], [1, 1], [1, 1], [2, 1]) if 2 * sum(mix) <= moves]
    mix, home, used = rng.choice(mixes), pool("A"), {rail: [] for rail in fleet}
    out = shuttle("A", "B") if "B" in fleet else None
    back = shuttle("B", "A") if out and closed else None
    end = home if closed else pool("B" if out else "A")
    recipes = []
    for number, parts in enumerate(mix):
        pools, rail, between = [home], "A", max(moves // sum(mix) - 1, bool(out) + bool(back))
        places = sorted(rng.sample(range(between), bool(out) + bool(back)))
        crossings = dict(zip(places, [out, back], strict=False))
        for index in range(between):
            if index in crossings:
                pools.append(crossings[index])
                rail = "B" if rail == "A" else "A"
                continue
            if not used[rail] or rng.random() > 0.3 + 0.3 * bool(number):
                used[rail].append(pool(rail))
                pools.append(used[rail][-1])
            else:
                pools.append(rng.choice(used[rail]))
        route = []
        for names in [*pools, end]:
            step = {"station": names, "min": time(0, rng.choice([6, 30, 70]))}
            if rng.random() < 0.7:
                step["max"] = round(step["min"] + time(6, rng.choice([15, 40, 90])), 3)
            if rng.random() < 0.1:
                step["move"] = time(2, 12)
            route.append(step)
        recipes.append({"name": "XYZ"[number] * (len(mix) > 1), "parts": parts, "route": route})

    clearance, delay, fleets = rng.choice([1, 1.5, 2]), rng.random() < 0.3, []
    for rail, count in fleet.items():
        for place in range(count):
            robot = {"name": f"H{len(fleets) + 1}", "rail": rail, "delay": time(0, 1) * delay}
            robot |= {"speed": rng.choice([1, 1.5, 2]) / unit, "across_speed": 1 / unit}
            if rng.random() < 0.3:
                robot["loaded_speed"] = rng.choice([0.7, 1, 4]) / unit
            if rng.random() < 0.4:
                robot["acceleration"] = rng.choice([0.5, 2]) / unit**2
            if rng.random() < 0.8:  # past the stations, so that it can make room at the ends
                low, high = rng.choice([(-6, 18), (-6, 18), (-4, 9), (2, 16)])
                robot["range"] = [low + place, high + place]
            fleets.append(robot)
    document = {"format": 2, "clearance": clearance, "robots": fleets, "stations": stations}
    if rng.random() < 0.25:
        document["carriers"] = rng.randint(1, 4)
    return document | {"recipes": recipes}


def move_times_ms(line):
    return tuple(transfer.duration_ms for transfer in line.transfers)


def window_ms(line, move):
    """Least and most dwell before a move of a line with one part; None at an input buffer."""
    transfer = line.transfers[move]
    unloading_ms = 0 if move else line.transfers[-1].unloading_ms
    return (transfer.min_ms + unloading_ms, transfer.max_ms) if transfer.has_stay else None
