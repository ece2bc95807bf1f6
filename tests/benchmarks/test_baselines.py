"""A comparison is worth nothing if the other side is wrong, or if worse is called better."""

import random

import pytest

pytest.importorskip("ortools", reason="needs the `benchmark` extra")
pytest.importorskip("scipy", reason="needs the `benchmark` extra")
pytest.importorskip("psutil", reason="needs the `benchmark` extra")
pytest.importorskip("matplotlib", reason="needs the `benchmark` extra")

from benchmarks.baselines import cpsat, cpsat_sweeps, mip, qea, tabu
from benchmarks.generate import generate
from benchmarks.solver import fronts, peers
from benchmarks.solver.__main__ import PAGE, SECTIONS, false_claims, with_section
from benchmarks.solver.runs import Result, Runs, checked
from benchmarks.solver.scale import CLASSIC, TINY
from plantlink.model import Line
from plantlink.solver import solve
from plantlink.solver.legs import plan_legs
from plantlink.study import tradeoff
from tests.lines import line_path, load, random_line, reference_ms
from tests.naive import is_valid, keeps_headway, keeps_times
from tests.solver.every_start import quick_plant

pytestmark = pytest.mark.tools

NO_HURRY = 200  # seconds


@pytest.mark.parametrize("name", [CLASSIC, "zinc", "zinc-delay", "tight-22"])
def test_cpsat_proves_the_reference(name):
    line = load(name)
    schedule = cpsat.solve(line, time_limit=NO_HURRY, threads=2)
    assert (schedule.status, schedule.cycle_ms) == ("optimal", reference_ms()[name])
    assert is_valid(line, schedule)


def test_cpsat_does_not_stop_at_the_best_whole_second():
    cycles, proofs = [], []
    listeners = {"improved": lambda _, ms: cycles.append(ms), "proved_coarsely": proofs.append}
    schedule = cpsat.solve(load("fractional"), time_limit=NO_HURRY, threads=2, **listeners)
    assert 211_000 in cycles and cycles[-1] == schedule.cycle_ms == 210_334
    assert len(proofs) == 1 and proofs[0] < schedule.solve_time


def test_cpsat_and_the_exact_search_agree_on_lines_that_use_every_rule():
    statuses = set()
    for seed in range(80):
        rng = random.Random(seed)
        line = random_line(rng, rng.randint(1, 6), unit=rng.choice([1, 0.01]))
        theirs = cpsat.solve(line, time_limit=NO_HURRY, threads=2)
        ours = solve(line, method="exact", time_limit=NO_HURRY)
        assert (theirs.status, theirs.cycle_ms) == (ours.status, ours.cycle_ms), seed
        assert not theirs.moves or is_valid(line, theirs)
        statuses.add(theirs.status)
    assert statuses == {"optimal", "infeasible"}


def test_cpsat_and_the_exact_search_agree_on_plants():
    for seed in range(100, 160):
        rng = random.Random(seed)
        line = quick_plant(rng, rng.randint(4, 7))
        theirs = cpsat.solve(line, time_limit=NO_HURRY, threads=1)
        ours = solve(line, method="exact", time_limit=NO_HURRY, threads=1)
        assert theirs.cycle_ms == ours.lower_bound_ms, seed
        if theirs.moves and plan_legs(line, theirs, 1) is None:  # CP-SAT need not find any
            assert ours.cycle_ms >= theirs.cycle_ms, seed
            assert (ours.status == "optimal") == (ours.cycle_ms == theirs.cycle_ms), seed
        else:
            assert (theirs.status, theirs.cycle_ms) == (ours.status, ours.cycle_ms), seed
        assert not theirs.moves or (keeps_times(line, theirs) and keeps_headway(line, theirs))


def test_zones_keep_the_robots_in_the_order_of_their_moves_and_prove_nothing():
    line = load("loop-12x2")
    zoned = cpsat.solve(line, time_limit=NO_HURRY, threads=2, zones=True)
    assert (zoned.status, zoned.lower_bound_ms, zoned.cycle_ms % 1000) == ("feasible", None, 0)
    assert checked(line, zoned).cycle_ms >= 248_000
    places = sorted((sum(line.transfer_of(move).span), move.robot) for move in zoned.moves)
    assert [robot for _, robot in places] == sorted(move.robot for move in zoned.moves)
    with pytest.raises(SystemExit, match="refused"):
        checked(line, zoned.model_copy(update={"cycle_ms": 247_000}))


@pytest.mark.parametrize("against", ["carriers", "robots"])
def test_a_sweep_with_cpsat_gives_the_front_of_tradeoff(against):
    line = generate("loop", 6, 1, robots=2)
    theirs = getattr(cpsat_sweeps, against)(line, NO_HURRY)
    ours = tradeoff(line, against, time_limit=NO_HURRY).points
    assert theirs.proved and len(ours) > 1
    assert theirs.points == [(point.cost, point.schedule.cycle_ms) for point in ours]


def test_cpsat_counts_the_parts_in_a_large_oven():
    stations = [{"name": n, "position": k, "lift": 4, "capacity": 50} for k, n in enumerate("ABC")]
    route = [{"station": "A"}, {"station": "B", "min": 5000, "max": 5001}, {"station": "C"}]
    line = Line.from_document({"robots": [{"speed": 1}], "stations": stations, "route": route})
    schedule = cpsat.solve(line, time_limit=NO_HURRY, threads=2)
    assert schedule.cycle_ms == solve(line, method="exact", time_limit=NO_HURRY).cycle_ms
    assert is_valid(line, schedule)


@pytest.mark.parametrize("line", [load(CLASSIC), generate("scaled", 7, 0)], ids=["closed", "open"])
def test_the_mip_proves_the_optimum(line):
    schedule = mip.solve(line, time_limit=NO_HURRY)
    assert schedule.status == "optimal" and is_valid(line, schedule)
    assert schedule.cycle_ms == solve(line, method="exact", time_limit=NO_HURRY).cycle_ms


@pytest.mark.parametrize(
    "search", [qea.as_published, qea.with_shifting, qea.without_repair, tabu.solve]
)
def test_the_heuristics_solve_a_tiny_line_and_refuse_a_pool(search):
    # The optimum meets the lower bound, which ends each search whatever the machine's load.
    stations = [{"name": f"S{k}", "position": k, "lift": 9} for k in range(6)]
    route = [{"station": f"S{k}", "min": 200 * (0 < k < 5), "max": 900} for k in range(6)]
    line = Line.from_document({"robots": [{"speed": 1}], "stations": stations, "route": route})
    options = {"time_limit": NO_HURRY} if search is tabu.solve else {}
    schedule = search(line, **options)
    assert schedule.cycle_ms == 222_000 and is_valid(line, schedule)
    with pytest.raises(ValueError, match="one part"):
        search(load("zinc"))


def test_a_wrong_schedule_ends_the_benchmark():
    line = load(CLASSIC)
    schedule = solve(line, method="exact", time_limit=NO_HURRY)
    assert checked(line, schedule).cycle_ms == 521_000
    with pytest.raises(SystemExit, match="refused"):
        checked(line, schedule.model_copy(update={"cycle_ms": 520_000}))


def test_saved_runs_are_reused_unless_asked_for_again(tmp_path):
    path, ours, theirs = tmp_path / "runs.jsonl", ("auto", CLASSIC, 1, 0), ("cpsat", CLASSIC, 1, 0)
    first = Runs(TINY, path)
    for run in (ours, theirs):
        first.once(run, lambda: Result(seconds=1))
    path.write_text(path.read_text() + '{"run": ["cut sh')
    second = Runs(TINY, path, again=["auto"])
    assert [second.once(run, lambda: Result(seconds=2)).seconds for run in (ours, theirs)] == [2, 1]
    assert Runs(TINY, path).once(ours, lambda: Result(seconds=3)).seconds == 2


@pytest.mark.parametrize("good", [True, False])
def test_the_summary_tells_better_from_worse(good, tmp_path):
    class Canned(Runs):
        def once(self, run, measure):
            solver, name, *_ = run
            cycle = 277_000 if "24x3" in name else 248_000
            if solver == "cpsat":
                open_ = "24x3" in name
                return Result("feasible" if open_ else "optimal", cycle + 9000 * open_, seconds=0.1)
            if solver == "zones":
                return Result("feasible", cycle + 1000)
            return Result("feasible", cycle + 2000 * (not good), seconds=0.01 if good else 0.2)

    rows = peers.plants(Canned(TINY, tmp_path / "runs.jsonl")).splitlines()
    to_reference, to_cpsat, _, speed = (row.split(" | ")[1] for row in rows[2:6])
    assert to_reference.startswith("2 equal" if good else "2 longer")
    assert to_cpsat == ("1 shorter" if good else "1 longer (line-24x3 +0.36%)")
    assert speed.startswith("10.0" if good else "0.5") and speed.endswith("none" if good else "1")


def test_fronts_are_compared_by_their_points_and_their_areas():
    both, one = [(1, 200), (11, 100)], [(1, 200)]
    assert [fronts.compared(*pair) for pair in ((both, both), (both, one), (one, both))] == [
        *("equal", "better", "worse")
    ]
    assert fronts.area(one, both) == pytest.approx(11 * 10)
    assert fronts.area(both, both) == pytest.approx(11 * 10 + 1 * 100)


def test_the_page_has_a_place_for_every_section():
    page = PAGE.read_text()
    for name in SECTIONS:
        page = with_section(page, name, f"new \\1 {name}.")
    assert all(page.count(f"new \\1 {name}.") == 1 for name in SECTIONS)


def test_a_false_proof_or_bound_is_caught(tmp_path):
    runs = Runs(TINY, tmp_path / "runs.jsonl")
    results = [
        Result("optimal", 521_000, 521_000),
        Result("feasible", 600_000, 400_000),
        Result("optimal", 522_000),
        Result("feasible", 600_000, 521_001),
        Result("infeasible"),
    ]
    found = []
    for seed, result in enumerate(results):
        runs.once(("auto", CLASSIC, 1, seed), lambda result=result: result)
        found.append(len(false_claims(runs)))
    assert found == [0, 0, 1, 2, 3]
    front = Result("optimal", points=[(1, 1_352_000)])
    runs.once(("sweep", f"{line_path(CLASSIC)}, carriers", 1, 0), lambda: front)
    assert len(false_claims(runs)) == 3
