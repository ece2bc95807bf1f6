"""Lines and schedules in TOML and JSON, and files as such."""

import csv
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from openpyxl import load_workbook

from plantlink.errors import InputError
from plantlink.files import read_line, read_schedule, read_toml, replace_file, write_schedule
from plantlink.model import Line, Schedule
from tests.files.tables import faults
from tests.lines import line_path, load

ZINC = line_path("zinc").read_text()
NAMES = ["<b>Ni & Cr", "=1+1"]
LINE = Line.from_document(
    {
        "robots": [{"speed": 1}],
        "stations": [{"name": name, "position": at} for at, name in enumerate([*NAMES, "Out"])],
        "route": [
            {"station": NAMES[0]},
            {"station": "=1+1", "min": 5, "max": 9},
            {"station": "Out"},
        ],
    }
)
SCHEDULE = Schedule.from_document(
    {
        "cycle_time": 9.5,
        "moves": [
            {"step": 0, "start": 0, "end": 1, "dwell": None},
            {"step": 1, "start": 6.25, "end": 7.25, "dwell": 5.25},
        ],
    }
)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("suffix", ["toml", "JSON"])
def test_files_as_notepad_saves_them(tmp_path, suffix, encoding):
    text = ZINC if suffix == "toml" else json.dumps(load("zinc").to_document(), indent=1)
    path = tmp_path / f"line.{suffix}"
    path.write_bytes(text.replace("Zinc line", "Größe").replace("\n", "\r\n").encode(encoding))
    assert read_line(path) == load("zinc").replace(name="Größe")


@pytest.mark.parametrize(
    ("good", "bad", "fault"),
    [
        ("max = 45", "max = 25", "step 7 (Passivate): min 30 s is above max 25 s"),
        ('station = "Pickle"', 'station = "Pikle"', "step 3 (Pikle), station: unknown station"),
        (
            "capacity",
            "capacty",
            "station 11 (Dryer), capacty: unknown key; did you mean 'capacity'",
        ),
        ("min = 45", "min = -45", "step 10 (Load), min: a time cannot be negative"),
        ("max = 45", "max = nan", "step 7 (Passivate), max: a time must be finite"),
        ("format = 1", "format = 3", "format: 3 is newer than this plantlink"),
        ("format = 1", "travel = {empty = [[0]]}", "travel.empty: the matrix has 1 rows"),
        ('"4:00"', "4:00", "line 24, column 34: not valid TOML: Unclosed inline table; put a time"),
        ("= 1.6", "= 1,6", "line 10, column 38: not valid TOML"),
        ("format = 1", 'name = "x"', "line 4, column 19: not valid TOML: this key is given twice"),
        ("format = 1", f"a = {'[' * 5000}", "lists or tables are nested too deeply"),
        ("format = 1", f"{'a.' * 5000}a = 1", "lists or tables are nested too deeply"),
        ("format = 1", f"format = {'1' * 5000}", "a number has too many digits"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_toml_line(tmp_path, good, bad, fault):
    (tmp_path / "line.toml").write_text(ZINC.replace(good, bad))
    assert faults(tmp_path / "line.toml")[0].startswith(fault)


@pytest.mark.parametrize(
    ("data", "fault"),
    [
        (b" \r\n", "the file is empty"),
        (b"[]", "expected a table of keys and values"),
        (b'{"route": [\n1,]}', "line 2, column "),
        (
            b'{"station": "A", "min": 1, "min": 2}',
            "the entry for 'A': the key 'min' is given twice",
        ),
        (
            b'{"stations": [{"name": "A", "lift": NaN}]}',
            "station 1 (A), lift: a time must be finite",
        ),
        (b'{"moves": []}', "this is a schedule, not a line"),
        (b"[" * 5000, "lists or tables are nested too deeply"),
        (b'{"name": "\xc3\xa9\n\xe9"}', "line 2: this is not text in UTF-8"),
        (b"{\n\x81}", "line 2: the text is in an unknown code page"),
        (b"{" + b" " * 50 + b"\0", "this is not a text file"),
    ],
    ids=lambda text: repr(text[:20]),
)
def test_a_bad_json_line(tmp_path, data, fault):
    (tmp_path / "line.json").write_bytes(data)
    assert faults(tmp_path / "line.json")[0].startswith(fault)


@pytest.mark.parametrize("reader", [read_line, read_schedule, read_toml])
def test_a_path_that_holds_no_file(tmp_path, reader):
    for name, cause in (("", "is a folder"), ("x", "no such file"), ("x" * 300, "cannot be read")):
        with pytest.raises(InputError, match=cause) as raised:
            reader(tmp_path / name)
        assert str(raised.value).startswith(str(tmp_path / name))


def test_options_replace_the_robot_of_a_file():
    robot = read_line(line_path("zinc"), speed=2, delay=1).fleet[0]
    assert (robot.name, robot.speed, robot.loaded_speed, robot.delay_ms) == ("Hoist", 2, 0.5, 1000)
    assert read_line(line_path("phillips-unger"), delay=2).fleet[0].delay_ms == 2000


def test_reading_toml_loads_no_heavy_module():
    code = "import sys, plantlink.files as f; f.read_line(sys.argv[1]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code, line_path("zinc")], text=True)
    assert "tomllib" in loaded.split()
    assert not {"openpyxl", "numpy", "simpy", "plantlink.files.tables"} & set(loaded.split())


def test_a_schedule_reads_back(tmp_path):
    write_schedule(LINE, SCHEDULE, tmp_path / "plan.json")
    assert read_schedule(tmp_path / "plan.json") == SCHEDULE


def test_a_line_is_not_taken_for_a_schedule(tmp_path):
    (tmp_path / "line.json").write_text(json.dumps(LINE.to_document()))
    for path, cause in (
        (tmp_path / "line.json", "a line, not a"),
        (line_path("zinc"), "from JSON"),
    ):
        with pytest.raises(InputError, match=cause):
            read_schedule(path)


def test_the_move_table_as_csv(tmp_path):
    write_schedule(LINE, SCHEDULE, tmp_path / "moves.csv")
    rows = list(csv.reader((tmp_path / "moves.csv").read_text("utf-8-sig").splitlines()))
    assert rows[1][:3] == ["0", "<b>Ni & Cr", "'=1+1"]
    assert dict(zip(rows[0], rows[2], strict=True)) == {
        **{"Step": "1", "Source": "'=1+1", "Target": "Out", "Start (s)": "6.25", "End (s)": "7.25"},
        **{"Duration (s)": "1.0", "Dwell (s)": "5.25", "Min (s)": "5.0", "Max (s)": "9.0"},
        **{"Lag": "0", "Cycle time (s)": "9.5"},
    }


def test_the_move_table_as_a_workbook(tmp_path):
    write_schedule(LINE, SCHEDULE, tmp_path / "moves.xlsx")
    sheet = load_workbook(tmp_path / "moves.xlsx")["Moves"]
    assert [(cell.value, cell.data_type) for cell in sheet[2][1:3]] == [(n, "s") for n in NAMES]
    assert sheet["D3"].value == 6.25


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def disk_full(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "plan.json"
    replace_file(path, b"old")
    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(InputError, match=r"plan\.json: cannot be written: No space left"):
        replace_file(path, b"new")
    assert [(file.name, file.read_bytes()) for file in tmp_path.iterdir()] == [(path.name, b"old")]


def test_the_old_file_is_swapped_and_never_written_into(tmp_path):
    """Or a reader, or a power cut, could meet half of each."""
    path, old = tmp_path / "plan.json", tmp_path / "same file"
    path.write_bytes(b"old")
    old.hardlink_to(path)
    replace_file(path, b"new")
    assert (path.read_bytes(), old.read_bytes()) == (b"new", b"old")


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX permissions and links")
def test_a_replaced_file_keeps_its_permissions_and_its_links(tmp_path):
    path, link = tmp_path / "users", tmp_path / "link"
    path.touch(0o600)
    link.symlink_to(path)
    replace_file(link, b"new")
    assert (path.read_bytes(), path.stat().st_mode & 0o777) == (b"new", 0o600)


@pytest.mark.parametrize(("name", "cause"), [("", "is a folder"), ("a/b", "folder does not exist")])
def test_a_place_that_cannot_be_written(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        replace_file(tmp_path / name, b"new")


def test_the_manuals_line_and_table_are_one_line(tmp_path):
    manual = (Path(__file__).parents[2] / "docs" / "line-files.md").read_text(encoding="utf-8")
    for kind in ("toml", "csv"):
        (tmp_path / f"line.{kind}").write_text(manual.split(f"```{kind}\n")[1].split("```")[0])
    line = read_line(tmp_path / "line.toml")
    table = read_line(tmp_path / "line.csv", speed=0.7, loaded_speed=0.5, acceleration=0.4)
    assert (table.stations, table.recipes[0].route) == (line.stations, line.recipes[0].route)
    assert [t.duration_ms for t in table.transfers] == [t.duration_ms for t in line.transfers]
