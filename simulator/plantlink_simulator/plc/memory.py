"""The data block: plain scalars and arrays by name, in milliseconds and the line's lengths."""

from collections.abc import Mapping
from typing import Any, NamedTuple

Memory = dict[str, Any]

NONE = -1  # no maximum, no measured move, no matrix
COLUMNS = ("from_step", "source", "target", "start", "duration", "lag")
EXTENDED_COLUMNS = ("robot", "recipe", "part", "reload")
LEG_COLUMNS = ("leg_robot", "leg_start", "leg_to")
PLANT, CHANGEOVER, WITHDRAWAL = 1, 2, 4  # the features
WINDOWS = ("line.min_dwell", "line.max_dwell")


class Declaration(NamedTuple):
    kind: str
    rank: int
    writable: bool


def _group(group: str, writable: str = "", **keys_by_kind: str) -> dict[str, Declaration]:
    return {
        f"{group}.{key.rstrip('[]')}": Declaration(
            kind, key.count("["), writable == "all" or key.rstrip("[]") in writable.split()
        )
        for kind, keys in keys_by_kind.items()
        for key in keys.split()
    }


def _table(group: str, writable: str = "") -> dict[str, Declaration]:
    return _group(
        group,
        writable,
        id="id checksum revision",
        whole="count carriers from_step[] source[] target[] lag[]",
        time="cycle start[] duration[]",
    )


def _extension(group: str, writable: str = "") -> dict[str, Declaration]:
    return _group(
        group,
        writable,
        id="extended change_from change_checksum",
        whole="robot[] recipe[] part[] reload[] leg_count leg_robot[] unavailable_count "
        "unavailable[] change_count change_leg_count change_loads",
        long="leg_to[]",
        time="leg_start[] change_length",
    )


_FIRST_RELEASE = {
    **_group(
        "line",
        "revision min_dwell max_dwell",
        id="revision",
        text="name station_name[] robot_name",
        whole="station_count capacity[] pool[] step_count step_station[]",
        time="lift[] lower[] min_dwell[] max_dwell[] move_time[] delay travel[][]",
        real="position[] speed loaded_speed acceleration",
    ),
    **_group(
        "handshake",
        "request_id",
        id="heartbeat request_id ack_id",
        whole="result",
        time="resolution",
    ),
    **_table("staged", "all"),
    **_table("waiting"),
    **_table("active"),
    **_group(
        "hmi",
        "all",
        id="request request_done approve reject proposal_id",
        whole="heartbeat state result",
        time="cycle proposal_cycle",
        flag="window_alarm",
    ),
    **_group(
        "live",
        whole="robot_source robot_target parts[]",
        real="robot_progress",
        flag="robot_loaded",
        id="finished scrapped",
    ),
}
LATER = {
    **_group(
        "line",
        text="robot_names[] rail_name[] recipe_name[]",
        whole="robot_count robot_rail[] carriers station_rail[] exit_rail[] recipe_count "
        "recipe_steps[] recipe_parts[]",
        time="robot_delay[] crossing[] target_dwell[]",
        real="robot_speed[] robot_loaded_speed[] robot_across_speed[] robot_acceleration[] "
        "robot_low[] robot_high[] clearance across[] exit_position[]",
        flag="unavailable[]",
    ),
    **_group(
        "handshake",
        "keep withdraw_id",
        whole="features row_room leg_room",
        id="query keep withdraw_id withdrawn_id",
        flag="confirmed",
    ),
    **_extension("staged", "all"),
    **_extension("waiting"),
    **_extension("active"),
    **_group("hmi", "all", whole="alarm"),
    **_group("live", whole="phase hold hold_robot", long="next_slot", time="remaining"),
    **_group("robots", whole="count source[] target[]", real="position[] across[]", id="load[]"),
    **_group(
        "loads",
        whole="count recipe[] at_step[] station[]",
        id="number[]",
        long="slot[]",
        time="dwell[]",
    ),
    **_group(
        "stays",
        whole="room recipe[] at_step[] station[] ending[]",
        id="newest clock load[] out_at[] table_id[] check[]",
        time="dwell[] min_dwell[] max_dwell[]",
    ),
}
DECLARATIONS = _FIRST_RELEASE | LATER

_MOST_ROWS = 8000
_MOST_LOADS = 1000
_LEAST_STAYS = 128


def new_memory(document: Mapping[str, Any], room: int, rows_per_move: int = 0) -> Memory:
    """A data block that holds this line and no table.

    Arrays by station and step have at least `room` entries. A table's have `rows_per_move` for each
    move of the line's own mix, for more parts and for a changeover.
    """
    values = _line_values(document)
    room = max(room, values["station_count"], values["step_count"])
    robots = max(len(values["robot_names"]), 1)
    moves = sum(r.get("parts", 1) * (len(r["route"]) - 1) for r in _recipes(document))
    rows = max(room, min(moves * rows_per_move, _MOST_ROWS))
    legs = rows if robots > 1 else room
    stays = max(_LEAST_STAYS, 4 * moves)
    sizes = {
        **{
            f"{group}.{key}": size
            for group in ("staged", "waiting", "active")
            for keys, size in ((COLUMNS + EXTENDED_COLUMNS, rows), (LEG_COLUMNS, legs))
            for key in keys
        },
        "robots": robots,
        "loads": min(sum(values["capacity"]), _MOST_LOADS) + robots,
        "stays": stays,
    }
    memory: Memory = {}
    for name, (kind, rank, _) in DECLARATIONS.items():
        size = sizes.get(name) or sizes.get(name.split(".")[0], max(room, robots))
        memory[name] = [_blank(kind)] * size if rank else _blank(kind)
    for key, value in values.items():
        put(memory, f"line.{key}", value)
    trips = [list(map(_ms, row)) for row in (document.get("travel") or {}).get("empty", ())]
    padded = [row + [0] * (room - len(row)) for row in trips + [[]] * (room - len(trips))]
    memory["line.travel"] = padded if trips else [[NONE]]
    return memory | {"handshake.row_room": rows, "handshake.leg_room": legs, "stays.room": stays}


def _blank(kind: str) -> object:
    return {"text": "", "flag": False}.get(kind, 0)


def put(memory: Memory, name: str, value: Any) -> None:
    """Set a value. A shorter list fills the start of its array, and the rest becomes blank."""
    if isinstance(value, list):
        value = value + [_blank(DECLARATIONS[name].kind)] * (len(memory[name]) - len(value))
    memory[name] = value


def clear(memory: Memory, group: str) -> None:
    for name in memory:
        if name.startswith(f"{group}."):
            put(memory, name, [] if DECLARATIONS[name].rank else 0)


def with_windows(document: Mapping[str, Any], memory: Memory) -> dict[str, Any]:
    """The line with the windows that the data block holds now."""
    windows = (
        {"min": least / 1000, "max": None if most < 0 else most / 1000}
        for least, most in zip(*(memory[name] for name in WINDOWS), strict=False)
    )
    recipes = [
        {**recipe, "route": [step | next(windows) for step in recipe["route"]]}
        for recipe in _recipes(document)
    ]
    routes = {"recipes": recipes} if "recipes" in document else {"route": recipes[0]["route"]}
    return {**document, **routes}


def _recipes(document: Mapping[str, Any]) -> list[dict[str, Any]]:
    return document.get("recipes") or [{"route": document["route"]}]


def _line_values(document: Mapping[str, Any]) -> dict[str, Any]:
    stations, recipes = document["stations"], document.get("recipes", [])
    steps = [step for recipe in _recipes(document) for step in recipe["route"]]
    exits = [station.get("exit") or {} for station in stations]
    rails = ["", *dict.fromkeys(entry["rail"] for entry in stations + exits if entry.get("rail"))]
    numbers = {station["name"]: number for number, station in enumerate(stations, start=1)}
    named = ([s["station"]] if isinstance(s["station"], str) else s["station"] for s in steps)
    pools = [sorted(numbers[name] for name in names) for names in named]
    pool_of = {number: pool[0] for pool in pools if len(pool) > 1 for number in pool}
    return {
        "name": document.get("name", ""),
        "clearance": document.get("clearance") or 0,
        "carriers": document.get("carriers") or 0,
        "rail_name": rails[1:],
        "station_count": len(stations),
        "station_name": list(numbers),
        "station_rail": [rails.index(station.get("rail", "")) for station in stations],
        **{key: [s.get(key) or 0 for s in stations] for key in ("position", "across")},
        **{key: [_ms(s.get(key, 0)) for s in stations] for key in ("lift", "lower", "crossing")},
        "capacity": [station.get("capacity", 1) for station in stations],
        "pool": [pool_of.get(number, 0) for number in numbers.values()],
        "exit_rail": [rails.index(entry.get("rail", "")) for entry in exits],
        "exit_position": [entry.get("position", 0) for entry in exits],
        "unavailable": [not station.get("available", True) for station in stations],
        "recipe_count": len(recipes),
        "recipe_name": [recipe["name"] for recipe in recipes],
        "recipe_steps": [len(recipe["route"]) for recipe in recipes],
        "recipe_parts": [recipe.get("parts", 1) for recipe in recipes],
        "step_count": len(steps),
        "step_station": [pool[0] for pool in pools],
        "min_dwell": [_ms(step.get("min", 0)) for step in steps],
        "max_dwell": [_ms(step.get("max")) for step in steps],
        "target_dwell": [_ms(step.get("target") or 0) for step in steps],
        "move_time": [_ms(step.get("move")) for step in steps],
        **_robot_values(document.get("robots") or [], rails),
    }


def _robot_values(robots: list[dict[str, Any]], rails: list[str]) -> dict[str, Any]:
    """The single tags where they can say it all, so that a client of the first release may."""
    rates = ("speed", "loaded_speed", "acceleration")
    single = len(robots) == 1 and robots[0].keys() <= {"name", "delay", *rates}
    only, robots = (robots[0], []) if single else ({}, robots)
    ranges = [robot.get("range") or (0, 0) for robot in robots]
    return {
        "robot_name": only.get("name", "Robot" if single else ""),
        **{rate: only.get(rate) or 0 for rate in rates},
        "delay": _ms(only.get("delay", 0)),
        "robot_count": len(robots),
        "robot_names": [robot.get("name", "Robot") for robot in robots],
        "robot_rail": [rails.index(robot.get("rail", "")) for robot in robots],
        **{f"robot_{key}": [r.get(key) or 0 for r in robots] for key in (*rates, "across_speed")},
        "robot_delay": [_ms(robot.get("delay", 0)) for robot in robots],
        "robot_low": [low for low, _ in ranges],
        "robot_high": [high for _, high in ranges],
    }


def _ms(seconds: float | None) -> int:
    return NONE if seconds is None else round(seconds * 1000)
