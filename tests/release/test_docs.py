"""What the README shows works, and every link leads somewhere."""

import re
import shlex
import shutil

import pytest

from tests.cli.in_process import run
from tests.lines import line_path
from tests.release.pages import PAGES, README, ROOT, blocks, prose, quoted

COMMANDS = [
    shlex.split(line, comments=True)
    for block in blocks(README, "sh")
    for line in block.splitlines()
]


def test_the_readmes_commands_and_example_run_in_their_order(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    shown = {}
    for program, *arguments in COMMANDS:
        if program == "plantlink" and arguments[0] != "demo":  # the service's tests run that
            status, shown[arguments[0]], errors = run(*arguments)
            assert status == 0, errors
    assert "What would help most" in shown["explain"]
    assert "Valid" in shown["validate"]
    assert "<svg" in (tmp_path / "report.html").read_text(encoding="utf-8")

    (example,) = blocks(README, "python")
    exec(example, {})
    assert capsys.readouterr().out.strip() == example.rpartition("# ")[2].strip()


def test_the_readmes_make_targets_exist():
    targets = {command[1] for command in COMMANDS if command[0] == "make"}
    assert {"demo", "test"} <= targets
    assert targets <= set(re.findall(r"(?m)^(\w+):", (ROOT / "Makefile").read_text()))


def test_the_study_pages_example_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    shutil.copy(line_path("zinc"), tmp_path)
    (example,) = blocks(ROOT / "docs" / "offline-study.md", "python")
    exec(example, {})
    assert " True " in capsys.readouterr().out


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.+)", prose(page))
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_relative_link_and_anchor_exists(page):
    broken = []
    for link in re.findall(r"\]\((?!\w+:)([^)\s]+)", prose(page)):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert not broken


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_path_in_the_repository_that_is_named_exists(page):
    inside = re.compile(r"(plantlink|simulator|deploy|benchmarks|tests|docs|\.ci)/[\w./-]*")
    paths = filter(inside.fullmatch, quoted(prose(page)))
    assert not [path for path in paths if not (ROOT / path).exists()]


def test_the_readme_lists_every_page():
    assert not [page for page in PAGES[1:] if f"(docs/{page.name}) |" not in prose(README)]
