"""Durations, numbers and units, in cells of text and in a spreadsheet's own cells."""

from datetime import date, time, timedelta

import pytest

from tests.files.tables import bath, faults, headed, read, window, write_book, write_csv


@pytest.mark.parametrize(
    ("cell", "seconds"),
    [
        *[("240", 240), ("240.5", 240.5), ("240,5", 240.5), ("240,50", 240.5), (",5", 0.5)],
        *[("4:00", 240), ("04:30", 270), ("90:00", 5400), ("0:07,5", 7.5), ("4:30 min", 270)],
        *[("0:04:30", 270), ("01:02:03", 3723), ("1:30:00", 5400), ("1:30 h", 5400)],
        *[("10 min", 600), ("10min", 600), ("10\xa0Min.", 600), ("1,5 min", 90), ("2 h", 7200)],
        *[("45 s", 45), ("45 sec", 45), ("500 ms", 0.5), ("3 Minuten", 180), ("4'", 240)],
        *[("1 h 30 min", 5400), ("4m30s", 270), ("4'30''", 270), ("1 min 2,5 s", 62.5)],
        *[("1 200", 1200), ("1\u202f200,5", 1200.5), ("1.200,5", 1200.5), ("1,200.5", 1200.5)],
        *[("1'200", 1200), ("0,125", 0.125), ("1234,567", 1234.567), ("2.4E+02", 240)],
        *[("'240", 240), ('="240"', 240), ("  240 ", 240), ("+240", 240), ("\u200b240", 240)],
    ],
)
def test_a_duration(tmp_path, cell, seconds):
    assert window(read(write_csv(tmp_path, bath(cell, None)))[0]) == (seconds, None)


@pytest.mark.parametrize(
    ("heading", "cell", "seconds"),
    [
        *[("Min (s)", "4", 4), ("Min (min)", "4", 240), ("Min. time [min]", "1,5", 90)],
        *[("min_ms", "1500", 1.5), ("Min / h", "2", 7200), ("Min time in minutes", "2", 120)],
        *[("Min (min)", "30 s", 30), ("Min (min)", "4:30", 270), ("Min (m:ss)", "4:30", 270)],
        *[("Min (h:mm)", "1:30", 5400), ("Min (hh:mm:ss)", "30:00:00", 108_000)],
        ("Min (s or m:ss)", "0:30", 30),
        ("Min (s or m:ss)", "30", 30),
    ],
)
def test_a_unit_in_the_heading(tmp_path, heading, cell, seconds):
    rows = bath(cell, None, header=headed(min=heading))
    assert window(read(write_csv(tmp_path, rows))[0]) == (seconds, None)


@pytest.mark.parametrize("cell", [None, " ", "-", "\u2013", "inf", "INF", "∞", "none", "n/a"])
def test_no_maximum(tmp_path, cell):
    assert window(read(write_csv(tmp_path, bath(240, cell)))[0]) == (240, None)


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("1,200", "'1,200' may be 1.2 or 1200: write 1,2 or 1200"),
        ("1.200", "may be 1.2 or 1200"),
        ("1,200 s", "may be 1.2 or 1200"),
        ("24:00:00", "24:00 may be minutes and seconds"),
        ("0.00347222", "looks like a time cell that lost its format: write 300 s"),
        ("-5", "cannot be negative: -5"),
        ("1e999", "not a finite number"),
        ("5 days", "'days' is not a unit of time"),
        ("#REF!", "holds the error #REF!"),
        ("=A1*2", "a formula with no stored value"),
        *[(text, "is not a time") for text in ("inf", "nan", "4:75", "4:5", "4:00:00 AM", "long")],
        *[(text, "is not a") for text in ("30-60-90", "1,2,3", "12 00", "30 s 2 min")],
    ],
)
def test_a_cell_that_is_not_one_duration(tmp_path, cell, cause):
    (fault,) = faults(write_csv(tmp_path, bath(cell, None)))
    assert fault.startswith("row 3, column D (Min): ")
    assert cause in fault


@pytest.mark.parametrize(
    ("cell", "other", "seconds"),
    [("1,200", "2,5", 1.2), ("1.200", "2,5", 1200), ("1,200", "2.5", 1200), ("1.200", "2.5", 1.2)],
)
def test_other_numbers_settle_the_decimal_mark(tmp_path, cell, other, seconds):
    line, notes = read(write_csv(tmp_path, bath(cell, None, position=other)))
    assert window(line) == (seconds, None)
    assert ("since the table has decimal" in notes) == ("," in cell + other)


def test_commas_between_fields_settle_a_point_but_not_a_comma(tmp_path):
    assert window(read(write_csv(tmp_path, bath("1.200", None), ","))[0]) == (1.2, None)
    assert "may be 1.2 or 1200" in faults(write_csv(tmp_path, bath("1,200", None), ","))[0]


def test_mixed_decimal_marks_settle_nothing(tmp_path):
    assert "may be" in faults(write_csv(tmp_path, bath("1,200", "2000.5", position="2,5")))[0]


@pytest.mark.parametrize(
    ("heading", "cell"), [("Min (m:ss)", "5"), ("Min (h:mm:ss)", "5:00"), ("Min (m:ss)", "5:00:00")]
)
def test_a_cell_that_contradicts_its_heading(tmp_path, heading, cell):
    (fault,) = faults(write_csv(tmp_path, bath(cell, None, header=headed(min=heading))))
    assert fault.startswith("row 3, column D")


@pytest.mark.parametrize(
    ("cell", "seconds"),
    [
        (240.25, 240.25),
        ("240", 240),
        ((time(0, 4, 30), "h:mm:ss"), 270),
        ((time(0, 4, 30), "mm:ss"), 270),
        ((time(0, 0, 7, 500_000), "mm:ss.0"), 7.5),
        ((time(0, 4), "[$-F400]h:mm:ss\\ AM/PM"), 240),
        ((timedelta(minutes=90), "[mm]:ss"), 5400),
        ((timedelta(minutes=90), "[h]:mm:ss"), 5400),
        ((timedelta(hours=25, seconds=1), "[h]:mm:ss"), 90_001),
        ((time(0), "h:mm"), 0),
        ((4, '0 "min"'), 240),
        ((4, "0.0\\ \\s"), 4),
        ((1200, "#,##0.00_);[Red]\\(#,##0.00\\)"), 1200),
        ((240, "@"), 240),
    ],
)
def test_a_spreadsheet_cell(tmp_path, cell, seconds):
    assert window(read(write_book(tmp_path, Sheet1=bath(cell, None)))[0]) == (seconds, None)


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        (
            (time(5), "h:mm"),
            "5:00 may be minutes and seconds or, as a spreadsheet stores it, hours",
        ),
        ((time(0, 30), "h:mm"), "write 30 s or 1800 s"),
        ((time(5), "hh:mm:ss"), "write 300 s or 18000 s"),
        ((time(5), "mm:ss"), "the format hides the hours"),
        ((timedelta(hours=24), "[h]:mm:ss"), "write 1440 s or 86400 s"),
        ((date(2024, 6, 1), "d-mmm"), "holds a date"),
        ("=4*60", "a formula with no stored value"),
        ("#DIV/0!", "holds the error #DIV/0!"),
        (True, "'TRUE' is not a time"),
        ((60, '0 "°C"'), "'°c' is not a unit of time"),
    ],
)
def test_a_spreadsheet_cell_that_is_not_one_duration(tmp_path, cell, cause):
    (fault,) = faults(write_book(tmp_path, Sheet1=bath(cell, None)))
    assert fault.startswith("sheet Sheet1, row 3, column D (Min): ")
    assert cause in fault


def test_the_heading_or_another_cell_settles_hours(tmp_path):
    rows = bath((time(5), "h:mm"), None, header=headed(min="Min (h:mm)"))
    assert window(read(write_book(tmp_path, Sheet1=rows))[0]) == (18_000, None)
    rows = bath((time(1), "hh:mm:ss"), (time(1, 0, 30), "hh:mm:ss"))
    line, notes = read(write_book(tmp_path, Sheet1=rows))
    assert window(line) == (3600, 3630)
    assert "1:00:00 is read as 1 h" in notes


def test_time_cells_in_iso_form(tmp_path):
    rows = bath((time(0, 4, 30), "h:mm:ss"), None)
    path = write_book(tmp_path, lambda book: setattr(book, "iso_dates", True), Sheet1=rows)
    assert window(read(path)[0]) == (270, None)


@pytest.mark.parametrize(
    ("heading", "cell", "position"),
    [
        *[("Position", "1,6", 1.6), ("Position", "\u22121.5", -1.5), ("Position", "1.6 m", 1.6)],
        *[("Position (m)", "1600 mm", 1.6), ("X [cm]", "1,6 m", 160), ("Pos. (in)", "2 ft", 24)],
    ],
)
def test_a_position_is_in_the_unit_of_its_heading(tmp_path, heading, cell, position):
    rows = bath(position=cell, header=headed(position=heading))
    assert read(write_csv(tmp_path, rows))[0].station("Bath").position == position


def test_a_speed_in_another_unit_than_the_positions_is_refused(tmp_path):
    path = write_csv(tmp_path, bath(position=1600, header=headed(position="Position (mm)")))
    assert "the speed would be 0.8 mm/s" in faults(path, speed=0.8)[0]
    line, notes = read(path, speed=800)
    assert line.trip_ms("In", "Bath") == 2000
    assert "speeds are in mm/s" in notes


def test_a_bare_position_among_mixed_units_is_refused(tmp_path):
    rows = bath(position="1600 mm")
    rows[1][2] = "1 m"
    assert faults(write_csv(tmp_path, rows))[0].startswith("row 4, column C (Position): has no")
