"""Whether the robots fit their rails, and some robot can make each move."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import TYPE_CHECKING

from plantlink.errors import Fault
from plantlink.model.checks.consistency import fault, steps_of
from plantlink.model.duration import LONGEST_MS
from plantlink.model.rail import TOUCHING, Place, Rail, hull
from plantlink.model.transfer import Transfer

if TYPE_CHECKING:
    from plantlink.model.line import Line


def faults(line: "Line") -> list[Fault]:
    """For a consistent line. Each check counts on those before it."""
    for check in (_unserved_rails, _rail_faults, _crossing_faults, _move_faults):
        if found := list(check(line)):
            return found
    return []


def _unserved_rails(line: "Line") -> Iterator[Fault]:
    known = ", ".join(map(repr, line.rails))
    for index, station in enumerate(line.stations):
        for key, side in (("rail", station), ("exit", station.exit)):
            if side and side.rail not in line.rails:
                cause = f"no robot runs on rail {side.rail!r}" if side.rail else "needs a rail"
                hint = (
                    f"; the robots are on {known}" if any(line.rails) else "; give the robots rails"
                )
                yield fault(cause + hint, "stations", index, key)


def _rail_faults(line: "Line") -> Iterator[Fault]:
    places = [side(s) for s in line.stations for side in (Place.putting, Place.taking)]
    for rail in line.rails.values():
        here, first = [place for place in places if place.rail == rail.name], rail.robots[0]
        if not here:
            yield fault(f"no station is on rail {rail.name!r}", "robots", first, "rail")
        elif rail.shared and line.clearance is None:
            names = " and ".join(line.fleet[robot].name for robot in rail.robots[:2])
            yield fault(f"required, since {names} share a rail", "clearance")
        else:
            yield from _order_faults(line, rail)
        if line.travel:
            continue
        low, high = hull([*(p.position for p in here), *(e for r in rail.ranges for e in r)])
        near, far = hull(place.across for place in here)
        too_long = f"would take over {LONGEST_MS // 1000:,} s: check the units"
        if max(rail.empty.run_ms(high - low), rail.loaded.run_ms(high - low)) > LONGEST_MS:
            yield fault(f"a trip along the line {too_long}", "robots", first, "speed")
        if near < far and math.isinf(rail.across.speed):
            cause = "required, since the stations of its rail differ in `across`"
            yield fault(cause, "robots", first, "across_speed")
        elif rail.across.run_ms(far - near) > LONGEST_MS:
            yield fault(f"a trip across the line {too_long}", "robots", first, "across_speed")


def _order_faults(line: "Line", rail: Rail) -> Iterator[Fault]:
    ranges = dict(zip(rail.robots, rail.ranges, strict=True))
    found = [
        fault(f"runs from {low:g} down to {high:g}: write the low end first", "robots", r, "range")
        for r, (low, high) in ranges.items()
        if low > high
    ] or [
        fault(
            f"lies below that of {line.fleet[lower].name}: list robots from the low end up",
            *("robots", upper, "range"),
        )
        for lower, upper in pairwise(rail.robots)
        if ranges[upper][0] < ranges[lower][0] and ranges[upper][1] < ranges[lower][1]
    ]
    yield from found
    for robot, (low, high) in zip(rail.robots, rail.reach, strict=True):
        if not found and low > high + TOUCHING:
            cause = f"has no room: the ranges lack {low - high:g} to keep the robots' clearance"
            yield fault(cause, "robots", robot)
            return


def _crossing_faults(line: "Line") -> Iterator[Fault]:
    for path, recipe, index, step in steps_of(line.recipes):
        stations = [line.station(name) for name in step.stations]
        if len(stations) > 1 and (shuttles := [s.name for s in stations if s.exit]):
            yield fault(f"the shuttle {shuttles[0]!r} cannot be in a pool", *path, "station")
        elif len({station.rail for station in stations}) > 1:
            yield fault("the stations of a pool must be on one rail", *path, "station")
        elif index < recipe.move_count:
            following = recipe.route[index + 1]
            here, there = Place.taking(stations[0]).rail, line.station(following.stations[0]).rail
            if here != there:
                cause = (
                    f"the move to {following.label} goes from rail {here!r} to rail {there!r}: "
                    "lead the route through a shuttle between them"
                )
                yield fault(cause, *path)


def _move_faults(line: "Line") -> Iterator[Fault]:
    numbers = {recipe.name: number for number, recipe in enumerate(line.recipes)}
    for move in (transfer for transfer in line.transfers if transfer.part == 0):
        path = ("recipes", numbers[move.recipe.name], "route", move.step)
        if move.duration_ms == 0:  # such moves have no order, so no controller could run them
            cause = "takes no time: give it a move, or the stations lift and lower"
            yield fault(f"the move to the next step {cause}", *path)
        elif not move.robots:
            yield fault(_out_of_reach(line, move), *path)


def _out_of_reach(line: "Line", move: Transfer) -> str:
    rail, (low, high) = move.rail, move.span
    lacks = [(max(reach[0] - low, 0), max(high - reach[1], 0)) for reach in rail.reach]
    place = min(range(len(lacks)), key=lambda place: sum(lacks[place]))
    ends = zip(lacks[place], ("low", "high"), strict=True)
    lacking = " and ".join(f"{lack:g} at the {end} end" for lack, end in ends if lack > TOUCHING)
    reach, own = rail.reach[place], rail.ranges[place]
    hemmed = (lacks[place][0] and reach[0] > own[0]) or (lacks[place][1] and reach[1] < own[1])
    return (
        f"no robot can reach the move to {move.recipe.route[move.step + 1].label}, which spans "
        f"{low:g} to {high:g}. {line.fleet[rail.robots[place]].name} comes nearest: it reaches "
        f"{reach[0]:g} to {reach[1]:g}{', clear of its neighbours,' if hemmed else ''} "
        f"and lacks {lacking}"
    )
