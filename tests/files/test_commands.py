"""plantlink init and plantlink convert."""

import asyncio

import pytest
from openpyxl import load_workbook
from typer.testing import CliRunner

from plantlink.cli import build_app
from plantlink.errors import InputError
from plantlink.files import read_line
from plantlink.service import load_config
from plantlink.study import plan
from tests.commands import plantlink
from tests.files.shop import MINUTES, sheet
from tests.files.tables import DATA, ZINC_ROBOT
from tests.lines import load
from tests.plc import serve


def run(*arguments):
    return CliRunner().invoke(build_app(), list(map(str, arguments)), catch_exceptions=False)


def test_both_examples_are_one_line_that_has_a_schedule(tmp_path):
    notes = []
    for name in ("line.toml", "line.xlsx"):
        assert f"plantlink solve {tmp_path / name}" in run("init", tmp_path / name).stdout
    line = read_line(tmp_path / "line.xlsx", notify=notes.append)
    assert (line, notes) == (read_line(tmp_path / "line.toml"), [])
    route = load_workbook(tmp_path / "line.xlsx")["Route"]
    assert route["C3"].number_format == route.column_dimensions["D"].number_format == "@"
    assert plan(line, time_limit=120, threads=1)[0].status == "optimal"


def test_the_example_of_a_plant_is_one_line_in_both_forms(tmp_path):
    notes = []
    for name in ("plant.toml", "plant.xlsx"):
        run("init", tmp_path / name, "--plant")
    line = read_line(tmp_path / "plant.xlsx", notify=notes.append)
    assert (line, notes) == (read_line(tmp_path / "plant.toml"), [])
    assert (len(line.robots), len(line.recipes)) == (2, 2)
    titles = ["Recipe Thin", "Recipe Thick", "Stations", "Robots", "Line", "Help"]
    assert load_workbook(tmp_path / "plant.xlsx").sheetnames == titles


def test_what_was_understood_goes_to_standard_error(tmp_path):
    (path := tmp_path / "line.csv").write_text(
        sheet("Lift time;8\nSpeed;30;m/min\nStation;Position (m);Foo;Max", MINUTES)
    )
    options = ["--column", "Foo=min", "--time-unit", "min", "--encoding", "cp1251"]
    result = run("convert", path, "-o", tmp_path / "line.json", *options)
    assert [" ".join(text.split()) for text in result.stderr.splitlines()] == [
        "Read the table as:",
        "A Station = station",
        "B Position (m) = position in m",
        "C Foo = min in minutes",
        "D Max = max in minutes",
        "Robot: lift 8 s, speed 0.5 m/s",
        "Route: 5 steps, 0 without a max",
    ]
    assert result.stdout.startswith("Wrote")


def test_the_examples_matrix_works_without_its_comment_signs(tmp_path):
    run("init", path := tmp_path / "line.toml")
    head, mark, matrix = path.read_text().partition("# [travel]")
    path.write_text(head + (mark + matrix).replace("# ", ""))
    assert read_line(path).trip_ms("Load", "Dry") == 13_000


@pytest.mark.parametrize("arguments", [["plantlink.toml"], ["east.toml", "--service"]])
def test_init_writes_a_configuration(tmp_path, arguments):
    run("init", tmp_path / arguments[0], *arguments[1:])
    assert load_config(tmp_path / arguments[0]).workflow.approval == "manual"


def test_init_replaces_a_file_only_when_asked(tmp_path):
    (path := tmp_path / "line.toml").write_text("mine")
    with pytest.raises(InputError, match="exists already"):
        run("init", path)
    assert path.read_text() == "mine"
    run("init", path, "--force")
    assert read_line(path).name == "Nickel line"


def test_convert_writes_the_line_and_shows_the_notes(tmp_path):
    source, options = DATA / "zinc-semicolons.csv", ["--speed", 0.8, "--loaded-speed", 0.5]
    result = run("convert", source, "-o", tmp_path / "zinc.toml", *options, "--acceleration", 0.4)
    assert read_line(tmp_path / "zinc.toml") == read_line(source, **ZINC_ROBOT)
    assert "11 stations, a closed route of 11 steps" in result.stdout
    assert result.stderr.startswith(f"note: {source}: read as Windows-1252")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("init line.pdf", "must end in .toml or .xlsx"),
        ("convert line.toml -o line.csv", "written as .toml, .json or .xlsx"),
        ("convert line.toml -o ./line.toml", "is the file that is read"),
        ("convert -o out.toml", "give either"),
        ("init plant.toml --plant --service", "give either"),
        ("convert line.toml -o out.toml --time-unit min", "are for tables"),
        ("convert line.toml -o out.toml --time-unit days", "use ms, s, min or h"),
        ("convert line.toml -o out.toml --encoding klingon", "is unknown"),
        ("convert line.toml --config plantlink.toml -o out.toml", "give either"),
        ("convert --config plantlink.toml --speed 1 -o out.toml", "not to a controller"),
    ],
)
def test_wrong_arguments_write_nothing(tmp_path, monkeypatch, arguments, cause):
    monkeypatch.chdir(tmp_path)
    run("init", "line.toml")
    with pytest.raises(InputError, match=cause):
        run(*arguments.split())
    assert [path.name for path in tmp_path.iterdir()] == ["line.toml"]


def test_a_bad_line_gets_exit_2_and_the_file_step_and_cause(tmp_path):
    run("init", path := tmp_path / "line.toml")
    path.write_text(path.read_text().replace('"5:00"', '"2:00"'))
    result = plantlink("convert", path, "-o", tmp_path / "out.json")
    assert result.returncode == 2
    assert result.stderr == f"error: {path}: step 1 (Clean): min 180 s is above max 120 s\n"


async def test_convert_reads_the_line_on_a_controller(tmp_path):
    async with serve(load("zinc-delay"), time_scale=0) as plc:
        arguments = ("--endpoint", plc.url, "--insecure", "-o", tmp_path / "live.xlsx")
        result = await asyncio.to_thread(plantlink, "convert", *arguments)
    assert (result.returncode, result.stderr) == (0, "")
    assert read_line(tmp_path / "live.xlsx") == load("zinc-delay")
