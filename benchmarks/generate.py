"""Seeded random lines. Seeds below 1000 are for tuning; figures are reported on the others.

python -m benchmarks.generate wide 30 --seed 7 > line.toml
python -m benchmarks.generate loop 20 --robots 3 > plant.toml
"""

import argparse
import random
from itertools import accumulate
from typing import Any

import tomli_w

from plantlink.errors import InputError
from plantlink.model import Line
from plantlink.model.parts import MOST_STATIONS

FAMILIES = ("wide", "scaled", "tight", "plant")
PLANT_FAMILIES = ("line", "loop", "late", "mix", "twice")
FIRST_HELD_OUT_SEED = 1000
MOST_DRAWS = 100


def generate(family: str, size: int, seed: int, robots: int = 1) -> Line:
    """A line of `size` processing stations; for the plant family, of `size` steps in all."""
    if family in PLANT_FAMILIES:
        return _with_robots(family, size, seed, robots)
    if robots != 1:
        raise ValueError(f"only these families have several robots: {', '.join(PLANT_FAMILIES)}")
    rng = random.Random(f"{family} {size} {seed}")
    document = _plant(rng, size) if family == "plant" else _flow_shop(rng, family, size)
    return Line.from_document({"name": f"{family}-{size}-{seed}", **document})


def _with_robots(family: str, size: int, seed: int, robots: int) -> Line:
    """Drawn again while a move cannot be made without pushing a robot off the end."""
    name = f"{family}-{size}x{robots}-{seed}"
    rng = random.Random(name)
    for _ in range(MOST_DRAWS):
        try:
            return Line.from_document({"name": name, **_shared_rail(rng, family, size, robots)})
        except InputError as error:
            refusal = error
    raise refusal


def _shared_rail(rng: random.Random, family: str, size: int, robots: int) -> dict[str, Any]:
    loop, baths = family in ("loop", "late"), range(1, size + 1)
    closed = loop or (family == "mix" and robots == 1)
    gaps = (rng.choice([1, 1, 1.5, 2]) for _ in range(size + (not closed)))
    stations = [
        {"name": f"S{k}", "position": at, "lift": rng.randint(8, 14), "lower": rng.randint(5, 8)}
        for k, at in enumerate(accumulate(gaps, initial=0))
    ]

    def recipe(name: str, visited: list[int]) -> dict[str, Any]:
        route: list[dict[str, Any]] = [{"station": "S0"}]
        for bath in visited:
            least = rng.randint(30, 180)
            most = round(least * rng.uniform(1.3, 3))
            route.append({"station": f"S{bath}", "min": least, "max": most})
        route.append({"station": stations[0 if closed else -1]["name"]})
        return {"name": name, "parts": 2 if family == "twice" else 1, "route": route}

    if loop:
        out = sorted(rng.sample(baths, size // 2))
        recipes = [recipe("", out + [bath for bath in reversed(baths) if bath not in out])]
    elif family == "mix":
        names = "ABC" if robots == 1 else "AB"
        recipes = [recipe(name, [bath for bath in baths if rng.random() > 0.3]) for name in names]
    else:
        recipes = [recipe("", list(baths))]
    drive = {"speed": 0.5, "acceleration": 0.25, "delay": int(family == "late")}
    fleet = [{"name": f"H{k + 1}", **drive} for k in range(robots)]
    return {"clearance": 2, "robots": fleet, "stations": stations, "recipes": recipes}


def _window(rng: random.Random, family: str) -> dict[str, int]:
    match family:
        case "wide":
            least = rng.randint(30, 120)
            return {"min": least, "max": least + rng.randint(10, 750)}
        case "scaled":
            least = rng.randint(40, 120)
            return {"min": least, "max": 30 + rng.randint(1, 8) * least}
        case "tight":
            least = rng.randint(40, 300)
            return {"min": least, "max": round(rng.uniform(1.1, 1.6) * least)}
    raise ValueError(f"unknown family {family!r}: use one of {', '.join(FAMILIES)}")


def _flow_shop(rng: random.Random, family: str, size: int) -> dict[str, Any]:
    """The paper's model: stations in a row, each visited once and holding one part."""
    handling, trips = (10, (3, 6)) if family == "wide" else (7.5, (2, 5))
    stations, position = [], 0
    for name in ["In", *(f"M{number}" for number in range(1, size + 1)), "Out"]:
        stations.append({"name": name, "position": position, "lift": handling, "lower": handling})
        position += rng.randint(*trips)
    baths = [{"station": station["name"], **_window(rng, family)} for station in stations[1:-1]]
    route = [{"station": "In"}, *baths, {"station": "Out"}]
    return {"robots": [{"speed": 1}], "stations": stations, "route": route}


def _plant(rng: random.Random, steps: int) -> dict[str, Any]:
    """A rack line: treatments with rinses between them, a dryer, and often a closed route."""
    stations: list[dict[str, Any]] = []
    rinses: list[str] = []

    def station(kind: str, capacity: int = 1) -> str:
        position = stations[-1]["position"] + rng.randint(8, 18) / 10 if stations else 0
        name = f"{kind} {len(stations)}"
        handling = {"lift": rng.randint(6, 16), "lower": rng.randint(4, 9)}
        stations.append(
            {"name": name, "position": round(position, 1), "capacity": capacity, **handling}
        )
        return name

    def step(where: str | list[str], least: int, low: float, high: float) -> dict[str, Any]:
        most = max(least + 10, round(least * rng.uniform(low, high)))
        return {"station": where, "min": least, "max": most}

    def treatment() -> dict[str, Any]:
        kind = rng.random()
        if kind < 0.25 and len(stations) + steps - len(route) + 4 < MOST_STATIONS:
            pool = [station("Plate") for _ in range(rng.randint(2, 4))]
            return step(pool, 30 * rng.randint(8, 15) * len(pool), 1.1, 1.4)
        if kind < 0.35:
            return step(station("Soak", rng.randint(2, 3)), 30 * rng.randint(14, 36), 1.2, 2)
        if kind < 0.6:
            return step(station("Dip"), 5 * rng.randint(4, 18), 1.3, 2)
        return step(station("Bath"), 30 * rng.randint(3, 12), 1.2, 2)

    def rinse() -> dict[str, Any]:
        if not rinses or rng.random() > 0.25:
            rinses.append(station("Rinse"))
        return step(rinses[-1], 5 * rng.randint(2, 12), 3, 8)

    route: list[dict[str, Any]] = [{"station": station("Load"), "min": 15 * rng.randint(2, 6)}]
    while len(route) < steps - 2:
        route += [treatment(), rinse()]
        if rng.random() < 0.15:  # a second dip in the same rinse
            route.append(step(route[-1]["station"], 5 * rng.randint(1, 4), 3, 8))
        elif rng.random() < 0.25:
            route.append(rinse())
    del route[steps - 2 :]
    route.append({"station": station("Dryer", rng.randint(1, 3)), "min": 60 * rng.randint(4, 12)})
    last = route[0]["station"] if rng.random() < 0.5 else station("Unload")
    route.append({"station": last, "min": 15 * rng.randint(2, 6)})

    speed = rng.randint(5, 12) / 10
    robot = {
        "speed": speed,
        "loaded_speed": round(speed * rng.uniform(0.6, 1), 2),
        "acceleration": rng.randint(2, 6) / 10,
        "delay": rng.choice([0, 0, 0, 1, 2]),
    }
    return {"robots": [robot], "stations": stations, "route": route}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Print a random line as TOML.")
    parser.add_argument("family", choices=FAMILIES + PLANT_FAMILIES)
    parser.add_argument("size", type=int)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--robots", type=int, default=1)
    print(tomli_w.dumps(generate(**vars(parser.parse_args())).to_document()))
