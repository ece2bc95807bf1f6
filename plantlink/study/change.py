"""One what-if: a change to a line, and its wording."""

from typing import Literal

from pydantic import Field

from plantlink.model import Line, Recipe, Step
from plantlink.model.document import SignedMs, Value
from plantlink.model.duration import seconds
from plantlink.model.rail import Span
from plantlink.study import variants


class Change(Value):
    """A new `min`, `max`, `delay` or `range`, faster robots, or one more of something."""

    kind: Literal[
        "min", "max", "delay", "travel", "handling", "range",
        "capacity", "available", "carriers", "robot",
    ]  # fmt: skip
    step: int | None = None
    to_ms: SignedMs | None = Field(None, alias="to")
    recipe: str = ""  # of the step
    name: str = ""  # of the station put back, the robot with a new range, or the rail of a new one
    range: Span | None = None

    def step_in(self, line: Line) -> Step:
        return _recipe(line, self.recipe).route[self.step or 0]

    def apply(self, line: Line) -> Line:
        match self.kind:
            case "min" | "max":
                recipe, step = _recipe(line, self.recipe), self.step or 0
                changed = recipe.route[step].model_copy(update={f"{self.kind}_ms": self.to_ms})
                route = {"route": (*recipe.route[:step], changed, *recipe.route[step + 1 :])}
                return line.replace(
                    recipes=[dict(r) | route if r is recipe else r for r in line.recipes]
                )
            case "delay":
                lower = [
                    dict(r) | {"delay_ms": min(r.delay_ms, self.to_ms or 0)} for r in line.fleet
                ]
                return line.replace(robots=lower)
            case "range":
                wider = {"range": self.range}
                return line.replace(
                    robots=[dict(r) | wider if r.name == self.name else r for r in line.fleet]
                )
            case "capacity":
                tank = line.station(line.members(self.step_in(line))[0])
                more = dict(tank) | {"capacity": tank.capacity + 1}
                return line.replace(stations=[more if s is tank else s for s in line.stations])
            case "available":
                return line.with_available(self.name, True)
            case "carriers":
                return line.replace(carriers=(line.carriers or 0) + 1)
            case "robot":
                count = len(line.rails[self.name].robots) + 1
                return variants.with_robots(line, {self.name: count}, self.range)
            case "travel":
                return variants.faster_travel(line)
            case "handling":
                return variants.faster_handling(line)

    def sentence(self, line: Line) -> str:
        """As an instruction, to someone who has the unchanged line."""
        now, to = self.step_in(line), seconds(self.to_ms or 0)
        where = step_name(line, _recipe(line, self.recipe), self.step or 0)
        robots, whose = ("robots", "robots'") if line.robots[1:] else ("robot", "robot's")
        match self.kind:
            case "min":
                return f"Lower the min of {where} from {seconds(now.min_ms)} to {to}"
            case "max":
                return f"Raise the max of {where} from {seconds(now.max_ms or 0)} to {to}"
            case "delay":
                return f"Lower the {whose} delay from {seconds(largest_delay_ms(line))} to {to}"
            case "range":
                robot = next(robot for robot in line.fleet if robot.name == self.name)
                return (
                    f"Widen the range of {self.name}, to run from {self._stretch(line, robot.rail)}"
                )
            case "capacity":
                return f"Add one more tank or place at {now.label}"
            case "available":
                return f"Put {self.name} back into service"
            case "carriers":
                return "Add one more carrier" if line.closed else "Allow one more part in the line"
            case "robot":
                on = f" on rail {self.name}" if self.name else ""
                clear = "" if line.clearance else f", {variants.clearance_for(line):g} apart"
                stretch = self._stretch(line, self.name)
                return f"Add one more robot{on}, and let each run from {stretch}{clear}"
            case "travel":
                return f"Make the {robots} travel {variants.FASTER - 1:.0%} faster"
            case "handling":
                return f"Make the {robots} lift and lower {variants.FASTER - 1:.0%} faster"

    def _stretch(self, line: Line, rail: str) -> str:
        first, last = variants.whole_rail(line, rail)
        low, high = self.range or (first, last)
        longer = max(first - low, 0) + max(high - last, 0)
        return f"{low:g} to {high:g}" + (f" (the rail gets {longer:g} longer)" if longer else "")


def _recipe(line: Line, name: str) -> Recipe:
    return next((recipe for recipe in line.recipes if recipe.name == name), line.recipes[0])


def largest_delay_ms(line: Line) -> int:
    return max(robot.delay_ms for robot in line.fleet)


def step_name(line: Line, recipe: Recipe, step: int) -> str:
    whose = f" of {recipe.name}" if len(line.recipes) > 1 else ""
    return f"step {step} ({recipe.route[step].label}){whose}"


def robot_name(line: Line, robot: int) -> str:
    return line.fleet[robot].name if line.robots[1:] else "the robot"
