"""Keeps the least time between every two events, and draws what follows from it.

An alarm is the time from a to b above which b must wait another lap. The kernels return False on
a conflict, whose literals are then the last entry of `State.reason`.
"""

from plantlink.solver.kernel import kernel
from plantlink.solver.learning.state import NO, NO_LITERAL, OPEN, SHIFT, YES, State, assign
from plantlink.solver.network.events import broken_limit, peak, share_of
from plantlink.solver.network.learning.theory import (
    HIGH,
    LOW,
    PHASES,
    UNPAIRED,
    Theory,
    assured,
    blame_laps,
    blame_robots,
    known_laps,
    lap_literal,
)


@kernel
def take_in(theory: Theory, literal: int) -> bool:
    """Draw what follows from a literal that now holds."""
    state = theory.state
    a, b, value = state.arcs[literal].tail, state.arcs[literal].head, state.arcs[literal].weight
    if b >= 0:
        weaker = lap_literal(theory, a, b, value - 1)
        if value - 1 > theory.fewest[a, b] and not _imply(state, literal, weaker):
            return False
        return revisit(theory, a, b)
    row = state.counters.level + 1
    side, step = (HIGH, 1) if literal & 1 else (LOW, -1)
    bound, known = value - (literal & 1), theory.robots[row, a, side]
    if (known - bound) * step <= 0:
        return True
    for places in range(1, abs(known - bound)):
        if not _imply(state, literal, literal + 2 * step * places):
            return False
    before = state.rows[2]
    for b in range(len(theory.origin)):
        if theory.origin[a, b] != UNPAIRED:
            before[b] = assured(theory, row, a, b) + assured(theory, row, b, a)
    theory.robots[row, a, side] = bound
    state.counters.work += 8 * len(theory.origin)
    for b in range(len(theory.origin)):
        if (
            theory.origin[a, b] != UNPAIRED
            and assured(theory, row, a, b) + assured(theory, row, b, a) > before[b]
            and not (revisit(theory, a, b) and revisit(theory, b, a))
        ):
            return False
    return True


@kernel
def revisit(theory: Theory, a: int, b: int) -> bool:
    """Set a pair's alarm, and add the arc that its laps and robots now demand."""
    state, level = theory.state, theory.state.counters.level
    laps, paths = known_laps(theory, a, b), state.paths[level]
    ahead, behind = assured(theory, level + 1, a, b), assured(theory, level + 1, b, a)
    if ahead + behind > 0:
        state.alarms[level, a, b] = ((laps + 1) * PHASES - behind) << SHIFT | NO_LITERAL
    weight = laps * PHASES + ahead
    state.counters.work += 8
    if paths[a, b] >> SHIFT >= weight:
        return bool(paths[a, b] <= state.alarms[level, a, b]) or _answer_alarms(theory, a)
    begin, excess = state.counters.reasons, weight + (paths[b, a] >> SHIFT)
    end, sure = blame_robots(theory, a, b, ahead - max(excess - 1, 0), begin)
    end = blame_laps(theory, a, b, laps, end)
    if excess > 0:
        return _conflict(state, begin, _explain(theory, b, a, excess - 1 - ahead + sure, end))
    arc = NO_LITERAL  # what holds before any decision needs no reason
    if level:
        arc = theory.added_count[level]
        theory.added_count[level] += 1
        theory.added[arc, 0], theory.added[arc, 1 + end - begin] = a, -1
        for at in range(begin, end):
            theory.added[arc, 1 + at - begin] = state.literals[at]
    return _lengthen(theory, a, b, weight, arc)


@kernel
def _lengthen(theory: Theory, tail: int, head: int, weight: int, arc: int) -> bool:
    """Lengthen every path that gains from a new arc."""
    state = theory.state
    paths, alarms = state.paths[state.counters.level], state.alarms[state.counters.level]
    onward, sources, source_count = state.rows[0], state.rows[1], 0
    from_head = paths[head]
    for target in range(len(onward)):
        cell = from_head[target]
        onward[target] = cell - NO_LITERAL + arc if cell & NO_LITERAL == NO_LITERAL else cell
    for source in range(len(paths)):
        sources[source_count] = source
        source_count += (paths[source, tail] >> SHIFT) + weight > paths[source, head] >> SHIFT
    state.counters.work += (2 + source_count) * (len(onward) // 4)
    for source in sources[:source_count]:
        row, alarm = paths[source], alarms[source]
        to_head, ringing = ((row[tail] >> SHIFT) + weight) << SHIFT, 0
        for target in range(len(onward)):
            cell, by_arc = row[target], to_head + onward[target]
            cell = by_arc if by_arc > cell | NO_LITERAL else cell
            row[target] = cell
            ringing += cell > alarm[target]
        if ringing and not _answer_alarms(theory, source):
            return False
    return True


@kernel
def _answer_alarms(theory: Theory, a: int) -> bool:
    """Where the path from this event leaves no room before a lap ends, demand the next lap."""
    state, level = theory.state, theory.state.counters.level
    row, alarm = state.paths[level, a], state.alarms[level, a]
    for b in range(len(theory.origin)):
        if row[b] <= alarm[b]:
            continue
        time, behind = row[b] >> SHIFT, assured(theory, level + 1, b, a)
        laps, most = (time + behind - 1) // PHASES, -1 - known_laps(theory, b, a)
        alarm[b] = ((laps + 1) * PHASES - behind) << SHIFT | NO_LITERAL
        if laps <= theory.fewest[a, b]:
            continue
        if laps <= most and state.value[lap_literal(theory, a, b, laps)] == YES:
            continue
        laps, begin = min(laps, most + 1), state.counters.reasons
        needed = laps * PHASES - time + 1
        end, sure = blame_robots(theory, b, a, needed, begin)
        end = _explain(theory, a, b, sure - needed, end)
        state.counters.work += 20
        if laps > most:
            return _conflict(state, begin, blame_laps(theory, b, a, -laps, end))
        state.counters.reasons = end
        assign(state, lap_literal(theory, a, b, laps), begin, end)
    return True


@kernel
def _explain(theory: Theory, source: int, target: int, slack: int, end: int) -> int:
    """Stack the path's literals, denied, but not those that `slack` makes needless."""
    state = theory.state
    row, given = state.paths[state.counters.level, source], state.paths[0]
    while (row[target] >> SHIFT) - (given[source, target] >> SHIFT) > slack:
        arc = theory.added[row[target] & NO_LITERAL]
        tail = arc[0]
        gain = (row[target] >> SHIFT) - (row[tail] >> SHIFT) - (given[tail, target] >> SHIFT)
        if gain <= slack:
            slack -= gain
        else:
            for literal in arc[1:]:
                if literal < 0:
                    break
                state.literals[end] = literal
                end += 1
        target = tail
    return end


@kernel
def keeps_limits(theory: Theory) -> bool:
    """Whether no stock is sure to overflow."""
    stocks, laps = theory.stocks, theory.laps
    for stock in range(stocks.within.shape[1]):
        for arrival in stocks.adds[stocks.first[stock] : stocks.first[stock + 1]]:
            for entry in range(stocks.first[stock], stocks.first[stock + 1]):
                for a, b in ((stocks.adds[entry], arrival), (arrival, stocks.removes[entry])):
                    laps[a, b] = 0 if a == b else known_laps(theory, a, b)
                theory.state.counters.work += 4
    limit = broken_limit(stocks, laps)
    if limit < 0:
        return True
    begin = end = theory.state.counters.reasons
    for stock in range(stocks.within.shape[1]):
        arrival = peak(stocks, laps, stock)[1]
        for entry in range(stocks.first[stock], stocks.first[stock + 1]):
            counts = not stocks.ordered[entry] or share_of(stocks, laps, entry, arrival) > 0
            if stocks.within[limit, stock] and counts:
                for a, b in ((stocks.adds[entry], arrival), (arrival, stocks.removes[entry])):
                    end = blame_laps(theory, a, b, laps[a, b], end)
    return _conflict(theory.state, begin, end)


@kernel
def _imply(state: State, literal: int, weaker: int) -> bool:
    begin = state.counters.reasons
    state.literals[begin], state.literals[begin + 1] = literal ^ 1, weaker
    if state.value[weaker] == OPEN:
        state.counters.reasons += 1
        assign(state, weaker, begin, begin + 1)
    return bool(state.value[weaker] != NO) or _conflict(state, begin, begin + 2)


@kernel
def _conflict(state: State, begin: int, end: int) -> bool:
    state.reason[-1].begin, state.reason[-1].end = begin, end
    return False
