"""Ways to make the virtual PLC misbehave. Tags go by their names, such as "staged.start"."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field
from datetime import timedelta

from plantlink_simulator.plc.profiles import Type

Hook = Callable[[list[str]], Awaitable[None]]


@dataclass
class Faults:
    lose_acknowledgement: bool = False  # once: take the commit, and drop the connection unanswered
    corrupt_at_commit: bool = False  # once: damage the staged table after the client's read-back
    ignored_writes: set[str] = field(default_factory=set)  # answered Good, and not carried out
    statuses: dict[str, str] = field(default_factory=dict)  # such as "UncertainLastUsableValue"
    bad_at_first: float = 0  # seconds from a tag's first read in which it is Bad, as on a gateway
    types: dict[str, Type] = field(default_factory=dict)  # as after an online change
    inserted_before: str | None = (
        None  # a new variable: from this tag on, numbered ids shift by one
    )
    unpublished_limit: int = 0  # on the operations in a request
    encoding: str = "utf-8"  # of strings
    clock_error: timedelta = timedelta()
    backwards: bool = False  # it carries out one request's writes last to first, one by one
    before_read: Hook | None = None  # hears the tags of a request, and may hold it up
    before_write: Hook | None = None
    after_write: Hook | None = None  # the values are in, and the answer is not yet out
