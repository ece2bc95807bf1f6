"""From wishes to a full placement: each move takes the cheapest slot in which it can make room.

Where there is none, the repair gives it one all the same, and the moves in its way wait again.
"""

from typing import NamedTuple

import numpy as np

from plantlink.solver.hqea.placement import (
    ROUND,
    Placement,
    gather,
    link,
    new_placement,
    on_route,
    overflowing,
    push,
    unlink,
)
from plantlink.solver.kernel import NEVER, Ints, bundle, ints, kernel
from plantlink.solver.kernel.randomness import uniform
from plantlink.solver.network.events import Floats, Network

# A slot's price counts in usual moves: one for each by which it is too narrow, and these.
TRIPS = 1.5  # for what it adds to the robot's trips
OTHER_STAY = 0.04  # for its distance from the time wished for
OTHER_ROBOT = 0.15
NOISE = 0.5
MARGIN = 2.2  # how far outside its window a move looks for slots, since others can be pushed
TRIES = 4  # slots, before the repair begins


@bundle
class Decoder(NamedTuple):
    placement: Placement
    pace: float  # a usual move with its trip, the unit of all costs
    chance: Ints
    long_stay: Ints  # [move]: 1 to wish for the end of its window, 0 for the beginning
    robot: Ints  # [event]: the one wished for
    trips: Floats  # [a, b]: what it costs that b is the robot's next move after a
    strikes: Ints  # [move]: how often it has found no room, and so how firmly it is kept
    waiting: Ints  # [0]: how many moves; then those, the next one last
    slots: Ints  # [slot, robot | probe]
    costs: Floats  # [slot]


def new_decoder(network: Network, chance: Ints) -> Decoder:
    events, pace = network.events, float(network.busy.mean())
    slots = 12 * (events + 1)
    return Decoder(
        new_placement(network),
        pace,
        chance,
        ints(events),
        ints(events),
        np.asarray(network.gap * (TRIPS / pace), dtype=np.float64),
        ints(events),
        ints(events + 1),
        ints(slots, 2),
        np.zeros(slots),
    )


@kernel
def inherit(decoder: Decoder, moves: Ints, times: Ints, cycle: int) -> None:
    """Place these moves in the sequence of another cycle. Those that no longer fit it wait."""
    placement, network = decoder.placement, decoder.placement.network
    for move in moves:
        for event in range(move, network.events):
            if _owner(network, event) == move:
                robot = placement.robot[event]
                gather(placement, event, robot)
                link(placement, event, robot, times[event], times, cycle)
                if overflowing(placement, event) >= 0 or push(placement, event):
                    _eject(decoder, move)
                    break


@kernel
def complete(decoder: Decoder, steps: int) -> int:
    """Place so many waiting moves. Returns the fewest that waited, or NEVER if it is hopeless."""
    network, waiting, fewest = decoder.placement.network, decoder.waiting, decoder.waiting[0]
    while waiting[0] and steps:
        move = waiting[waiting[0]]
        waiting[0] -= 1
        for event in range(move, network.events):
            if _owner(network, event) == move and not _insert(decoder, event):
                return NEVER
        fewest, steps = min(fewest, waiting[0]), steps - 1
    return int(fewest)


@kernel
def _owner(network: Network, event: int) -> int:
    return event if event < network.moves else int(network.before[event])


@kernel
def _eject(decoder: Decoder, move: int) -> None:
    placement = decoder.placement
    for event in range(move, placement.network.events):
        if placement.placed[event] and _owner(placement.network, event) == move:
            unlink(placement, event)
    decoder.waiting[0] += 1
    decoder.waiting[decoder.waiting[0]] = move


@kernel
def _insert(decoder: Decoder, event: int) -> bool:
    """Try the cheapest slots. Failing that, take the one whose obstacle is the least firm."""
    placement, slots, costs = decoder.placement, decoder.slots, decoder.costs
    cycle, usual = placement.cycle[0], placement.robot[event]
    robot, probe, cheapest, tries = usual, 0, np.inf, 0
    for margin in (min(int(MARGIN * decoder.pace), cycle), cycle):
        count = _list_slots(decoder, event, usual, margin)
        for _ in range(count):
            slot = 0
            for other in range(count):
                slot = other if costs[other] < costs[slot] else slot
            link(placement, event, slots[slot, 0], slots[slot, 1], placement.time, cycle)
            victim, cost = _obstacle(decoder, event)
            if victim < 0:
                return True
            unlink(placement, event)
            cost, costs[slot] = cost + costs[slot] / 2, np.inf
            if cost < cheapest:
                robot, probe, cheapest = slots[slot, 0], slots[slot, 1], cost
            tries += placement.cause[event] >= 0
            if tries >= TRIES:
                break
        if tries:  # else every slot overfills a stock, and we look further
            break
    decoder.strikes[_owner(placement.network, event)] += 1
    while cheapest < np.inf:
        gather(placement, event, robot)
        link(placement, event, robot, probe, placement.time, cycle)
        victim, cost = _obstacle(decoder, event)
        if victim < 0:
            return True
        unlink(placement, event)
        if cost == np.inf:
            break
        _eject(decoder, victim)
    return False


@kernel
def _obstacle(decoder: Decoder, event: int) -> tuple[int, float]:
    """Make room for a linked event and return -1; or name a move in its way, and its price."""
    placement, network = decoder.placement, decoder.placement.network
    stocks, suspects, count = network.stocks, placement.pushed, 0
    stock, placement.cause[event], excess = overflowing(placement, event), -1, 1.0
    if stock >= 0:
        for entry in range(stocks.first[stock], stocks.first[stock + 1]):
            one, other = stocks.adds[entry], stocks.removes[entry]
            if one == event or (other != event and uniform(decoder.chance) < 0.5):
                one = other
            suspects[count] = one
            count += placement.placed[one]
    else:
        excess = 0.4 * push(placement, event) / decoder.pace
        if placement.cause[event] < 0:
            return -1, 0.0
        head, at = event, placement.cause[event]
        while at != event:  # it is no use to eject a move that only passes a push along a route
            suspects[count] = at
            count += not (placement.tied[head] and placement.tied[at])
            head, at = at, placement.cause[at]
    victim, price = event, np.inf
    for suspect in suspects[:count]:
        move = _owner(network, suspect)
        cost = decoder.strikes[move] + uniform(decoder.chance)
        if cost < price and move != _owner(network, event):
            victim, price = move, cost
    return victim, price + excess


@kernel
def _window(decoder: Decoder, event: int) -> tuple[int, int, int]:
    """From when to when its route allows an event, for a cycle at most, and the time wished for."""
    placement, network = decoder.placement, decoder.placement.network
    time, shortest, longest = placement.time, placement.shortest, placement.longest
    if event >= network.moves:
        fixed = time[network.before[event]] + network.least[event]
        return fixed, fixed, fixed
    cycle, low, high = placement.cycle[0], -NEVER, NEVER
    early, late = on_route(placement, event)
    if early >= 0:
        low = time[early] + shortest[event] - shortest[early]
        high = time[early] + longest[event] - longest[early]
        if early == event - 1:
            high = min(high, time[early] + network.places[event] * cycle)
    if late >= 0:
        low = max(low, time[late] + longest[event] - longest[late])
        high = min(high, time[late] + shortest[event] - shortest[late])
        if late == event + 1:
            low = max(low, time[late] - network.places[late] * cycle)
    if early < 0 and late < 0:
        low = int(uniform(decoder.chance) * cycle)
    elif early < 0:
        low = max(low, high - cycle)
        return low, high, low if decoder.long_stay[late] else high
    elif late >= 0 and high - low > cycle:
        low += int(uniform(decoder.chance) * (high - low - cycle))
    high = min(high, low + cycle)
    return low, high, high if decoder.long_stay[event] else low


@kernel
def _list_slots(decoder: Decoder, event: int, usual: int, margin: int) -> int:
    """On the usual robot and its neighbours, one after each event met in or near the window."""
    placement, network = decoder.placement, decoder.placement.network
    company, time, cycle = placement.company, placement.time, placement.cycle[0]
    low, high, wished = _window(decoder, event)
    begin, count = min(low, high) - margin, 0
    for robot in range(
        max(usual - 1, network.lowest[event]), min(usual + 1, network.highest[event]) + 1
    ):
        gather(placement, event, robot)
        owned = company.owned[robot]
        for index in range(-1, owned + company.met[robot]):
            probe, prior = begin, -1
            if index >= 0:
                prior = company.own[robot, index] if index < owned else -1
                pivot = prior if index < owned else company.others[robot, index - owned, 0]
                probe += (time[pivot] + 1 - begin) % cycle
            while probe <= high + margin and count < len(decoder.costs):
                earliest, latest, trips = _room(decoder, event, robot, probe, prior)
                earliest, latest = max(earliest, low), min(latest, high)
                off = max(earliest - wished, wished - latest, 0)
                cost = (max(earliest - latest, 0) + OTHER_STAY * off) / decoder.pace
                cost += trips + OTHER_ROBOT * abs(robot - decoder.robot[event])
                decoder.costs[count] = cost + NOISE * uniform(decoder.chance)
                decoder.slots[count, 0], decoder.slots[count, 1] = robot, probe
                count, probe = count + 1, probe + cycle
    return count


@kernel
def _room(
    decoder: Decoder, event: int, robot: int, probe: int, prior: int
) -> tuple[int, int, float]:
    """From when to when a slot is free, and what it adds to the trips. `prior` may be unknown."""
    placement, gap, trips = decoder.placement, decoder.placement.network.gap, decoder.trips
    company, time, cycle = placement.company, placement.time, placement.cycle[0]
    earliest, latest, added = -NEVER, NEVER, 0.0
    nearest = NEVER
    for other in company.own[robot, : company.owned[robot] if prior < 0 else 0]:
        since = (probe - time[other]) % cycle
        if since < nearest:
            prior, nearest = other, since
    if prior >= 0:
        following = placement.head[prior, ROUND]
        earliest = probe - (probe - time[prior]) % cycle + gap[prior, event]
        latest = probe - (probe - time[following]) % cycle + cycle - gap[event, following]
        added = trips[prior, event] + trips[event, following] - trips[prior, following]
    elif event < len(trips):
        added = trips[event, event]
    for index in range(company.met[robot]):
        row = company.others[robot, index]
        passed = probe - (probe - time[row[0]]) % cycle
        earliest, latest = max(earliest, passed + row[1]), min(latest, passed + cycle - row[2])
    return earliest, latest, added
