"""Take records of stays from the controller's ring, each only if its check fits."""

import time

from plantlink.opcua.errors import TagError
from plantlink.opcua.handshake.table_values import crc
from plantlink.opcua.live.values import Ending, Stay, StayMark, Stays
from plantlink.opcua.tags.groups import STAY_COLUMNS, STAY_HEAD
from plantlink.opcua.transport.tag_io import TagIO, Values

STAY_TAGS = tuple(f"stays.{key}" for key in STAY_HEAD + STAY_COLUMNS)

_MOST_ROOM = 100_000


class StayReader:
    def __init__(self, io: TagIO, patience: float) -> None:
        self._io, self._patience = io, patience
        self._unsound_since: float | None = None

    async def read(self, after: StayMark | None) -> Stays:
        nothing = Stays((), 0, False, after)
        head = await self._read(STAY_HEAD)
        if not head or head["newest"] == (after.sequence if after else 0):
            return nothing
        room, newest, origin = head["room"], head["newest"], time.time() - head["clock"]
        if not 0 < room <= _MOST_ROOM:
            cause = f"holds {room}, but must be from 1 to {_MOST_ROOM}"
            raise TagError(self._io["stays.room"].mapped.fault(cause))
        taken = after.sequence if after and after.sequence <= newest else 0
        numbers = range(max(taken, newest - room + 1, 1), newest + 1)
        columns = await self._read(
            STAY_COLUMNS, max(((n - 1) % room + 1 for n in numbers), default=0)
        )
        if not columns:
            return nothing
        sound = {n: stay for n in numbers if (stay := _stay(n, columns, (n - 1) % room, origin))}
        known = sound.pop(taken, None)
        if after and known and known.check != after.check:
            again = await self.read(None)
            return Stays(again.records, again.missed, True, again.mark)
        restarted = bool(after and not taken)
        if not sound:
            self._note_unsound(newest > taken)
            return Stays((), 0, restarted, None if restarted else after)
        self._unsound_since, last = None, sound[max(sound)]
        missed = last.sequence - taken - len(sound)
        return Stays(tuple(sound.values()), missed, restarted, StayMark(last.sequence, last.check))

    def _note_unsound(self, expected: bool) -> None:
        """A gateway may pass on `newest` before the entry, so only a lasting misfit is a fault."""
        self._unsound_since = (self._unsound_since or time.monotonic()) if expected else None
        if self._unsound_since and time.monotonic() > self._unsound_since + self._patience:
            cause = "fits no new record: check the nodes and units of [stays] in the tag map"
            raise TagError(self._io["stays.check"].mapped.fault(cause))

    async def _read(self, keys: tuple[str, ...], count: int | None = None) -> Values:
        """All of them, or none."""
        names = [f"stays.{key}" for key in keys]
        values = await self._io.read_optional(
            names, None if count is None else dict.fromkeys(names, count)
        )
        return {key: values[f"stays.{key}"] for key in keys} if len(values) == len(keys) else {}


def _stay(sequence: int, columns: Values, index: int, origin: float) -> Stay | None:
    entry = {key: column[index] for key, column in columns.items()}
    *words, check = (-1 if value is None else value for value in entry.values())
    if crc([sequence, *words]) != check or entry["ending"] not in list(Ending):
        return None
    return Stay(
        sequence=sequence,
        load=entry["load"],
        recipe=entry["recipe"],
        step=entry["at_step"],
        station=entry["station"],
        left_at=origin + entry["out_at"],
        dwell_ms=entry["dwell"],
        min_ms=entry["min_dwell"],
        max_ms=entry["max_dwell"],
        request_id=entry["table_id"],
        ending=Ending(entry["ending"]),
        check=check,
    )
