"""Small tables for tests, as CSV files and as workbooks."""

from pathlib import Path

import pytest
from openpyxl import Workbook

from plantlink.errors import InputError
from plantlink.files import read_line

DATA = Path(__file__).parent / "data"
ZINC_ROBOT = {"speed": 0.8, "loaded_speed": 0.5, "acceleration": 0.4}
HEADER = ["Step", "Station", "Position", "Min", "Max", "Lift", "Lower"]


def bath(least=240, most=420, position=2, header=HEADER):
    """A line of three steps, with the given cells in the row of its bath: row 3."""
    return [
        list(header),
        [0, "In", 0, 0, None, 5, 4],
        [1, "Bath", position, least, most, 12, 8],
        [2, "Out", 4, 0, None, 5, 4],
    ]


def headed(**texts):
    return [texts.get(text.lower(), text) for text in HEADER]


def csv_text(rows, delimiter=";"):
    def field(value):
        text = "" if value is None else str(value)
        return f'"{text}"' if delimiter in text else text

    return "".join(delimiter.join(map(field, row)) + "\n" for row in rows)


def write_csv(folder, rows, delimiter=";", name="line.csv"):
    (folder / name).write_text(csv_text(rows, delimiter), encoding="utf-8")
    return folder / name


def write_book(folder, edit=None, **sheets):
    """A cell given as a pair is a value and its number format."""
    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row, values in enumerate(rows, 1):
            for column, value in enumerate(values, 1):
                if isinstance(value, tuple):
                    sheet.cell(row, column, value[0]).number_format = value[1]
                else:
                    sheet.cell(row, column, value)
    if edit:
        edit(book)
    book.save(folder / "line.xlsx")
    return folder / "line.xlsx"


def read(path, **options):
    """The line and the reader's notes."""
    notes = []
    line = read_line(path, **({"speed": 1} | options), notify=notes.append)
    return line, "\n".join(notes)


def faults(path, **options):
    """The faults, each without the name of the file, which each must begin with."""
    with pytest.raises(InputError) as raised:
        read_line(path, **({"speed": 1} | options))
    texts = list(map(str, raised.value.faults))
    assert all(text.startswith(f"{path}: ") for text in texts)
    return [text.removeprefix(f"{path}: ") for text in texts]


def window(line, step=1):
    stay = line.recipes[0].route[step]
    return stay.min_ms / 1000, stay.max_ms and stay.max_ms / 1000
