"""The good sequences that the spread search and ruin and recreate both start from and add to."""

import random
import threading
from collections import Counter
from typing import NamedTuple

from plantlink.solver.best import Best
from plantlink.solver.kernel import NEVER, Ints
from plantlink.solver.tour.problem import Candidate

_SIZE = 40
_WEAR = 0.01  # each use makes a sequence count as this much longer
_GREED = 0.5  # how fast the chance of a pick falls with the rank


class _Member(NamedTuple):
    candidate: Candidate
    parts: int


class Elite:
    """One sequence for each cycle time, which keeps them apart. Threads share it."""

    def __init__(self, best: Best[Candidate]) -> None:
        self._best, self._lock = best, threading.Lock()
        self._members: dict[int, _Member] = {}
        self._uses: Counter[int] = Counter()  # by cycle: a worn-out member may be found again

    def offer(self, cycle: int, order: Ints, held: Ints) -> None:
        """Keep a sequence, and offer it to the best too."""
        if cycle < NEVER:
            self._best.offer(cycle, order, held)
            candidate = Candidate(int(cycle), order.copy(), held.copy())
            with self._lock:
                self._members[candidate.cycle] = _Member(candidate, parts_in(candidate))

    def pick(self, chance: random.Random) -> Candidate | None:
        """At random, mostly one of the most promising."""
        if (best := self._best.candidate) is None:
            return None
        with self._lock:
            self._members.setdefault(best.cycle, _Member(best, parts_in(best)))
            ranked = self._ranked()
            self._members = {each.candidate.cycle: each for each in ranked[:_SIZE]}
            picked = ranked[int(chance.expovariate(_GREED)) % len(ranked)].candidate
            self._uses[picked.cycle] += 1
            return picked

    def _ranked(self) -> list[_Member]:
        """One with more parts than the best has more to gain, and is held only against its like."""
        members = [self._members[cycle] for cycle in sorted(self._members)]
        leader = {each.parts: each.candidate.cycle for each in reversed(members)}
        best = members[0]

        def rank(member: _Member) -> float:
            rival = leader[member.parts] if member.parts > best.parts else best.candidate.cycle
            return member.candidate.cycle / rival * (1 + _WEAR * self._uses[member.candidate.cycle])

        return sorted(members, key=rank)


def parts_in(candidate: Candidate) -> int:
    return int(candidate.held[1:].sum())
