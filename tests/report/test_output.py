"""The report, and the files that `-o` writes."""

from html.parser import HTMLParser

import pytest

from plantlink.errors import InputError
from plantlink.files import read_schedule
from plantlink.model import Line, Schedule
from plantlink.report import check_output, html_report, write_changeover, write_output
from plantlink.report.output import SUFFIXES
from plantlink.study import explain, plan
from plantlink.validation import changeover, move_table, validate
from tests.lines import example_schedule, load
from tests.opcua.tables import one_at_a_time
from tests.report.hostile import HOSTILE, NAMES
from tests.validation.plain_line import bath_line, bath_schedule


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.text = [], set(), ""
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.attributes |= {name for name, _ in attrs}

    def handle_data(self, data):
        self.text += data


def test_the_report_holds_everything_and_needs_nothing_else():
    schedule, verdict = plan(HOSTILE, time_limit=60)
    explanation = explain(HOSTILE, schedule, time_limit=60)
    page = Page(html_report(HOSTILE, schedule, verdict, explanation))
    suggestions = [suggestion.sentence for suggestion in explanation.suggestions]
    assert suggestions
    for expected in (HOSTILE.name, *NAMES, verdict.summary, explanation.summary, *suggestions):
        assert expected in page.text
    assert page.tags.count("tr") == 3 + len(suggestions) + len(verdict.stays) + len(schedule.moves)
    assert not {"b", "script", "link", "img"} & set(page.tags)
    assert not {"src", "href"} & page.attributes
    assert "url(" not in page.text


def test_a_rejected_schedule_is_never_called_the_shortest():
    line = load("phillips-unger")
    schedule = one_at_a_time(line).schedule
    claim = {"status": "optimal", "lower_bound_ms": schedule.cycle_ms}
    schedule = schedule.model_copy(update=claim)
    assert "proved shortest" in html_report(line, schedule, validate(line, schedule))

    route = list(line.recipes[0].route)
    route[5] = route[5].model_copy(update={"min_ms": 39_000})
    line = line.replace(route=route)
    text = Page(html_report(line, schedule, validate(line, schedule))).text
    assert "do not run this schedule" in text
    assert "Step 5 (Tank 5)" in text
    assert "proved shortest" not in text


@pytest.mark.parametrize(
    ("status", "words"), [("infeasible", "No schedule exists"), ("unknown", "may still exist")]
)
def test_no_schedule_has_a_report_but_no_diagram(tmp_path, status, words):
    assert words in html_report(HOSTILE, Schedule(status=status), None)
    (old := tmp_path / "old.svg").write_text("kept")
    with pytest.raises(InputError, match="no diagram"):
        write_output(old, HOSTILE, Schedule(status=status), None)
    assert old.read_text() == "kept"


def test_the_suffix_chooses_the_form(tmp_path):
    table = one_at_a_time(HOSTILE)
    for suffix in SUFFIXES:
        write_output(tmp_path / f"out{suffix.upper()}", HOSTILE, table.schedule, table.verdict)
    assert len(list(tmp_path.iterdir())) == len(SUFFIXES)
    assert read_schedule(tmp_path / "out.JSON") == table.schedule
    starts = {"HTML": b"<!doctype", "SVG": b"<svg", "XLSX": b"PK", "CSV": b"\xef\xbb\xbfStep"}
    for suffix, start in starts.items():
        assert (tmp_path / f"out.{suffix}").read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("name", "cause"),
    [("out.pdf", "must end in"), ("none/out.html", "does not exist"), ("folder.svg", "a folder")],
)
def test_a_place_that_cannot_work_is_refused_beforehand(tmp_path, name, cause):
    (tmp_path / "folder.svg").mkdir()
    with pytest.raises(InputError, match=cause):
        check_output(tmp_path / name)


def test_a_plants_report_lists_each_robot_and_each_dwells_distance_from_its_target():
    line, schedule = load("mix-16x2"), example_schedule("mix-16x2")
    document = line.to_document()
    document["recipes"][0]["route"][4]["target"] = 180.5
    line = Line.from_document(document)
    text = " ".join(Page(html_report(line, schedule, validate(line, schedule))).text.split())
    assert "2 robots, 1 A + 1 B in each cycle" in text
    assert "Parts per hour15.13" in text
    assert "Smallest distance between two robots" in text
    assert "180.5 \N{MINUS SIGN}13.5" in text
    _, *tables = text.split("Move table: ")
    for robot, table in zip(line.robots, tables, strict=True):
        legs = [leg for leg in schedule.legs if leg.robot == robot.name]
        assert table.startswith(robot.name)
        assert table.count("its next move") + table.count("gives way") == len(legs)


def test_a_changeovers_report_names_the_parts_that_cannot_be_saved(tmp_path):
    old = bath_line()
    old_table, line = move_table(old, bath_schedule()), bath_line(low=5, high=6)
    table = move_table(line, plan(line)[0])
    verdict = changeover(line, old_table, table)
    for name in ("change.html", "change.svg"):
        write_changeover(tmp_path / name, old, old_table, line, table, verdict)
    text = Page((tmp_path / "change.html").read_text(encoding="utf-8")).text
    assert all(words in text for words in ("Old cycle", "New cycle", *verdict.sentences))
    assert f"Part -1, {verdict.spoiled[0]}" in text
    assert f"Parts spoiled{len(verdict.spoiled)}" in text
    with pytest.raises(InputError, match=r"\.svg or \.html"):
        write_changeover(tmp_path / "change.csv", old, old_table, line, table, verdict)
