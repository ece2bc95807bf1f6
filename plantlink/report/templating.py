"""The Jinja environment in which the report and the page are written."""

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from plantlink.report import wording
from plantlink.report.gauge import gauge
from plantlink.report.svg import legible


def environment(*packages: str) -> Environment:
    """Templates come from the report's folder and from those of `packages`. All text is escaped."""
    jinja = Environment(
        loader=ChoiceLoader([PackageLoader(name) for name in ("plantlink.report", *packages)]),
        autoescape=True,
        auto_reload=False,
        finalize=_printable,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    jinja.filters |= {
        "seconds": wording.seconds,
        "minutes": wording.minutes,
        "span": wording.span,
        "rate": wording.rate,
        "off_target": wording.off_target,
        "outline": wording.outline,
        "gap": wording.gap,
        "sentence": wording.sentence,
        "gauge": gauge,
    }
    return jinja


def _printable(value: object) -> object:
    return legible(value) if isinstance(value, str) and not isinstance(value, Markup) else value
