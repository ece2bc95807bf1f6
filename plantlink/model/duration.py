"""Whole milliseconds inside the program; seconds in files and output."""

import math
import re

LONGEST_MS = 100_000_000_000  # three years; keeps every sum of times within 64 bits

_CLOCK = re.compile(r"(?:(\d{1,9}):(?=[0-5]\d:))?(\d{1,9}):([0-5]\d(?:\.\d+)?)", re.ASCII)


def to_ms(value: object) -> int:
    """Read seconds, "m:ss" or "h:mm:ss". Raises ValueError with the cause."""
    expected = f'{value!r} is not a time: write seconds, "m:ss" or "h:mm:ss"'
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        raise ValueError(expected)
    if isinstance(value, str) and (clock := _CLOCK.fullmatch(value.strip())):
        hours, minutes, rest = clock.groups("0")
        seconds = (int(hours) * 60 + int(minutes)) * 60 + float(rest)
    else:
        try:
            seconds = float(value)
        except (ValueError, OverflowError):
            raise ValueError(expected) from None
    if not math.isfinite(seconds):
        raise ValueError(f"a time must be finite, not {value}")
    if seconds < 0:
        raise ValueError(f"a time cannot be negative: {value}")
    if seconds * 1000 > LONGEST_MS:
        raise ValueError(f"{value} is above the limit of {LONGEST_MS // 1000:,} s")
    return round(seconds * 1000)


def format_seconds(ms: int) -> str:
    """Seconds without trailing zeros or a unit: "521", "424.317"."""
    return f"{ms / 1000:.3f}".rstrip("0").rstrip(".")


def seconds(ms: int) -> str:
    """For a sentence: "521 s"."""
    return f"{format_seconds(ms)} s"
