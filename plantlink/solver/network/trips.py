"""The least time from each move to the same robot's next, for all pairs at once."""

import numpy as np

from plantlink.model import Line
from plantlink.model.rail import Drive, Place
from plantlink.solver.kernel import Ints, kernel
from plantlink.solver.network.events import Floats


def gaps(line: Line, grid_ms: int) -> tuple[Ints, Ints]:
    """[a, b]: from start to start if b is the next, and by way of any other moves."""
    first_parts = [transfer for transfer in line.transfers if transfer.part == 0]
    pools = dict.fromkeys(frozenset(pool) for t in first_parts for pool in (t.source, t.target))
    number = {pool: index for index, pool in enumerate(pools)}
    members = [line.station_index[name] for pool in pools for name in pool]
    begins = np.cumsum([0, *map(len, pools)])[:-1]
    slowest = np.maximum.reduceat(_empty_trips_ms(line)[members], begins, axis=0)
    slowest = np.maximum.reduceat(slowest[:, members], begins, axis=1)
    targets = [number[frozenset(transfer.target)] for transfer in first_parts]
    sources = [number[frozenset(transfer.source)] for transfer in first_parts]
    duration = np.array([-(-transfer.duration_ms // grid_ms) for transfer in first_parts])
    gap = np.ascontiguousarray(duration[:, None] - (-slowest[targets][:, sources] // grid_ms))
    reach = gap.copy()
    shorten_by_detours(reach)
    if len(first_parts) == line.move_count:
        return gap, reach
    index = {(t.recipe.name, t.step): at for at, t in enumerate(first_parts)}
    alike = [index[transfer.recipe.name, transfer.step] for transfer in line.transfers]
    return gap[np.ix_(alike, alike)], reach[np.ix_(alike, alike)]


def _empty_trips_ms(line: Line) -> Ints:
    """[a, b]: from putting a part in station a to taking one from b, with every delay."""
    puts, takes = ([*map(side, line.stations)] for side in (Place.putting, Place.taking))
    trips = np.empty((len(puts), len(puts)), dtype=np.int64)
    here, there = (np.array([p[1:] for p in side], dtype=float) for side in (puts, takes))
    for rail in line.rails.values():
        rows = [index for index, place in enumerate(puts) if place.rail == rail.name]
        if line.travel:
            trips[:] = line.travel.empty_ms
        else:
            along, across = abs(here[rows, None] - there).transpose(2, 0, 1)
            trips[rows] = _run_times_ms(rail.empty, along)
            if across.any():
                trips[rows] = np.maximum(trips[rows], _run_times_ms(rail.across, across))
        trips[rows] += 2 * rail.delay_ms
        trips[rows, rows] -= rail.delay_ms
        trips[np.ix_(rows, [place.rail != rail.name for place in takes])] = _OUT_OF_REACH
    return trips


_OUT_OF_REACH = 2**44  # ms, from one rail to another


def _run_times_ms(drive: Drive, distance: Floats) -> Ints:
    """`Drive.run_ms` for a whole matrix: one by one, 500 stations would overrun a short limit."""
    speed, acceleration = drive
    seconds = np.where(
        distance >= speed * speed / acceleration if np.isfinite(speed) else True,
        distance / speed + (speed / acceleration if np.isfinite(speed) else 0),
        2 * np.sqrt(distance / acceleration),
    )
    return np.array(np.ceil(seconds * 1000 - 1e-6), dtype=np.int64)


@kernel
def shorten_by_detours(reach: Ints) -> bool:
    """Floyd and Warshall's shortest paths, in place. False if a loop is negative."""
    for via in range(len(reach)):
        onward = reach[via]
        for source in range(len(reach)):
            row, to_via = reach[source], reach[source, via]
            for target in range(len(row)):
                row[target] = min(row[target], to_via + onward[target])
            if row[source] < 0:
                return False
    return True
