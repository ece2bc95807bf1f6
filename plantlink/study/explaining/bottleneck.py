"""What holds a schedule's cycle up: the simplest chain of rules that would break if it shrank."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import Any

from plantlink.model import Line, Schedule, Step, Transfer
from plantlink.model.duration import seconds
from plantlink.study.change import robot_name, step_name
from plantlink.study.explaining.rules import Link, Rules
from plantlink.study.explanation import Explanation

_MOST_NAMES = 6
_MOST_TOLD_SINGLY = 3  # windows in a row
_WINDOWS = ("min", "max")


def bottleneck(line: Line, schedule: Schedule) -> Explanation:
    """The schedule must have the shortest cycle that its order of moves allows."""
    cycle_ms, rules = schedule.cycle_ms or 0, Rules(line, schedule)
    sets = f"sets the cycle of {seconds(cycle_ms)}"

    def told(cause: Any, summary: str, chain: list[Link], *details: str) -> Explanation:
        stays = [link.stay for link in chain if link.rule in _WINDOWS]
        return Explanation(
            cause=cause,
            summary=summary,
            details=(*details, *(_told(line, chain) if cause != "robot" else ())),
            steps=tuple(sorted({stay.step for stay in stays})),
            stations=tuple(dict.fromkeys(name for stay in stays for name in stay.source)),
            robots=tuple(_robots(line, chain)),
            cycle_ms=cycle_ms,
        )

    if found := _buffer(line, cycle_ms):
        return found
    for pool, stay in {t.source: t for t in line.transfers if t.has_stay}.items():
        chain = rules.chain(lambda link: _serves(link, set(pool)))  # noqa: B023
        full = sum(link.cycles for link in chain) >= stay.capacity
        if full and any(link.rule == "min" for link in chain):
            summary = f"One station, {stay.recipe.route[stay.step].label}, {sets}."
            refilled = f"It has {_places(stay.capacity)}, refilled as soon as can be."
            return told("station", summary, chain, refilled)
    if chain := rules.chain(lambda link: link.rule == "robot"):
        whose = (
            f"The workload of {_robots(line, chain)[0]}"
            if line.robots[1:]
            else "The robot's workload"
        )
        return told("robot", f"{whose} {sets}: it never waits.", chain, _workload(chain, cycle_ms))
    if chain := rules.chain(lambda link: link.rule not in _WINDOWS):
        return told("handover", f"The {_handover(line, chain)} {sets}.", chain)
    chain = rules.chain(lambda link: link.rule != "max") or rules.chain(lambda _: True)
    if not chain:
        summary = f"The room that the robots need to give way {sets}."
        return Explanation(cause="handover", summary=summary, cycle_ms=cycle_ms)
    stays = {link.stay.number: _source(link.stay) for link in chain if link.rule in _WINDOWS}
    names = _listed(label for _, label in sorted(stays.items()))
    what = (
        f"A chain of windows ({names})" if len({*stays.values()}) > 1 else f"The window at {names}"
    )
    whose = f"work of {_and(_robots(line, chain))}" if line.robots[1:] else "robot's work"
    between = _handover(line, chain) or f"{whose} in between"
    return told("chain", f"{what}, with the {between}, {sets}.", chain)


def _serves(link: Link, pool: set[str]) -> bool:
    """Whether it is about nothing but filling and emptying this pool."""
    if link.rule in _WINDOWS:
        return link.rule == "min" and set(link.stay.source) == pool
    moves = link.first.transfer, link.second.transfer
    return link.rule != "carriers" and all(pool in ({*t.source}, {*t.target}) for t in moves)


def _buffer(line: Line, cycle_ms: int) -> Explanation | None:
    work_ms, ends = Counter[tuple[frozenset[str], bool]](), dict[Any, tuple[int, Step]]()
    for recipe in (recipe for recipe in line.recipes if recipe.parts and not recipe.closed):
        for step in (0, recipe.move_count):
            key = recipe.route[step].pool, step == 0
            work_ms[key] += recipe.parts * recipe.route[step].min_ms
            ends[key] = step, recipe.route[step]
    for key, (step, buffer) in ends.items():
        if work_ms[key] > (cycle_ms - 1) * (places := line.places_in(buffer)):
            parts = "the parts of a cycle" if line.parts > 1 else "a part"
            return Explanation(
                cause="station",
                summary=f"One station, {buffer.label}, sets the cycle of {seconds(cycle_ms)}.",
                details=(
                    f"It needs {seconds(work_ms[key])} for {parts}, and has {_places(places)}.",
                ),
                steps=(step,),
                stations=buffer.stations,
                cycle_ms=cycle_ms,
            )
    return None


def _workload(chain: list[Link], cycle_ms: int) -> str:
    loaded_ms = sum(link.first.transfer.duration_ms for link in chain)
    delay = " and its delay" if chain[0].first.transfer.rail.delay_ms else ""
    return (
        f"It spends {seconds(loaded_ms)} lifting, carrying and lowering parts, "
        f"and {seconds(cycle_ms - loaded_ms)} on empty trips{delay}."
    )


def _robots(line: Line, chain: list[Link]) -> list[str]:
    moves = (t for link in chain if link.rule not in _WINDOWS for t in (link.first, link.second))
    return [line.fleet[robot].name for robot in sorted({timed.robot for timed in moves})]


def _handover(line: Line, chain: list[Link]) -> str:
    """Where robots wait for each other in this chain, if they do."""
    meetings = [link for link in chain if link.rule in ("headway", "shuttle")]
    places = (_meeting_place(link) for link in meetings)
    names = _and(_robots(line, meetings))
    return f"handover between {names} around {_listed(places)}" if meetings else ""


def _meeting_place(link: Link) -> str:
    """The end of the first move that lies nearest to the other robot."""
    move, upward = link.first.transfer, link.first.robot < link.second.robot
    at_target = link.rule != "shuttle" and (move.puts >= move.takes) == upward
    return move.recipe.route[move.step + at_target].label


def _told(line: Line, chain: list[Link]) -> Iterator[str]:
    """The chain as a sum that the reader can check, from its first window on."""
    first = chain.index(min(chain, key=lambda link: (link.rule != "min", link.stay.number)))
    for rule, group in groupby(chain[first:] + chain[:first], lambda link: link.rule):
        links = list(group)
        total = _signed(sum(link.time_ms for link in links))
        if rule == "robot":
            yield (
                f"{total}: without a pause, {robot_name(line, links[0].first.robot)} moves "
                f"{'parts' if links[1:] else 'a part'} on from "
                f"{_listed(_source(link.first.transfer) for link in links)}, "
                f"and goes to {_source(links[-1].second.transfer)}."
            )
        elif rule in _WINDOWS and len(links) > _MOST_TOLD_SINGLY:
            earliest, *_, latest = links if rule == "min" else reversed(links)
            yield (
                f"{total}: a part stays for its {rule} at every step from "
                f"{_step(line, earliest)} to {_step(line, latest)}, the moves there included."
            )
        else:
            yield from (f"{_signed(link.time_ms)}: {_link(line, link)}." for link in links)
    cycles = sum(link.cycles for link in chain)
    span = "one cycle" if cycles == 1 else f"{cycles} cycles"
    yield f"={seconds(sum(link.time_ms for link in chain))}, which must fit into {span}."


def _link(line: Line, link: Link) -> str:
    first, second = link.first.transfer, link.second.transfer
    one, other = robot_name(line, link.first.robot), robot_name(line, link.second.robot)
    match link.rule:
        case "max":
            most = f"a part may stay at most {seconds(first.max_ms or 0)} at {_step(line, link)}"
            return f"{most}; the move there takes {seconds(second.duration_ms)}"
        case "min":
            least = seconds(second.min_ms + first.unloading_ms)
            delay = (
                f", and up to {seconds(first.rail.delay_ms)} more" if first.rail.delay_ms else ""
            )
            move = f"the move there takes {seconds(first.duration_ms)}{delay}"
            return f"a part stays at least {least} at {_step(line, link)}; {move}"
        case "headway":
            return (
                f"{one} moves a part on from {_source(first)} and gives way, "
                f"before {other} can move one on from {_source(second)}"
            )
        case "shuttle":
            return f"{one} empties {_source(first)}, which must cross back before {other} fills it"
    return f"a part leaves from {_source(first)}, and only then may the next be fed"


def _step(line: Line, link: Link) -> str:
    return step_name(line, link.stay.recipe, link.stay.step)


def _source(move: Transfer) -> str:
    return move.recipe.route[move.step].label


def _signed(ms: int) -> str:
    return f"{'+' * (ms >= 0)}{seconds(ms)}"


def _listed(labels: Iterable[str]) -> str:
    names = list(dict.fromkeys(labels))
    if len(names) > _MOST_NAMES:
        return f"{', '.join(names[: _MOST_NAMES - 2])} and {len(names) - _MOST_NAMES + 2} more"
    return ", ".join(names)


def _and(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]])) or "the robots"


def _places(count: int) -> str:
    return "one place" if count == 1 else f"{count} places"
