"""The operator's buttons on the HMI, and what it shows.

A press waits on the PLC until plantlink confirms it, so neither a slow poll nor a restart loses it.
"""

import time
from collections.abc import Container
from dataclasses import asdict, replace

from plantlink.opcua.transport.tag_io import TagIO, Values
from plantlink.opcua.values import Buttons, Display

BUTTON_TAGS = ("hmi.request", "hmi.request_done", "hmi.approve", "hmi.reject")


def buttons(values: Values, failing: Container[str] = ()) -> Buttons:
    """A press that cannot be confirmed would come again at every poll, so it does not show."""
    values = {name: value for name, value in values.items() if name not in failing}
    count = values.get("hmi.request") if "hmi.request_done" in values else None
    return Buttons(
        request=count if count != values.get("hmi.request_done") else None,
        approve=values.get("hmi.approve") or None,
        reject=values.get("hmi.reject") or None,
    )


class Hmi:
    def __init__(self, io: TagIO) -> None:
        self._io = io
        self._owed = Buttons()  # dealt with, but the controller has not taken the confirmation
        self._shown: tuple[Display, int] | None = None

    async def pressed(self) -> Buttons:
        return buttons(await self._io.read_optional(BUTTON_TAGS), self._io.failing)

    async def confirm(self, pressed: Buttons) -> None:
        """A press that came since the poll has another number, and stays."""
        new = {key: number for key, number in asdict(pressed).items() if number is not None}
        owed = replace(self._owed, **new)
        now = await self._io.read_optional(BUTTON_TAGS)
        values = {} if owed.request is None else {"hmi.request_done": owed.request}
        for name, number in (("hmi.approve", owed.approve), ("hmi.reject", owed.reject)):
            if number and number == now.get(name):
                values[name] = 0
        await self._io.write_optional(values, exact=True)
        self._owed = owed if self._io.failing.keys() & BUTTON_TAGS else Buttons()

    async def show(self, display: Display) -> None:
        """Write all on any change. The heartbeat changes each second, which mends lost values.

        One Write keeps no order. So an old proposal's id goes first, then come the values, and last
        what makes them count: the heartbeat, and the id of a proposal whose cycle time is shown.
        """
        io = self._io
        beat = io.bound.get("hmi.heartbeat")
        count = int(time.monotonic()) % (2 if beat and beat.data_type.name == "Boolean" else 100)
        if (display, count) == self._shown:
            return
        if self._owed != Buttons():
            await self.confirm(self._owed)
        if not self._shown or self._shown[0].proposal_id not in (0, display.proposal_id):
            await io.write_optional({"hmi.proposal_id": 0})
        await io.write_optional(
            {
                "hmi.state": int(display.state),
                "hmi.result": int(display.result),
                "hmi.cycle": display.cycle_ms,
                "hmi.proposal_cycle": display.proposal_cycle_ms,
                "hmi.window_alarm": display.window_alarm,
                "hmi.alarm": int(display.alarm),
            }
        )
        proposal_id = 0 if "hmi.proposal_cycle" in io.failing else display.proposal_id
        await io.write_optional(
            {"hmi.proposal_id": proposal_id, "hmi.heartbeat": count}, exact=True
        )
        self._shown = display, count
