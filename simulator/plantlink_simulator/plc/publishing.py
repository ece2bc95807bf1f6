"""What the program tells of the line: the live tags, and the ring of stays."""

from plantlink_simulator.observer import Snapshot
from plantlink_simulator.plc.memory import NONE, Memory, put
from plantlink_simulator.plc.staging import checksum

_PHASES = ("idle", "cycling", "running_out", "changeover")
_STAY = (
    *("load", "recipe", "at_step", "station", "out_at", "dwell"),
    *("min_dwell", "max_dwell", "table_id", "ending"),
)


def publish(memory: Memory, snapshot: Snapshot, earlier_loads: int) -> None:
    """`earlier_loads` were fed before the simulation began to count."""

    def number(serial: int | None) -> int:
        return earlier_loads + serial if serial else 0

    first, robots = snapshot.robots[0], snapshot.robots
    loads = snapshot.loads[: len(memory["loads.number"])]
    stands = snapshot.phase == "idle" and snapshot.active is not None
    values = {
        "live.robot_source": first.source,
        "live.robot_target": first.target,
        "live.robot_progress": first.progress,
        "live.robot_loaded": first.part is not None,
        "live.parts": list(snapshot.parts_per_station),
        "live.finished": snapshot.good,
        "live.scrapped": snapshot.scrapped,
        "live.phase": _PHASES.index("running_out" if stands else snapshot.phase),
        "live.remaining": snapshot.remaining_ms,
        "live.next_slot": snapshot.next_slot,
        "robots.count": len(robots),
        "robots.position": [robot.position for robot in robots],
        "robots.across": [robot.across for robot in robots],
        "robots.source": [robot.source for robot in robots],
        "robots.target": [robot.target for robot in robots],
        "robots.load": [number(robot.serial) for robot in robots],
        "loads.count": len(loads),
        "loads.number": [number(load.serial) for load in loads],
        "loads.slot": [load.number for load in loads],
        "loads.recipe": [load.recipe for load in loads],
        "loads.at_step": [load.step for load in loads],
        "loads.station": [load.station or 0 for load in loads],
        "loads.dwell": [load.dwell_ms for load in loads],
        "stays.clock": snapshot.time_ms // 1000,
    }
    for name, value in values.items():
        put(memory, name, value)


def record_stay(memory: Memory, **stay: int | None) -> None:
    sequence = memory["stays.newest"] + 1
    index = (sequence - 1) % memory["stays.room"]
    words = [NONE if (value := stay.get(key, 0)) is None else value for key in _STAY]
    for key, word in zip((*_STAY, "check"), (*words, checksum([sequence, *words])), strict=True):
        memory[f"stays.{key}"][index] = word
    memory["stays.newest"] = sequence
