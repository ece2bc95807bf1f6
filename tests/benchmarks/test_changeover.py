import pytest

pytest.importorskip("ortools", reason="needs the `benchmark` extra")
pytest.importorskip("psutil", reason="needs the `benchmark` extra")

from benchmarks.changeover import Figures, cases, measure, summary

pytestmark = pytest.mark.tools

GOOD = Figures(0.1, 4, 0.1, True, spoiled=1, run_out_spoiled=3, fewest=1, seconds=0)


@pytest.mark.parametrize(
    ("worse", "changed"),
    [
        ({"lost": 0.3, "cycle_change": 0.3}, [0]),
        ({"lost": 0.2}, [0, 1]),
        ({"fewest": 0}, [2]),
        ({"fewest": None}, [2]),
    ],
)
def test_a_worse_result_shows_in_its_row(worse, changed):
    rows = zip(summary([GOOD]), summary([GOOD._replace(**worse)]), strict=True)
    assert [index for index, (good, bad) in enumerate(rows) if good != bad] == changed


def test_a_changeover_beats_running_out():
    figures = measure(next(cases(seed=0, time_limit=5)))
    assert figures.lost < 2 < figures.run_out_lost
