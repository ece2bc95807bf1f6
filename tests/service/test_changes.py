import random

import pytest

from plantlink.model import Line
from plantlink.service.line_changes import line_changes
from tests.lines import load, random_line


def edited(name, edit):
    document = load(name).to_document()
    edit(document)
    return Line.from_document(document)


@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        (
            lambda d: d["route"][3].update(max=280.5),
            "Step 3 (Pickle): maximum changed from 300 s to 280.5 s",
        ),
        (
            lambda d: d["route"][9].update(max=900),
            "Step 9 (Dryer): maximum changed from no limit to 900 s",
        ),
        (
            lambda d: d["route"][5].update(station=["Zinc A", "Zinc C"]),
            "Step 5 (Zinc A / Zinc C): station changed from Zinc A / Zinc B / Zinc C "
            "to Zinc A / Zinc C",
        ),
        (lambda d: d["route"].insert(3, {"station": "Rinse 2"}), "Step 3 (Rinse 2) was added"),
        (lambda d: d["route"].pop(2), "Step 2 (Rinse 1) was removed"),
        (lambda d: d["stations"][10].update(capacity=1), "Dryer: capacity changed from 2 to 1"),
        (lambda d: d["robots"][0].update(speed=1.0), "Hoist: speed changed from 0.8 to 1"),
        (lambda d: d["stations"].reverse(), "The stations are numbered in another order"),
    ],
)
def test_one_edit_is_one_change_in_the_plants_words(edit, expected):
    assert line_changes(load("zinc"), edited("zinc", edit)) == (expected,)


def test_a_matrix_that_was_measured_again_is_summed_up():
    def slower(document):
        document["travel"]["empty"][0] = [time + 1 for time in document["travel"]["empty"][0]]

    changes = line_changes(load("phillips-unger"), edited("phillips-unger", slower))
    assert changes[1] == "Trip from Load to Tank 1: changed from 11 s to 12 s"
    assert changes[5:] == ("Other trips that changed: 8",)


def test_any_two_lines_differ_in_words_exactly_when_they_differ():
    rng = random.Random(1)
    for _ in range(200):
        one, other = (random_line(rng, rng.randint(1, 5)) for _ in range(2))
        assert line_changes(one, Line.from_document(one.to_document())) == ()
        assert len(line_changes(one, other)) > 1
