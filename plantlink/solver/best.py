"""What all searches share: the best sequence so far, and the bound that is proved."""

import threading
from collections.abc import Callable
from typing import Generic, Protocol, TypeVar

from plantlink.solver.kernel import NEVER, Ints

Found = TypeVar("Found", bound=tuple[int, Ints, Ints])


class Best(Generic[Found]):
    """Safe to use from several threads. `wanted` is the longest cycle of any use.

    A result is a cycle and two arrays, which `kind` names.
    """

    def __init__(
        self, kind: Callable[[int, Ints, Ints], Found], lower_bound: int, wanted: int = NEVER - 1
    ) -> None:
        self.found: list[Found] = []  # each better than the one before
        self.lower_bound = lower_bound
        self._kind, self._wanted = kind, wanted
        self._lock = threading.Lock()

    @property
    def candidate(self) -> Found | None:
        return self.found[-1] if self.found else None

    @property
    def cycle(self) -> int:
        return self.found[-1][0] if self.found else NEVER

    @property
    def limit(self) -> int:
        """The longest cycle that is still worth finding."""
        return min(self.cycle - 1, self._wanted)

    @property
    def proved(self) -> bool:
        return self.lower_bound > self.limit

    def offer(self, cycle: int, first: Ints, second: Ints) -> None:
        with self._lock:
            if cycle < self.cycle:
                self.found.append(self._kind(int(cycle), first.copy(), second.copy()))

    def rule_out(self, up_to: int) -> None:
        """Record a proof that no cycle of `up_to` or less exists."""
        with self._lock:
            self.lower_bound = max(self.lower_bound, int(up_to) + 1)


class Search(Protocol):
    """Made from a problem and a Best, to which it reports."""

    def step(self) -> bool:
        """Work for a few milliseconds. False once there is nothing left to do."""
