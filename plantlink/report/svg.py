"""SVG elements in which users' text stays text.

They are styled by attributes alone, so a drawing looks the same as a file, in a report, and on a
page whose content security policy forbids inline styles.
"""

import re
import unicodedata

from markupsafe import Markup, escape

FONT = "'Segoe UI', Roboto, 'Liberation Sans', Arial, sans-serif"

_NOT_IN_XML = re.compile("[\0-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def legible(text: str) -> str:
    """Characters that no document may hold, spelled out."""
    return _NOT_IN_XML.sub(lambda found: ascii(found[0])[1:-1], text)


def element(name: str, *content: str, **attributes: str | float | None) -> Markup:
    """`stroke_width=2` becomes stroke-width="2". Content is escaped unless it is an element."""
    written = "".join(
        f' {key.strip("_").replace("_", "-")}="{_written(value)}"'
        for key, value in attributes.items()
        if value is not None
    )
    inner = "".join(part if isinstance(part, Markup) else _written(part) for part in content)
    return Markup(f"<{name}{written}>{inner}</{name}>")


def _written(value: str | float) -> str:
    return escape(legible(value)) if isinstance(value, str) else f"{round(value, 1):g}"


def path(*commands: str | float, **attributes: str | float | None) -> Markup:
    return element("path", d=" ".join(map(_written, commands)), **attributes)


def picture(width: int, height: float, *content: Markup, **attributes: str) -> Markup:
    """A whole drawing, on white."""
    size = {"width": width, "height": round(height)}
    style = {"font_family": FONT, "font_size": "12", "fill": "#1b232b"}
    page = {"xmlns": "http://www.w3.org/2000/svg", "viewBox": f"0 0 {width} {size['height']}"}
    paper = element("rect", fill="#fff", **size)
    return element("svg", paper, *content, **page, **size, **style, **attributes)


def text_width(text: str, size: float) -> float:
    """A generous estimate: the reader's fonts are unknown."""
    return size * sum(map(_advance, text))


def _advance(character: str) -> float:
    if character in "MWmw@…" or unicodedata.east_asian_width(character) in "WF":
        return 1.0
    if character in " .,:;/!|'()fijlrtI":
        return 0.34
    return 0.72 if character.isupper() else 0.58


def shortened(text: str, size: float, width: float) -> str:
    """Cut in the middle, since names often differ only in their last characters."""
    text = legible(text)
    if text_width(text, size) <= width:
        return text
    keep = min(len(text), int(width / size * 3))
    while True:
        short = f"{text[: keep - keep // 3].rstrip()}…{text[len(text) - keep // 3 :].lstrip()}"
        if keep < 3 or text_width(short, size) <= width:
            return short
        keep -= 1
