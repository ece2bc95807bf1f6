import json

import pytest

from plantlink.files import write_line, write_schedule
from plantlink.solver import solve
from tests.cli.in_process import run
from tests.lines import example_schedule, line_path, load
from tests.study.test_changeover import with_window


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder, old_path = tmp_path_factory.mktemp("changeover"), line_path("loop-12x2")
    old = example_schedule("loop-12x2")
    dwell_ms = next(move.dwell_ms for move in old.moves if move.step == 2)
    line = with_window(load("loop-12x2"), 2, min=dwell_ms / 1000 + 3)
    write_line(line, folder / "new.toml")
    write_schedule(line, solve(line, start_from=old), folder / "new.json")
    return (
        old_path,
        old_path.with_suffix(".schedule.json"),
        folder / "new.toml",
        folder / "new.json",
    )


def test_the_moves_the_cost_and_a_report(files, tmp_path):
    status, out, err = run("changeover", *files, "--json", "-o", tmp_path / "change.html")
    assert status == 0, err
    result, cycle = json.loads(out), json.loads(files[3].read_text())["cycle_time"]
    fed = sum(move["step"] == 0 for move in result["moves"])
    assert result["valid"]
    assert result["lost_parts"] == pytest.approx(result["resumes_at"] / cycle - fed, abs=1e-5)
    assert all(move.keys() == {"part", "step", "robot", "start"} for move in result["moves"])
    assert [move["step"] for move in result["moves"] if move["part"] == -1][-1] == 12
    assert {leg["robot"] for leg in result["legs"]} == {"H1", "H2"}
    assert "<svg" in (tmp_path / "change.html").read_text(encoding="utf-8")


def test_an_invalid_new_schedule_is_refused(files):
    status, out, _ = run("changeover", *files[:3], files[1], "--json")
    assert status == 1
    assert json.loads(out)["valid"] is False


def test_an_old_schedule_for_another_line_is_bad_input(files):
    status, _, err = run("changeover", line_path("zinc"), *files[1:])
    assert status == 2
    assert "loop-12x2.schedule.json" in err
