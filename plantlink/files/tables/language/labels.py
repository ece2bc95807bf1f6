"""What a text outside the tables says: a figure's label, a unit of time, or what is unknown."""

import re

from plantlink.files.tables.language.headings import (
    HANDLING,
    HARMLESS,
    HOIST,
    MIN_AND_MAX,
    SOAK,
    WEIGHTY,
    is_handling_time,
    is_unit,
    read_heading,
)
from plantlink.files.tables.language.vocabulary import (
    MEANINGS,
    RATE,
    SECONDS,
    by_senses,
    folded,
    meanings,
    rate_in,
    words,
)

NAMES = ("line", "name", "label", "rail", "recipe")  # the keys whose values are text

_MINUTES = ("minut", "мин", "минут")  # "min" may be the minimum
_KEYS = by_senses("labels")


def setting_key(text: str) -> str:
    if text[:1] == '"' or len(text) > 100 or not meanings(text) or is_any_unit(text):
        return ""
    senses = read_heading(text).senses
    beside = {"robot", "time", "station", "all", "parts", "target", "process"}
    if senses & {"speed", "acceleration"}:
        beside |= {"travel", "move", "max", "line"}
    beside |= {"to", "delay", "move"} if senses.intersection(HANDLING) else set()
    return _KEYS.get(senses) or _KEYS.get(senses - beside, "")


def is_any_unit(text: str) -> bool:
    """Also one that plantlink does not know."""
    is_rate = rate_in(text) and not text[0].isdigit() and not meanings(RATE.sub("", folded(text)))
    return bool(is_unit(text) or is_rate or re.fullmatch(r"\W?(\D\w{,3}|1)/1?\D{1,4}|%", text))


def is_total(text: str) -> bool:
    senses = {MEANINGS.get(word, "?") for word in words(text[:40])}
    return text[:1] != '"' and senses - {"", "time", "soak", "process", "cycle"} == {"total"}


def stated_units(text: str) -> list[tuple[set[str], str]]:
    """ "Dwell in minutes" gives the keys that it speaks of, none for all times, and the unit.

    The unit is empty where a text mentions one without saying what it applies to.
    """
    found = words(MIN_AND_MAX.sub(" ", re.sub(r"(?i)(?:\d|\bper) ?[a-z]+", " 0 ", text)))
    senses = [MEANINGS.get(word, "?") for word in found]
    statements = [({"speed"}, text)] if rate_in(text) and "other" not in senses else []
    clause: list[str] = []  # the meanings since the last unit
    for at, word in enumerate(found):
        if word not in SECONDS or word == "m" or (word == "min" and "time" in senses[at : at + 2]):
            clause += {senses[at] * (word != "m")} - {"", "station", "limit", "window", "from"}
            continue
        keys = {*HANDLING, "move", "delay"}.intersection(clause)
        keys.update(SOAK if {"soak", "process", "min", "max"}.intersection(clause) else ())
        is_marked = found[at - 1] in ("in", "en") or re.search(rf"(?i)[(\[]{word}", text)
        is_alone = not (clause or any(senses[at + 1 :]))
        if {"total", "cycle"}.intersection(clause[-3:]) or clause[-2:] == ["other", "unit"]:
            pass
        elif is_alone or {*clause[-1:]} & {"time", "unit", "all", "soak", *keys}:
            statements.append((keys, word))
        elif "time" in clause or (SECONDS[word] > 1 and (is_marked or word[:5] in _MINUTES)):
            statements.append((set(), ""))
        clause = []
    return statements


def could_change_a_time(text: str, unit: str, *, has_figure: bool) -> bool:
    """For a text with a number in it or beside it. `unit` is that of a time which it shows."""
    senses = meanings(re.sub(r"(?i)\d ?min\b", "", text))
    is_short = 1 <= SECONDS.get(unit, 0) <= 60
    if unit and senses & (WEIGHTY - {"time", "robot"}):
        return True
    if (is_short and "robot" in senses) or (has_figure and is_handling_time(senses)):
        return True
    if senses & HARMLESS:
        return "speed" in senses and "other" not in senses
    is_hoists = senses & (HOIST - {"robot"}) and (has_figure or "line" not in senses)
    if is_hoists or is_short or (unit and "time" in senses):
        return True
    if has_figure and senses <= {"foreign", "loaded", "empty"}:  # it may be seconds or a speed
        return bool(re.fullmatch(r"\D+ \d\d?([.,]\d)?", text))
    is_one_robot = senses & WEIGHTY == {"robot"} and text.endswith(" 1")
    if is_one_robot or senses == {"max", "loaded"}:
        return False
    return bool(senses & WEIGHTY and (has_figure or re.search(r"[:=] ?\d", text)))
