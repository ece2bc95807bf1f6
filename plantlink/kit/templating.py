"""Fills the kit's templates."""

import re

from jinja2 import Environment, PackageLoader, StrictUndefined, select_autoescape


def render(name: str, **values: object) -> str:
    templates = Environment(
        loader=PackageLoader("plantlink.kit"),
        autoescape=select_autoescape(["xml.jinja"]),
        undefined=StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    templates.filters["text"] = _as_text
    return templates.get_template(f"{name}.jinja").render(values)


def _as_text(name: str) -> str:
    """A name that Markdown shows as it is, on one line."""
    printable = "".join(character if character.isprintable() else " " for character in name)
    return re.sub(r"[\\`*_\[\]<>|&#!~:@]", r"\\\g<0>", printable)
