"""The operator's buttons on the HMI, and what it shows.

A press waits on the PLC until plantlink confirms it, so neither a slow poll nor a restart loses it.
"""

import time

from plantlink.opcua.transport.tag_io import TagIO, Values
from plantlink.opcua.values import Buttons, Display

BUTTON_TAGS = ("hmi.request", "hmi.request_done", "hmi.approve", "hmi.reject")


def buttons(values: Values) -> Buttons:
    count = values.get("hmi.request") if "hmi.request_done" in values else None
    return Buttons(
        request=count if count != values.get("hmi.request_done") else None,
        approve=values.get("hmi.approve") or None,
        reject=values.get("hmi.reject") or None,
    )


class Hmi:
    def __init__(self, io: TagIO) -> None:
        self._io = io
        self._shown: tuple[Display, int] | None = None

    async def pressed(self) -> Buttons:
        return buttons(await self._io.read_optional(BUTTON_TAGS))

    async def confirm(self, pressed: Buttons) -> None:
        """A press that came since the poll has another number, and stays."""
        now = await self.pressed()
        values = {} if pressed.request is None else {"hmi.request_done": pressed.request}
        if pressed.approve and pressed.approve == now.approve:
            values["hmi.approve"] = 0
        if pressed.reject and pressed.reject == now.reject:
            values["hmi.reject"] = 0
        await self._io.write_optional(values, exact=True)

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
