"""Past a limit, the refusal names it. Its time and memory are for benchmarks/limits.py."""

import json
import zipfile

import pytest

from plantlink.files import read_line, write_line
from plantlink.model import Line
from tests.files.tables import bath, faults, read, write_book, write_csv

HEADER = ["Step", "Station", "Position", "Min"]


def document(stations, steps):
    return {
        "robots": [{"speed": 1}],
        "stations": [{"name": f"T{n}", "position": n} for n in range(stations)],
        "route": [{"station": f"T{n % 500}"} for n in range(steps)],
    }


def rewritten(path, old, new):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert old in parts["xl/worksheets/sheet1.xml"]
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, part in parts.items():
            archive.writestr(name, part.replace(old, new) if "sheet1" in name else part)
    return path


@pytest.mark.parametrize("suffix", ["toml", "json", "xlsx"])
def test_a_line_at_the_limits_is_read(tmp_path, suffix):
    line = Line.from_document(document(500, 500))
    write_line(line, tmp_path / f"line.{suffix}")
    assert read_line(tmp_path / f"line.{suffix}") == line


@pytest.mark.parametrize(
    ("size", "cause"),
    [
        ((501, 2), "501 stations are more than the limit of 500"),
        ((500, 501), "501 steps are more than the limit of 500"),
        ((500, 30_000), "more values than fit within the limit of 500 steps"),
    ],
)
def test_a_document_past_a_limit(tmp_path, size, cause):
    (tmp_path / "line.json").write_text(json.dumps(document(*size)))
    assert cause in faults(tmp_path / "line.json")[0]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (
            [[n, f"T{n % 2}", n % 2] for n in range(501)],
            "row 502: more steps than the limit of 500",
        ),
        ([[1, f"T{n}", n] for n in range(501)], "more stations than the limit of 500"),
        ([[0, "1-999999999", 0]], "more stations than the limit of 500"),
        ([[n, f"T{n}"] for n in range(2001)], "far past the limit of 500 steps"),
        ([[0, "A", 0, 5, None, None, *["x"] * 5001]], "outside the tables than the limit of 5,000"),
        ([[0, "A", 0], HEADER] * 200, "more tables than the limit of 200"),
        ([[1]] * 20_000, "more rows than the limit of 20,000"),
        ([[1] * 300_000], "more cells than the limit of 300,000"),
        ([[n, "A", 0, "x"] for n in range(400)], "stopped after 200 faults"),
    ],
)
def test_a_table_past_a_limit(tmp_path, rows, cause):
    assert cause in faults(write_csv(tmp_path, [HEADER, *rows]))[-1]


@pytest.mark.parametrize("suffix", ["toml", "json", "csv", "xlsx"])
def test_a_file_past_10_mb(tmp_path, suffix):
    (tmp_path / f"line.{suffix}").write_bytes(b" " * (10 * 2**20 + 1))
    assert faults(tmp_path / f"line.{suffix}") == ["the file is larger than the limit of 10 MB"]


@pytest.mark.parametrize(
    ("filling", "count", "cause"),
    [
        (b" ", 51 * 2**20, "unpacked, the workbook is larger than the limit of 50 MB"),
        (b"<a/>", 10**6, "more cells than the limit"),
        (b'<mergeCell ref="A1:XFD1048576"/>', 1, "more cells than the limit"),
    ],
)
def test_a_small_workbook_that_unpacks_to_much(tmp_path, filling, count, cause):
    path = write_book(tmp_path, Route=bath())
    rewritten(path, b"</worksheet>", filling * count + b"</worksheet>")
    assert cause in faults(path)[0]


def test_a_sheet_that_claims_every_cell_is_read(tmp_path):
    def mark_last_cell(book):
        book["Route"]["XFD1048576"] = "x"

    assert (
        read(write_book(tmp_path, mark_last_cell, Route=bath()))[0].recipes[0].route[1].min_ms
        == 240_000
    )


def test_a_large_sheet_of_other_data_is_no_fault(tmp_path):
    path = write_book(tmp_path, Log=[["Rack"]], Nickel=bath())
    line, notes = read(rewritten(path, b"</sheetData>", b"<row/>" * 10**6 + b"</sheetData>"))
    assert len(line.recipes[0].route) == 3
    assert "ignored sheet 'Log'" in notes


def test_a_workbook_with_entities_is_refused(tmp_path):
    declared = b'<!DOCTYPE a [<!ENTITY b "c">]><worksheet'
    path = rewritten(write_book(tmp_path, Route=bath()), b"<worksheet", declared)
    assert "the workbook is damaged" in faults(path)[0]
