"""Where the stations stand along the rail."""

from plantlink.model import Line


def rail_order(line: Line) -> list[str]:
    """The stations' names from one end of the rail to the other."""
    positions = [station.position for station in line.stations if station.position is not None]
    if len(positions) < len(line.stations):
        positions = _positions_from_trips(line)
    return [
        line.stations[index].name
        for index in sorted(range(len(positions)), key=positions.__getitem__)
    ]


def _positions_from_trips(line: Line) -> list[float]:
    """The two stations with the longest round trip are the rail's ends.

    Going along the rail, the trip from one end grows and the trip from the other shrinks. So
    their difference sorts the stations, with or without acceleration.
    """
    assert line.travel, "a line without positions has a matrix"
    trips = line.travel.empty_ms
    indexes = range(len(trips))

    def apart(a: int, b: int) -> int:
        return 0 if a == b else trips[a][b] + trips[b][a]

    _, first, last = max((apart(a, b), a, b) for a in indexes for b in indexes)
    start = line.station_index[line.recipes[0].route[0].stations[0]]
    if apart(last, start) < apart(first, start):
        first, last = last, first
    return [apart(first, index) - apart(last, index) for index in indexes]
