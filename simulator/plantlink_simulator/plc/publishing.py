"""What the program tells of the line: the live tags, and the ring of stays."""

from collections.abc import Iterable
from typing import Any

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

    first = snapshot.robots[0]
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
        "live.remaining": snapshot.remaining_ms or 0,
        "live.next_slot": snapshot.next_slot,
        "stays.clock": snapshot.time_ms // 1000,
    }
    for name, value in values.items():
        put(memory, name, value)
    _put_list(
        memory,
        "robots",
        ("position", "across", "source", "target", "load"),
        (
            (r.position or 0, r.across, r.source, r.target, number(r.serial))
            for r in snapshot.robots
        ),
    )
    _put_list(
        memory,
        "loads",
        ("number", "slot", "recipe", "at_step", "station", "dwell"),
        (
            (number(p.serial), p.number, p.recipe, p.step, p.station or 0, p.dwell_ms)
            for p in snapshot.loads[: len(memory["loads.number"])]
        ),
    )


def record_stay(memory: Memory, **stay: int | None) -> None:
    sequence = memory["stays.newest"] + 1
    index = (sequence - 1) % memory["stays.room"]
    words = [NONE if (value := stay.get(key, 0)) is None else value for key in _STAY]
    for key, word in zip((*_STAY, "check"), (*words, checksum([sequence, *words])), strict=True):
        memory[f"stays.{key}"][index] = word
    memory["stays.newest"] = sequence


def _put_list(
    memory: Memory, group: str, keys: tuple[str, ...], entries: Iterable[tuple[Any, ...]]
) -> None:
    rows = list(entries)
    memory[f"{group}.count"] = len(rows)
    for index, key in enumerate(keys):
        put(memory, f"{group}.{key}", [row[index] for row in rows])
