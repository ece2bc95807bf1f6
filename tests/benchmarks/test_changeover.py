import pytest

pytest.importorskip("ortools", reason="needs the `benchmark` extra")
pytest.importorskip("psutil", reason="needs the `benchmark` extra")

from benchmarks.changeover import Figures, cases, measure, targets

GOOD = Figures(0.1, 4, 0.1, True, spoiled=1, run_out_spoiled=3, fewest=1, seconds=0)


@pytest.mark.parametrize(
    ("worse", "missed"),
    [
        ({}, []),
        ({"lost": 0.3, "cycle_change": 0.3}, [0]),
        ({"lost": 0.2}, [1]),
        ({"fewest": 0}, [2]),
        ({"fewest": None}, [2]),
    ],
)
def test_a_miss_is_called_one(worse, missed):
    rows = targets([GOOD._replace(**worse)])
    assert [index for index, row in enumerate(rows) if row[-1] != "met"] == missed


def test_a_changeover_beats_running_out():
    figures = measure(next(cases(seed=0, time_limit=5)))
    assert figures.lost < 2 < figures.run_out_lost
