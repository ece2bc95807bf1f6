"""The time-way diagram, read back from its SVG."""

import ast
import random
import re
from itertools import pairwise
from xml.etree import ElementTree

import numpy as np
import pytest

from plantlink.errors import InputError
from plantlink.model import Line, Schedule, Transition
from plantlink.report import changeover_diagram, diagram
from plantlink.report.marks import FAULT_FILL
from plantlink.report.rail import rail_order
from plantlink.study import plan
from plantlink.validation import move_table, validate
from tests.lines import example_schedule, load, random_line
from tests.opcua.tables import one_at_a_time
from tests.report.hostile import HOSTILE, NAMES

SVG = "{http://www.w3.org/2000/svg}"


def drawn(line, schedule):
    return ElementTree.fromstring(diagram(line, schedule, validate(line, schedule)))


def marks(svg, kind):
    """Each mark of a kind: its tooltip and its paths."""
    groups = (group for group in svg.iter(f"{SVG}g") if group.get("class") == kind)
    return [(group.findtext(f"{SVG}title"), group.findall(f"{SVG}path")) for group in groups]


def numbers(path):
    return [float(number) for number in re.findall(r"-?[\d.]+", path.get("d"))]


def bars(svg, about=""):
    """Left, right and middle height of each stay."""
    outlines = (numbers(paths[0]) for tip, paths in marks(svg, "stay") if about in tip)
    return [(outline[0], outline[3], outline[4]) for outline in outlines]


def texts(svg):
    return [
        "".join(text.itertext()) if not len(text) else text[-1].tail
        for text in svg.iter(f"{SVG}text")
    ]


def course(robot):
    """A robot's moves, trips and waits as points, from the left edge to the right."""
    points = []
    for path in robot.iter(f"{SVG}path"):
        found = numbers(path)
        found += found[1:2] * ("H" in path.get("d"))
        points.append(list(zip(found[::2], found[1::2], strict=True)))
    return points


def changed(line, step, **window):
    document = line.to_document()
    document["route"][step] |= window
    return Line.from_document(document)


@pytest.fixture(scope="module")
def zinc():
    line = load("zinc")
    return line, plan(line, time_limit=120)[0]


def test_rail_order_comes_from_the_trips_where_there_are_no_positions():
    order = rail_order(load("phillips-unger"))
    assert order == ["Load", *(f"Tank {k}" for k in (10, 11, 12, 1, 2, 4, 3, 5, 6, 7, 8, 9))]

    line = load("zinc")  # with acceleration, so that trips are not proportional to distance
    names = random.Random(1).sample(list(line.station_index), len(line.stations))
    measured = line.to_document() | {
        "stations": [{"name": name, "lift": 1} for name in names],
        "travel": {"empty": [[line.trip_ms(a, b) / 1000 for b in names] for a in names]},
    }
    assert rail_order(Line.from_document(measured)) == rail_order(line) == list(line.station_index)


@pytest.mark.parametrize("seed", range(25))
def test_each_stay_is_as_long_as_its_dwell_and_joins_its_moves(seed):
    line = random_line(random.Random(seed))
    schedule, _ = plan(line, time_limit=60)
    if not schedule.moves:
        with pytest.raises(InputError, match="no diagram"):
            diagram(line, schedule)
        return
    svg = drawn(line, schedule)
    plot = svg.find(f".//{SVG}svg")
    left, width = float(plot.get("x")), float(plot.get("width"))
    for move in (move for move in schedule.moves if move.dwell_ms is not None):
        pieces = bars(svg, f"Step {move.step},")
        length = sum(right - start for start, right, _ in pieces)
        assert length == pytest.approx(width * move.dwell_ms / schedule.cycle_ms, abs=2)
    ends = {
        end
        for tip, (path,) in marks(svg, "move")
        for end in (tuple(numbers(path)[:2]), tuple(numbers(path)[-2:]))
    }
    for start, right, y in bars(svg):
        for x in (x for x in (start, right) if left + 1.5 < x < left + width - 1.5):
            assert any(abs(x - at) < 1.2 and y == height for at, height in ends)
    assert not marks(svg, "violation")


def test_each_member_of_a_pool_and_each_place_has_a_lane(zinc):
    svg = drawn(*zinc)
    lanes = {step: {y for *_, y in bars(svg, f"Step {step},")} for step in (5, 6, 8, 9)}
    assert [len(lane) for lane in lanes.values()] == [3, 1, 1, 2]
    assert lanes[6] == lanes[8]
    assert {"Zinc B", "step 8", "1200\N{EN DASH}1440"} <= set(texts(svg))


@pytest.mark.parametrize("name", ["late-14x3", "loop-30x4", "mix-16x2"])
def test_robots_run_unbroken_in_their_own_colours_and_keep_their_clearance_to_scale(name):
    line, schedule = load(name), example_schedule(name)
    svg = drawn(line, schedule)
    rows = {t[-1].tail: float(t.get("y")) for t in svg.iter(f"{SVG}text") if len(t)}
    first, last = line.stations[0], line.stations[-1]
    scale = (rows[last.name] - rows[first.name]) / (last.position - first.position)
    for station in line.stations:
        assert rows[station.name] - rows[first.name] == pytest.approx(
            station.position * scale, abs=0.2
        )

    robots = [group for group in svg.iter(f"{SVG}g") if group.get("class") == "robot"]
    colours = [{path.get("stroke") for path in robot.iter(f"{SVG}path")} for robot in robots]
    assert len(set().union(*colours)) == sum(map(len, colours)) == len(line.robots)
    plot = svg.find(f".//{SVG}svg")
    times = float(plot.get("x")) + np.linspace(0, float(plot.get("width")), 300)
    heights = []
    for robot in robots:
        pieces = course(robot)
        assert all(np.allclose(a[-1], b[0], atol=0.2) for a, b in pairwise(pieces))
        heights.append(np.interp(times, *zip(*(p for piece in pieces for p in piece), strict=True)))
    # Trips are drawn straight, though a robot speeds up and slows down.
    assert np.diff(heights, axis=0).min() > 0.7 * line.clearance * scale
    asides = sum("gives way" in tip for tip, _ in marks(svg, "leg"))
    assert asides >= sum(leg.to is not None for leg in schedule.legs)


def test_recipes_differ_in_colour_and_in_words():
    svg = drawn(load("mix-16x2"), example_schedule("mix-16x2"))
    fills = {
        (re.search(r", (\w):", tip)[1], paths[0].get("fill")) for tip, paths in marks(svg, "stay")
    }
    assert len(fills) == len({fill for _, fill in fills}) == 2
    assert {"A", "B", "A: 167 s"} <= set(texts(svg))


def test_a_collision_is_marked_where_it_happens():
    line, schedule = load("loop-12x2"), example_schedule("loop-12x2")
    wider = line.replace(clearance=6.0, robots=[dict(r) | {"range": (-9, 40)} for r in line.robots])
    svg, verdict = drawn(wider, schedule), validate(wider, schedule)
    collision = next(violation for violation in verdict.violations if violation.robots[1:])
    (x, y, *_), plot = (
        numbers(dict(marks(svg, "violation"))[str(collision)][0]),
        svg.find(f".//{SVG}svg"),
    )
    share = (x - float(plot.get("x"))) / float(plot.get("width"))
    assert share == pytest.approx(
        collision.time_ms % schedule.cycle_ms / schedule.cycle_ms, abs=0.01
    )
    share = (y - float(plot.get("y"))) / float(plot.get("height"))
    assert share == pytest.approx(collision.position / line.stations[-1].position, abs=0.06)


def test_a_stay_of_many_cycles_is_counted_rather_than_drawn():
    stations = [{"name": name, "position": k, "capacity": 900} for k, name in enumerate("ABC")]
    route = [{"station": name} for name in "ABC"]
    line = Line.from_document({"robots": [{"speed": 1}], "stations": stations, "route": route})
    moves = [{"step": k, "start": 2 * k, "end": 2 * k + 1, "dwell": 8001} for k in (0, 1)]
    svg = diagram(line, Schedule.from_document({"cycle_time": 10, "moves": moves}))
    assert "796 parts not drawn" in svg
    assert len(bars(ElementTree.fromstring(svg), "8001 s")) == 5


def test_a_changeover_follows_each_part_from_the_old_table_into_the_new():
    line, schedule = load("loop-12x2"), example_schedule("loop-12x2")
    table = move_table(line, schedule)
    rows = tuple(row.model_copy(update={"part": -row.lag, "lag": 0}) for row in table.rows)
    loads = max(row.lag for row in table.rows)
    one_more_cycle = Transition(length_ms=table.cycle_ms, loads=loads, rows=rows, legs=table.legs)
    changing = table.model_copy(update={"transition": one_more_cycle})
    svg = ElementTree.fromstring(changeover_diagram(line, table, line, changing))
    assert {"Old cycle, 248 s", "Changeover, 248 s", "New cycle, 248 s"} <= set(texts(svg))
    first_bath = [tip for tip, _ in marks(svg, "stay") if tip.startswith("Step 1,")]
    assert {"\N{MINUS SIGN}1", "0", "1"} <= {
        re.search(r"part (.+?):", tip)[1] for tip in first_bath
    }
    dwells = {
        tuple(map(float, re.search(r"Step (\d+).*: ([\d.]+) s", tip).groups()))
        for tip, _ in marks(svg, "stay")
    }
    assert dwells == {(move.step, move.dwell_ms / 1000) for move in schedule.moves}
    assert not any("made empty" in tip for tip, _ in marks(svg, "move"))

    svg = ElementTree.fromstring(changeover_diagram(line, table, line, table))
    assert f"Running out, {248 * loads} s" in texts(svg)
    assert any("made empty" in tip for tip, _ in marks(svg, "move"))
    with pytest.raises(InputError, match="other stations"):
        changeover_diagram(HOSTILE, one_at_a_time(HOSTILE).table, line, table)


def test_a_changeover_shows_in_red_what_misses_a_new_window_from_time_0_on(zinc):
    line, table = zinc[0], move_table(*zinc)
    svg = ElementTree.fromstring(
        changeover_diagram(line, table, changed(line, 7, min=60, max=70), table)
    )
    red = [paths[0].get("fill") == FAULT_FILL for tip, paths in marks(svg, "stay") if "Pass" in tip]
    assert red.count(False) == 1 < red.count(True)  # the one of the old cycle
    assert "Out of window" in texts(svg)


def test_a_broken_window_is_marked_by_shape_and_lies_beside_its_bar(zinc):
    line, schedule = zinc
    svg = drawn(changed(line, 7, min=60, max=70), schedule)
    ((tip, _),) = marks(svg, "violation")
    assert "Passivate" in tip
    assert "too short" in tip
    paths = next(paths for tip, paths in marks(svg, "stay") if "Passivate" in tip)
    window_start = numbers(next(path for path in paths if path.get("fill") == "none"))[0]
    assert not any(left <= window_start <= right for left, right, _ in bars(svg, "Passivate"))
    assert "Violation" in texts(svg)


def test_a_damaged_schedule_is_still_drawn(zinc):
    line, schedule = zinc
    first, second, *rest = schedule.moves
    for moves in (
        (first,),
        (first, first, second),
        (first, second.model_copy(update={"step": 99}), *rest),
        (first, second.model_copy(update={"dwell_ms": None}), *rest),
        (first, second.model_copy(update={"start_ms": 10**10, "end_ms": 0}), *rest),
        (first, second.model_copy(update={"dwell_ms": 10**11}), *rest),
    ):
        svg = ElementTree.fromstring(diagram(line, Schedule(cycle_ms=1, moves=moves)))
        assert marks(svg, "move")
        assert float(svg.get("height")) < 2000


def test_names_stay_text():
    assert set(NAMES) <= set(texts(drawn(HOSTILE, one_at_a_time(HOSTILE).schedule)))
    document = repr(HOSTILE.to_document()).replace("=1+1", "bell\\x07" + "W" * 150)
    line = Line.from_document(ast.literal_eval(document))
    name = next(t for t in texts(drawn(line, one_at_a_time(line).schedule)) if "bell" in t)
    assert name.startswith("bell\\x07")
    assert len(name) < 30


def test_a_line_of_300_stations_keeps_its_rows_apart():
    line = load("long-300")
    svg = ElementTree.fromstring(diagram(line, one_at_a_time(line).schedule))
    heights = sorted({y for *_, y in bars(svg)})
    assert len(heights) == line.move_count - 1
    assert min(b - a for a, b in pairwise(heights)) >= 18
