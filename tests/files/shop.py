"""Sheets as shops write them, from text: `;` between cells, `<` and `^` for merged ones."""

import re

from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.styles import Font

from tests.files.tables import write_book, write_csv

NAMES = ("Load", "Degrease", "Rinse", "Nickel", "Unload")
WINDOWS = [(0, None), (180, 300), (30, 60), (600, 720), (0, None)]
SECONDS, MINUTES = ("180;300", "30;60", "600;720"), ("3;5", "0,5;1", "10;12")


def sheet(head="Station;Position (m);Min (s);Max (s)", times=SECONDS, foot=""):
    """The nickel line under a header, with the given cells after each bath's position."""
    cells = ("", *times, "")
    rows = [f"{n};{at * 1.5};{own}" for at, (n, own) in enumerate(zip(NAMES, cells, strict=True))]
    return "\n".join([head, *rows, foot])


def write(folder, suffix, text):
    """`text` may also be a dict of sheets. In a workbook, ~x~ is struck out and {x} raised."""
    texts = text if isinstance(text, dict) else {"Sheet1": text}
    grids = {t: [line.split(";") for line in each.split("\n")] for t, each in texts.items()}
    if suffix == "csv":
        (grid,) = grids.values()
        return write_csv(folder, [["" if c in "<^" else c for c in row] for row in grid])

    def edit(book):
        for title, grid in grids.items():
            for at, row in enumerate(grid):
                for column, cell in enumerate(row):
                    _dress(book[title].cell(at + 1, column + 1), cell)
                    below = [r[column : column + 1] for r in grid[at + 1 :]]
                    down, right = _run(below, ["^"]), _run(row[column + 1 :], "<")
                    if cell not in "<^" and (down or right):
                        ends = (at + 1, column + 1, at + 1 + down, column + 1 + right)
                        book[title].merge_cells(None, *ends)

    sheets = {t: [[_typed(cell) for cell in row] for row in grid] for t, grid in grids.items()}
    return write_book(folder, edit, **sheets)


def _run(cells, mark):
    return next((at for at, cell in enumerate(cells) if cell != mark), len(cells))


def _typed(text):
    is_number = re.fullmatch(r"\d+([.,]\d+)?", text, re.ASCII)
    return float(text.replace(",", ".")) if is_number else None if text in "<^" else text


def _dress(cell, text):
    if re.fullmatch("~[^~]+~", text):
        cell.value, cell.font = _typed(text[1:-1]), Font(strike=True)
    elif len(runs := re.split(r"(~[^~]+~|\{.+\})", text)) > 1:
        fonts = {"~": InlineFont(strike=True), "{": InlineFont(vertAlign="superscript")}
        cell.value = CellRichText(
            [TextBlock(fonts[r[0]], r[1:-1]) if r[0] in fonts else r for r in runs if r]
        )


def windows(line, recipe=0):
    steps = line.recipes[recipe].route
    return [(step.min_ms / 1000, step.max_ms and step.max_ms / 1000) for step in steps]


def labels(line, recipe=0):
    return [step.label for step in line.recipes[recipe].route]
