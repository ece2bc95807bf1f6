"""solve, validate and explain. Most run in this process, where the solver is loaded once."""

import json
import re
import signal

import pytest

from plantlink import solver
from plantlink.files import write_line, write_schedule
from tests.cli.in_process import run
from tests.commands import plantlink
from tests.lines import example_schedule, line_path, load
from tests.validation.plain_line import bath_line, bath_schedule

AMPLE = ("--time-limit", 200)  # these lines are proved long before


@pytest.fixture
def saved(tmp_path):
    def saved(line, schedule):
        write_line(line, tmp_path / "line.toml")
        write_schedule(line, schedule, tmp_path / "schedule.json")
        return tmp_path / "line.toml", tmp_path / "schedule.json"

    return saved


def test_solve_shows_the_table_and_writes_a_report_with_the_explanation(tmp_path):
    report, file = tmp_path / "report.html", tmp_path / "schedule.json"
    status, out, _ = run("solve", line_path("zinc"), "-o", report, "-o", file, *AMPLE)
    assert status == 0
    assert all(text in out for text in ("424.317 s", "Zinc A / Zinc B / Zinc C", "Tightest margin"))
    assert "Add one more tank" in report.read_text(encoding="utf-8")
    assert run("validate", line_path("zinc"), file)[0] == 0


def test_an_infeasible_line_gives_exit_1_no_moves_and_a_mend():
    status, out, _ = run("solve", line_path("infeasible"), "--json")
    assert (status, json.loads(out)["status"], json.loads(out)["moves"]) == (1, "infeasible", [])
    status, out, _ = run("explain", line_path("infeasible"), *AMPLE)
    assert status == 1
    assert "from 62 s to 63 s" in out


def test_a_takt_is_kept_or_refused():
    status, out, _ = run("solve", line_path("fractional"), "--cycle-time", 230, "--json", *AMPLE)
    assert (status, json.loads(out)["cycle_time"]) == (0, 230)
    status, out, _ = run("solve", line_path("fractional"), "--cycle-time", 200, *AMPLE)
    assert status == 1
    assert "no schedule exists at a cycle time of 200 s" in out


def test_ctrl_c_gives_the_best_schedule_so_far(monkeypatch):
    real_solve = solver.solve

    def interrupted(line, **options):
        signal.raise_signal(signal.SIGINT)
        return real_solve(line, **options)

    monkeypatch.setattr(solver, "solve", interrupted)
    status, out, _ = run("solve", line_path("wide-50"), "--json", "--time-limit", 10_000)
    assert (status, json.loads(out)["status"]) == (0, "feasible")


def test_a_refused_schedule_is_neither_shown_nor_written(saved, monkeypatch, tmp_path):
    line_file, _ = saved(bath_line(), bath_schedule())
    monkeypatch.setattr(solver, "solve", lambda line, **options: bath_schedule(lift_at=41.999))
    status, out, err = run("solve", line_file, "-o", tmp_path / "out.json")
    assert (status, out, (tmp_path / "out.json").exists()) == (1, "", False)
    assert "too short" in err


def test_validate_rejects_a_schedule_that_is_a_millisecond_wrong(saved, tmp_path):
    files = saved(bath_line(), bath_schedule(lift_at=52.001))
    status, out, _ = run("validate", *files, "-o", tmp_path / "report.html")
    assert status == 1
    assert "step 1 (Bath): the stay is 0.001 s too long (at 52.001 s, part 0)" in out
    assert "too long" in (tmp_path / "report.html").read_text(encoding="utf-8")
    verdict = json.loads(run("validate", *files, "--json")[1])
    assert (verdict["valid"], verdict["tightest_margin"]) == (False, -0.001)


@pytest.mark.parametrize(("name", "expected"), [("zinc-delay", 0), ("zinc", 1)])
def test_only_a_schedule_solved_with_delay_survives_that_jitter(tmp_path, name, expected):
    file = tmp_path / "schedule.json"
    run("solve", line_path(name), "-o", file, *AMPLE)
    status, out, _ = run("validate", line_path(name), file, "--jitter", 2, "--runs", 20, "--json")
    jitter = json.loads(out)["jitter"]
    assert status == expected
    assert bool(jitter["overall"]["parts"]) == bool(jitter["late_moves"]) == bool(expected)


def test_the_report_holds_the_jitter_runs(saved, tmp_path):
    files = saved(bath_line(low=32), bath_schedule(cycle=100))
    status, out, _ = run("validate", *files, "--jitter", 4, "-o", tmp_path / "report.html")
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    interval = re.search(r"[\d.]+% to [\d.]+%", out)[0]
    assert status == 1
    assert all(text in report for text in ("100 runs of 20 parts", "does not survive", interval))


def test_the_report_of_a_refused_takt_does_not_blame_the_line(saved, tmp_path):
    line_file, _ = saved(bath_line(), bath_schedule())
    assert run("solve", line_file, "--cycle-time", 1, "-o", tmp_path / "report.html")[0] == 1
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "No schedule exists at the given cycle time" in report
    assert "cannot keep all the windows" not in report


def test_each_suggestion_comes_with_files_that_validate(tmp_path):
    status, out, _ = run("explain", line_path("zinc"), "--json", *AMPLE)
    suggestions = json.loads(out)["suggestions"]
    assert status == 0
    assert suggestions
    for suggestion in suggestions:
        for key in ("line", "schedule"):
            (tmp_path / f"{key}.json").write_text(json.dumps(suggestion[key]))
        assert run("validate", tmp_path / "line.json", tmp_path / "schedule.json")[0] == 0


def test_a_plants_table_comes_robot_by_robot(saved):
    line, schedule = load("mix-16x2"), example_schedule("mix-16x2")
    status, out, _ = run("validate", *saved(line, schedule))
    _, first, second = re.split(r"^H\d$", out, flags=re.M)
    assert (status, "Smallest distance between two robots" in out) == (0, True)
    for name, table in (("H1", first), ("H2", second)):
        listed = re.findall(r"^ *([AB]) +(\d+) ", table, flags=re.M)
        assert listed == [(m.recipe, str(m.step)) for m in schedule.moves if m.robot == name]


def test_several_parts_in_a_cycle_are_solved_and_validated(saved, tmp_path):
    line_file, once = saved(bath_line(), bath_schedule())
    status, out, _ = run("solve", line_file, "--parts", 2, "-o", tmp_path / "twice.json", *AMPLE)
    assert (status, "cycle time 116 s for 2 parts, 62.07 parts per hour" in out) == (0, True)
    assert run("validate", line_file, tmp_path / "twice.json")[0] == 0
    assert run("validate", line_file, once, "--parts", 2)[0] == 1


def test_a_front_is_shown_and_written_and_each_saved_point_validates(tmp_path):
    files = [tmp_path / f"front.{suffix}" for suffix in ("html", "json", "svg", "csv", "xlsx")]
    outputs = [*(word for file in files for word in ("-o", file)), "--save", tmp_path / "points"]
    status, out, _ = run("tradeoff", line_path("zinc"), "--against", "carriers", *outputs, *AMPLE)
    points = json.loads(files[1].read_text())["points"]
    assert (status, points[-1]["cycle_time"], points[-1]["status"]) == (0, 424.317, "optimal")
    html = files[0].read_text(encoding="utf-8")
    assert html.count("Time-way diagram") == len(points) > 3
    assert "<script" not in html
    assert {link[0] for link in re.findall(r'href="([^"]*)', html)} == {"#", "d"}  # or data:
    for point in points:
        assert point["line"]["carriers"] == point["cost"]
        assert re.search(rf"{point['cost']} +{point['cycle_time']:.10g} ", out)
        saved = tmp_path / "points" / f"carriers-{point['cost']}"
        for line in (f"{saved}.line.toml", line_path("zinc")):
            assert run("validate", line, f"{saved}.schedule.json")[0] == 0


def test_a_line_without_a_schedule_has_an_empty_front(tmp_path):
    outputs = ("-o", tmp_path / "front.html", "-o", tmp_path / "front.svg", "--json", *AMPLE)
    status, out, err = run("tradeoff", line_path("infeasible"), "--against", "travel", *outputs)
    assert (status, json.loads(out)["points"], "nothing to draw" in err) == (1, [], True)
    assert "No schedule exists" in (tmp_path / "front.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["<b>Ni & Cr", "=1+1", "[red]x[/] :smile:", "a\x1b[2Jb"])
def test_a_stations_name_stays_text(saved, name):
    line = bath_line()
    renamed = line.replace(
        stations=(
            line.stations[0],
            line.stations[1].model_copy(update={"name": name}),
            line.stations[2],
        ),
        route=[
            dict(s) | {"stations": name} if k == 1 else s
            for k, s in enumerate(line.recipes[0].route)
        ],
    )
    files = saved(renamed, bath_schedule())
    for arguments in (
        ("solve", files[0]),
        ("explain", files[0]),
        ("validate", *files, "--jitter", 9, "--runs", 2),
    ):
        out = run(*arguments)[1]
        assert name.replace("\x1b", r"\x1b") in out
        assert "\x1b" not in out


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ("solve LINE --time-limit nan", "--time-limit"),
        ("solve LINE --cycle-time 0", "--cycle-time"),
        ("solve LINE --generations 5", "--generations"),
        ("solve LINE --parts 0", "--parts"),
        ("explain LINE --parts 9999", "parts"),
        ("tradeoff LINE --against money", "--against"),
        ("tradeoff LINE --against parts --save SCHEDULE", "cannot be a folder"),
        ("solve LINE -o out.pdf", "out.pdf"),
        ("validate LINE SCHEDULE -o SCHEDULE", "is an input"),
        ("validate LINE SCHEDULE --jitter -1", "--jitter"),
        ("validate LINE SCHEDULE --runs 5", "--runs"),
        ("validate LINE LINE", "line.toml"),
    ],
)
def test_bad_usage_gives_exit_2_and_names_the_fault(saved, arguments, named):
    files = dict(zip(("LINE", "SCHEDULE"), saved(bath_line(), bath_schedule()), strict=True))
    status, out, err = run(*(files.get(word, word) for word in arguments.split()))
    assert (status, out) == (2, "")
    assert named in err


def test_the_plant_that_ships_goes_from_the_virtual_plc_to_an_acknowledged_table(tmp_path):
    done = plantlink("demo", "plant", cwd=tmp_path)
    assert done.returncode == 0
    assert all(text in done.stdout for text in ("585.665 s for 2 parts", "Hoist 3", "acknowledged"))
