"""What one heading says: which value its column holds, and in which unit."""

import difflib
import re
from collections.abc import Set
from functools import lru_cache
from typing import NamedTuple

from plantlink.files.tables.language.vocabulary import (
    LENGTHS,
    MEANINGS,
    SECONDS,
    TOKEN,
    by_senses,
    words,
)

NAMING = ("number", "station", "name", "first", "process", "count")
SOAK = ("time", "min", "max", "target")  # "time" is one value, or a window in one cell
BOUNDS = {"min", "max", "target", "from", "to"}
HANDLING = ("lift", "lower", "drip")
TIMES = (*SOAK, *HANDLING, "move", "crossing")
PLACES = ("position", "across", "exit_position")
QUANTITIES = (*TIMES, *PLACES, "capacity")
NO_KEYS = frozenset(["", "other", "suspect"])
# Words of a text that could change a time.
HOIST = frozenset([*HANDLING, "move", "travel", "speed", "acceleration", "delay", "robot"])
WEIGHTY = HOIST | {*SOAK, "soak", "limit", "tolerance", "crossing", "clearance"} - {"target"}
HARMLESS = frozenset(["other", "remark", "total", "cycle"])
MINUTES_OR_MINIMUM = "and 'min' may be the minimum or minutes"
MIN_AND_MAX = re.compile(r"\bmin\w*\.? ?(?:[-/\u2013…&,]|\.\.+|and|und|et|y|e)? ?m[aá]x\w*", re.I)

_KEYS, _TIME_KEYS = by_senses("columns"), by_senses("times")
_DECISIVE = HOIST | BOUNDS | {"tolerance", "crossing", "foreign", "loaded", "many", "position"}
_PLAIN = {"", "time", "soak", "process", "station", "step", "parts", "limit", "window", "unit"}
# "Distance" alone may be to the next station.
_FROM_ORIGIN = re.compile(r"distance from (?:the )?(?:load(?:ing)?|start|origin|home)\b", re.I)
_CLOCK = re.compile(
    r"(?<![a-z])\[?(?:hh?\]?:mm?(:ss?)?|(mm?\]?[:.]|min:|(?<=[(\[])min[/,.] ?)s(?:e[ck]|s)?)"
    r"(?![a-z])|(分:秒)",
    re.I,
)
_SCALED = re.compile(r"\d[.,/]\d+ ?(?:s|sec|min)\b|[x\xd7*] ?\d|%", re.I)


class Heading(NamedTuple):
    key: str = ""  # also "other" for what cannot change a time, and "suspect" for what could
    unit: str = ""  # of plain numbers
    clock: str = ""  # "h:mm:ss", "h:mm" or "m:ss"
    senses: frozenset[str] = frozenset()  # "?" stands for unknown words
    label: str = ""  # of a soak time: the words that say more, such as a recipe's name
    doubt: str = ""  # why a plain number cannot be read, and what to do
    given: bool = False  # by an option

    @property
    def timed(self) -> bool:
        return bool(self.unit in SECONDS or self.clock or self.senses & {"time", "soak"})


@lru_cache(maxsize=1024)
def read_heading(text: str) -> Heading:
    clock = clock_in(text := text[:300])
    text = _CLOCK.sub(" ", _FROM_ORIGIN.sub("position", text))
    text = re.sub(r"[(\[]in[)\]]", " inch", text)
    text = re.sub(r"(?<=\S )A\b(?!/)", "Aa", text)  # a recipe's letter, not the Spanish "to"
    found, unit = _without_unit(list(words(text)), text)
    # "de" and "a" are "from" and "to" only at an end: "Temps de séjour", but "Temps de".
    found = [w for w in found[:-1] if w not in ("de", "da", "a") or len(found) < 3] + found[-1:]
    senses = frozenset(MEANINGS.get(word, "?") for word in found) - {""}
    heading = Heading("", unit, clock, senses)
    key = _key(heading, text)
    if key in SOAK:
        heading = heading._replace(label=_label(text).replace("Aa", "A"))
        if key == "min" and not (unit or clock) and ("min" in found[1:] or text[:1] in "(["):
            heading = heading._replace(doubt=MINUTES_OR_MINIMUM)
    return heading._replace(key=key)


def clock_in(text: str) -> str:
    if not (found := _CLOCK.search(text)):
        return ""
    return "m:ss" if found[2] or found[3] else "h:mm:ss" if found[1] else "h:mm"


def is_unit(text: str) -> bool:
    """Whether a cell holds nothing but a unit of time or length."""
    found = [word for word in words(_CLOCK.sub("s", text[:40])) if MEANINGS.get(word) != ""]
    return len(found) == 1 and (found[0] in SECONDS or found[0] in LENGTHS)


def is_handling_time(senses: Set[str]) -> bool:
    """Whatever else a text speaks of, as in "Drip per batch". "Lift height" is none."""
    return "drip" in senses or ("time" in senses and not senses.isdisjoint(HANDLING))


def _without_unit(found: list[str], text: str) -> tuple[list[str], str]:
    """ "min" is the minimum, unless the heading names its value without it: then it is minutes."""
    units = [w for w in found if (w in SECONDS or w in LENGTHS) and w not in ("min", "in")]
    if len({SECONDS.get(unit) or LENGTHS[unit] for unit in units}) == 1:
        return [word for word in found if word not in units], units[-1]
    if "min" in found[1:] and not units:
        at = len(found) - 1 - found[::-1].index("min")
        rest = found[:at] + found[at + 1 :]
        named = {MEANINGS.get(word) for word in rest} & (_DECISIVE | {"limit"}) - {"robot"}
        named -= {"from", "to"} if MEANINGS.get(rest[-1]) not in ("from", "to") else set()
        is_bound = found.count("min") == 1 and (MIN_AND_MAX.search(text) or named == {"limit"})
        is_marked = named & {"min", "max", "from", "to"} or re.search(r"(?i)[(\[,/_] ?min", text)
        if found[at - 1] in ("in", "en") or (named and is_marked and not is_bound):
            return rest, "min"
        units = ["min"] if named & HOIST else []  # "Drip min" may mean either
    return found + ["days"] * bool(units), ""  # an unclear unit is as good as an unknown one


def _key(heading: Heading, text: str) -> str:
    senses, unit, timed = heading.senses, heading.unit, heading.timed
    key = _KEYS.get(senses) or _KEYS.get(senses - {"from"}, "")
    if key and (not unit or (key in PLACES and unit in LENGTHS) or re.search(r"\w\(s\)", text)):
        return key
    if quantities := senses & HARMLESS:
        is_limit = senses & {"min", "max"} and (timed or "other" not in senses)
        is_time = unit in SECONDS and senses & {"time", "soak"} and quantities == {"other"}
        is_odd = (is_limit and "t" not in words(text)) or is_time or senses >= {"speed", "lift"}
        return "suspect" if is_odd or is_handling_time(senses) else "other"
    core = senses & _DECISIVE
    if core == {"lower"} and senses & {"limit", "soak", "window"}:
        core = frozenset(["min"])
    elif not core and "limit" in senses and timed:
        core = frozenset(["max"])
    key = _TIME_KEYS.get(core - {"robot"} if core - BOUNDS - {"robot"} else core, "")
    if key and not timed and core <= {"from", "to"}:
        key = "time" if "route" in senses else ""
    if unit == "m" and senses == {"?"}:
        key = ""  # "Length (m)" is not in minutes
    if not senses and len(unit) == 1 and text.lower() == unit:
        return ""  # a letter alone is no heading
    unknown = re.findall(r"[(\[]([^)\]]*)", text) if key in SOAK else [text]
    is_height = unit == "m" and key in HANDLING
    if key and not (_SCALED.search(text) or is_height) and (not unit or unit in SECONDS):
        return "suspect" if "?" in senses and any(map(_label, unknown)) else key
    if (unit in LENGTHS and "speed" not in senses) or ("%" in text and senses <= BOUNDS | {"?"}):
        return "suspect" if "position" in senses or is_height else "other"
    weighty = senses & WEIGHTY or timed or "\xb1" in text or "+/-" in text
    return "suspect" if weighty or senses - {"station"} == {"many"} else ""


def _label(text: str) -> str:
    """From the first to the last word that does not belong to a plain heading of a time."""

    def is_plain(word: str) -> bool:
        return MEANINGS.get(word) in _PLAIN | BOUNDS | {"all", "lower"} or word in SECONDS

    whole = {part for word in words(text) if "_" in word for part in word.split("_")}
    odd = [m for m in TOKEN.finditer(text) if not all(map(is_plain, {*words(m[0])} - whole))]
    if len(odd) == 1 and len(parts := words(odd[0][0])) > 1:
        return " ".join(word for word in parts if not is_plain(word))
    return text[odd[0].start() : odd[-1].end()] if odd else ""


def is_misspelt(text: str) -> bool:
    """To ignore a column "Maximun" would give a schedule that spoils parts."""
    unknown = (word for word in words(text) if word not in MEANINGS)
    return any(difflib.get_close_matches(word, _SPELT, 1, 0.85) for word in unknown)


_SPELT = [w for w, key in MEANINGS.items() if key in (*QUANTITIES, "step") and len(w) > 3]
