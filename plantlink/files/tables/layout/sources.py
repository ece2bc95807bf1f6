"""Which file or sheet holds which table."""

import re
from collections.abc import Callable, Collection
from functools import cache
from pathlib import Path

from plantlink.errors import Fault, InputError
from plantlink.files.encoding import decode
from plantlink.files.tables.cells.delimited import read_csv, split_again
from plantlink.files.tables.cells.findings import Findings, listed
from plantlink.files.tables.cells.sheet import Sheet, letters
from plantlink.files.tables.cells.xlsx import Workbook
from plantlink.files.tables.language.vocabulary import MEANINGS, meanings, words
from plantlink.files.tables.layout.header import find_headers
from plantlink.files.tables.layout.margins import has_settings
from plantlink.files.tables.travel import is_travel

Sources = dict[str, list[Sheet]]  # by kind

HELP_SHEET = "Help"  # of the workbook that `init` writes

_MOST_SHEETS = 50  # to look into
_FOREIGN = {b"%PDF": "a PDF file", b"<?xml": "an XML file", b"<html": "a web page"}
_TITLES = {
    "travel": {"travel", "move", "empty"},
    "route": {"route", "step"},
    "stations": {"station"},
    "settings": {"robot", "line"},
}


def open_tables(data: bytes, kind: str, findings: Findings, file: Path | None = None) -> Sources:
    """The tables of a file that holds at least one of `kind`. `file` is one that a line names."""
    prefix = file.name if file else ""
    for mark, what in _FOREIGN.items():
        if data.startswith(mark):
            raise InputError(f"this is {what}: save the table as .xlsx or CSV")
    if not data.startswith((b"PK\3\4", b"PK\5\6", b"\xd0\xcf\x11\xe0")):
        text = decode(data, lambda note: findings.note(prefix, note), findings.options.encoding)
        return {kind: [_without_ignored(read_csv(text, Sheet(findings, prefix)), prefix)]}
    if data.startswith(b"\xd0") or (b"content.xml" in data and b"xl/workbook" not in data):
        from plantlink.files.tables.cells.calamine import CalamineBook

        book: Workbook | CalamineBook = CalamineBook(data, findings)
    else:
        book = Workbook(data, findings)

    @cache
    def load(title: str) -> Sheet:
        label = f"{prefix}, sheet {title:.40}".removeprefix(", ")
        try:
            sheet = book.sheet(title, label)
        except InputError as error:
            raise error.within(label) from None
        if mended := split_again(sheet):
            sheet.note("whole rows sit in one cell, and are split at semicolons")
        return _without_ignored(mended or sheet, title if len(book.visible) > 1 else prefix)

    titles = _assign([t for t in book.visible if not findings.ignores(t)], kind, load)
    if file:
        return {kind: list(map(load, titles[kind]))}
    used = {HELP_SHEET}.union(*titles.values())
    for what, others in (("sheet", book.visible), ("hidden sheet", book.hidden)):
        findings.ignored("", what, [f"{title!r:.40}" for title in others if title not in used])
    return {each: list(map(load, found)) for each, found in titles.items() if found}


def _without_ignored(sheet: Sheet, title: str) -> Sheet:
    sheet.title, prefix = title, f"{title}!" if title else ""
    for given in sheet.findings.options.ignore:
        found = re.fullmatch(rf"{re.escape(prefix)}([A-Z]*)(\d{{1,9}})", given, re.IGNORECASE)
        if found and (row := sheet.rows.get(int(found[2]))):
            sheet.findings.unmatched.discard(given)
            for column in [c for c in row if found[1].upper() in ("", letters(row[c].column))]:
                del row[column]
    sheet.rows = {at: dict(sorted(row.items())) for at, row in sorted(sheet.rows.items()) if row}
    return sheet


def _assign(titles: list[str], needed: str, load: Callable[[str], Sheet]) -> dict[str, list[str]]:
    """A sheet goes by its title, and by its header where the title does not say what it is."""
    if len(titles) == 1:
        return {needed: titles}
    unreadable: list[Fault] = []

    @cache
    def content(title: str) -> str:
        try:
            sheet = load(title)
        except InputError as error:  # a production log beside the line is no fault
            unreadable.extend(error.faults)
            return ""
        headers = find_headers(sheet, "") if sheet.rows else []
        if "other" in meanings(title):  # "Zinc 8 µm" is a recipe, and "Chemistry" is none
            headers = [header for header in headers if header.says_time]
        other = "travel" if is_travel(sheet) else "settings" if has_settings(sheet) else ""
        return min((header.kind for header in headers if header.kind), default=other)

    named = {kind: [title for title in titles if _kind_by_title(title) == kind] for kind in _TITLES}
    known = (*named["route"], *named["travel"], HELP_SHEET)
    others = [title for title in titles[:_MOST_SHEETS] if title not in known]
    if plain := [title for title in named["route"] if len(words(title)) == 1]:
        others = others if not named["stations"] else []
        named["route"] = [t for t in named["route"] if content(t) == "route"] or plain
    else:
        untitled = [title for title in others if not (named["route"] and _kind_by_title(title))]
        routes = [t for t in untitled if content(t) == "route"]
        routes = [title for title in routes if title not in named["stations"]] or routes
        named["route"] = [title for title in titles if title in (*named["route"], *routes)]
    for kind in ("stations", "travel"):
        untitled = [] if named[kind] else [t for t in others if content(t) == kind]
        named[kind] += [title for title in untitled if "robot" not in meanings(title)]
    named["stations"] = [t for t in named["stations"] if t not in named["route"]]
    taken = {*named["route"], *named["stations"], *named["travel"]}
    settings = named["settings"] + [title for title in others if content(title) == "settings"]
    named["settings"] = [title for title in dict.fromkeys(settings) if title not in taken]
    if not named[needed]:
        cause = f"no visible sheet holds the {needed}: name it {needed.title()} ({_quoted(titles)})"
        raise InputError(*unreadable or [Fault("", cause)])
    for kind, found in named.items():
        are_recipes = kind == "route" and not any(meanings(t) & {"old", "line"} for t in found)
        if kind == "settings" or len(found) < 2 or are_recipes or needed not in ("route", kind):
            continue
        named[kind] = [title for title in found if title.strip().lower() == kind]
        if len(named[kind]) != 1:
            raise InputError(
                f"{_quoted(found)} each seem to hold the {kind}: hide the wrong ones, or leave "
                f"each out as in --ignore {found[-1]!r:.40}"
            )
    return named


def _kind_by_title(title: str) -> str:
    if [MEANINGS.get(word) for word in words(title)[:1]] == ["route"]:
        return "route"
    return next((kind for kind, signs in _TITLES.items() if meanings(title) & signs), "")


def _quoted(titles: Collection[str]) -> str:
    return f"sheets {listed([f'{title!r:.40}' for title in titles])}"
