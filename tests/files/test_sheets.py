"""Stations, route, travel times and robot as sheets of a workbook, or in files of their own."""

import zipfile

import pytest

from plantlink.files import read_line
from plantlink.study import plan
from tests.files.tables import DATA, ZINC_ROBOT, bath, faults, read, write_book, write_csv

STATIONS = [["Number", "Name", "Position (m)", "Lift"]] + [
    [number, name, number - 10, 5]
    for number, name in ((10, "In"), (11, "Ni A"), (12, "Ni B"), (14, "Ni C"), (15, "Out"))
]
TRIPS_MS = ((0, 2000, 5000), (3000, 0, 4000), (6000, 7000, 0))
MATRIX = [[None, "In", "Bath", "Out"], ["In", 0, 2, 5], ["Bath", 3, 0, 4], ["Out", 6, 7, 0]]


def route(station, heading="Station"):
    return [[heading, "Min"], [10, 0], [station, 60], [15, 0]]


@pytest.mark.parametrize(
    ("name", "robot", "cycle_ms"),
    [
        ("zinc-semicolons.csv", ZINC_ROBOT, 424_317),
        ("libreoffice/zinc.xlsx", ZINC_ROBOT, 424_317),
        ("libreoffice/zinc-unsplit.xlsx", ZINC_ROBOT, 424_317),
        ("dips/line.toml", {}, 570_875),
        ("libreoffice/dips.toml", {}, 570_875),
        ("libreoffice/dips.xlsx", {"speed": 400, "acceleration": 200}, 570_875),
    ],
)
def test_the_engineers_tables_give_their_cycle_times(name, robot, cycle_ms):
    schedule, verdict = plan(read_line(DATA / name, **robot), time_limit=120, threads=1)
    assert (schedule.status, schedule.cycle_ms, verdict.valid) == ("optimal", cycle_ms, True)


def test_times_that_libreoffice_turned_into_hours_are_each_named():
    found = faults(DATA / "libreoffice" / "zinc-times-as-hours.xlsx")
    assert len(found) == 9
    assert "row 5, column D (Min. time): 4:00 may be minutes and seconds" in found[1]


@pytest.mark.parametrize(
    "cell",
    ["11-14", "11 \u2013 14", "11..14", "11 to 14", "11, 12, 14", "11-12; 14", "ni a / NI B / 14"],
)
def test_a_pool_in_one_cell(tmp_path, cell):
    line = read(write_book(tmp_path, Stations=STATIONS, Route=route(cell)))[0]
    assert [step.label for step in line.recipes[0].route] == ["In", "Ni A / Ni B / Ni C", "Out"]


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("Ni D", "unknown station 'Ni D'; did you mean 'Ni C'?"),
        (13, "unknown station '13'"),
        ("11-13", "no station has the number '13'"),
        ("14-11", "14 to 11 is not a rising range of station numbers"),
        ((45_637, "d-mmm"), "holds a date: format the cell as text, and type the value again"),
    ],
)
def test_a_station_that_is_not_there(tmp_path, cell, cause):
    found = faults(write_book(tmp_path, Stations=STATIONS, Route=route(cell)))
    assert found == [f"sheet Route, row 3, column A (Station): {cause}"]


def test_a_reference_that_fits_two_stations(tmp_path):
    stations = [*STATIONS, [16, "Ni A", 6], [17, "12", 7]]
    for cell in ("Ni A", 12):
        path = write_book(tmp_path, Stations=stations, Route=route(cell))
        assert "fits 2 stations" in faults(path)[0]
    path = write_book(tmp_path, Stations=stations, Route=route(12, "Station no."))
    assert read(path)[0].recipes[0].route[1].label == "Ni B"


def test_faults_of_several_sheets_come_at_once(tmp_path):
    stations = [*STATIONS, [15, "Spare", 9], [16, "Dry", "far"]]
    found = faults(write_book(tmp_path, Stations=stations, Route=route(99)))
    assert [fault.split(" (")[0] for fault in found] == [
        "sheet Stations, row 7, column A",
        "sheet Stations, row 8, column C",
        "sheet Route, row 3, column A",
    ]


@pytest.mark.parametrize("titles", [("Tanks", "Recipe"), ("Bäder", "Ablauf"), ("One", "Two")])
def test_sheets_go_by_title_or_by_header(tmp_path, titles):
    sheets = {"Notes": [["Ask maintenance"]], titles[1]: route(11), titles[0]: STATIONS}
    line, notes = read(write_book(tmp_path, **sheets))
    assert (len(line.stations), line.recipes[0].route[1].label) == (5, "Ni A")
    assert "ignored sheet 'Notes'" in notes


def test_two_routes_are_refused_unless_one_is_hidden(tmp_path):
    def hide(book):
        book["Old"].sheet_state = "hidden"
        book["New"].row_dimensions[3].hidden = True

    sheets = {"Old": bath(100), "New": bath(200)}
    assert (
        "sheets 'Old', 'New' each seem to hold the route"
        in faults(write_book(tmp_path, **sheets))[0]
    )
    line, notes = read(write_book(tmp_path, hide, **sheets))
    assert line.recipes[0].route[1].min_ms == 200_000
    assert "ignored hidden sheet 'Old'" in notes
    assert "hidden rows are read too: 3" in notes


@pytest.mark.parametrize(
    "travel",
    [
        MATRIX,
        [row[1:] for row in MATRIX[1:]],
        [["Measured in May"], *(row[1:] for row in MATRIX[1:])],
        [
            ["From/To", "out", "IN", "Bath"],
            ["Bath", 4, 3, "-"],
            ["In", 5, None, 2],
            ["Out", 0, 6, 7],
        ],
        [["To \\ From", *MATRIX[0][1:]], *list(zip(*MATRIX, strict=True))[1:]],
        [
            ["Trips (ms)"],
            MATRIX[0],
            *([row[0], *ms] for row, ms in zip(MATRIX[1:], TRIPS_MS, strict=True)),
        ],
        [[*MATRIX[0], "Spare"], *([*row, 9] for row in MATRIX[1:]), ["Spare", 9, 9, 9, 0]],
        [["From", "To", "Time (s)"]]
        + [
            [row[0], to, s]
            for row in MATRIX[1:]
            for to, s in zip(MATRIX[0][1:], row[1:], strict=True)
            if s
        ],
    ],
)
def test_forms_of_the_travel_times(tmp_path, travel):
    line = read(write_book(tmp_path, Route=bath(), Travel=travel), speed=None)[0]
    assert line.travel.empty_ms == TRIPS_MS


def test_half_a_matrix_is_mirrored_with_a_note(tmp_path):
    travel = [MATRIX[0], ["In", 0, 2, 5], ["Bath", None, 0, 4], ["Out"]]
    line, notes = read(write_book(tmp_path, Route=bath(), Travel=travel))
    assert (line.trip_ms("Out", "In"), line.trip_ms("Bath", "In")) == (5000, 2000)
    assert "taken to be the same back" in notes
    assert "speeds and acceleration have no effect" in notes


@pytest.mark.parametrize(
    ("travel", "fault"),
    [
        ([*MATRIX[:3], ["Out", 6, None, 0]], ", row 4, column C: no time from 'Out' to 'Bath'"),
        ([*MATRIX[:3], ["Out", 6, -7, 0]], ", row 4, column C: a time cannot be negative: -7"),
        ([*MATRIX[:3], ["Oot", 6, 7, 0]], ", row 4, column A: unknown station 'Oot'; did you mean"),
        (MATRIX[:3], ": no row for 'Out'"),
        ([*MATRIX, MATRIX[1]], ", row 5, column A: 'In' has a row already"),
        ([[0, 2], [3, 0]], ": expected the stations' names or numbers"),
        ([["Distances (m)"], *MATRIX], ": the table is in m"),
    ],
)
def test_faults_of_the_travel_times(tmp_path, travel, fault):
    found = faults(write_book(tmp_path, Route=bath(), Travel=travel))
    assert found[0].startswith(f"sheet Travel{fault}")


@pytest.mark.parametrize(
    "robot",
    [
        [["Speed", 0.5], ["Acceleration", "0,25"], ["Delay", 2]],
        [["Speed (m/min)", 30], ["Acceleration", 250, "mm/s²"], ["Delay (ms)", 2000]],
        [["Name", "Speed", "Acceleration (m/s2)", "Delay"], ["Hoist", "500 mm/s", 0.25, "2 s"]],
    ],
)
def test_a_sheet_for_the_robot(tmp_path, robot):
    path = write_book(tmp_path, Stations=STATIONS, Route=route(11), Robot=robot)
    robot = read(path, speed=None)[0].fleet[0]
    assert (robot.speed, robot.acceleration, robot.delay_ms) == (0.5, 0.25, 2000)
    assert read(path, speed=2)[0].fleet[0].speed == 2


@pytest.mark.parametrize(
    ("robot", "fault"),
    [
        ([["Speed", 0]], "sheet Robot, row 1, column B: must be"),
        ([["Speed", "3 kg"]], "sheet Robot, row 1, column B: 'kg' is not a unit for this"),
        ([["Speed", "Delay"], [1, 0], [2, 0]], "sheet Robot, row 3, column A: Name: robot 1"),
        ([["Speed", 1], ["Format", 3]], "format: 3 is newer than this plantlink"),
    ],
)
def test_faults_of_the_robots_sheet(tmp_path, robot, fault):
    assert faults(write_book(tmp_path, Route=bath(), Robot=robot), speed=None)[0].startswith(fault)


@pytest.mark.parametrize(
    "keys",
    [
        'route = "tables/route.csv"\ntravel = "tables/travel.csv"',
        "route = 'tables\\route.csv'\n[travel]\nempty = 'tables/travel.csv'",
        'route = "tables/route.csv"\ntravel = "tables/travel.csv"\n'
        'stations = [{name = "In"}, {name = "Bath"}, {name = "Out"}]',
        'stations = "tables/line.xlsx"\ntravel = "tables/line.xlsx"\n'
        'route = [{station = "In"}, {station = "Bath", min = 240, max = 420}, {station = "Out"}]',
    ],
)
def test_a_line_file_names_its_tables(tmp_path, keys):
    (folder := tmp_path / "tables").mkdir()
    write_csv(folder, bath(), name="route.csv")
    write_csv(folder, MATRIX, name="travel.csv")
    expected = read_line(write_book(folder, Route=bath(), Stations=bath(), Travel=MATRIX))
    (tmp_path / "line.toml").write_text(f'name = "line"\n{keys}')
    assert read_line(tmp_path / "line.toml") == expected


def test_faults_in_named_tables_name_their_file(tmp_path):
    path = tmp_path / "line.toml"
    path.write_text('stations = "tanks.csv"\nroute = "Bath"')
    assert faults(path) == [
        f"stations ({tmp_path / 'tanks.csv'}): no such file",
        f"route ({tmp_path / 'Bath'}): expected a list, or the name of a CSV or XLSX file",
    ]
    path.write_text(f'route = "{write_csv(tmp_path, bath(500)).name}"')
    assert faults(path) == ["line.csv, row 3, column D (Min): min 500 s is above max 420 s"]


def test_files_of_other_kinds_say_what_to_do(tmp_path):
    (tmp_path / "line.xls").write_bytes(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600))
    assert "save it as .xlsx" in faults(tmp_path / "line.xls")[0]
    with zipfile.ZipFile(tmp_path / "line.ods", "w") as archive:
        archive.writestr("content.xml", "<a/>")
    assert "damaged or locked: open it and save it as .xlsx" in faults(tmp_path / "line.ods")[0]
    path = write_book(tmp_path, Route=bath())
    path.write_bytes(path.read_bytes()[:-100])
    assert "the workbook is damaged" in faults(path)[0]
