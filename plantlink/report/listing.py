"""Moves and legs as a report lists them: robot by robot, in the order of time."""

from collections.abc import Iterable
from typing import NamedTuple

from plantlink.model import Line, Recipe, Schedule, Transition
from plantlink.model.table import TICKS_PER_LENGTH
from plantlink.model.timetable import whose


class Entry(NamedTuple):
    start_ms: int
    end_ms: int | None  # a leg has none
    source: str
    target: str
    step: int | None = None
    whose: str = ""


Listing = dict[str, list[Entry]]  # by the robot's name, or by "" for a line's only one


def of_schedule(line: Line, schedule: Schedule) -> Listing:
    entries = [(leg.robot, _leg(leg.start_ms, leg.to)) for leg in schedule.legs]
    for move in schedule.moves:
        robot, transfer = line.robot_of(move), line.transfer_of(move)
        ends = _ends(transfer.recipe if transfer else None, move.step)
        entry = Entry(
            move.start_ms, move.end_ms, *ends, move.step, whose(line, transfer) if transfer else ""
        )
        entries.append((move.robot if robot is None else line.fleet[robot].name, entry))
    return _by_robot(line, entries)


def of_transition(line: Line, transition: Transition) -> Listing:
    entries = []
    for row in transition.rows:
        recipe = line.recipes[row.recipe - 1]
        load = f"part {row.part}" + (f", {recipe.name}" if line.recipes[1:] else "")
        times, ends = (row.start_ms, row.start_ms + row.duration_ms), _ends(recipe, row.step)
        entries.append((line.fleet[row.robot - 1].name, Entry(*times, *ends, row.step, load)))
    for leg in transition.legs:
        to = None if leg.to is None else leg.to / TICKS_PER_LENGTH
        entries.append((line.fleet[leg.robot - 1].name, _leg(leg.start_ms, to)))
    return _by_robot(line, entries)


def _ends(recipe: Recipe | None, step: int) -> tuple[str, str]:
    if recipe is None:
        return "not on the route", ""
    return recipe.route[step].label, recipe.route[step + 1].label


def _leg(start_ms: int, to: float | None) -> Entry:
    if to is None:
        return Entry(start_ms, None, "empty", "its next move")
    return Entry(start_ms, None, "gives way", f"position {to:.10g}")


def _by_robot(line: Line, entries: Iterable[tuple[str, Entry]]) -> Listing:
    listing: Listing = {robot.name: [] for robot in line.robots}
    for name, entry in sorted(entries, key=lambda e: (e[1].start_ms, e[1].end_ms is not None)):
        listing.setdefault(name if line.robots[1:] else "", []).append(entry)
    return {name: own for name, own in listing.items() if own}
