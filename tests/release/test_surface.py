"""The compatibility page and the product agree, both ways. A name never leaves the page."""

import inspect
import re

import pytest
import typer

import plantlink
from plantlink.cli import build_app
from plantlink.model.line import LINE_FORMAT
from plantlink.model.schedule import SCHEDULE_FORMAT
from plantlink.opcua import TagMap
from plantlink.service import Result, State
from plantlink.service.config import CONFIG_FORMAT
from plantlink.service.journal.database import JOURNAL_FORMAT
from plantlink.web.users import USERS_FORMAT
from tests.release.pages import ROOT, quoted, rows, section
from tests.web.rig import open_site

PAGE = ROOT / "docs" / "compatibility.md"


def promised(heading):
    """Each name in a table's first column, with the cell beside it."""
    return {name: rest for first, rest in rows(section(PAGE, heading)) for name in quoted(first)}


def test_python_names():
    assert set(promised("Python")) == {*plantlink.__all__, "__version__"}
    for name, cell in promised("Python").items():
        thing = getattr(plantlink, name)
        if inspect.isfunction(thing):
            assert list(inspect.signature(thing).parameters) == quoted(cell)
        else:
            assert set(quoted(cell)) <= {*dir(thing), *getattr(thing, "model_fields", ())}, name


def options_by_command(command, words=()):
    inner = getattr(command, "commands", {})
    if not (inner and words):
        options = {name for option in command.params for name in option.opts if name[0] == "-"}
        yield " ".join(words) or "plantlink", options
    for name, each in inner.items():
        yield from options_by_command(each, (*words, name))


def test_commands_and_options():
    legend = section(PAGE, "Commands").partition("|")[0]
    groups = {name: quoted(text) for name, text in re.findall(r"\*(\w+)\*([^*]+)", legend)}
    expected = {
        command: set(quoted(cell)).union(*(groups[name] for name in re.findall(r"\*(\w+)\*", cell)))
        for command, cell in promised("Commands").items()
    }
    assert dict(options_by_command(typer.main.get_command(build_app()))) == expected


async def test_routes(tmp_path):
    async with open_site(tmp_path, names=()) as site:
        paths = (await site.http.get("/openapi.json")).json()["paths"]
    assert {(method.upper(), path) for path in paths for method in paths[path]} == {
        (method, path) for method, cell in promised("Routes").items() for path in quoted(cell)
    }


def test_tags():
    assert set(TagMap.default().mapped()) == {
        f"{group}.{tag}" for group, cell in promised("Tags").items() for tag in quoted(cell)
    }


@pytest.mark.parametrize(("heading", "codes"), [("States", State), ("Results", Result)])
def test_the_numbers_that_an_hmi_shows(heading, codes):
    listed = rows(section(ROOT / "docs" / "service.md", heading))
    assert {int(row[0]): row[1] for row in listed} == {code.value: code.word for code in codes}


def test_format_versions():
    listed = rows(section(PAGE, "Formats"))
    assert {re.match(r"\[(\w+)", name)[1]: int(version) for name, version in listed} == {
        "line": LINE_FORMAT,
        "schedule": SCHEDULE_FORMAT,
        "configuration": CONFIG_FORMAT,
        "journal": JOURNAL_FORMAT,
        "users": USERS_FORMAT,
    }
