"""Text as words, and what they mean. The words themselves are in words.toml."""

import re
import tomllib
import unicodedata
from functools import lru_cache
from pathlib import Path


def folded(text: str) -> str:
    """In lower case, without accents."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(c for c in letters if not unicodedata.combining(c))


_WORDS = tomllib.loads(Path(__file__).with_name("words.toml").read_text(encoding="utf-8"))


def _table(name: str) -> dict[str, str]:
    return {word: key for key, text in _WORDS[name].items() for word in folded(text).split()}


MEANINGS, LENGTHS = _table("meanings"), _table("lengths")
SECONDS = {word: float(seconds) for word, seconds in _table("seconds").items()}
ANSWERS = {text.replace("_", " "): answer for text, answer in _table("answers").items()}
NUMERAL = rf"(?<![a-z])(?:{'|'.join(_table('spelt'))})"
MILLIMETRES = {"mm": 1.0, "cm": 10.0, "m": 1000.0, "in": 25.4, "ft": 304.8}

_HAN = "\u3400-\u9fff"
_KNOWN = sorted({*MEANINGS, *SECONDS, *LENGTHS}, key=len, reverse=True)
TOKEN = re.compile(
    "|".join([*(w for w in _KNOWN if re.match(f"[{_HAN}]", w)), f"[{_HAN}]", rf"[^\W_{_HAN}]+"])
)
_PHRASE = re.compile(rf"\b(?:{'|'.join(w.replace('_', ' ') for w in _KNOWN if '_' in w)})\b")
# Each of these reads as the word "celsius": a unit of something else.
_OTHER_UNIT = re.compile(
    r"° ?[cf]\b|\boc\b|[(\[][acfvl][)\]]|克/升"
    r"|\b(?:m?g|m?l|mol|oz|a|u|1|μm|um|m3|[mμ]s) ?/ ?(?:l|gal|dm2?|ft2?|cm|min|h)\b"
)
_MINUTES_MARK = re.compile(r"(?:^|[(\[])['\u2019\u2032](?:[)\]]|$)")
_SECONDS_MARK = re.compile(r"[(\[](?:''|[\"\u201d\u2033])[)\]]")
_RATES = {"fpm": "ft/min", "fps": "ft/s", "mpm": "m/min", "ipm": "in/min", "ips": "in/s"}
RATE = re.compile(
    rf"(?<![a-zμ])(?:({'|'.join('[.]?'.join(rate) for rate in _RATES)})|({'|'.join(LENGTHS)})"
    rf"(?:\.? ?[/:\u2215每] ?| (?:p|per|pro|par|por|al) |[ ·.*](?=[a-z]+\^?[-\u2212][12]))"
    rf"({'|'.join(w for w in _KNOWN if w in SECONDS)})"
    r"(?:\^?[-\u2212]1|(\^?[-\u2212]?2|/s))?)(?![a-z])"
)


@lru_cache(maxsize=4096)
def words(text: str) -> tuple[str, ...]:
    """Folded words, without footnote marks. "MinTime" and "Mindestzeit" are taken apart."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text[:300].replace("#", " no "))
    text = _SECONDS_MARK.sub("(s)", _MINUTES_MARK.sub("(minutes)", text))
    text = RATE.sub(" speed ", folded(re.sub(r"[¹⁰⁴-⁾]|(?<![sm])[²³]|\^\w+", "", text)))
    text = " ".join(TOKEN.findall(_OTHER_UNIT.sub(" celsius ", text)))
    text = _PHRASE.sub(lambda found: found[0].replace(" ", "_"), text)
    return tuple(part for word in text.split() for part in _compound(word) or _ends(word))


def meanings(text: str) -> set[str]:
    """What the known words of a text stand for."""
    return {MEANINGS.get(word, "") for word in words(text)} - {""}


def is_word(text: str) -> bool:
    """Whether a text is more than a number or a code such as T5."""
    return bool(re.search(r"[^\W\d]{3}|^[^\0-\x7f]+$", text))


def by_senses(name: str) -> dict[frozenset[str], str]:
    """A table of phrases, as a look-up of its keys by a text's meanings."""
    phrases = _WORDS[name].items()
    return {frozenset(p.split()): key for key, text in phrases for p in text.split(", ")}


def rate_in(text: str) -> tuple[float, int] | None:
    """A unit of speed or acceleration: its size in mm and s, and the power of its time."""
    if not (found := RATE.search(folded(text[:300]))):
        return None
    length, time = (
        _RATES[found[1].replace(".", "")].split("/") if found[1] else (found[2], found[3])
    )
    power = 2 if found[4] else 1
    return MILLIMETRES[LENGTHS[length]] / SECONDS[time] ** power, power


def _compound(word: str) -> tuple[str, ...]:
    """The known words that make up a word, or nothing."""
    if word in MEANINGS or word in SECONDS or word in LENGTHS:
        return (word,)
    for cut in range(min(len(word) - 2, 16) if len(word) < 50 else 0, 2, -1):
        head, rest = word[:cut], word[cut:]
        if MEANINGS.get(head) and (tail := _compound(rest) or _compound(rest.removeprefix("s"))):
            return (head, *tail) if MEANINGS.get(tail[0]) != "" or len(rest) > 4 else ()
    return ()


def _ends(word: str) -> tuple[str, ...]:
    """A German compound with an unknown middle, as "Mindestbeizzeit"."""
    found = re.fullmatch(
        "(mindest|hochst|m..imal)?(.+?)(zeit(?:en)?|dauer|temperatur|geschwindigkeit|gehalt)?", word
    )
    return tuple(filter(None, found.groups())) if found else (word,)
