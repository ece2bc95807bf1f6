"""The search for a changeover ends, also where the parts in the line are hard to save."""

from tests.lines import load
from tests.study.test_changeover import changed, with_window


def test_a_search_that_runs_out_of_time_runs_the_line_out_and_says_so(monkeypatch):
    line = load("phillips-unger")
    longer = with_window(line, 5, min=41, max=50)
    assert changed(line, longer, time_limit=0).plan
    monkeypatch.setattr("plantlink.solver.changeover.plan._PATIENCE", -1)
    change = changed(line, longer, time_limit=0)
    assert (change.plan, change.reason) == (None, "no changeover was found in time")
