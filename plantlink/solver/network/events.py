"""A line as the kernels see it: events that recur once a cycle, with times in ticks.

A tick is one step of the controller's grid. The first events are the line's transfers, each timed
by when it sets off with its part. The others are tied to a move, such as a shuttle coming free.
Times follow a part along its route and so pass the cycle's end.

Two events either never meet, or need a separation each way round the cycle, which depends only on
how far apart their robots are. `laps[a, b]` counts the whole cycles from a to b, so that

    laps * cycle + separation(a, b) <= time[b] - time[a] <= (laps + 1) * cycle - separation(b, a)

and laps[b, a] = -1 - laps[a, b]. The robots and the laps of the pairs that meet are a sequence.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from plantlink.model.rail import TOUCHING
from plantlink.solver.kernel import NEVER, Ints, bundle, kernel

Floats = NDArray[np.float64]


@bundle
class Claims(NamedTuple):
    """[move]: what the headway between two robots depends on. Times are from the start, in ms."""

    lift: Ints
    arrival: Ints
    end: Ints
    delay: Ints
    takes: Floats  # [move, low | high]
    puts: Floats
    speed: Floats
    acceleration: Floats
    clearance: float
    grid: int  # ms in a tick
    room: int  # ticks added to every headway


@bundle
class Stocks(NamedTuple):
    """Things that are counted: the parts in a pool, the carriers under way.

    Each entry adds one to its stock at an event and takes one away at another. A limit holds for
    the sum of the peaks of some stocks.
    """

    first: Ints  # [stock]: its first entry; then the number of entries
    adds: Ints  # [entry]: an event
    removes: Ints
    ordered: Ints  # [entry]: 1 if it adds before it removes, so that it never counts below 0
    carriers: Ints  # [stock]: 1 if it counts the carriers under way from one station
    within: Ints  # [limit, stock]: 1 if the stock counts
    capacity: Ints  # [limit]


@bundle
class Network(NamedTuple):
    moves: int
    events: int
    min_cycle: int  # no cycle is shorter, or none is wanted
    margin: int  # that every window and trip keeps to spare
    set_off: Ints  # [move]: from its start
    busy: Ints  # [move]: the least time from its start to that of its robot's next
    rail: Ints  # [event]: -1 if it is no move
    lowest: Ints  # [event]: of the robots that can make it, counted along their rail
    highest: Ints
    before: Ints  # [event]: the earlier one to which it is tied; -1 for a part's first move
    least: Ints  # [event]: time from `before`
    most: Ints  # or NEVER
    places: Ints  # [event]: in the pool that a move takes from
    twin: Ints  # [event]: for a part's first move, that of the equal part before it; else -1
    gap: Ints  # [a, b]: least time from move a to move b, if b is the robot's next
    reach: Ints  # [a, b]: the same by way of any other moves; obeys the triangle inequality
    always: Ints  # [a, b]: a separation that holds whatever the robots
    claims: Claims
    stocks: Stocks


class Timetable(NamedTuple):
    """A schedule that keeps every rule, but for its legs."""

    cycle: int
    time: Ints  # [event]
    robot: Ints  # [event]: counted along its rail


@kernel
def separation(network: Network, first: int, second: int, apart: int) -> int:
    """The least time from one event to another, whose robot is `apart` places further up.

    It is 0 both ways if they never meet.
    """
    least: int = network.always[first, second]
    if network.rail[first] < 0 or network.rail[first] != network.rail[second]:
        return least
    if apart == 0:
        return max(least, int(network.reach[first, second]))
    headway = _headway(network.claims, first, second, apart)
    if headway == -NEVER:
        return least
    return max(least, int(headway + network.set_off[second] - network.set_off[first]))


@kernel
def _headway(claims: Claims, first: int, second: int, apart: int) -> int:
    """From start to start. The first's lift and the second's lowering never decide it."""
    near, far = (1, 0) if apart > 0 else (0, 1)  # the ends of the two that face each other
    sign, spacing = 1 if apart > 0 else -1, abs(apart) * claims.clearance
    lowering, lifting = sign * claims.puts[first, near], sign * claims.takes[second, far]
    passing = max(lowering, sign * claims.takes[first, near])
    coming = min(lifting, sign * claims.puts[second, far])
    if passing + spacing - coming <= TOUCHING:
        return -NEVER
    speed, acceleration, needed = claims.speed[first], claims.acceleration[first], -NEVER
    for own, end in ((passing, claims.arrival[first]), (lowering, claims.end[first])):
        for other, begin in ((coming, claims.lift[second]), (lifting, 0)):
            depth = own + spacing - other
            if depth > TOUCHING:
                if depth >= speed**2 / acceleration:
                    seconds = depth / speed + speed / acceleration
                else:
                    seconds = 2 * math.sqrt(depth / acceleration)
                needed = max(needed, end + math.ceil(seconds * 1000 - 1e-6) - begin)
    needed += (abs(apart) + 2) * claims.delay[first]
    return int(-(-needed // claims.grid) + claims.room)


@kernel
def share_of(stocks: Stocks, laps: Ints, entry: int, event: int) -> int:
    """What an entry holds just after an event. From bounds on the laps it gives a bound."""
    adds, removes = stocks.adds[entry], stocks.removes[entry]
    held: int = 0 if adds == event else laps[adds, event]
    held += 0 if removes == event else 1 + laps[event, removes]
    return max(held, 0) if stocks.ordered[entry] else held


@kernel
def peak(stocks: Stocks, laps: Ints, stock: int) -> tuple[int, int]:
    """The most that a stock holds, and the event after which it does."""
    most, when = -NEVER, -1
    for arrival in range(stocks.first[stock], stocks.first[stock + 1]):
        held = 0
        for entry in range(stocks.first[stock], stocks.first[stock + 1]):
            held += share_of(stocks, laps, entry, stocks.adds[arrival])
        if held > most:
            most, when = held, stocks.adds[arrival]
    return most, when


@kernel
def broken_limit(stocks: Stocks, laps: Ints) -> int:
    """The first limit that these laps exceed, or -1."""
    for limit in range(len(stocks.capacity)):
        held = 0
        for stock in range(stocks.within.shape[1]):
            if stocks.within[limit, stock]:
                held += peak(stocks, laps, stock)[0]
        if held > stocks.capacity[limit]:
            return limit
    return -1
