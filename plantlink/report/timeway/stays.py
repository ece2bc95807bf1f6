"""The stays on a panel: a bar for each, with its window, its target and what broke it."""

from collections.abc import Callable, Mapping

from markupsafe import Markup

from plantlink.model.duration import format_seconds
from plantlink.model.verdict import Verdict
from plantlink.report import marks
from plantlink.report.svg import element, text_width
from plantlink.report.timeway.layout import Panel
from plantlink.report.timeway.timeline import Stay, Timeline
from plantlink.report.wording import span

_SIZE = 9


def measured(stay: Stay, verdict: Verdict | None) -> tuple[int, bool]:
    """The dwell to show, and whether it breaks its window. The simulator's word goes first."""
    for real in verdict.stays if verdict else ():
        same = (real.step, real.recipe) == (stay.transfer.step, stay.transfer.recipe.name)
        only = stay.transfer.recipe.parts == 1
        if same and real.margin_ms < 0 and (only or real.dwell_ms == stay.dwell_ms):
            return real.shortest_ms if real.shortest_ms < real.min_ms else real.longest_ms, True
    too_long = stay.max_ms is not None and stay.dwell_ms > stay.max_ms
    return stay.dwell_ms, too_long or stay.dwell_ms < stay.min_ms


def draw_stays(
    timeline: Timeline,
    panel: Panel,
    x: Callable[[float], float],
    verdict: Verdict | None,
    colours: Mapping[str, str],
    captions: Callable[[Stay, int], list[str]],
) -> tuple[list[Markup], list[Markup]]:
    """The bars, and to go above the robots, the first of each one's `captions` that fits."""
    begin_ms, end_ms = timeline.begin_ms, timeline.end_ms
    bars, labels, refilled_ms = [], [], dict[tuple[str, int], int]()
    for stay in reversed(timeline.stays):
        until_ms = refilled_ms.get((stay.station, stay.place), 2 * end_ms - begin_ms)
        refilled_ms[stay.station, stay.place] = stay.arrival_ms
        row = panel.rows.get(stay.station)
        past = stay.arrival_ms < begin_ms and stay.departure_ms <= begin_ms
        if not row or past or stay.arrival_ms >= end_ms:
            continue
        y, colour = row.lane_y(stay.place), colours[stay.kind]
        dwell_ms, faulty = measured(stay, verdict)
        left, right = x(max(stay.arrival_ms, begin_ms)), x(min(stay.departure_ms, end_ms))
        wraps = stay.arrival_ms < begin_ms, stay.departure_ms > end_ms
        bar = marks.bar(left, right, y, colour, faulty=faulty, wraps=wraps)
        step = stay.transfer.step
        tip = (
            f"Step {step}, {stay.transfer.recipe.route[step].label}{', ' * bool(stay.whose)}"
            f"{stay.whose}: {format_seconds(dwell_ms)} s, window {span(stay.min_ms, stay.max_ms)} s"
        )
        window = _window(stay, until_ms, timeline, x, y)
        bars.append(element("g", element("title", tip), bar, window, class_="stay"))
        wanted = captions(stay, round(dwell_ms, -2))
        if words := [w for w in wanted if w and text_width(w, _SIZE) * 1.05 < right - left - 7]:
            halo = marks.FAULT_FILL if faulty else colour
            labels.append(marks.caption(words[0], left + 5, y, _SIZE, halo))
    return bars, labels


def _window(
    stay: Stay, until_ms: int, timeline: Timeline, x: Callable[[float], float], y: float
) -> Markup:
    """The times at which the part may be lifted. It ends open where the next part comes."""
    zero_ms = stay.departure_ms - stay.dwell_ms
    opens_ms = max(zero_ms + stay.min_ms, stay.arrival_ms)
    target_ms = zero_ms + (stay.transfer.target_ms or 0)
    beyond_ms = (
        max(opens_ms, stay.departure_ms, target_ms) + (timeline.end_ms - timeline.begin_ms) // 50
    )
    most_ms = None if stay.max_ms is None else zero_ms + stay.max_ms
    closes_ms = beyond_ms if most_ms is None or most_ms > max(until_ms, beyond_ms) else most_ms
    ends = (
        "limit" if opens_ms == zero_ms + stay.min_ms else "",
        "limit" if closes_ms == most_ms else "open",
    )
    drawn = marks.window(x(opens_ms), x(closes_ms), y, ends)
    if stay.transfer.target_ms is not None:
        drawn += marks.target(x(target_ms), y)
    return drawn
