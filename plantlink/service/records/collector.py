"""Fetches the controller's records of stays into the journal, and gives their numbers names."""

import asyncio
from functools import cache

from plantlink import opcua
from plantlink.errors import PlantlinkError
from plantlink.model import Line
from plantlink.opcua import ConnectionLostError, Status, Stays
from plantlink.service.controller.poller import Poller
from plantlink.service.faults import storable
from plantlink.service.journal import Journal, intake
from plantlink.service.load_record import Load, Stay


class Collector:
    def __init__(self, journal: Journal, poller: Poller) -> None:
        self.warning = ""
        self._database, self._journal, self._poller = journal.database, journal, poller
        self._mark = intake.stored_mark(journal.database)
        self._compared: object = None

    async def follow(self) -> None:
        """After a fault the mark stands, so the ring is the only backlog."""
        controller, status = self._poller.controller, self._poller.status
        # In STOP the clock's tag stands, and would give every record a wrong date.
        if not (controller and status and status.running) or status.newest_stay is None:
            return
        loads = status.picture.loads if status.picture else None
        seen = self._mark, {load.number for load in loads or ()}
        try:
            if status.newest_stay != (self._mark.sequence if self._mark else 0):
                stays = await controller.read_stays(self._mark)
                if stays.records or stays.restarted:
                    await asyncio.to_thread(self._store, stays, status)
            elif loads is not None and seen != self._compared:
                await asyncio.to_thread(intake.lose_all_but, self._database, seen[1])
                self._compared = seen
            self.warning = ""
        except ConnectionLostError:
            pass  # the next poll finds that out, and says so
        except PlantlinkError as error:
            self.warning = f"loads are not recorded: {error}"

    def _store(self, stays: Stays, status: Status) -> None:
        reading = self._poller.reading

        @cache
        def origin(request_id: int) -> tuple[int | None, Line | None]:
            """A table's entry, and the line in whose numbers its records are."""
            entry, live = self._journal.accepted_as(request_id), reading.line if reading else None
            if live and status.active and status.active.intent.request_id == request_id:
                return entry, live
            plan = self._journal.plan(entry) if entry else None
            return entry, plan.read if plan else live

        intake.take(self._database, stays, lambda stay: _named(stay, *origin(stay.request_id)))
        self._mark = stays.mark


def _named(stay: opcua.Stay, entry: int | None, line: Line | None) -> Load:
    stations = dict(enumerate((s.name for s in line.stations), 1)) if line else {}
    recipes = dict(enumerate((r.name for r in line.recipes), 1)) if line else {}
    station = stations.get(stay.station, f"unknown station {stay.station}")
    recipe = recipes.get(stay.recipe, f"unknown recipe {stay.recipe}")
    times = round(stay.left_at), stay.dwell_ms, stay.min_ms, stay.max_ms
    named = Stay(stay.step, station, *times, stay.request_id, entry, stay.check)
    return Load(0, stay.load, line.name if line else "", storable(recipe), "in_line", (named,))
