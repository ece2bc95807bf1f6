"""A schedule: one cycle of moves, and what the search knows about it."""

from typing import Any, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from plantlink.errors import KeyPath
from plantlink.model.document import Document, Ms, Value, read_document, write_document
from plantlink.model.parts import Position

SCHEDULE_FORMAT = 2

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


class Move(Value):
    """A robot takes a part from `step` to the next. `dwell_ms` is the stay that this ends."""

    model_config = ConfigDict(extra="ignore")  # schedules made elsewhere carry keys of their own

    step: int = Field(strict=True, ge=0)
    start_ms: Ms = Field(alias="start")
    end_ms: Ms = Field(alias="end")
    dwell_ms: Ms | None = Field(alias="dwell")
    source: tuple[str, ...] = ()
    target: tuple[str, ...] = ()
    robot: str = ""
    recipe: str = ""
    part: int = Field(0, strict=True, ge=0)  # among the cycle's parts of its recipe


class Leg(Value):
    """An empty trip from rest to rest: to a position, or else to the robot's next move."""

    model_config = ConfigDict(extra="ignore")

    robot: str
    start_ms: Ms = Field(alias="start")
    to: Position | None


class Schedule(Value):
    """Moves in the order of execution. Without moves, `status` says why there are none."""

    model_config = ConfigDict(extra="ignore")

    status: Status = "feasible"
    cycle_ms: Ms | None = Field(None, alias="cycle_time")
    lower_bound_ms: Ms | None = Field(None, alias="lower_bound")
    solve_time: float = 0.0  # seconds
    moves: tuple[Move, ...] = ()
    legs: tuple[Leg, ...] = ()  # of the robots that share a rail

    @classmethod
    def from_document(cls, document: object) -> Self:
        """Read the keys of a schedule file. Raises InputError with every fault."""
        if isinstance(document, dict) and _one_robot_one_part(document):
            moves = [_without(move, "recipe", "part") for move in document["moves"]]
            document = _without(document, "legs") | {"moves": moves}
        return read_document(cls, document, SCHEDULE_FORMAT, _place)

    def to_document(self) -> Document:
        """The keys of a schedule file, in seconds and in the oldest format that holds it."""
        document = write_document(self)
        robots = {move.robot for move in self.moves}
        if self.legs or len(robots) > 1 or any(move.recipe or move.part for move in self.moves):
            return {"format": SCHEDULE_FORMAT, **document}
        del document["legs"]
        for move in document["moves"]:
            del move["recipe"], move["part"]
        return {"format": 1, **document}

    @model_validator(mode="before")
    @classmethod
    def _names_are_optional(cls, data: Any) -> Any:
        """Other tools may use `source`, `target` and a sole `robot` their own way."""
        if not isinstance(data, dict) or not isinstance(data.get("moves"), list):
            return data
        return data | {"moves": [_without_foreign_names(move) for move in data["moves"]]}

    @model_validator(mode="after")
    def _has_a_cycle(self) -> Self:
        if self.moves and not self.cycle_ms:
            raise ValueError("a schedule with moves needs a cycle_time above 0")
        return self

    @property
    def cycle_time(self) -> float | None:
        """Seconds per cycle."""
        return None if self.cycle_ms is None else self.cycle_ms / 1000

    @property
    def lower_bound(self) -> float | None:
        """Seconds that no cycle can undercut."""
        return None if self.lower_bound_ms is None else self.lower_bound_ms / 1000

    @property
    def gap(self) -> float | None:
        """The share of the cycle time that a better schedule could save at most."""
        if not self.cycle_ms or self.lower_bound_ms is None:
            return None
        return 1 - self.lower_bound_ms / self.cycle_ms

    @property
    def parts(self) -> int:
        """How many are fed in each cycle."""
        return max(1, sum(move.step == 0 for move in self.moves))

    @property
    def parts_per_hour(self) -> float | None:
        return self.parts * 3_600_000 / self.cycle_ms if self.cycle_ms else None


def _one_robot_one_part(document: Document) -> bool:
    """Format 1 leaves the keys of format 2 to other tools. A file need not state its format."""
    moves, legs = document.get("moves"), document.get("legs")
    if not isinstance(moves, list) or not all(isinstance(move, dict) for move in moves):
        return False
    has_legs = isinstance(legs, list) and any(
        isinstance(leg, dict) and leg.keys() >= {"robot", "start", "to"} for leg in legs
    )
    one_part = sum(move.get("step") == 0 for move in moves) <= 1
    return document.get("format", 1) == 1 and one_part and not has_legs


def _without(entry: Document, *keys: str) -> Document:
    return {key: value for key, value in entry.items() if key not in keys}


def _without_foreign_names(move: object) -> object:
    if not isinstance(move, dict):
        return move

    def usable(key: str, value: object) -> bool:
        if key in ("source", "target"):
            return isinstance(value, list | tuple) and all(isinstance(name, str) for name in value)
        return key != "robot" or isinstance(value, str)

    return {key: value for key, value in move.items() if usable(key, value)}


def _place(path: KeyPath) -> str:
    match path:
        case ("moves" | "legs" as key, int(index), *rest):
            return ", ".join([f"entry {index + 1} of {key}", *map(str, rest)])
    return ".".join(map(str, path))
