"""The sheet of a diagram: names and figures at its sides, the time axis, panels and legend."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain, count, cycle, pairwise

from markupsafe import Markup

from plantlink.errors import InputError
from plantlink.model import Line, MoveTable, Schedule
from plantlink.model.duration import format_seconds
from plantlink.model.timetable import has_lengths
from plantlink.model.verdict import Verdict, Violation
from plantlink.report import marks
from plantlink.report.marks import BAND, FAULT, INK, RULE, SOFT, Point
from plantlink.report.svg import element, path, picture, shortened, text_width
from plantlink.report.timeway.courses import Course
from plantlink.report.timeway.layout import Panel, Row, lay_out
from plantlink.report.timeway.stays import draw_stays, measured
from plantlink.report.timeway.timeline import Stay, Timeline, changing_over, one_cycle
from plantlink.report.wording import minutes, seconds, span

_CYCLES_IN_A_STRIP, _MOST_STRIPS = 2.6, 6  # a long changeover is cut into strips
_WIDTH, _TOP, _SIZE, _SMALL, _TEXT_LINE = 940, 40, 12, 10, 13
_WIDEST_NAME, _WIDEST_ROBOT = 160, 70


def diagram(
    line: Line, schedule: Schedule, verdict: Verdict | None = None, *, clock: bool = False
) -> str:
    """One cycle as a self-contained SVG, with a verdict's violations. `clock` writes 7:04."""
    if not (schedule.moves and schedule.cycle_ms):
        raise InputError("a schedule without moves has no diagram")
    timeline = one_cycle(line.with_mix_of(schedule), schedule, schedule.cycle_ms)
    title = f"Time-way diagram, cycle time {format_seconds(schedule.cycle_ms)} s"
    return _stacked([timeline], verdict, title, clock)


def changeover_diagram(
    old_line: Line, old_table: MoveTable, line: Line, table: MoveTable, *, clock: bool = False
) -> str:
    """An old cycle, the table's transition or else the run-out, and the first new cycle."""
    if not same_floor(old_line, line):
        raise InputError("a changeover to other stations or robots has no diagram")
    timeline = changing_over(old_line, old_table, line, table)
    length_ms = timeline.end_ms - timeline.begin_ms
    parts = min(math.ceil(length_ms / table.cycle_ms / _CYCLES_IN_A_STRIP), _MOST_STRIPS)
    edges = [timeline.begin_ms + length_ms * strip // parts for strip in range(parts + 1)]
    strips = [replace(timeline, begin_ms=begin, end_ms=end) for begin, end in pairwise(edges)]
    return _stacked(strips, None, "Time-way diagram of the changeover", clock)


def same_floor(old: Line, new: Line) -> bool:
    """Whether one sheet can show both lines."""
    stations, robots = (
        [[(s.name, s.rail, s.exit and s.exit.rail) for s in line.stations] for line in (old, new)],
        [[robot.rail for robot in line.fleet] for line in (old, new)],
    )
    return stations[0] == stations[1] and robots[0] == robots[1]


def _stacked(strips: list[Timeline], verdict: Verdict | None, title: str, clock: bool) -> str:
    sheets, top, name = [], 0.0, strips[0].line.name
    for sheet in (_Sheet(strip, verdict, clock) for strip in strips):
        sheets.append(element("g", *sheet.draw(), transform=f"translate(0 {top:.0f})"))
        top += sheet.bottom + 20
    legend, height = marks.legend(sheet.legend(), top - 20, _WIDTH)
    title = element("title", f"{name}: {title}" if name else title)
    return str(picture(_WIDTH, height, title, *sheets, legend, role="img"))


def _text(words: str, x: float, y: float, anchor: str = "start", **style: str | float) -> Markup:
    return element("text", words, x=x, y=y, text_anchor=anchor, **style)


def _label(words: str, x: float, y: float, anchor: str) -> Markup:
    return _text(words, x, y, anchor, fill=SOFT, font_size=11)


class _Sheet:
    def __init__(self, timeline: Timeline, verdict: Verdict | None, clock: bool) -> None:
        self.written: Callable[[int], str] = minutes if clock else seconds
        self.unit = "" if clock else ", s"
        self.timeline, self.line, self.verdict = timeline, timeline.line, verdict
        self.violations = verdict.violations if verdict else ()
        self.cyclic = not timeline.phases
        kinds = sorted({stay.kind for stay in timeline.stays})
        self.colours = dict(zip(kinds, cycle(marks.STAYS), strict=False))
        self.pools = {step.pool for recipe in self.line.recipes for step in recipe.route}

        firsts = {(stay.pool[0], stay.transfer.number): stay for stay in timeline.stays}
        self.left_out = Counter[str]()
        for (name, _), stay in firsts.items():
            self.left_out[name] += stay.left_out_ms // (timeline.end_ms - timeline.begin_ms)

        # With one part in a cycle, the figures fit beside the rows. Otherwise they go on the bars.
        self.figures: defaultdict[str, dict[int, Stay]] = defaultdict(dict)
        for stay in timeline.stays if self.cyclic and self.line.parts == 1 else ():
            self.figures[stay.pool[(len(stay.pool) - 1) // 2]][stay.transfer.step] = stay
        heights = {name: _TEXT_LINE * len(stays) + 2 for name, stays in self.figures.items()}
        self.panels = lay_out(timeline, _TOP, heights)
        self.bottom = self.panels[-1].bottom

        rows = [row for panel in self.panels for row in panel.rows.values()]
        self.name_x = 8 + max(
            44, *(text_width(_name(r), _SIZE) + text_width(self._note(r), _SMALL) for r in rows)
        )
        self.left = self.name_x + 14 + max(20, *(text_width(self._position(r), 11) for r in rows))
        cells = [self._cells(stay) for stays in self.figures.values() for stay in stays.values()]
        edge, self.columns = _WIDTH - 8.0, list[float]()
        for column, least in ((2, 58), (1, 46), (0, 26)) if cells else ():
            self.columns.insert(0, edge)
            edge -= 10 + max(least, *(text_width(cell[column], _SIZE + 1) for cell in cells))
        names = [_robot_name(robot.name) for robot in self.line.robots]
        self.right = edge - (16 + max(text_width(n, 11) for n in names) if names[1:] else 4)

    def draw(self) -> Iterator[Markup]:
        for panel in self.panels:
            yield from self._rows(panel)
        yield from (*self._time_axis(), *self._headings())
        for panel in self.panels:
            yield from self._plot(panel)
        yield from self._violations()

    def _x(self, ms: float) -> float:
        begin_ms, end_ms = self.timeline.begin_ms, self.timeline.end_ms
        return self.left + (self.right - self.left) * (ms - begin_ms) / (end_ms - begin_ms)

    def _note(self, row: Row) -> str:
        station = row.station
        left_out = self.left_out[station.name]
        notes = {
            f"{station.capacity} places": station.capacity > 1,
            f"{left_out} parts not drawn": left_out,
            "shuttle": station.exit,
            "out of service": not station.available,
            f"across {station.across:g}": station.across,
        }
        return "".join(f"{note} · " for note, true in notes.items() if true)

    def _position(self, row: Row) -> str:
        return f"{row.position:.7g}" if has_lengths(self.line) else ""

    def _cells(self, stay: Stay) -> tuple[str, str, str]:
        dwell_ms, _ = measured(stay, self.verdict)
        window = span(stay.min_ms, stay.max_ms, self.written)
        return str(stay.transfer.step), self.written(dwell_ms), window

    def _time(self, ms: int) -> str:
        return self.written(ms) + self.unit.lstrip(",")

    def _captions(self, stay: Stay, dwell_ms: int) -> list[str]:
        if self.figures:
            revisited = any(stay.transfer.step in s and len(s) > 1 for s in self.figures.values())
            return [f"step {stay.transfer.step}", str(stay.transfer.step)] if revisited else []
        return [
            f"{stay.whose}: {self._time(dwell_ms)}",
            stay.whose,
            stay.whose.removeprefix("part "),
        ]

    def _rows(self, panel: Panel) -> Iterator[Markup]:
        if len(self.panels) > 1:
            name = shortened(f"Rail {panel.rail.name}", _SIZE, _WIDTH / 2)
            yield _text(name, self.left, panel.top - 8, font_weight=700)
        for name, row in panel.rows.items():
            top = row.y - row.height / 2 + 1
            yield element("rect", y=top, width=_WIDTH, height=row.height - 2, fill=BAND)
            note = element("tspan", self._note(row), fill=SOFT, font_size=_SMALL)
            label = element("title", name), note, _name(row)
            yield element("text", *label, x=self.name_x, y=row.y + 4, text_anchor="end")
            position = self._position(row)
            yield _text(position, self.left - 5, row.y + 4, "end", fill=SOFT, font_size=_SMALL)
            stays = sorted(self.figures.get(name, {}).items())
            for index, (_, stay) in enumerate(stays):
                y = row.y + 4 + _TEXT_LINE * (index - (len(stays) - 1) / 2)
                colours = SOFT, FAULT if measured(stay, self.verdict)[1] else INK, SOFT
                for cell, x, fill in zip(self._cells(stay), self.columns, colours, strict=True):
                    weight = 700 if fill == FAULT else 400
                    yield _text(cell, x, y, "end", fill=fill, font_weight=weight)
        for pool in sorted(self.pools, key=min):
            ys = sorted(panel.rows[name].y for name in pool if name in panel.rows)
            yield marks.pool(self.name_x + 5, ys) if len(ys) > 1 else Markup()

    def _headings(self) -> Iterator[Markup]:
        named = zip(("Step", f"Dwell{self.unit}", f"Window{self.unit}"), self.columns, strict=False)
        position = "Pos." * has_lengths(self.line), self.left - 5
        for label, x in [("Station", self.name_x), position, *named]:
            yield _label(label, x, _TOP - 8, "end")
        if self.cyclic:
            yield _label(
                f"Time in the cycle{self.unit}", (self.left + self.right) / 2, 14, "middle"
            )
        for name, begin_ms, end_ms in self.timeline.phases:
            left, right = max(self._x(begin_ms), self.left), min(self._x(end_ms), self.right)
            wanted = f"{name}, {self._time(end_ms - begin_ms)}", name
            for words in [words for words in wanted if text_width(words, 13) < right - left][:1]:
                yield _text(words, (left + right) / 2, 14, "middle", font_size=11, font_weight=700)
            if self.timeline.begin_ms < begin_ms <= self.timeline.end_ms:
                yield path("M", left, 3, "v", 16, "M", left, _TOP, "V", self.bottom, stroke=INK)

    def _time_axis(self) -> Iterator[Markup]:
        begin_ms, end_ms = self.timeline.begin_ms, self.timeline.end_ms
        room = text_width(self.written(end_ms), 11) + 22
        ticks: Iterator[int] = (factor * 10**power for power in count() for factor in (1, 2, 5))
        if not self.unit:
            ticks = chain((10_000, 30_000), (60_000 * whole for whole in ticks))
        tick = next(ms for ms in ticks if self._x(ms) - self._x(0) >= max(room, 48))
        for ms in range(begin_ms + -begin_ms % tick, end_ms, tick):
            x = self._x(ms)
            for panel in self.panels:
                yield path("M", x, panel.top - 3, "V", panel.bottom, stroke=RULE, stroke_width=0.7)
            if self.left + 12 < x <= self.right - room * self.cyclic:  # clear of the headings
                yield _label(self.written(ms) if ms else "0", x, _TOP - 8, "middle")
        if self.cyclic:
            yield _text(self.written(end_ms), self.right + 4, _TOP - 8, "end", font_weight=700)

    def _plot(self, panel: Panel) -> Iterator[Markup]:
        timeline, top, bottom = self.timeline, panel.top, panel.bottom
        frame = ("M", self.left, top, "H", self.right, "V", bottom, "H", self.left, "Z")
        yield path(*frame, fill="none", stroke="#8b959e")
        bars, labels = draw_stays(
            timeline, panel, self._x, self.verdict, self.colours, self._captions
        )
        courses = [Course(timeline, panel, robot, self._x) for robot in panel.rail.robots]
        box = {"x": self.left, "y": top, "width": self.right - self.left, "height": bottom - top}
        view = " ".join(f"{value:.1f}" for value in box.values())
        drawn = (element("g", *course.marks, class_="robot") for course in courses)
        yield element("svg", *bars, *drawn, *labels, viewBox=view, **box)  # clips at the edges
        y = top - _TEXT_LINE
        for course in courses if len(self.line.fleet) > 1 else ():
            y = max(course.last_y + 4, y + _TEXT_LINE)
            name, x = _robot_name(course.name), self.right + 5
            yield _text(name, x, y, fill=course.colour, font_size=11, font_weight=700)

    def _violations(self) -> Iterator[Markup]:
        for violation in self.violations:
            if place := self._place(violation):
                mark = marks.violation(*place)
                yield element("g", element("title", str(violation)), mark, class_="violation")

    def _place(self, violation: Violation) -> Point | None:
        """Just above the instant, so that the mark hides neither bar nor window."""
        cycle_ms, arriving = self.timeline.end_ms, violation.kind == "station_full"
        panels = {robot: panel for panel in self.panels for robot in panel.rail.robots}
        for robot, panel in panels.items():
            if violation.position is not None and self.line.fleet[robot].name in violation.robots:
                y = min(max(panel.y(violation.position), panel.top), panel.bottom)
                return self._x((violation.time_ms or 0) % cycle_ms), y
        for carry in self.timeline.carries:
            recipe, step = carry.transfer.recipe, carry.transfer.step + arriving
            ms, stay = (carry.end_ms, carry.enters) if arriving else (carry.start_ms, carry.leaves)
            if (step, recipe.name) != (violation.step, violation.recipe) or not 0 <= ms < cycle_ms:
                continue
            if not (stay and violation.kind.startswith("too_")) or measured(stay, self.verdict)[1]:
                name = stay.station if stay else recipe.route[step].stations[0]
                y = panels[carry.robot].rows[name].lane_y(stay.place if stay else 0)
                return self._x(ms), y - 11
        return None

    def legend(self) -> Iterator[tuple[str, Markup]]:
        timeline = self.timeline
        yield "Lift, carry, lower", marks.loaded_move([(0, 4), (8, 4), (18, -4), (26, -4)])
        yield "Empty trip", marks.empty_trip([(0, 4), (26, -4)])
        yield "Robot waits", marks.waiting(0, 26, 0)
        if any(leg.to is not None for leg in timeline.legs):
            yield "Gives way", marks.empty_trip([(0, 4), (22, -3)]) + marks.aside(22, -3)
        for kind, colour in self.colours.items():
            yield shortened(kind, 11, _WIDEST_NAME) or "Stay", marks.bar(0, 26, 0, colour)
        yield "Window, min to max", marks.window(1, 25, -5, ("limit", "limit"))
        if any(stay.transfer.target_ms is not None for stay in timeline.stays):
            yield "Target", marks.target(20, -6)
        if any(len(pool) > 1 for pool in self.pools):
            yield "Pool", marks.pool(22, [-5, 5])
        if any(measured(stay, self.verdict)[1] for stay in timeline.stays):
            yield "Out of window", marks.bar(0, 26, 0, faulty=True)
        if self.violations:
            yield "Violation", marks.violation(18, 0)
        if has_lengths(self.line) and not all(panel.to_scale for panel in self.panels):
            yield "Close stations are drawn further apart than they are", Markup()


def _name(row: Row) -> str:
    return shortened(row.station.name, _SIZE, _WIDEST_NAME)


def _robot_name(name: str) -> str:
    return shortened(name, 11, _WIDEST_ROBOT)
