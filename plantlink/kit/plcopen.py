"""The kit as PLCopen XML, for CODESYS and TwinCAT."""

from datetime import UTC, datetime

from plantlink import __version__
from plantlink.kit.source import Source, Unit, tokens, with_plain_times
from plantlink.kit.templating import render


def files(source: Source) -> dict[str, str]:
    units = [_qualified(with_plain_times(unit)) for unit in source.units]
    made = {"version": __version__, "now": datetime.now(UTC).isoformat(timespec="seconds")}
    return {"plantlink.xml": render("plantlink.xml", units=units, shared=source.shared, **made)}


def _qualified(unit: Unit) -> Unit:
    """A global variable goes by its list's name, so that it cannot clash with the user's."""
    shared = {variable.name for variable in unit.sections.get("VAR_EXTERNAL", [])}
    body = (f"plantlink.{t}" if free and t in shared else t for t, free in tokens(unit.body))
    return unit._replace(body="".join(body))
