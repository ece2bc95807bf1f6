import json
import os
import subprocess

from plantlink import __version__
from plantlink.model import Schedule
from tests import naive
from tests.commands import PLANTLINK, plantlink
from tests.lines import line_path, load

SOLVE = [*PLANTLINK, "solve", line_path("phillips-unger"), "--time-limit", "200"]


def pipe_without_reader():
    reading, writing = os.pipe()
    os.close(reading)
    return os.fdopen(writing, "w")


def test_version():
    done = plantlink("--version")
    assert (done.returncode, done.stdout) == (0, f"plantlink {__version__}\n")


def test_solve_prints_only_the_schedule_even_if_nobody_reads_its_errors(tmp_path):
    with pipe_without_reader() as errors:
        done = subprocess.run(
            [*SOLVE, "--json", "-o", tmp_path / "a.csv"], stdout=subprocess.PIPE, stderr=errors
        )
    schedule = Schedule.from_document(json.loads(done.stdout))
    assert (done.returncode, schedule.status, schedule.cycle_ms) == (0, "optimal", 521_000)
    assert naive.is_valid(load("phillips-unger"), schedule)


def test_a_reader_that_left_costs_no_file_and_no_exit_status(tmp_path):
    files = [tmp_path / "schedule.json", tmp_path / "schedule.csv"]
    with pipe_without_reader() as output:
        done = subprocess.run(
            [*SOLVE, "-o", files[0], "-o", files[1]], stdout=output, stderr=subprocess.PIPE
        )
    assert done.returncode == 0
    assert all(file.stat().st_size for file in files)
    assert b"Error" not in done.stderr


def test_a_name_that_the_pipe_cannot_encode_is_spelled_out():
    done = plantlink("solve", "槽.toml", env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert done.returncode == 2
    assert "\\u69fd.toml" in done.stderr
