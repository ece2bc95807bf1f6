"""Records of loads as JSON, as a table with a row for each stay, and as a certificate."""

import codecs
import json
from collections.abc import Iterable, Iterator
from itertools import islice

from plantlink.errors import InputError
from plantlink.files.spreadsheets import csv_bytes, workbook_bytes
from plantlink.service.load_record import Gap, Load

LOADS_FORMAT = 1
SUFFIXES = (".json", ".csv", ".xlsx")

_MOST_SHEET_ROWS = 20_000  # a workbook is built in memory
_HEADER = (
    *("Id", "Load", "Recipe", "Status", "Step", "Station", "In (UTC)", "Out (UTC)", "Dwell (s)"),
    *("Min (s)", "Max (s)", "Out of window (s)", "Table", "Entry", "Missing"),
)


def exported(records: Iterable[Load | Gap], suffix: str) -> Iterator[bytes]:
    """In pieces, since ten years do not fit in memory."""
    if suffix == ".json":
        return _json(records)
    if suffix == ".csv":
        return _csv(records)
    rows = list(islice((row for each in records for row in _rows(each)), _MOST_SHEET_ROWS + 1))
    if len(rows) > _MOST_SHEET_ROWS:
        cause = f"an .xlsx export holds {_MOST_SHEET_ROWS:,} stays at most"
        raise InputError(f"{cause}: choose a shorter time, or .csv")
    return iter([workbook_bytes({"Loads": [_HEADER, *rows]})])


def certificate(load: Load, back: str = "") -> str:
    """HTML that prints on one page, in local time. `back` is an address to offer a link to."""
    from plantlink.report.document import render

    return render("certificate.html", load=load, back=back)


def _json(records: Iterable[Load | Gap]) -> Iterator[bytes]:
    yield f'{{"format": {LOADS_FORMAT}, "records": ['.encode()
    for index, each in enumerate(records):
        yield f"{',' if index else ''}\n{json.dumps(each.to_document())}".encode()
    yield b"\n]}\n"


def _csv(records: Iterable[Load | Gap]) -> Iterator[bytes]:
    yield csv_bytes([_HEADER])
    for each in records:
        yield csv_bytes(_rows(each)).removeprefix(codecs.BOM_UTF8)


def _rows(each: Load | Gap) -> list[list[str | float | None]]:
    found = each.to_document()
    if isinstance(each, Gap):
        times = _plain(found["since"]), _plain(found["until"])
        return [[each.id, None, None, "gap", None, None, *times, *[None] * 6, each.sentence]]
    for stay in found["stays"]:
        stay |= {key: _plain(stay[key]) for key in ("in_at", "out_at")}
    load = each.id, each.number, each.recipe, each.status
    return [[*load, *stay.values(), found["missing"] or None] for stay in found["stays"]]


def _plain(time: str | None) -> str | None:
    """In the form that a spreadsheet reads as a date."""
    return time and time.replace("T", " ").removesuffix("Z")
