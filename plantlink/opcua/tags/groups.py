"""Every tag of docs/tags.md, group by group, with its role."""

from dataclasses import replace
from typing import Annotated, ClassVar, TypeVar

from plantlink.opcua.tags.tag import LATER, Group, Role, Tag
from plantlink.opcua.tags.units import Kind

# A table's tags, each in the order of the checksum.
COLUMNS = ("from_step", "source", "target", "start", "duration", "lag")
HEAD = ("revision", "count", "cycle", "carriers")
CONTENTS = (*HEAD, *COLUMNS)
EXTENDED_COLUMNS = ("robot", "recipe", "part", "reload")
LEG_COLUMNS = ("leg_robot", "leg_start", "leg_to")
EXTENDED_HEAD = (
    *("leg_count", "unavailable_count", "change_from", "change_checksum"),
    *("change_count", "change_leg_count", "change_length", "change_loads"),
)
EXTENSION = ("extended", *EXTENDED_HEAD, *EXTENDED_COLUMNS, *LEG_COLUMNS, "unavailable")

WITHDRAWAL = ("query", "keep", "confirmed", "withdraw_id", "withdrawn_id")
ROBOT_COLUMNS = ("position", "across", "source", "target", "load")
LOAD_COLUMNS = ("number", "slot", "recipe", "at_step", "station", "dwell")
STAY_HEAD = ("room", "newest", "clock")
STAY_COLUMNS = (
    *("load", "recipe", "at_step", "station", "out_at", "dwell"),
    *("min_dwell", "max_dwell", "table_id", "ending", "check"),
)

Whole = Annotated[Tag | None, Role(Kind.WHOLE)]
Wholes = Annotated[Tag | None, Role(Kind.WHOLE, 1)]
Time = Annotated[Tag | None, Role(Kind.TIME)]
Times = Annotated[Tag | None, Role(Kind.TIME, 1)]
Text = Annotated[Tag | None, Role(Kind.TEXT)]
Texts = Annotated[Tag | None, Role(Kind.TEXT, 1)]
Lengths = Annotated[Tag | None, Role(Kind.LENGTH, 1)]
Speed = Annotated[Tag | None, Role(Kind.SPEED)]
Speeds = Annotated[Tag | None, Role(Kind.SPEED, 1)]
TimesOrNone = Annotated[Tag | None, Role(Kind.TIME, 1, may_be_none=True)]
WrittenWhole = Annotated[Tag | None, Role(Kind.WHOLE, written=True)]
WrittenTime = Annotated[Tag | None, Role(Kind.TIME, written=True)]
_T = TypeVar("_T")
Later = Annotated[_T, LATER]


class LineTags(Group):
    """Whatever is left out comes from the line file."""

    revision: Whole = None
    name: Text = None
    station_count: Whole = None
    station_name: Texts = None
    position: Lengths = None
    lift: Times = None
    lower: Times = None
    capacity: Wholes = None
    pool: Wholes = None
    step_count: Whole = None
    step_station: Wholes = None
    min_dwell: Times = None
    max_dwell: TimesOrNone = None
    move_time: TimesOrNone = None
    robot_name: Text = None
    speed: Speed = None
    loaded_speed: Speed = None
    acceleration: Annotated[Tag | None, Role(Kind.ACCELERATION)] = None
    delay: Time = None
    travel: Annotated[Tag | None, Role(Kind.TIME, 2, may_be_none=True)] = None
    robot_count: Later[Whole] = None
    robot_names: Later[Texts] = None
    robot_rail: Later[Wholes] = None
    robot_speed: Later[Speeds] = None
    robot_loaded_speed: Later[Speeds] = None
    robot_across_speed: Later[Speeds] = None
    robot_acceleration: Later[Annotated[Tag | None, Role(Kind.ACCELERATION, 1)]] = None
    robot_delay: Later[Times] = None
    robot_low: Later[Lengths] = None
    robot_high: Later[Lengths] = None
    clearance: Later[Annotated[Tag | None, Role(Kind.LENGTH)]] = None
    carriers: Later[Whole] = None
    rail_name: Later[Texts] = None
    station_rail: Later[Wholes] = None
    across: Later[Lengths] = None
    exit_rail: Later[Wholes] = None
    exit_position: Later[Lengths] = None
    crossing: Later[Times] = None
    unavailable: Later[Annotated[Tag | None, Role(Kind.FLAG, 1)]] = None
    recipe_count: Later[Whole] = None
    recipe_name: Later[Texts] = None
    recipe_steps: Later[Wholes] = None
    recipe_parts: Later[Wholes] = None
    target_dwell: Later[Times] = None


class HandshakeTags(Group):
    together = (("row_room", "leg_room"), WITHDRAWAL)

    heartbeat: Whole
    resolution: Time = None
    request_id: WrittenWhole
    ack_id: Whole
    result: Whole
    features: Later[Whole] = None
    row_room: Later[Whole] = None
    leg_room: Later[Whole] = None
    query: Later[Whole] = None
    keep: Later[WrittenWhole] = None
    confirmed: Later[Annotated[Tag | None, Role(Kind.FLAG)]] = None
    withdraw_id: Later[WrittenWhole] = None
    withdrawn_id: Later[Whole] = None


class TableTags(Group):
    """The waiting or the active table. Its contents are optional."""

    together: ClassVar[tuple[tuple[str, ...], ...]] = (CONTENTS, EXTENSION)

    id: Whole
    checksum: Whole
    revision: Whole = None
    count: Whole = None
    cycle: Time = None
    carriers: Whole = None
    from_step: Wholes = None
    source: Wholes = None
    target: Wholes = None
    start: Times = None
    duration: Times = None
    lag: Wholes = None
    extended: Later[Whole] = None
    robot: Later[Wholes] = None
    recipe: Later[Wholes] = None
    part: Later[Wholes] = None
    reload: Later[Wholes] = None
    leg_count: Later[Whole] = None
    leg_robot: Later[Wholes] = None
    leg_start: Later[Times] = None
    leg_to: Later[Wholes] = None
    unavailable_count: Later[Whole] = None
    unavailable: Later[Wholes] = None
    change_from: Later[Whole] = None
    change_checksum: Later[Whole] = None
    change_count: Later[Whole] = None
    change_leg_count: Later[Whole] = None
    change_length: Later[Time] = None
    change_loads: Later[Whole] = None


class StagedTags(TableTags):
    together = (("id", *CONTENTS), EXTENSION)

    @classmethod
    def roles(cls) -> dict[str, Role]:
        return {key: replace(role, written=True) for key, role in super().roles().items()}


class HmiTags(Group):
    together = (
        ("request", "request_done"),
        ("approve", "reject", "proposal_id"),
    )

    request: Whole = None
    request_done: WrittenWhole = None
    approve: WrittenWhole = None
    reject: WrittenWhole = None
    heartbeat: WrittenWhole = None
    state: WrittenWhole = None
    result: WrittenWhole = None
    cycle: WrittenTime = None
    proposal_cycle: WrittenTime = None
    proposal_id: WrittenWhole = None
    window_alarm: Annotated[Tag | None, Role(Kind.FLAG, written=True)] = None
    alarm: Later[WrittenWhole] = None


class LiveTags(Group):
    robot_source: Whole = None
    robot_target: Whole = None
    robot_progress: Annotated[Tag | None, Role(Kind.SHARE)] = None
    robot_loaded: Annotated[Tag | None, Role(Kind.FLAG)] = None
    parts: Wholes = None
    finished: Whole = None
    scrapped: Whole = None
    phase: Later[Whole] = None
    remaining: Later[Time] = None
    next_slot: Later[Whole] = None
    hold: Later[Whole] = None
    hold_robot: Later[Whole] = None


class RobotTags(Group):
    together = (("count", *ROBOT_COLUMNS),)

    count: Later[Whole] = None
    position: Later[Lengths] = None
    across: Later[Lengths] = None
    source: Later[Wholes] = None
    target: Later[Wholes] = None
    load: Later[Wholes] = None


class LoadTags(Group):
    together = (("count", *LOAD_COLUMNS),)

    count: Later[Whole] = None
    number: Later[Wholes] = None
    slot: Later[Wholes] = None
    recipe: Later[Wholes] = None
    at_step: Later[Wholes] = None
    station: Later[Wholes] = None
    dwell: Later[Times] = None


class StayTags(Group):
    together = ((*STAY_HEAD, *STAY_COLUMNS),)

    room: Later[Whole] = None
    newest: Later[Whole] = None
    clock: Later[Whole] = None
    load: Later[Wholes] = None
    recipe: Later[Wholes] = None
    at_step: Later[Wholes] = None
    station: Later[Wholes] = None
    out_at: Later[Wholes] = None
    dwell: Later[Times] = None
    min_dwell: Later[Times] = None
    max_dwell: Later[TimesOrNone] = None
    table_id: Later[Wholes] = None
    ending: Later[Wholes] = None
    check: Later[Wholes] = None
