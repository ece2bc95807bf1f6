"""Durations and windows in a table's cells, as seconds."""

import re
from functools import cached_property

from plantlink.files.tables.cells.sheet import Cell, TimeCell
from plantlink.files.tables.language.headings import Heading
from plantlink.files.tables.language.numbers import Numbers, looks_numeric, plain_text
from plantlink.files.tables.language.vocabulary import ANSWERS, NUMERAL, SECONDS, folded, meanings
from plantlink.model.duration import format_seconds, to_ms

_HOUR, _DAY = 3600, 86400
_UNITS = SECONDS | {"'": 60.0, "''": 1.0, '"': 1.0}
_UNIT = rf"(?:{'|'.join(sorted(_UNITS, key=len, reverse=True))})(?![a-z])"
_CLOCK = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d))?([.,]\d+)? ?([^\W\d]*)\.?")
_PART = re.compile(rf"(\d++(?:[.,]\d++)?) ?({_UNIT}|(?<=\D\d\d)$)\.? ?")
_TO = re.compile(
    r"(?<=\S)(?<!\de) ?(?:[-\u2010-\u2015~\u301c÷至到]|\.{2,3}|(?<= )(?:to|bis|à|a|hasta)(?= )) ?"
)
_FROM = re.compile(r"^(?:from|von|de|da) |^(?:between|zwischen|entre|tra) (.+) (?:and|und|et|y|e) ")
_GIVE_OR_TAKE = re.compile(r" ?(?:±|\+ ?/? ?-) ?")
_OVER_AND_UNDER = re.compile(r"(\d[^+]*?) ?\+ ?(\d[^/-]*?) ?/? ?- ?(\d.*)")  # 240 +60/-30 s
_SECOND_BOUND = re.compile(r" ?[,;/]? (?=[≤<]|max\w*\.?:? ?\d)")  # min 3 min, max 5 min
_BOUND = re.compile(r"([^\d.,]+\.?:?|)\s*(\d.*?)(?: ?(max\w*|mini\w*|以上|以下|以内)\.?)?")
_SIDES = {"min": ("≥", ">", ">=", "≧", "以上"), "max": ("≤", "<", "<=", "≦", "以下", "以内")}
# "Ten seconds", "half a minute" and "an hour", but not 十分, which is also "very".
_SPELT = rf"(?:{NUMERAL}(?:[- ]|(?![a-z]))(?=[a-z]{{3}}|秒|分[钟鐘]|小)|\ban? (?=minute|hour))"
_QUANTITY = re.compile(rf"(?:\d ?(?!m\b)|{_SPELT})({_UNIT})|\d(:)[0-5]\d\b")


def unit_shown(cell: Cell) -> str:
    """The unit of the first time that a cell shows: ":" for a clock, nothing if there is none."""
    if isinstance(cell.value, TimeCell):
        return ":"
    found = _QUANTITY.search(folded(f"{cell.text[:300]} {cell.unit}"))
    return found[1] or found[2] if found else ""


def is_window(cell: Cell) -> bool:
    return bool(re.match(r"\d", cell.text) and (_TO.search(cell.text) or "±" in cell.text))


class Times(Numbers):
    """Also reads a table's durations. Its methods raise ValueError with the cause and the fix."""

    def window(self, cell: Cell, heading: Heading, key: str) -> dict[str, float | None]:
        """The min, max and target that a cell gives. One time alone is the `key`."""
        if key == "max" and ANSWERS.get(folded(cell.text)) == "unlimited":
            return {key: None}
        text = plain_text(cell) if isinstance(cell.value, str) else ""
        text = re.sub(r"\(([^()]*\d[^()]*)\)", r"\1", text)  # as in "(45 ± 15) s"

        def part(own: str, other: str = "") -> float:
            """In "3-5 min", both are minutes."""
            shared = re.search(rf"\d ?({_UNIT})", other) if re.fullmatch(r"[\d.,:]+", own) else None
            return self.seconds(
                cell._replace(value=f"{own} {shared[1]}" if shared else own), heading
            )

        def margin(own: str, middle: float) -> float:
            if own.endswith("%"):
                return middle * self.parse(own.rstrip("% "), cell) / 100
            return part(own, text)

        both_ways = re.sub(rf"{_GIVE_OR_TAKE.pattern}(.*)", r" +\1/-\1", text)
        if found := _OVER_AND_UNDER.fullmatch(both_ways):
            middle = part(found[1], "" if heading.unit else text)
            least, most = middle - margin(found[3], middle), middle + margin(found[2], middle)
            if least <= 0:
                raise ValueError(f"{cell.text!r:.60} reaches below zero: give each time its unit")
            return {"min": round(least, 3), "target": middle, "max": round(most, 3)}
        ranged = _FROM.sub(lambda found: f"{found[1]}-" if found[1] else "", text)
        both = {"min", "max"} <= heading.senses
        if len(sides := _TO.split(re.sub(" ?/ ?", "-", ranged) if both else ranged)) == 2:
            return {"min": part(sides[0], sides[1]), "max": part(sides[1], sides[0])}
        bounds = dict(map(_bound, pieces := _SECOND_BOUND.split(text)))
        if bounds.keys() == {"", "max"} and key == "min":  # as in "3 min, max 5"
            bounds["min"] = bounds.pop("")
        if len(bounds) == len(pieces) and "" not in bounds:
            return {side: part(own, text) for side, own in bounds.items()}
        return {key: self.seconds(cell, heading)}

    def seconds(self, cell: Cell, heading: Heading) -> float:
        """Seconds, in whole milliseconds."""
        if isinstance(cell.value, TimeCell):
            seconds = self._time_cell(cell, cell.value, heading)
        elif isinstance(cell.value, float):
            seconds = self._number(cell, heading)
        elif clock := _CLOCK.fullmatch(text := plain_text(cell)):
            seconds = self._clock(cell, clock, heading)
        elif len(parts := _PART.findall(text)) > 1 and not _PART.sub("", text):
            seconds = self._sum(cell, parts)
        elif text.startswith("=") or (looks_numeric(cell._replace(value=text)) and ":" not in text):
            seconds = self._number(cell, heading)
            if re.match(r"\d{2,3} \d{3}", text) and (seconds % 1800 or seconds > _DAY):
                raise ValueError(f"{cell.text!r:.60} looks like two times: keep the valid one")
        else:
            raise _not_a_time(cell)
        return to_ms(int(seconds) if seconds.is_integer() and seconds < 1e15 else seconds) / 1000

    def _number(self, cell: Cell, heading: Heading) -> float:
        number, unit = self.read(cell)
        if unit and unit not in _UNITS:
            raise ValueError(f"{unit!r:.20} is not a unit of time: use ms, s, min or h")
        if unit or heading.unit or not number:
            return number * _UNITS[unit or heading.unit or "s"]
        if heading.clock:
            fix = f"write {number:g} s or {number:g} min, or put the unit in the heading"
            raise ValueError(f"{number:g} has no unit, and the heading says {heading.clock}: {fix}")
        if heading.doubt:
            raise ValueError(f"{number:g} has no unit, {heading.doubt}")
        is_whole = abs(number * _DAY % 1 - 0.5) > 0.45  # in seconds, if it counts days
        if 0 < number < 0.5 and round(number, 4) != number and is_whole:
            raise ValueError(
                f"{number:g} looks like a time cell that lost its format: "
                f"write {number * _DAY:.0f} s, or {number:.3f} s"
            )
        return number

    def _sum(self, cell: Cell, parts: list[tuple[str, str]]) -> float:
        """As in "1 h 30 min", or "1'30"."""
        sizes = [_UNITS.get(unit, 0) for _, unit in parts]
        if not sizes[-1] and sizes[-2] > 1 and parts[-1][0] < "60":
            sizes[-1] = sizes[-2] / 60
        if not all(sizes) or sizes != sorted(set(sizes), reverse=True):
            raise _not_a_time(cell)
        numbers = (self.parse(digits, cell) for digits, _ in parts)
        return sum(number * size for number, size in zip(numbers, sizes, strict=True))

    def _clock(self, cell: Cell, clock: re.Match[str], heading: Heading) -> float:
        first, second, third, fraction, unit = clock.groups("")
        unit = unit or cell.unit
        if unit and SECONDS.get(unit, 0) < 1:
            raise _not_a_time(cell)
        rest = float(f"0.{fraction[1:]}")
        if not third:
            in_hours = SECONDS[unit] == _HOUR if unit else _in_hours(heading)
            seconds = float(first) * 60 + int(second) + rest
            if not unit and heading.clock == "h:mm:ss" and seconds:
                raise ValueError(f"the heading says h:mm:ss, but {_two_readings(seconds * 60)}")
            return seconds * (60 if in_hours else 1)
        seconds = (float(first) * 60 + int(second)) * 60 + int(third) + rest
        return self._hours(cell, seconds, heading, typed_in_full=True)

    def _time_cell(self, cell: Cell, time: TimeCell, heading: Heading) -> float:
        seconds = to_ms(time.seconds) / 1000
        if "h" not in time.code:  # mm:ss hides the hours of a typed 5:00; [mm]:ss shows them
            if seconds >= _HOUR and "[" not in time.code:
                raise ValueError(f"the format hides the hours: {_two_readings(seconds)}")
            return seconds
        if "s" not in time.code and seconds and not seconds % 60 and not _in_hours(heading):
            raise ValueError(_two_readings(seconds))
        # Excel gives these two formats to what is typed with seconds. LibreOffice adds seconds
        # to a typed 5:00, so only the table's other times can vouch for one of its cells.
        in_full = time.code in ("h:mm:ss", "[h]:mm:ss") or self._has_seconds
        return self._hours(cell, seconds, heading, typed_in_full=in_full)

    def _hours(self, cell: Cell, seconds: float, heading: Heading, typed_in_full: bool) -> float:
        """Whole minutes from an hour up are what a spreadsheet makes of a typed m:ss."""
        if seconds < _HOUR or seconds % 60 or heading.clock == "h:mm:ss" or _in_hours(heading):
            return seconds
        if not typed_in_full or seconds >= _DAY or heading.clock == "m:ss":
            raise ValueError(_two_readings(seconds))
        text = f"{_shown(seconds)}:00 is read as {seconds / _HOUR:g} h, and others like it too"
        self.sheet.note(text, cell.row, cell.column, kind="hours")
        return seconds

    @cached_property
    def _has_seconds(self) -> bool:
        values = (cell.value for cell in self.cells)
        return any(isinstance(v, TimeCell) and round(v.seconds, 3) % 60 for v in values)


def _bound(text: str) -> tuple[str, str]:
    """The side and the time of "≥ 30 s" or "90 max". Other text has no side."""
    if (found := _BOUND.fullmatch(text)) and (sign := found[1].strip() or found[3]):
        for side, signs in _SIDES.items():
            if (sign in signs or meanings(sign) == {side}) and not (found[1] and found[3]):
                return side, found[2]
    return "", text


def _in_hours(heading: Heading) -> bool:
    return heading.clock == "h:mm" or SECONDS.get(heading.unit) == _HOUR


def _shown(seconds: float) -> str:
    return f"{seconds // _HOUR:.0f}:{seconds % _HOUR // 60:02.0f}"


def _two_readings(seconds: float) -> str:
    short, long = (format_seconds(round(ms)) for ms in (seconds * 1000 / 60, seconds * 1000))
    return (
        f"{_shown(seconds)} may be minutes and seconds or, as a spreadsheet stores it, hours and "
        f"minutes: write {short} s or {long} s"
    )


def _not_a_time(cell: Cell) -> ValueError:
    return ValueError(
        f"{cell.text!r:.60} is not a time: write seconds, m:ss, h:mm:ss or, say, 10 min"
    )
