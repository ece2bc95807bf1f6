"""One table with a row for each step, however it is saved, headed and laid out."""

import pytest

from plantlink.model import Line
from tests.files.tables import (
    HEADER,
    bath,
    csv_text,
    faults,
    headed,
    read,
    window,
    write_book,
    write_csv,
)

BATH = Line.from_document(
    {
        "name": "line",
        "robots": [{"speed": 1}],
        "stations": [
            {"name": "In", "position": 0, "lift": 5, "lower": 4},
            {"name": "Bath", "position": 2, "lift": 12, "lower": 8},
            {"name": "Out", "position": 4, "lift": 5, "lower": 4},
        ],
        "route": [
            {"station": "In"},
            {"station": "Bath", "min": 240, "max": 420},
            {"station": "Out"},
        ],
    }
)


@pytest.fixture(params=["csv", "xlsx"])
def write(request, tmp_path):
    if request.param == "csv":
        return lambda rows: write_csv(tmp_path, rows)
    return lambda rows: write_book(tmp_path, Sheet1=rows)


@pytest.mark.parametrize(("delimiter", "ending"), [(",", "\n"), (";", "\r\n"), ("\t", "\r")])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings_delimiters_and_line_endings(tmp_path, encoding, delimiter, ending):
    text = csv_text(bath("240,5", position="1,6"), delimiter).replace("Bath", "Spülen \u2013 1")
    (tmp_path / "line.csv").write_bytes(text.replace("\n", ending).encode(encoding))
    line, notes = read(tmp_path / "line.csv")
    assert line.station("Spülen \u2013 1").position == 1.6
    assert window(line) == (240.5, 420)
    assert ("read as Windows-1252" in notes) == (encoding == "cp1252")


@pytest.mark.parametrize("first", ["sep=;", '"sep=;"', "SEP=;;;;", "sep=!"])
def test_a_declared_separator(tmp_path, first):
    path = tmp_path / "line.csv"
    path.write_text(f"{first}\n{csv_text(bath(), '!' if '!' in first else ';')}")
    assert read(path) == (BATH, "")
    path.write_text(path.read_text().replace("240", "x"))
    assert faults(path)[0].startswith("row 4, column D")


@pytest.mark.parametrize(
    "header",
    [
        "STEP|STATION|POSITION|MIN|MAX|LIFT|LOWER",
        "step_no|station_name|x_position|min_time_s|max_time_s|lift_time|lower_time",
        "Stage|Tank|Pos.|MinTime|MaxTime|Lifting|Lowering",
        "#|Bath|X|Minimum dwell|Maximum dwell|Raise (s)|Drop (s)",
        "No.|Process|Location|Time (min)|Time (max)|Lift time|Lower time",
        "Seq|Name|Position|t_min|t_max|Lift|Lower",
        "Step|Station|Position|Lower limit|Upper limit|Lift|Lower",
        " Step\xa0|Station |Position (m)|Min.\xa0time|Max.  time|Lift (s)|Lower [sec]",
        "Schritt|Bad|Position|Mindestzeit|Höchstzeit|Hubzeit|Senkzeit",
        "Schritt-Nr.|Stationsname|Pos|Tauchzeit min.|Tauchzeit max.|Heben|Senken",
        "Étape|Cuve|Position|Durée mini|Durée maxi|Montée|Descente",
        "Paso|Estación|Posición|Tiempo mínimo|Tiempo máximo|Subida|Bajada",
        "Fase|Vasca|Posizione|Tempo minimo|Tempo massimo|Salita|Discesa",
    ],
)
def test_spellings_of_the_header(tmp_path, header):
    assert read(write_csv(tmp_path, bath(header=header.split("|")))) == (BATH, "")


def test_a_title_empty_rows_and_columns_and_stray_spaces(write):
    rows = [[None, *row[:2], None, *row[2:]] for row in bath(" 240\xa0")]
    rows[2][2] = "\xa0Bath "
    assert read(write([["Line 3, rev. C"], [], *rows[:2], [" "], *rows[2:], []])) == (BATH, "")


def test_columns_in_any_order_and_without_step_numbers(write):
    assert read(write([row[:0:-1] for row in bath()])) == (BATH, "")


def test_extra_columns_are_named_in_a_note(write):
    rows = bath(header=[*HEADER, "Remarks", "Max temp (°C)"])
    rows[2] += ["#N/A", 60, "check"]
    line, notes = read(write(rows))
    assert line == BATH
    assert notes.endswith("ignored columns 'Remarks', 'Max temp (°C)', J")


def test_captions_totals_and_a_repeated_header_are_left_out(write):
    rows = bath()
    rows[2:2] = [["Plating"], HEADER, ["-"] * 7]
    line, notes = read(write([*rows, [None, "Total", None, 240, 420], ["Checked in May"]]))
    assert line == BATH
    assert notes.endswith("no step in row 3, 5, 8, 9")


def test_a_row_of_units(write):
    rows = bath(4, 7)
    rows.insert(1, [None, None, "m", "[min]", "min", "s", "s"])
    rows[0][5] = "Lift (s)"
    assert read(write(rows)) == (BATH, "")


def test_a_header_of_two_rows(write):
    rows = bath(4, 7, header=[None, None, None, "Min", "Max", None, None, "Min", "Max"])
    rows.insert(0, [*HEADER[:3], "Dwell (min)", None, "Lift", "Lower", "Temperature"])
    assert read(write(rows))[0] == BATH


def test_rows_in_the_order_of_the_rail(write):
    header, first, second, third = bath()
    line, notes = read(write([header, first, third, second]))
    assert line.recipes[0].route == BATH.recipes[0].route
    assert "order of their step numbers" in notes


def test_rows_that_share_a_step_are_a_pool(write):
    rows = bath()
    rows[3:3] = [[1, "Bath 2", 3, "4:00", None, 12, 8]]
    line = read(write(rows))[0]
    assert (line.recipes[0].route[1].stations, window(line)) == (("Bath", "Bath 2"), (240, 420))


def test_merged_cells_make_a_pool(tmp_path):
    def merge(book):
        for cells in ("A1:G1", "A4:A5", "D4:D5", "E4:E5"):
            book["Sheet1"].merge_cells(cells)

    rows = [["Line 3"], *bath()]
    rows[4:4] = [[None, "Bath 2", 3]]
    line, notes = read(write_book(tmp_path, merge, Sheet1=rows))
    assert (line.recipes[0].route[1].stations, window(line), notes) == (
        ("Bath", "Bath 2"),
        (240, 420),
        "",
    )


def test_a_range_of_numbers_is_a_pool(write):
    rows = bath()
    rows[1][1], rows[2][1], rows[3][1] = 1, "2-4", 5
    line, notes = read(write(rows))
    assert line.recipes[0].route[1].stations == ("2", "3", "4")
    assert "each has this row's position" in notes


def test_numbers_tell_stations_of_one_name_apart(write):
    rows = [["Tank no.", "Name", "X", "Min"], [7, "Load", 0], [8, "Rinse", 1], [9, "Rinse", 2], [7]]
    line = read(write(rows))[0]
    assert [step.label for step in line.recipes[0].route] == ["Load", "Rinse 8", "Rinse 9", "Load"]


def test_a_second_name_at_one_position_gets_a_note(write):
    rows = bath()
    rows[3][1:3] = ["In.", 0]
    line, notes = read(write(rows))
    assert not line.closed
    assert "'In.' has the position of 'In', but is read as another station" in notes


def test_dripping_is_part_of_the_lift(write):
    rows = bath(header=[*HEADER, "Drip time", "Capacity", "Move"])
    rows[2] += [10, 2, 40]
    line = read(write(rows))[0]
    assert (line.station("Bath").lift_ms, line.transfers[1].capacity) == (22_000, 2)
    assert line.transfers[1].duration_ms == 40_000


def test_the_robots_options(tmp_path):
    path = write_csv(tmp_path, bath())
    robot = read(path, speed=2, loaded_speed=1, acceleration=0.5, delay=1.5)[0].fleet[0]
    assert (robot.speed, robot.loaded_speed, robot.acceleration) == (2, 1, 0.5)
    assert robot.delay_ms == 1500
    assert "give --speed" in faults(path, speed=None)[0]
    assert faults(path, loaded_speed=-1)[0].startswith("--loaded-speed: must be")


def test_all_faults_come_at_once_each_with_its_cell(tmp_path):
    rows = [
        *bath(500, 420, position="near"),
        [3, "Bath", 2, "soon"],
        [3, "Rinse", None, 30, None, -1],
        [None, "Out", 5],
        [5, None, 6, 10],
    ]
    found = faults(write_book(tmp_path, Steps=rows))
    assert sorted(fault.removeprefix("sheet Steps, ").split(":")[0] for fault in found) == [
        "row 3, column C (Position)",
        "row 3, column D (Min)",
        "row 5, column B (Station)",
        "row 5, column D (Min)",
        "row 6, column C (Position)",
        "row 6, column F (Lift)",
        "row 7, column A (Step)",
        "row 7, column C (Position)",
        "row 8, column B (Station)",
    ]
    assert any("min 500 s is above max 420 s" in fault for fault in found)
    assert any("shares 'Bath' with the step in row 3" in fault for fault in found)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([], "the table is empty"),
        ([HEADER], "at least two steps"),
        (bath()[1:], "needs a header row"),
        (bath(header=headed(min="Note")), "no column is headed Min; the headings are 'Step', "),
        (bath(header=headed(min="Time (min)", max="Note")), "may be the minimum or minutes"),
        (bath(header=headed(min="Time", max="Tolerance")), "(Tolerance): may hold a time, a limit"),
        (bath(header=headed(max="Maximun")), "as in --column E=max"),
        (bath(header=headed(max="Max (days)")), "(Max (days)): may hold a time"),
        (bath(header=headed(lift="Max time")), "gives the same as column E"),
        (bath(header=headed(position="Note")), "needs a column Position, or a table of travel"),
        (bath(header=headed(lower="No. of tanks")), "as in --column G=capacity"),
        (bath(4, 300, header=headed(min="Min (min)")), "no unit, but the heading of column D"),
        (bath(240, 0), "for no maximum, leave the cell empty"),
        ([*bath(), [1, "Bath 2", 3, 200]], "rows with one step number are a pool"),
        ([*bath(), [2, "out"]], "give a repeated dip a step number of its own"),
        ([*bath(), ["last", "Dry", 5]], "'last' is not a number"),
        ([*bath(), ["2b", "Dry", 5]], "'2b' is not a step number"),
        ([*bath(header=headed(step="No.")), [0, "Dry", 5]], "the numbers do not rise"),
    ],
)
def test_a_table_that_cannot_be_read(tmp_path, rows, cause):
    assert cause in "\n".join(faults(write_csv(tmp_path, rows)))


@pytest.mark.parametrize(
    ("bad", "cause"),
    [("Bath,1,6", "row 3: has 8 fields, but the header has 7"), ('"Bath,2', "row 3: a quote")],
)
def test_fields_that_slip_are_refused(tmp_path, bad, cause):
    (tmp_path / "line.csv").write_text(csv_text(bath(), ",").replace("Bath,2", bad))
    assert faults(tmp_path / "line.csv")[0].startswith(cause)


FOREIGN = [("cp1251", "Промывка"), ("cp1250", "Płukanie"), ("cp1253", "Έκπλυση"), ("cp936", "除油")]


def in_code_page(folder, page, name):
    (folder / "line.csv").write_bytes(csv_text(bath()).replace("Bath", name).encode(page))
    return folder / "line.csv"


@pytest.mark.parametrize(("page", "name"), [*FOREIGN, ("cp1250", "Moření"), ("cp932", "水洗")])
def test_the_code_page_of_the_pc_is_read(tmp_path, monkeypatch, page, name):
    monkeypatch.setattr("locale.getencoding", lambda: page)
    line, notes = read(in_code_page(tmp_path, page, name))
    assert line.recipes[0].route[1].label == name
    assert f"read as Windows-{page[2:]}" in notes


@pytest.mark.parametrize(("page", "name"), FOREIGN)
def test_another_code_page_is_refused_rather_than_garbled(tmp_path, page, name):
    (fault,) = faults(in_code_page(tmp_path, page, name))
    assert fault.startswith("line 3: the text is in an unknown code page: give --encoding")
    assert read(tmp_path / "line.csv", encoding=page)[0].recipes[0].route[1].label == name


@pytest.mark.parametrize("name", ["Ativação", "Pääallas", "Größe", "«Été»", "2 m³h ±5°", "¿Baño?"])
def test_western_text_is_not_taken_for_garbled(tmp_path, name):
    assert read(in_code_page(tmp_path, "cp1252", name))[0].recipes[0].route[1].label == name


def test_stations_named_under_process_step_and_placed_by_distance(tmp_path):
    rows = [row[1:] for row in bath()]
    rows[0][:2] = "Process step", "Distance from load (ft)"
    line, _ = read(write_csv(tmp_path, rows))
    assert (line.station("Bath").position, window(line)) == (2, (240, 420))


def test_the_robot_above_the_header_is_read_and_never_dropped_in_silence(tmp_path):
    above = [["Desmear line"], ["Hoist speed", 30, "m/min"], ["Delay (s)", 2], []]
    rows = [*above, *bath(header=headed(position="Position (m)"))]
    line = read(write_csv(tmp_path, rows), speed=None)[0]
    assert (line.fleet[0].speed, line.fleet[0].delay_ms) == (0.5, 2000)

    line = read(write_book(tmp_path, Route=rows, Robot=[["Speed", 0.5]]), speed=None)[0]
    assert (line.fleet[0].speed, line.fleet[0].delay_ms) == (0.5, 2000)
    (fault,) = faults(write_book(tmp_path, Route=rows, Robot=[["Speed", 0.7]]))
    assert fault.startswith("sheet Route, row 2, column B: differs from sheet Robot, row 1")


def test_a_bath_without_a_minimum_gets_a_note(tmp_path):
    assert not read(write_csv(tmp_path, bath(0)))[1]
    line, notes = read(write_csv(tmp_path, bath(None)))
    assert window(line) == (0, 420)
    assert "row 3, column D (Min): no minimum is given" in notes
