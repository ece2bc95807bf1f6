"""The operator's buttons on the HMI, and what it shows.

A press waits on the PLC until plantlink confirms it, so neither a slow poll nor a restart loses it.
"""

import time

from plantlink.opcua.transport.tag_io import TagIO, Values
from plantlink.opcua.values import Buttons, Display

BUTTON_TAGS = ("hmi.request", "hmi.request_done", "hmi.approve", "hmi.reject")


def buttons(values: Values) -> Buttons:
    count = values.get("hmi.request")
    return Buttons(
        request=count if count != values.get("hmi.request_done") else None,
        approve=values.get("hmi.approve") or None,
        reject=values.get("hmi.reject") or None,
    )


class Hmi:
    def __init__(self, io: TagIO) -> None:
        self._io = io
        self._shown: Values = {}

    async def pressed(self) -> Buttons:
        return buttons(await self._io.read(BUTTON_TAGS))

    async def confirm(self, pressed: Buttons) -> None:
        """A press that came since the poll has another number, and stays."""
        now = await self.pressed()
        values = {} if pressed.request is None else {"hmi.request_done": pressed.request}
        if pressed.approve and pressed.approve == now.approve:
            values["hmi.approve"] = 0
        if pressed.reject and pressed.reject == now.reject:
            values["hmi.reject"] = 0
        await self._io.write(self._io.prepare(values))

    async def show(self, display: Display) -> None:
        """Write all on any change. The heartbeat changes each second, which mends lost values."""
        beat = self._io.bound.get("hmi.heartbeat")
        period = 2 if beat and beat.data_type.name == "Boolean" else 100
        values = {
            "hmi.heartbeat": int(time.monotonic()) % period,
            "hmi.state": int(display.state),
            "hmi.result": int(display.result),
            "hmi.cycle": display.cycle_ms,
            "hmi.proposal_cycle": display.proposal_cycle_ms,
            "hmi.window_alarm": display.window_alarm,
        }
        identity = {"hmi.proposal_id": display.proposal_id}
        if values | identity != self._shown:
            writes = self._io.prepare(values, exact=False) + self._io.prepare(identity)
            await self._io.write(writes)
            self._shown = values | identity
