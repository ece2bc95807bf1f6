"""The timetables that no other beats in both cycle time and distance driven."""

import threading
from bisect import bisect_right
from functools import cache
from typing import NamedTuple

import numpy as np

from plantlink.model import Line
from plantlink.model.timetable import empty_distance
from plantlink.solver.network.events import Network, Timetable


class Entry(NamedTuple):
    cycle: int
    distance: float  # driven empty
    timetable: Timetable


class Archive:
    """Safe to use from several threads."""

    def __init__(self, line: Line, network: Network) -> None:
        self.front: list[Entry] = []  # by rising cycle, and so by falling distance
        self.beaten: list[Entry] = []  # that were on it once
        self._network, self._lock = network, threading.Lock()
        self._rail, claims = network.rail.tolist(), network.claims
        self._empty = cache(lambda a, b: empty_distance(line, line.transfers[a], line.transfers[b]))
        self._takes, self._puts = (at.mean(axis=1).tolist() for at in (claims.takes, claims.puts))
        ends = np.hstack([claims.takes, claims.puts])
        self._low, self._high = ends.min(axis=1).tolist(), ends.max(axis=1).tolist()
        self._robots = [len(rail.robots) for rail in line.rails.values()]

    def within(self, cycle: float) -> Entry | None:
        """The one that drives least, of those that are no slower."""
        front = self.front
        place = bisect_right(front, cycle, key=lambda entry: entry.cycle)
        return front[place - 1] if place else None

    def offer(self, found: Timetable) -> Entry:
        new = Entry(found.cycle, round(self._distance(found), 6), found)
        with self._lock:
            rival = self.within(new.cycle)
            if rival is None or new.distance < rival.distance:
                slower = [entry for entry in self.front if entry.cycle >= new.cycle]
                kept = [entry for entry in slower if entry.distance < new.distance]
                self.beaten += slower[: len(slower) - len(kept)]
                self.front = [*self.front[: len(self.front) - len(slower)], new, *kept]
        return new

    def _distance(self, found: Timetable) -> float:
        order = np.argsort(found.time[: self._network.moves] % found.cycle).tolist()
        robot_of, total = found.robot.tolist(), 0.0
        for rail, robots in enumerate(self._robots):
            moves = [(move, robot_of[move]) for move in order if self._rail[move] == rail]
            total += sum(self._round(moves, robot) for robot in range(robots))
        return total

    def _round(self, moves: list[tuple[int, int]], robot: int) -> float:
        """A robot's empty trips. Legs take long to plan, so its giving way is only estimated."""
        own = [place for place, (_, maker) in enumerate(moves) if maker == robot]
        if not own:
            return 0.0
        last, clearance = moves[own[-1]][0], self._network.claims.clearance
        at, total = self._puts[last], 0.0
        for move, maker in moves[own[-1] + 1 :] + moves[: own[-1] + 1]:
            if maker == robot:
                direct = abs(self._takes[move] - self._puts[last])
                total += abs(self._takes[move] - at) - direct + self._empty(last, move)
                last, at = move, self._puts[move]
            else:
                edge, keep = (self._low, min) if maker > robot else (self._high, max)
                aside = keep(at, edge[move] + (robot - maker) * clearance)
                at, total = aside, total + abs(aside - at)
        return total
