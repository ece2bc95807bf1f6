"""Several robots, rails and recipes, in every format."""

import csv
from pathlib import Path

import pytest
from openpyxl import load_workbook

from plantlink.files import read_line, read_schedule, write_line, write_schedule
from plantlink.model import Line
from tests.files.tables import faults, write_csv

PLANTS = Path(__file__).parents[2] / "benchmarks" / "lines" / "plants"
EVERYTHING = {
    "name": "Two rails",
    "clearance": 1.5,
    "carriers": 6,
    "robots": [
        {"name": "H1", "speed": 0.5, "acceleration": 0.25, "rail": "A", "range": [-2, 6]},
        {"name": "H2", "speed": 0.6, "loaded_speed": 0.4, "delay": 1.5, "rail": "A"},
        {"name": "H3", "speed": 0.5, "rail": "B", "across_speed": 0.3},
    ],
    "stations": [
        {"name": "Load", "rail": "A", "position": 0, "lift": 5, "lower": 4},
        {"name": "Clean", "rail": "A", "position": 4, "capacity": 2},
        {"name": "Shuttle", "rail": "A", "position": 8, "crossing": 15}
        | {"exit": {"rail": "B", "position": 9}},
        {"name": "Zinc 1", "rail": "B", "position": 5},
        {"name": "Zinc 2", "rail": "B", "position": 5, "across": 3.3, "available": False},
        {"name": "Unload", "rail": "B", "position": 0},
    ],
    "recipes": [
        {
            "name": name,
            "parts": parts,
            "route": [
                {"station": "Load", "min": 20},
                {"station": "Clean", "min": 180, "target": 240, "max": 300, "move": 30},
                {"station": "Shuttle"},
                {"station": ["Zinc 1", "Zinc 2"], "min": least},
                {"station": "Unload"},
            ],
        }
        for name, parts, least in (("Thin", 2, 300), ("Thick: 12/15 µm", 1, 900), ("Min", 0, 5))
    ],
}


@pytest.mark.parametrize("suffix", ["toml", "json", "xlsx"])
def test_a_plant_reads_back_the_same(tmp_path, suffix):
    plants = [read_line(path) for path in sorted(PLANTS.glob("*.toml"))]
    assert len(plants) > 10
    for line in [Line.from_document(EVERYTHING), *plants]:
        write_line(line, tmp_path / f"line.{suffix}")
        assert read_line(tmp_path / f"line.{suffix}") == line


@pytest.mark.parametrize(
    ("title", "cell", "value", "fault"),
    [
        ("Line", "B3", None, "a cell labelled Clearance: required, since H1 and H2 share a rail"),
        ("Line", "B4", 0, "sheet Line, row 4, column B: must be"),
        ("Robots", "G2", 7, "sheet Robots, row 2, column G: runs from 7 down to 6"),
        ("Robots", "H2", None, "sheet Robots, row 2, column G: expected the lowest and the"),
        ("Robots", "A3", "H1", "sheet Robots, row 3, column A: robot 1 has the same name"),
        ("Robots", "I4", None, "sheet Robots, row 4, column A: Across speed: required"),
        ("Stations", "G7", "C", "sheet Stations, row 7, column G (Rail): no robot runs on rail"),
        ("Stations", "K4", None, "sheet Stations, row 4, column K (Crossing (s)): a shuttle needs"),
        ("Stations", "F2", "later", "sheet Stations, row 2, column F (Available): expected yes"),
        ("Stations", "B2", -9, "sheet Recipe Thin, row 5, column B (Station): no robot can reach"),
        ("Recipe 2", "B7", "Load", "sheet Recipe 2, row 7, column B (Station): the move to Zinc"),
        ("Recipe 2", "E6", 900, "sheet Recipe 2, row 6, column E (Target (s)): target 900 s is"),
        ("Recipe 2", "B2", 1.5, "sheet Recipe 2, row 2, column B: must be"),
    ],
)
def test_the_models_faults_are_placed_at_their_cell(tmp_path, title, cell, value, fault):
    write_line(Line.from_document(EVERYTHING), path := tmp_path / "line.xlsx")
    book = load_workbook(path)
    book[title][cell] = value
    book.save(path)
    assert faults(path, speed=None)[0].startswith(fault)


def test_tables_past_the_limits_of_a_plant(tmp_path):
    def fault(above, recipes):
        rows = [
            [name, station, at, 5] for name in range(recipes) for at, station in enumerate("AB")
        ]
        return faults(
            write_csv(tmp_path, [*above, [], ["Recipe", "Station", "X", "Min (s)"], *rows])
        )[-1]

    robots = [["Name", "Speed"], *([f"H{number}", 1] for number in range(33))]
    assert fault([], 33) == "row 67: more recipes than the limit of 32"
    assert fault(robots, 1) == "robots: 33 robots are more than the limit of 32"


def test_an_option_replaces_the_value_of_every_robot():
    assert {robot.speed for robot in read_line(PLANTS / "line-12x2.toml", speed=2).robots} == {2}


def test_the_move_table_goes_robot_by_robot_with_recipes_parts_and_legs(tmp_path):
    line, schedule = read_line(PLANTS / "mix-16x2.toml"), PLANTS / "mix-16x2.schedule.json"
    write_schedule(line, schedule := read_schedule(schedule), tmp_path / "moves.csv")
    rows = list(csv.DictReader((tmp_path / "moves.csv").read_text("utf-8-sig").splitlines()))
    order = [(row["Robot"], float(row["Start (s)"])) for row in rows]
    assert order == sorted(order)
    assert {(r["Robot"], r["Start (s)"], r["To position"]) for r in rows if r["Kind"] == "leg"} == {
        (leg.robot, str(leg.start_ms / 1000), "" if leg.to is None else str(leg.to))
        for leg in schedule.legs
    }
    (row,) = (row for row in rows if (row["Recipe"], row["Step"]) == ("B", "12"))
    step = line.recipes[1].route[12]
    assert (row["Robot"], row["Part"], row["Dwell (s)"]) == ("H2", "0", "138.0")
    assert (row["Source"], float(row["Max (s)"])) == (step.label, step.max_ms / 1000)


def test_the_manuals_plant_is_a_line(tmp_path):
    manual = (Path(__file__).parents[2] / "docs" / "line-files.md").read_text(encoding="utf-8")
    (tmp_path / "line.toml").write_text(manual.split("```toml\n")[2].split("```")[0])
    assert len(read_line(tmp_path / "line.toml").rails) == 2
