"""An operator's words."""

import pytest

from plantlink.report.wording import minutes
from plantlink.web.page.phrases import plain
from tests.service.rig import LINE


@pytest.mark.parametrize(
    ("ms", "written"), [(424_317, "7:04"), (59_600, "1:00"), (0, "0:00"), (4_024_000, "1:07:04")]
)
def test_times_are_written_as_on_a_clock(ms, written):
    assert minutes(ms) == written


@pytest.mark.parametrize(
    ("said", "shown"),
    [
        ("changed from 120 s to 424.317 s.", "changed from 2:00 to 7:04."),
        ("16.54 s too short, 0.02 s late", "16.5 s too short, 0.02 s late"),
        ("It went from revision 4 to 8.", "It was edited meanwhile."),
        ("This table is already active, as request 9.", "This schedule is already active."),
        ("under the old table", "under the active schedule"),
        ("Tank 100 stays, S100 s", "Tank 100 stays, S100 s"),
    ],
)
def test_sentences(said, shown):
    assert plain(said, LINE) == shown


def test_names_are_not_reworded():
    line = LINE.replace(robots=[{"name": "Turn table 90 s"}])
    assert plain("Turn table 90 s is 90 s late", line) == "Turn table 90 s is 1:30 late"
