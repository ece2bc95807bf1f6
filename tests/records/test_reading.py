"""Pages, exports and the certificate."""

import csv
import io
import itertools
import json
import random
import re
from contextlib import contextmanager

import openpyxl
import pytest
from typer.testing import CliRunner

from plantlink.cli import build_app
from plantlink.errors import InputError
from plantlink.service import Gap, LoadFilter
from plantlink.service.journal import loads
from plantlink.service.load_record import utc
from plantlink.service.records import export
from tests.records.made import NOON, made, store
from tests.web.browser import open_browser

HOSTILE = '=1+1 <b id="x">&'


@pytest.fixture
def many(database, monkeypatch):
    """Many share a second, and the clock sometimes goes back."""
    rng = random.Random(1)
    monkeypatch.setattr(loads, "_BATCH", 7)
    every = [
        made(
            n % 1500,
            NOON + n // 3 - rng.randrange(9),
            recipe=rng.choice("AAAAAB"),
            off_ms=int(rng.random() < 0.1),
        )
        for n in range(3000)
    ]
    store(database, *every)
    with database.writing() as connection:
        loads.put_gap(connection, NOON + 490, NOON + 505, "Missing.")
    return every


def test_every_filter_pages_through_what_it_should_and_the_gap(many, journal):
    since, until = utc(NOON + 500), utc(NOON + 530)
    for recipe, number, broken in itertools.product((None, "B"), (None, 60), (False, True)):
        expected = sorted(
            (each.fed_at, id_)
            for id_, each in enumerate(many, 1)
            if since <= each.fed_at < until
            and recipe in (None, each.recipe)
            and number in (None, each.number)
            and each.out_of_window >= broken
        )
        found = journal.loads.each(LoadFilter(since, until, recipe, number, broken))
        assert [row.id for row in found] == [id_ for _, id_ in expected[::-1]] + [3001] * (
            not number
        )
    assert journal.loads.recipes() == ["A", "B"]
    assert not any(isinstance(row, Gap) for row in journal.loads.page(LoadFilter(until), 3000))


def test_no_page_reads_more_rows_than_it_shows(many, database, journal, monkeypatch):
    reading, steps = database.reading, []

    @contextmanager
    def counted():
        with reading() as connection:
            connection.set_progress_handler(lambda: steps.append(1), 100)
            yield connection

    monkeypatch.setattr(database, "reading", counted)
    for *wanted, before in itertools.product(
        (None, "B", "C"), (None, 5), (False, True), (None, 90)
    ):
        journal.loads.page(LoadFilter(None, None, *wanted), 5, before)
        journal.loads.recipes()
        assert len(steps) < 10, wanted
        steps.clear()


def run(database, *words):
    arguments = [*map(str, words), "--state-dir", str(database.path.parent)]
    return CliRunner().invoke(build_app(), arguments, catch_exceptions=False).stdout


def test_the_command_lists_and_exports_and_names_stay_text(database, tmp_path, monkeypatch):
    store(database, made(1), made(2, NOON + 99, recipe=HOSTILE, name=HOSTILE, off_ms=1500))
    with database.writing() as connection:
        loads.put_gap(connection, NOON + 1, NOON + 50, "Two are missing.")
    assert re.search(r"(?s)Thin.*gap.*Two are missing.*OUT OF WINDOW", run(database, "loads"))
    assert re.search(r"61\.5 +50 +60 +1\.5 +3", run(database, "loads", 2))
    found = json.loads(run(database, "loads", "--since", "2023-11-14 12:01Z", "--json"))
    assert [(r["recipe"], r["out_of_window"]) for r in found["records"]] == [(HOSTILE, True)]

    for name in ("a.csv", "a.xlsx"):
        run(database, "loads", "--out-of-window", "-o", tmp_path / name)
    rows = list(csv.DictReader(io.StringIO((tmp_path / "a.csv").read_text("utf-8-sig"))))
    assert list(rows[1].values()) == [
        *("2", "2", f"'{HOSTILE}", "finished", "1", f"'{HOSTILE} 1", "2023-11-14 12:02:07"),
        *("2023-11-14 12:03:09", "61.5", "50.0", "60.0", "1.5", "7", "3", ""),
    ]
    assert (rows[-1]["Status"], rows[-1]["Missing"]) == ("gap", "Two are missing.")
    cell = openpyxl.load_workbook(tmp_path / "a.xlsx").active["C2"]
    assert (cell.value, cell.data_type) == (HOSTILE, "s")
    run(database, "loads", "--number", 1, "-o", tmp_path / "a.html")
    assert "every dwell within" in (tmp_path / "a.html").read_text()

    monkeypatch.setattr(export, "_MOST_SHEET_ROWS", 6)
    for words, cause in [
        (["-o", tmp_path / "b.xlsx"], "6 stays at most"),
        (["-o", tmp_path / "b.html"], "for one load"),
        (["--recipe", "thin"], "Thin"),
        ([1, "--out-of-window"], "not both"),
        ([3], "no record"),
        ([10**30], "no record"),
    ]:
        with pytest.raises(InputError, match=cause):
            run(database, "loads", *words)


@pytest.mark.parametrize(
    ("load", "words"),
    [
        (made(1, steps=(0, 1, 4)), "incomplete.</strong> There is no record of steps 2 to 3."),
        (made(1, status="unknown"), "anything after step 2"),
        (made(1, status="in_line"), "still in the line"),
        (made(1, status="removed"), "Taken off"),
        (made(1, off_ms=1), "0.001 s too long"),
        (made(1, off_ms=-10_001), "0.001 s too short"),
    ],
)
def test_a_certificate_vouches_only_for_a_whole_and_good_record(load, words):
    page = export.certificate(load)
    assert words in page and "every dwell within" not in page


@pytest.mark.tools
async def test_a_certificate_is_one_page_with_40_steps():
    async with open_browser() as browser:
        page = await browser.new_page()
        for steps, paper in itertools.product((15, 41), ("A4", "Letter")):
            load = made(1, steps=range(steps), recipe=HOSTILE, name=f"{HOSTILE} rinse", off_ms=9)
            await page.set_content(export.certificate(load))
            assert await page.locator("#x").count() == 0
            assert len(re.findall(rb"/Type /Page\b", await page.pdf(format=paper))) == 1
