"""A hoist's figures, pools and recipes, as shops lay them out."""

import pytest

from tests.files.shop import MINUTES, WINDOWS, labels, sheet, windows, write
from tests.files.tables import faults, read

both = pytest.mark.parametrize("suffix", ["csv", "xlsx"])
HEAD = "Station;Position (m);Min (s);Max (s)"
TANKS = "Tank;Process;Position (m);Min (s);Max (s)\n1;Load;0\n2;Clean;1,5;180;300\n{}\n9;Unload;9"


@both
@pytest.mark.parametrize(
    "above",
    [
        "Lift time;8\nLower time;6",
        "Lifting time (s);5\nDrip time (s);3\nLowering time (s);6\n",
        "Lift;8;s\nLower;0,1;min",
        "Lift time:;;8 s\nLower time:;;0:06",
        "Lift time;8;Lower time;6;Hoists;1",
        "Lift;Lower;Drip\ns;s;s\n5;6;3\n",
        "Lift time: 8 s\nLower time = 6",
        "Lift 5 s, lower 6 s, drip 3 s",
        "Hoist: lift 8 s / lower 6 s",
        "Hubzeit;5\nAbtropfzeit [s];3\nSenkzeit;6",
        "Temps de levage;5\nTemps d'égouttage;3\nTemps de descente;6",
        "Tiempo de subida;5\nTiempo de escurrido;3\nTiempo de bajada;6",
        "Tempo di salita;5\nSgocciolamento;3\nTempo di discesa;6",
        "提升时间(秒);5\n滴水时间\uff1a3秒\n下降时间;6",
    ],
)
def test_lift_lower_and_drip_around_the_table(tmp_path, suffix, above):
    below = [] if "\ns;" in above else [sheet(foot=f"\n{above}")]
    for text in (sheet(f"{above}\n{HEAD}"), *below):
        line = read(write(tmp_path, suffix, text))[0]
        assert {(it.lift_ms, it.lower_ms) for it in line.stations} == {(8000, 6000)}
        assert windows(line) == WINDOWS


@both
def test_a_stations_own_lift_goes_first(tmp_path, suffix):
    text = sheet(f"Lift time;8\n{HEAD};Lift", ("180;300;12", "30;60", "600;720"))
    line = read(write(tmp_path, suffix, text))[0]
    assert [station.lift_ms for station in line.stations] == [8000, 12_000, 8000, 8000, 8000]


@pytest.mark.parametrize(
    ("row", "speed"),
    [
        *(
            (f"Speed;18;{unit}", 0.3)
            for unit in ("[m/min]", "(m / min)", "m/min.", "mpm", "m·min⁻¹")
        ),
        *[
            ("Speed;m/min;18", 0.3),
            ("Speed;3\nUnit;m/min", 0.05),
            ("Speed;18 metres per minute", 0.3),
            ("Speed: 18 m/min", 0.3),
            ("Speed;18m/min", 0.3),
            ("Speed;3;M.P.M.", 0.05),
        ],
        *[("Travel speed in m/min;18", 0.3), ("Fahrgeschwindigkeit;18;m/min;gemessen", 0.3)],
        *[("Vitesse de translation (m/mn);18", 0.3), ("行车速度(米/分钟);18", 0.3)],
        *[("Speed\nm/min\n18", 0.3), ("Hoist speed (fpm);100", 0.508), ("Speed;100 ft/min", 0.508)],
    ],
)
def test_a_speed_with_its_unit(tmp_path, row, speed):
    for suffix, text in (
        ("csv", sheet(f"{row}\nStation;Position (m);Min;Max")),
        ("xlsx", {"Route": sheet(), "Hoist": row}),
    ):
        line = read(write(tmp_path, suffix, text), speed=None)[0]
        assert (line.robots[0].speed, windows(line)) == (speed, WINDOWS)


@both
@pytest.mark.parametrize(
    "row",
    [
        *("Speed;18", "Speed;3;м/мин", "Speed;3;%", "Speed (m/s);3;m/min", "Speed;0,5;0,6"),
        *("Speed;0,5¹", "Speed (knots);1", "Speed;1\nSpeed;2", "Speed;1\nLift time;8;m"),
        *("Speed;1\nLift time;about;8", "Speed;3;m/1'"),
    ],
)
def test_a_figure_in_doubt_is_refused(tmp_path, suffix, row):
    found = faults(write(tmp_path, suffix, sheet(f"{row}\n{HEAD}")), speed=None)
    assert f"row {row.count(chr(10)) + 1}, column" in found[0]


@pytest.mark.parametrize("cell", ["5/6", "5, 6", "5 + 6", "5 & 6", "5 und 6", "5、6", "5-6", "5 6"])
def test_tanks_in_one_cell_are_a_pool(tmp_path, cell):
    line = read(write(tmp_path, "csv", TANKS.format(f"{cell};Nickel;4,5;600;720")))[0]
    assert labels(line) == ["Load", "Clean", "Nickel 5 / Nickel 6", "Unload"]


@both
def test_other_forms_of_a_list_of_tanks(tmp_path, suffix):
    def pool(row, text=TANKS):
        line = read(write(tmp_path, suffix, text.format(row)))[0]
        return {name: line.station(name).position for name in line.recipes[0].route[2].stations}

    assert pool("12, 13, 16;Zn;4/5/8;600") == {"Zn 12": 4, "Zn 13": 5, "Zn 16": 8}
    assert pool("T5/T6;Zn;4;600") == pool("T5-6;Zn;4;600") == {"Zn T5": 4, "Zn T6": 4}
    assert pool("5/6;Zn;4;600", TANKS.replace("Tank", "Nr.")) == {"Zn 5": 4, "Zn 6": 4}
    assert pool("5/6;镀锌;4;600", TANKS.replace("Tank;Process", "槽号;工序")) == {
        "镀锌 5": 4,
        "镀锌 6": 4,
    }
    named = sheet().replace("Rinse", "{}")
    assert (list(pool("5/6", named)), list(pool("Tank 5/6", named))) == (
        ["5", "6"],
        ["Tank 5", "Tank 6"],
    )
    assert list(pool("Sn/Pb 60/40", named)) == ["Sn/Pb 60/40"]
    for text in (
        named.format("Rinse 1/2"),
        named.format("Zinc A / Zinc B"),
        TANKS.format("5 (6);Zn;4;9"),
        TANKS.format("5.6;Zn;4;9"),
        *(TANKS.format(f"{c};Zn;4;9") for c in ("5/6¹", "5 bzw. 6", "5/6 (both)", "5-Jun")),
    ):
        assert "may be several tanks" in faults(write(tmp_path, suffix, text))[0]


@both
@pytest.mark.parametrize("tank", ["Tank", "No.", "Bad-Nr.", "Tank(s)"])
def test_tanks_under_one_merged_name_and_window_are_a_pool(tmp_path, suffix, tank):
    text = TANKS.format("5;Nickel;3;600;720\n6;^;4,5;^;^\n7;^;6;^;^").replace("Tank", tank)
    line = read(write(tmp_path, suffix, text))[0]
    assert labels(line) == ["Load", "Clean", "Nickel 5 / Nickel 6 / Nickel 7", "Unload"]
    assert windows(line)[2] == (600, 720)


@pytest.mark.parametrize("head", ["Cell;Process", "Pos.-Nr.;Bad", "Tank;Stage", "Tank;Contents"])
def test_cells_show_which_columns_number_and_name_the_tanks(tmp_path, head):
    text = TANKS.format("5/6;Nickel;3;600;720").replace("Tank;Process", head)
    assert labels(read(write(tmp_path, "csv", text))[0])[1:3] == ["Clean", "Nickel 5 / Nickel 6"]


@pytest.mark.parametrize(
    "text",
    [
        TANKS.format("5;Nickel 1;3;600;720\n6;Nickel 2;4"),
        TANKS.format("5;NiCl;3;600;720\n6;;4").replace("Process", "Chemistry"),
        "Step;Tank;Process;X;Min\n0;1;In;0\n1;2;Clean;1;9\n2;5;Ni;2;600\n3;6;;3\n4;7;Out;4",
    ],
)
def test_a_merge_that_csv_has_lost_is_no_step_without_a_time(tmp_path, text):
    assert "row 5: may be another tank" in faults(write(tmp_path, "csv", text))[0]


def test_a_hoists_figures_and_the_unit_count_on_a_sheet_of_any_title(tmp_path):
    book = {"Route": sheet(f"{AT}Min;Max", MINUTES), "Sheet2": "Lift time (s);8"}
    line = read(write(tmp_path, "xlsx", book | {"Notes": "All times in minutes"}))[0]
    assert (windows(line), line.stations[0].lift_ms) == (WINDOWS, 8000)


def test_merged_cells_without_tank_numbers(tmp_path):
    text = (
        f"{HEAD};Chemistry\nLoad;0\nClean;1;60;90;NaOH\n^;^;^;^;Soda\nZn;2;600;720\n^;3;^;^\nOut;4"
    )
    assert labels(read(write(tmp_path, "xlsx", text))[0]) == ["Load", "Clean", "Zn 1 / Zn 2", "Out"]


@pytest.mark.parametrize("row", ["6;Rinse;4;^;^", "6;^;4;600;720", "6;;4", "6;Nickel;4"])
def test_a_pool_or_two_steps_is_not_guessed(tmp_path, row):
    (fault,) = faults(write(tmp_path, "xlsx", TANKS.format(f"5;Nickel;3;600;720\n{row}")))
    assert "row 5: may be another tank for the step above, or a step of its own" in fault


THICK = [(0, None), (180, 300), (900, 960), (0, None)]
THIN_ROWS = sheet("").strip()
THICK_ROWS = "Load;0\nDegrease;1.5;180;300\nNickel;4.5;900;960\nUnload;6"
BESIDE = ("180;300;180;300", "30;60;-;-", "600;720;900;960")
AT = "Station;Position (m);"


def numbered(rows, first=0):
    return "\n".join(f"{at};{row}" for at, row in enumerate(rows.split("\n"), first))


@both
@pytest.mark.parametrize(
    ("text", "names"),
    [
        (sheet(f";;Thin;<;Thick;<\n{AT}Min (s);Max (s);Min (s);Max (s)", BESIDE), "Thin|Thick"),
        (sheet(f"{AT}Recipe A;<;Recipe C;<\n^;^;Min;Max;Min;Max", BESIDE), "Recipe A|Recipe C"),
        (sheet(f"{AT}Min A (s);Max A (s);Min B (s);Max B (s)", BESIDE), "A|B"),
        (
            sheet(f";;Zn 8 µm;<;Zn 12 µm;<\n;;Time (s);<;Time (s);<\n{AT}Min;Max;Min;Max", BESIDE),
            "Zn 8 µm|Zn 12 µm",
        ),
        (
            sheet(f"{AT}Thin;Thick", ("3-5 min;3-5 min", "30-60 s", "10-12 min;15-16 min")),
            "Thin|Thick",
        ),
        (f"Recipe: Thin\n{HEAD}\n{THIN_ROWS}\n\nRecipe: Thick\n{HEAD}\n{THICK_ROWS}", "Thin|Thick"),
        (f"Thin\n{HEAD}\n{THIN_ROWS}\nThick\n{HEAD}\n{THICK_ROWS}", "Thin|Thick"),
        (f"{HEAD}\nThin\n{THIN_ROWS}\nThick\n{THICK_ROWS}", "Thin|Thick"),
        (f"{HEAD}\nRezept 1\n{THIN_ROWS}\nRezept 2\n{THICK_ROWS}", "Rezept 1|Rezept 2"),
        (f"{HEAD}\n{THIN_ROWS}\n\n{THICK_ROWS}", "Recipe 1|Recipe 2"),
        (f"Step;{HEAD}\n{numbered(THIN_ROWS)}\n{numbered(THICK_ROWS)}", "Recipe 1|Recipe 2"),
        (f"Step;{HEAD}\nZn\n{numbered(THIN_ROWS)}\nNi\n{numbered(THICK_ROWS, 5)}", "Zn|Ni"),
        (
            f"Program;7\n{sheet(AT + 'Min (min);Max (min)', MINUTES)}\n"
            f"Program;8\n{HEAD}\n{THICK_ROWS}",
            "7|8",
        ),
        (
            f"Recipe;{HEAD}\nThin;{THIN_ROWS}\nThick;{THICK_ROWS}".replace("\nL", "\n;L")
            .replace("\nD", "\n^;D")
            .replace("\nRi", "\n^;Ri")
            .replace("\nN", "\n^;N")
            .replace("\nU", "\n^;U"),
            "Thin|Thick",
        ),
        (
            f"Thin;;;;;Thick\n{HEAD};;{HEAD}\nLoad;0;;;;Load;0\nDegrease;1.5;180;300;;"
            "Degrease;1.5;180;300\nRinse;3;30;60;;Nickel;4.5;900;960\n"
            "Nickel;4.5;600;720;;Unload;6\nUnload;6",
            "Thin|Thick",
        ),
    ],
    ids=range(15),
)
def test_recipes_side_by_side_or_stacked(tmp_path, suffix, text, names):
    line = read(write(tmp_path, suffix, text))[0]
    assert [recipe.name for recipe in line.recipes] == names.split("|")
    assert (windows(line), windows(line, 1), len(line.stations)) == (WINDOWS, THICK, 5)


def test_a_sheet_for_each_recipe(tmp_path):
    book = {
        "Thin": sheet(f"Parts per cycle;2\n{HEAD}"),
        "Thick": f"{HEAD}\n{THICK_ROWS}",
        "Chemistry": "Bath;Min;Max\nDegrease;40;60\nNickel;70;80",
    }
    line = read(path := write(tmp_path, "xlsx", book))[0]
    assert [(recipe.name, recipe.parts) for recipe in line.recipes] == [("Thin", 2), ("Thick", 1)]
    assert (windows(line), windows(line, 1)) == (WINDOWS, THICK)
    assert windows(read(path, ignore=["thin"])[0]) == THICK
    assert "Thick: holds no steps" in read(write(tmp_path, "xlsx", book | {"Thick": HEAD}))[1]
    book["Lab"] = book["Chemistry"]
    assert "shares neither end with the first" in faults(write(tmp_path, "xlsx", book))[0]


@both
@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"{HEAD}\n{THIN_ROWS}\n{THICK_ROWS}", "row 7: the route seems to start over"),
        (f"{HEAD}\n{THIN_ROWS}\nRecipe B\nIn;8;9\nZn;9;60\nOut;10", "seems to name another recipe"),
        (sheet(f"{AT}Recipe A (s);Recipe B (s)", ("9;9", "9;0", "9;9")), "0 may mean that the"),
        (TANKS.format("5;Nickel;3;600;720\n6;dto.;4"), "refers to the row above"),
        (sheet(f"{AT}Thin;<;Thick;<\n^;^;Min;Max;Min;Max", BESIDE), "give --time-unit"),
        (sheet(f"{AT}Tanks used;Min (s)", ("2;9", "3;9", "5/6;9")), "is not understood"),
        (sheet(f"{AT}Foo time (s);Bar time (s)", ("9;9", "9;9", "9;9")), "is not understood"),
        (f"{HEAD}\n{THIN_ROWS}\n\nTimes in minutes\n{AT}Min;Max\n{THICK_ROWS}", "has no unit"),
    ],
    ids=range(8),
)
def test_recipes_are_never_joined_or_made_up(tmp_path, suffix, text, cause):
    assert cause in faults(write(tmp_path, suffix, text))[0]


@both
def test_recipes_without_a_loading_row(tmp_path, suffix):
    text = f"A\n{HEAD}\nClean;1;60\nZn;2;90\nDry;3;50\n\nB\n{HEAD}\nEtch;0;60\nZn;2;70\nDry;3;50"
    assert labels(read(write(tmp_path, suffix, text))[0], 1) == ["Etch", "Zn", "Dry"]


@both
def test_a_header_on_a_new_page_begins_no_recipe(tmp_path, suffix):
    text = sheet(foot=f"\n{HEAD}\nLoad").replace("Nickel", f"\n{HEAD}\nNickel")
    line = read(write(tmp_path, suffix, text))[0]
    assert (windows(line), line.to_document()["format"]) == ([*WINDOWS, (0, None)], 1)


@both
def test_robots_stations_and_route_on_one_sheet(tmp_path, suffix):
    text = (
        "Clearance;1500 mm\n\nName;Speed (m/min);Range from;Range to\nH1;30;0;4\nH2;30;2;8\n\n"
        "Station;Position (m)\nIn;0\nBath;3\nOut;8\n\nStation;Min\nIn\nBath;60\nOut"
    )
    line = read(write(tmp_path, suffix, text), speed=None)[0]
    assert [(r.name, r.speed, r.range) for r in line.robots] == [
        ("H1", 0.5, (0, 4)),
        ("H2", 0.5, (2, 8)),
    ]
    assert (line.clearance, labels(line)) == (1.5, ["In", "Bath", "Out"])


@pytest.mark.parametrize(
    "foot",
    [
        "Rev;Date;Change;By\nA;2023-01-05;First issue;QA\nB;02.03.2024;New supplier;QA",
        "Prepared by:;;Approved by:\nPage 1 of 1",
        "Wear gloves at all times.\nUncontrolled when printed",
        "编制;审核;批准",
    ],
)
def test_a_footer_holds_no_stations(tmp_path, foot):
    assert windows(read(write(tmp_path, "csv", sheet(foot=f"\n{foot}")))[0]) == WINDOWS


@both
def test_a_footer_hides_neither_a_time_nor_a_step(tmp_path, suffix):
    (fault,) = faults(write(tmp_path, suffix, sheet(foot="\nRev;Change\nB;Nickel max now 660 s")))
    assert "--ignore B9" in fault
    text = sheet().replace("Nickel", "\nNote:\nNickel")
    assert "Nickel" in labels(read(write(tmp_path, suffix, text), ignore=["6"])[0])


@both
def test_figures_right_above_the_header_head_no_column(tmp_path, suffix):
    line, _ = read(write(tmp_path, suffix, sheet(f"Lift time: 5 s;;Drain time: 3 s\n{HEAD}")))
    assert (windows(line), line.station("Rinse").lift_ms) == (WINDOWS, 8000)


@both
def test_a_distance_is_a_position_only_if_it_rises_from_zero(tmp_path, suffix):
    text = sheet("Station;Distance (m);Min (s);Max (s)")
    assert read(write(tmp_path, suffix, text))[0].station("Rinse").position == 3
    (fault,) = faults(write(tmp_path, suffix, text.replace("3.0", "1.5")))
    assert "--column B=position" in fault


@both
def test_station_beside_bath_is_its_number(tmp_path, suffix):
    text = TANKS.format("5#/6#;Nickel;3;600;720").replace("Tank;Process", "Station;Bath")
    assert labels(read(write(tmp_path, suffix, text))[0])[2] == "Nickel 5# / Nickel 6#"


def test_a_thickness_in_a_sheets_title_does_not_hide_its_recipe(tmp_path):
    sheets = {"Steel": sheet(), "Nickel 5 µm": sheet(), "Chemistry": "Bath;Min;Max\nNickel;60;80"}
    line, _ = read(write(tmp_path, "xlsx", sheets))
    assert [recipe.name for recipe in line.recipes] == ["Steel", "Nickel 5 µm"]
