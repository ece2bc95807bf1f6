"""The generated kit runs a simulated machine as the virtual PLC runs its line."""

import random
from itertools import groupby

import pytest

from plantlink.model import Line
from plantlink.opcua.handshake.table_values import crc
from plantlink.solver import solve
from plantlink.study.changeover import plan_change
from plantlink.validation import move_table
from tests.kit.controllers import SCAN_MS, STAY, KitPlc, VirtualPlc
from tests.kit.machine import NEAR
from tests.kit.tables import WHOLE, filling_ms, grid_of, into_itself, line_and_table, solved
from tests.lines import example_schedules, random_plant, reference_ms

OPERATOR, ROBOT_LATE, ROBOT_FAULT = 1, 2, 3
RUNNING_OUT, CHANGEOVER = 2, 3


def assert_agreement(line, table, story, grid_ms=None):
    """Wherever the story yields, both show the same. Gives the kit."""
    grid_ms = grid_ms or grid_of(table)
    kit, virtual = KitPlc(line, grid_ms), VirtualPlc(line, grid_ms)
    for moment, _ in zip(story(kit, table), story(virtual, table), strict=True):
        assert kit.picture() == virtual.picture(), moment
    assert not [v for v in virtual.program.violations if v.kind not in ("too_long", "too_short")]
    assert_true_to_the_machine(kit)
    return kit


def assert_true_to_the_machine(plc):
    machine = plc.machine
    assert machine.closest >= (machine.line.clearance or 0) - NEAR
    recorded = {}
    for stay in plc.stays:
        if stay["at_step"] and not stay["ending"]:
            recorded.setdefault(stay["load"], []).append(stay["dwell"])
    assert recorded == machine.dwells


def started(plc, table):
    assert plc.download(table) == 1
    plc.run_into_cycle(2000)


def full(name, **options):
    line, table = line_and_table(name)
    plc = KitPlc(line, grid_of(table), **options)
    started(plc, table)
    plc.run(filling_ms(table))
    return plc, table


def a_shift(plc, table):
    started(plc, table)
    most_moves = 200 if table.legs or table.parts > 1 else 60  # lines with one robot differ little
    fills = WHOLE or len(table.rows) * filling_ms(table) <= most_moves * table.cycle_ms
    plc.run((filling_ms(table) if fills else 0) + table.cycle_ms // 30 * 10)
    assert plc["live.scrapped"] == 0 and (plc["live.finished"] or not fills)
    yield "full"
    assert plc.download(into_itself(table)) == 1
    plc.run(plc["live.remaining"] + table.cycle_ms // 20 * 10)
    assert plc["live.phase"] == CHANGEOVER
    plc.restart(30_000)
    yield "restarted in a changeover"
    plc.run(plc["live.remaining"] + 5000)
    plc.hold(True)
    plc.run(47_000)
    yield "held"
    plc.hold(False)
    if not fills:
        plc.run(table.cycle_ms)
        yield "resumed"
        return
    started(plc, table)
    yield "run out, and started again"


@pytest.mark.parametrize("name", [*sorted(reference_ms()), *example_schedules(), "odd"])
def test_it_agrees_with_the_virtual_plc_through_a_shift(name):
    assert assert_agreement(*line_and_table(name), a_shift).most_work < 8000


def waiting_tables(plc, table):
    cycle_ms = table.cycle_ms
    started(plc, table)
    plc.run(filling_ms(table))
    plc["handshake.withdraw_id"] = plc.stage(table)
    plc.run(1000)
    yield "withdrawn at once"
    request_id = plc.stage(table)
    plc.run(cycle_ms)
    assert plc["live.phase"] == RUNNING_OUT
    plc["handshake.withdraw_id"] = request_id
    plc.run(filling_ms(table) + cycle_ms)
    assert plc["handshake.withdrawn_id"] == request_id
    yield "fed again, after a gap"

    assert plc.download(into_itself(table, cycles=0)) == 1
    plc.edit("max_dwell", 1, plc["line.min_dwell"][1] - 1)
    plc.run(plc["live.remaining"] + cycle_ms + 1000)
    assert plc["waiting.id"] and plc["live.scrapped"]
    yield "not confirmed"
    plc["handshake.keep"] = plc["handshake.query"]
    plc.run(cycle_ms)
    assert not plc["waiting.id"]
    yield "swapped"

    for _ in range(2):
        plc.stage(into_itself(table))
        plc.run(cycle_ms)
    for _ in range(4):
        plc.run(cycle_ms)
        yield "a second changeover waits until the first has settled"
    plc.run(filling_ms(table))
    assert not plc["waiting.id"]

    for loads in (1000, 0):
        plc.stage(into_itself(table, loads=loads))
        plc.run(cycle_ms)
    while plc["live.phase"] != RUNNING_OUT:
        plc.run(cycle_ms)
        yield "given up, once the line has settled and still holds a load that is too old"
    plc.edit("max_dwell", 1, -1)
    plc.run(filling_ms(table) + 2 * cycle_ms)
    assert plc["waiting.id"] and not any(plc["live.parts"])
    fed = len(plc.stays)
    plc["handshake.withdraw_id"] = plc["waiting.id"]
    plc.run_until(lambda: len(plc.stays) > fed)
    plc.run(plc["live.remaining"] + 1000)
    yield "stood empty, and started again on the old table"


@pytest.mark.parametrize("name", ["zinc", "odd", "loop-12x2"])
def test_it_agrees_on_what_becomes_of_a_waiting_table(name):
    assert_agreement(*line_and_table(name), waiting_tables)


def changed(line, rng):
    """What a shift does to a line: a tank out of service, more parts, or a longer soak."""
    pooled = [s.stations for r in line.recipes for s in r.route if len(line.members(s)) > 1]
    if pooled and rng.random() < 0.4:
        return line.with_available(rng.choice(pooled)[0], False)
    if rng.random() < 0.3:
        return line.with_parts(2)
    document = line.to_document()
    route = document.get("route") or document["recipes"][0]["route"]
    step = rng.choice(route[1:-1] or route)
    longer = rng.randint(3, 20)
    step |= {key: step.get(key, 0) + longer for key in {"min", "max"} & {"min", *step}}
    return Line.from_document(document)


def planned_change(seed):
    """A random plant with its table, and the solver's changeover to a changed line."""
    rng, options = random.Random(seed), {"time_limit": 5, "grid_ms": 10, "threads": 1}
    while True:
        line = random_plant(rng, rng.randint(4, 7))
        new_line = changed(line, rng)
        old, new = solve(line, **options), solve(new_line, **options)
        if old.moves and new.moves:
            table = move_table(line, old, 10)
            rooms = {"row_room": 16 * line.move_count, "leg_room": 16 * line.move_count}
            change = plan_change(line, table, new_line, new, grid_ms=10, time_limit=5, **rooms)
            return line, table, new_line, change.validated.table


@pytest.mark.parametrize("seed", range(100 if WHOLE else 6))
def test_it_agrees_through_the_solvers_changeovers_on_plants_that_use_every_rule(seed):
    line, table, new_line, new_table = planned_change(seed)
    steps = [step for recipe in new_line.recipes for step in recipe.route]

    def story(plc, table):
        started(plc, table)
        plc.run(filling_ms(table) + table.cycle_ms * (seed % 3))
        yield "full"
        plc["line.min_dwell"] = [step.min_ms for step in steps]
        plc["line.max_dwell"] = [-1 if step.max_ms is None else step.max_ms for step in steps]
        plc["line.revision"] += 2
        if new_table.transition:
            assert plc.download(new_table) == 1
        else:
            started(plc, new_table)
        for cycle in range(6):
            plc.run(new_table.cycle_ms + 130)
            yield f"cycle {cycle} of the change"
        started(plc, new_table.model_copy(update={"transition": None}))
        yield "run out, and started again"

    assert_agreement(line, table, story, grid_ms=10)


def test_skipping_idle_scans_changes_nothing():
    line, table = line_and_table("loop-12x2")
    pictures = []
    for every_scan in (True, False):
        plc = KitPlc(line, 100, every_scan=every_scan)
        plc.download(table)
        plc.run(table.cycle_ms)
        pictures.append(plc.picture())
    assert pictures[0] == pictures[1] and pictures[0]["stays"]


def test_the_records_carry_their_time_and_their_check():
    plc, _ = full("loop-12x2")
    plc.run_until(lambda: plc["robots.load"][0] == 0, step_ms=1000)
    plc.run_until(lambda: plc["robots.load"][0] != 0, step_ms=1000)
    newest = plc["stays.newest"]
    entry = {key: plc[f"stays.{key}"][newest - 1] for key in (*STAY, "out_at", "check")}
    words = [*(entry[key] for key in STAY[:4]), entry["out_at"], *(entry[key] for key in STAY[4:])]
    assert entry["check"] == crc([newest, *words])
    assert plc["stays.clock"] == plc.machine.now_ms // 1000 <= entry["out_at"] + 1
    plc.restart(3_600_000)
    assert plc["stays.clock"] == plc.machine.now_ms // 1000


def get_stuck(kit, robot, stuck_ms):
    """Scan until all is well. Gives whom the clock waited for in each scan, and the lateness."""
    kit.every_scan, robot.stuck_ms, holders = True, stuck_ms, []
    order = kit["machine.order"][robot.number]
    number, late_ms = order.number, -order.done_in
    while robot.done != number or kit["live.hold"]:
        hold, remaining_ms = kit["live.hold"], kit["live.remaining"]
        holders.append(kit["live.hold_robot"] if hold == ROBOT_LATE else 0)
        late_ms += SCAN_MS * (not hold and robot.done != number)
        kit.scan(SCAN_MS)
        assert not hold or not kit["live.hold"] or kit["live.remaining"] == remaining_ms
    kit.every_scan = False
    return holders, late_ms


@pytest.mark.parametrize("name", ["late-14x3", "loop-12x2", "mix-10x1", "odd"])
def test_a_late_robot_stops_the_clock_as_a_hold_stops_the_virtual_plc(name):
    """The virtual PLC is held whenever the kit's clock stands, and is as late by that clock."""
    line, table = line_and_table(name)
    table = table if grid_of(table) == SCAN_MS else solved(line)
    kit, virtual = KitPlc(line), VirtualPlc(line)
    for plc in (kit, virtual):
        started(plc, table)
        plc.run(filling_ms(table))
    ahead_ms, rng = kit.machine.now_ms - virtual.now_ms, random.Random(1)
    movers = sorted({row.robot for row in table.rows})
    for number in movers * (3 // len(movers)):
        robot = kit.machine.robots[number - 1]
        before = robot.order_number
        kit.run_until(lambda r=robot, n=before: r.load and r.order_number != n, step_ms=1000)
        began_ms = kit.machine.now_ms - robot.clock_ms - ahead_ms
        kit.run(rng.randrange(0, robot.end_ms - robot.clock_ms, SCAN_MS))
        stuck_at_ms = kit.machine.now_ms - ahead_ms
        holders, virtual.late_ms[number, began_ms] = get_stuck(kit, robot, 3000)
        assert set(holders) == {0, number}
        kit.run(1000)

        # The kit learns that a move is not done only when it should be, so it stops a scan later.
        # That would show only if another robot's move ended in the very same scan.
        virtual.run(stuck_at_ms - virtual.now_ms)
        for holder, scans in groupby(holders[1:]):
            virtual.hold(bool(holder))
            virtual.run(len(list(scans)) * SCAN_MS)
        virtual.hold(False)
        virtual.run(kit.machine.now_ms - ahead_ms - virtual.now_ms)
        assert kit.picture() == virtual.picture()
    assert not [v for v in virtual.program.violations if v.kind not in ("too_long", "too_short")]
    assert_true_to_the_machine(kit)


@pytest.mark.parametrize("name", ["late-14x3", "mix-10x1"])
def test_the_clock_stops_for_a_late_robot_and_all_resume_in_order(name):
    plc, table = full(name)
    on_time, _ = full(name)
    robots, holders = plc.machine.robots, set()
    for turn in range(12):
        robot = robots[turn % len(robots)]
        plc.run_until(lambda robot=robot: robot.busy, step_ms=1000)
        plc.run(turn % 5 * 900)
        robot.stuck_ms = 6000
        while robot.stuck_ms or plc["live.hold"]:
            before = plc["live.hold"], plc["live.remaining"], plc["live.hold_robot"]
            plc.run(100)
            if before[0] == ROBOT_LATE:
                holders.add(before[2])
                assert not plc["live.hold"] or plc["live.remaining"] == before[1]
        plc.run(7000)
    assert holders == set(range(1, len(robots) + 1))
    assert_true_to_the_machine(plc)
    on_time.run_until(lambda: len(on_time.stays) >= len(plc.stays))
    visits = [{(s["load"], s["at_step"], s["station"]) for s in p.stays} for p in (plc, on_time)]
    assert visits[0] <= visits[1] and len(visits[0]) > len(table.rows)


def test_a_robot_within_its_delay_stops_nobody():
    plc, table = full("late-14x3")
    robot, remaining_ms = plc.machine.robots[1], plc["live.remaining"]
    delayed = set()
    for _ in range(table.cycle_ms // 1000):
        if robot.load and robot.order_number not in delayed:
            delayed.add(robot.order_number)
            robot.stuck_ms = robot.rail.delay_ms - 20
        plc.run(1000)
    plc.run(table.cycle_ms % 1000)
    assert (plc["live.remaining"], plc["live.scrapped"]) == (remaining_ms, 0) and delayed
    assert_true_to_the_machine(plc)


def test_a_fault_and_the_operator_stop_every_robot():
    plc, _ = full("loop-12x2")
    before = plc["live.remaining"], plc["robots.position"][:]
    plc.machine.robots[1].fault = True
    plc.hold(True)
    plc.run(5000)
    assert (plc["live.hold"], plc["live.hold_robot"]) == (ROBOT_FAULT, 2)
    plc.machine.robots[1].fault = False
    plc.run(5000)
    assert (plc["live.hold"], plc["live.hold_robot"]) == (OPERATOR, 0)
    assert (plc["live.remaining"], plc["robots.position"]) == before


@pytest.mark.parametrize("name", ["zinc", "odd"])
def test_a_robot_that_was_moved_by_hand_stops_the_line_until_it_is_back(name):
    plc, _ = full(name)
    robot = plc.machine.robots[0]
    plc.run_until(lambda: not robot.busy, step_ms=500)
    place, remaining_ms = robot.goal, plc["live.remaining"]
    robot.goal = place._replace(position=place.position - 0.5)
    plc.scan(0)
    plc.run(60_000)
    assert (plc["live.hold"], plc["live.remaining"]) == (ROBOT_FAULT, remaining_ms)
    robot.goal = place
    plc.run(10)
    assert plc["live.hold"] == 0


@pytest.mark.parametrize("carried", [False, True])
def test_a_load_taken_off_by_hand_is_recorded_and_its_moves_are_made_empty(carried):
    plc, table = full("loop-12x2")
    loads = zip(plc["loads.number"], plc["loads.station"], strict=True)
    number, station = next((n, s) for n, s in loads if n and (s == 0) == carried)
    plc["panel.remove"] = number
    plc.machine.lying[station].pop(number, None)
    plc.run(10)
    assert (plc.stays[-1]["load"], plc.stays[-1]["ending"]) == (number, 2)
    plc["panel.feed"] = False
    plc.run(filling_ms(table) + table.cycle_ms)
    fed = max(stay["load"] for stay in plc.stays)
    assert (plc["live.finished"], plc["live.scrapped"]) == (fed - 1, 1)
    assert not any(plc["live.parts"]) and not any(plc["loads.number"])
    assert plc["machine.fresh_carriers"] == plc["machine.spare_carriers"] + 1
    assert_true_to_the_machine(plc)


def test_no_load_is_lowered_onto_another():
    line, table = line_and_table("zinc")
    rows = [row.model_copy(update={"lag": row.lag + 9 * (row.step > 0)}) for row in table.rows]
    plc = KitPlc(line)
    started(plc, table.model_copy(update={"rows": tuple(rows)}))
    plc.run_until(lambda: plc["live.hold"] == ROBOT_LATE, step_ms=1000)
    assert [(order.lift, order.lower) for order in plc["machine.order"]] == [(True, False)]
    plc["panel.remove"] = 1
    plc.machine.lying[2].pop(1)
    plc.run(100)
    assert (plc["live.hold"], plc["live.parts"][1]) == (0, 1)
