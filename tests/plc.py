"""The virtual PLC in tests.

    async with serve(line, time_scale=0) as plc, connect(link_to(plc), insecure=True) as controller:
        ...

| to | use |
| --- | --- |
| edit the line | plc.edit_window(step, min_ms, max_ms); `with plc.editing():` and plc.memory |
| set or see any tag | plc.memory["hmi.request"] += 1; plc.memory["hmi.approve"] = proposal_id |
| move the line on | time_scale, or plc.advance(ms) |
| see the real line | plc.snapshot(): active, waiting, good, scrapped, overstays |
| see what it took | plc.program.accepted (tables), plc.program.violations |
| STOP and RUN | plc.stop(), plc.run() |
| break the link | plc.cut_connections(); await plc.go_offline(), go_online(), restart() |
| break the handshake | plc.faults (see Faults), plc.corrupt("staged") |
| break its memory | plc.corrupt("active"), plc.lose(), plc.lose("handshake", "stays") |
| be another PLC | profile=PROFILES["released"], "line-only", "robots-only"; Profile(features=) |
| count | plc.sessions (open now), plc.traffic.sessions, .reads, .writes[tag], table_writes(plc) |

It runs on the test's event loop, so start other processes with asyncio or `asyncio.to_thread`.
"""

import asyncio

from plantlink.opcua import Endpoint, Link, TagMap
from plantlink_simulator.plc import VirtualPlc


def serve(line, **options):
    return VirtualPlc(line.to_document(), **options)


def link_to(plc, tags=None, **endpoint):
    endpoint.setdefault("timeout", 15)
    return Link(controller=Endpoint(endpoint=plc.url, **endpoint), tags=tags or TagMap.default())


def table_writes(plc):
    """How many times a client wrote to the staging area or the commit."""
    return sum(n for tag, n in plc.traffic.writes.items() if not tag.startswith(("hmi.", "line.")))


async def until(condition, seconds=60):
    async with asyncio.timeout(seconds):
        while not (found := condition()):
            await asyncio.sleep(0.01)
    return found
