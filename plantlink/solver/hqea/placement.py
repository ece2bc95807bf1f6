"""Some of the events, at times that keep every rule among them at one trial cycle.

An arc says time[head] >= time[tail] + weight. Each event has one to its robot's next move, one each
way along its route, over any missing moves, and then one to every other event that it meets.
"""

from typing import NamedTuple

import numpy as np

from plantlink.solver.kernel import NEVER, Ints, bundle, ints, kernel
from plantlink.solver.network.events import Network, separation, share_of

ROUND, ONWARD, BACK, MEETINGS = range(4)
_NO_LIMIT = NEVER // 2**11  # that can be summed along any route


@bundle
class Company(NamedTuple):
    """[robot]: the placed events that the next would meet, if that robot made it."""

    own: Ints  # [robot, index]: the robot's moves
    owned: Ints  # how many
    others: Ints  # [robot, index, event | separation from it | separation to it]
    met: Ints  # how many


@bundle
class Placement(NamedTuple):
    network: Network
    cycle: Ints  # [0]
    placed: Ints  # [event]: 1 or 0
    time: Ints
    robot: Ints
    laps: Ints  # [a, b]: of the pairs that meet
    arcs: Ints  # [event]: how many leave it
    head: Ints  # [event, arc]
    weight: Ints
    ahead: Ints  # [event]: its robot's move before it
    shortest: Ints  # [move]: the sum of the least times up to it
    longest: Ints
    limits: Ints  # [event, index]: those that count it, ended by -1
    company: Company
    delay: Ints  # [event]: by how much the push under way moves it
    cause: Ints  # [event]: which event pushed it
    tied: Ints  # [event]: 1 if it did so along a route
    pushed: Ints  # events


def new_placement(network: Network) -> Placement:
    events, robots, stocks = network.events, int(network.highest.max()) + 1, network.stocks
    counting: list[set[int]] = [set() for _ in range(events)]
    for limit, stock in np.argwhere(stocks.within).tolist():
        for entry in range(stocks.first[stock], stocks.first[stock + 1]):
            counting[stocks.adds[entry]].add(limit)
            counting[stocks.removes[entry]].add(limit)
    width = 1 + max(map(len, counting))
    limits = [[*sorted(each), *[-1] * (width - len(each))] for each in counting]
    placed, time, robot, arcs, ahead = ints(5, events)
    return Placement(
        network,
        ints(1),
        *(placed, time, robot, ints(events, events)),
        *(arcs, ints(events, events + MEETINGS), ints(events, events + MEETINGS), ahead),
        network.least.cumsum(),
        network.most.clip(max=_NO_LIMIT).cumsum(),
        np.array(limits, dtype=np.int64),
        Company(ints(robots, events), ints(robots), ints(robots, events, 3), ints(robots)),
        *ints(4, events),
    )


@kernel
def gather(placement: Placement, event: int, robot: int) -> None:
    """Find the company that an event would have on this robot."""
    network, company, rail = placement.network, placement.company, placement.network.rail[event]
    owned = met = 0
    for other in range(network.events):
        if placement.placed[other]:
            apart = placement.robot[other] - robot
            if apart == 0 and rail >= 0 and network.rail[other] == rail:
                company.own[robot, owned] = other
                owned += 1
                lead, lag = network.always[other, event], network.always[event, other]
            else:
                lead = lag = separation(network, event, other, apart)
                if lag or rail < 0:  # two moves meet both ways round, or not at all
                    lead = separation(network, other, event, -apart)
            if lead or lag:
                row = company.others[robot, met]
                row[0], row[1], row[2] = other, lead, lag
                met += 1
    company.owned[robot], company.met[robot] = owned, met


@kernel
def on_route(placement: Placement, move: int) -> tuple[int, int]:
    """The nearest placed moves of the same part, before it and after it; or -1."""
    network, placed = placement.network, placement.placed
    early = network.before[move]
    while early >= 0 and not placed[early]:
        early = network.before[early]
    for late in range(move + 1, network.moves):
        if network.before[late] < 0:
            break
        if placed[late]:
            return early, late
    return early, -1


@kernel
def link(placement: Placement, event: int, robot: int, probe: int, times: Ints, cycle: int) -> None:
    """Give an event the slot in its company that `probe` has among these times, and its earliest
    time there. `push` must then make room."""
    network, company, laps = placement.network, placement.company, placement.laps
    head, weight, time, trial = placement.head, placement.weight, placement.time, placement.cycle[0]
    placement.placed[event], placement.robot[event], placement.arcs[event] = 1, robot, MEETINGS
    for arc in range(MEETINGS):
        head[event, arc], weight[event, arc] = event, 0
    earliest, prior, nearest, laps[event, event] = -NEVER, event, NEVER, -1
    for other in company.own[robot, : company.owned[robot]]:
        lap, since = divmod(probe - times[other], cycle)
        laps[other, event], laps[event, other] = lap, -1 - lap
        if since < nearest:
            prior, nearest = other, since
    if event < network.moves:
        _follow(placement, event, head[prior, ROUND])
        if prior != event:
            _follow(placement, prior, event)
            earliest = time[prior] + weight[prior, ROUND]
        bringing, taking = on_route(placement, event)
        _tie(placement, bringing, event)
        _tie(placement, event, taking)
        if bringing >= 0:
            earliest = max(earliest, time[bringing] + weight[bringing, ONWARD])
        if taking >= 0:
            earliest = max(earliest, time[taking] + weight[taking, BACK])
    else:
        move, offset = network.before[event], network.least[event]
        _meet(placement, move, event, offset, -offset)
        earliest = time[move] + offset
    for index in range(company.met[robot]):
        row = company.others[robot, index]
        other, lead, lag = row[0], row[1], row[2]
        lap = (probe - times[other] - (lead > lag)) // cycle  # as `read_sequence` breaks ties
        laps[other, event], laps[event, other] = lap, -1 - lap
        _meet(placement, other, event, lead + lap * trial, lag - (lap + 1) * trial)
        earliest = max(earliest, time[other] + lead + lap * trial)
    time[event] = earliest if earliest > -NEVER else probe


@kernel
def unlink(placement: Placement, event: int) -> None:
    head, weight, arcs = placement.head, placement.weight, placement.arcs
    placement.placed[event] = 0
    for other in head[event, MEETINGS : arcs[event]]:
        arc = last = arcs[other] = arcs[other] - 1
        while head[other, arc] != event:
            arc -= 1
        head[other, arc], weight[other, arc] = head[other, last], weight[other, last]
    if event < placement.network.moves:
        _follow(placement, placement.ahead[event], head[event, ROUND])
        bringing, taking = on_route(placement, event)
        _tie(placement, bringing, taking)


@kernel
def _follow(placement: Placement, move: int, following: int) -> None:
    laps = placement.laps[move, following] * placement.cycle[0]
    placement.head[move, ROUND], placement.ahead[following] = following, move
    placement.weight[move, ROUND] = placement.network.gap[move, following] + laps


@kernel
def _tie(placement: Placement, early: int, late: int) -> None:
    """Either may be -1. An arc from a move to itself stands for none."""
    head, weight = placement.head, placement.weight
    if early >= 0:
        head[early, ONWARD] = other = late if late >= 0 else early
        weight[early, ONWARD] = placement.shortest[other] - placement.shortest[early]
    if late >= 0:
        head[late, BACK] = other = early if early >= 0 else late
        weight[late, BACK] = placement.longest[other] - placement.longest[late]


@kernel
def _meet(placement: Placement, one: int, other: int, there: int, back: int) -> None:
    head, weight, arcs = placement.head, placement.weight, placement.arcs
    head[one, arcs[one]], weight[one, arcs[one]] = other, there
    head[other, arcs[other]], weight[other, arcs[other]] = one, back
    arcs[one] += 1
    arcs[other] += 1


@kernel
def push(placement: Placement, event: int) -> int:
    """Put off whatever is in a new event's way, and return 0. If that would put off the event
    itself, move nothing and return by how much; `cause` then leads round the loop.

    The largest delay goes first, so each is final: this is Dijkstra's search on the slacks.
    """
    time, delay, pushed = placement.time, placement.delay, placement.pushed
    head, weight = placement.head, placement.weight
    tail, done, count = event, 0, 0
    while True:
        for arc in range(placement.arcs[tail]):
            other = head[tail, arc]
            late = time[tail] + weight[tail, arc] - time[other]
            if tail != event:  # a trip can be overdue, once a quicker way by a move is taken out
                late = delay[tail] + min(late, 0)
            if late > delay[other]:
                if delay[other] == 0:
                    pushed[count] = other
                    count += 1
                delay[other], placement.cause[other] = late, tail
                placement.tied[other] = arc in (ONWARD, BACK)
        if delay[event] or done == count:
            break
        for index in range(done + 1, count):
            if delay[pushed[index]] > delay[pushed[done]]:
                pushed[index], pushed[done] = pushed[done], pushed[index]
        tail = pushed[done]
        done += 1
    excess: int = delay[event]
    for other in pushed[:count]:
        time[other] += 0 if excess else delay[other]
        delay[other] = 0
    return excess


@kernel
def overflowing(placement: Placement, event: int) -> int:
    """A stock that counts this event and holds too many already, or -1."""
    stocks, placed = placement.network.stocks, placement.placed
    for limit in placement.limits[event]:
        if limit < 0:
            break
        total, culprit = 0, -1
        for stock in range(stocks.within.shape[1]):
            if not stocks.within[limit, stock]:
                continue
            most, culprit = -NEVER, stock
            for arrival in stocks.adds[stocks.first[stock] : stocks.first[stock + 1]]:
                held = 0
                for entry in range(stocks.first[stock], stocks.first[stock + 1]):
                    if placed[stocks.adds[entry]] and placed[stocks.removes[entry]]:
                        held += share_of(stocks, placement.laps, entry, arrival)
                    elif not stocks.ordered[entry]:  # it may yet count below 0
                        held = -_NO_LIMIT
                most = max(most, held if placed[arrival] else -_NO_LIMIT)
            total += most
        if total > stocks.capacity[limit]:
            return culprit
    return -1
