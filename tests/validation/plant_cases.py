"""Schedules for random plants, made without the solver, and damage to them."""

from plantlink.model import Leg, Move, Schedule
from plantlink.solver.legs import plan_legs
from tests.lines import random_plant


def plant_case(rng, robots=None):
    """The schedule comes first, and the windows are drawn around it. Most are valid."""
    while True:
        line = random_plant(rng, moves=rng.randint(2, 7), robots=robots)
        if schedule := packed_schedule(rng, line):
            return with_windows_around(rng, line, schedule), schedule


def packed_schedule(rng, line):
    """Each move as soon after another as the robots can, whatever the windows say."""
    work_ms = sum(line.gap_ms(move, move) for move in line.transfers)
    cycle_ms = round(work_ms * rng.uniform(0.6, 1.8))
    placed = []
    for move in line.transfers:
        options = []
        for robot in move.robots:
            apart = [
                (
                    start_ms,
                    _apart_ms(line, other, by, move, robot),
                    _apart_ms(line, move, robot, other, by),
                )
                for other, by, start_ms in placed
            ]
            apart = [entry for entry in apart if entry[1] is not None]
            starts = [at + after for at, after, _ in apart] or [rng.randrange(cycle_ms)]
            options += [
                (move, robot, start_ms % cycle_ms)
                for start_ms in (starts if placed else [0])
                if all((start_ms - at - a) % cycle_ms <= cycle_ms - a - b for at, a, b in apart)
            ]
        if not options:
            return None
        placed.append(rng.choice(options))
    schedule = timed(line, cycle_ms, [(robot, start_ms) for _, robot, start_ms in placed], rng)
    legs = plan_legs(line, schedule)
    return None if legs is None else schedule.model_copy(update={"legs": legs})


def timed(line, cycle_ms, placed, rng):
    """From each transfer's robot and start. A dwell is the shortest that the times allow."""
    ends_ms = [
        start + move.duration_ms for move, (_, start) in zip(line.transfers, placed, strict=True)
    ]
    returning = [move.number for move in line.transfers if move.is_last]
    rng.shuffle(returning)
    moves = []
    for move, (robot, start_ms) in zip(line.transfers, placed, strict=True):
        before = move.number - 1 if move.step else returning.pop()
        moves.append(
            Move(
                recipe=move.recipe.name,
                part=move.part,
                step=move.step,
                robot=line.fleet[robot].name,
                start_ms=start_ms,
                end_ms=ends_ms[move.number],
                dwell_ms=(start_ms - ends_ms[before]) % cycle_ms if move.has_stay else None,
            )
        )
    return Schedule(cycle_ms=cycle_ms, moves=tuple(moves))


def with_damaged_move(rng, line, schedule):
    """One move earlier, later or by another robot, with dwells that say so."""
    placed = [(line.robot_of(move), move.start_ms) for move in schedule.moves]
    index = rng.randrange(len(placed))
    robot, start_ms = placed[index]
    if index and rng.random() < 0.8:
        start_ms += rng.choice([-1, 1]) * rng.choice([1, 1000, 3000])
    else:
        robot = rng.choice(line.transfers[index].rail.robots)
    placed[index] = robot, start_ms % schedule.cycle_ms
    return timed(line, schedule.cycle_ms, placed, rng).model_copy(update={"legs": schedule.legs})


def with_damaged_leg(rng, line, schedule):
    """One leg missing, too early, too late, to another place, or one too many."""
    legs, cycle_ms = list(schedule.legs), schedule.cycle_ms
    leg, harm = legs.pop(rng.randrange(len(legs))), rng.random()
    if harm < 0.5:
        shift_ms = rng.choice([-1, 1]) * rng.choice([1, 500, 2000, 5000])
        legs.append(leg.model_copy(update={"start_ms": (leg.start_ms + shift_ms) % cycle_ms}))
    elif harm < 0.75:
        legs.append(leg.model_copy(update={"to": (leg.to or 5) + rng.choice([-9, -0.6, 0.6, 2.1])}))
    elif harm < 0.9:
        to = rng.uniform(-3, 14) // 0.3 * 0.3 + 0.05
        legs += [leg, Leg(robot=leg.robot, start_ms=rng.randrange(cycle_ms), to=round(to, 3))]
    return schedule.model_copy(update={"legs": tuple(legs)})


def _apart_ms(line, first, robot, second, second_robot):
    if robot == second_robot:
        return line.gap_ms(first, second)
    return first.headway_ms(robot, second, second_robot) if first.rail == second.rail else None


def with_windows_around(rng, line, schedule):
    delay_ms = max(rail.delay_ms for rail in line.rails.values())
    recipes = []
    for recipe in line.recipes:
        route = []
        for index, step in enumerate(recipe.route):
            own = (m for m in schedule.moves if (m.recipe, m.step) == (recipe.name, index))
            dwells_ms = [move.dwell_ms or 0 for move in own if index] or [0]
            least_ms = max(0, min(dwells_ms) - delay_ms - rng.choice([0, 1, 2000, 9000]))
            most_ms = rng.choice([None, max(dwells_ms) + rng.choice([0, 1, 2000])])
            if index in (0, recipe.move_count):
                least_ms = rng.choice([0, 0, 0, 1000, schedule.cycle_ms // 2 + rng.randint(0, 1)])
                most_ms = None
            route.append(step.model_copy(update={"min_ms": least_ms, "max_ms": most_ms}))
        recipes.append(recipe.model_copy(update={"route": tuple(route)}))
    return line.replace(recipes=recipes)
