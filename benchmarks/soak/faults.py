"""The faults that strike a download, and the service that they strike."""

import asyncio
import sqlite3

from plantlink.examples import EXAMPLES
from plantlink.files import read_line
from plantlink.opcua import Endpoint
from plantlink.service import Config
from plantlink.service.config import WorkflowSettings
from plantlink.service.journal.database import Database

LINE = read_line(EXAMPLES / "lines" / "phillips-unger.toml")
FAULTS = {"cut": 8, "restart": 4, "lost ack": 4, "corrupt": 4, "edit": 4, "journal": 1, "stop": 1}
FAULT_SHARE = 0.25
TIMEOUT = 1.0  # seconds; each STOP costs that much


async def until(condition, seconds=120):
    async with asyncio.timeout(seconds):
        while not condition():
            await asyncio.sleep(0.005)


async def later(seconds, action):
    await asyncio.sleep(seconds)
    action()


def config_for(url, folder, **workflow):
    return Config(
        controller=Endpoint(endpoint=url, timeout=TIMEOUT),
        state_dir=folder,
        workflow=WorkflowSettings(on_line_change="warn", **workflow),
    )


def any_fault(rng):
    """None for most downloads."""
    return (
        rng.choices(list(FAULTS), list(FAULTS.values()))[0] if rng.random() < FAULT_SHARE else None
    )


async def disarm(plc, outages):
    await asyncio.gather(*outages)
    plc.faults.before_write = plc.faults.after_write = None
    plc.faults.lose_acknowledgement = False


def arm(plc, folder, fault, rng):
    """Set one fault for the next download, at a random step of it.

    Returns a list that gets the task of a fault that lasts a while.
    """
    outages = []
    hook = rng.choice(["before_write", "after_write"])
    tag = rng.choice(["staged.start", "staged.checksum", "handshake.request_id"])

    async def strike(tags):
        if tag not in tags:
            return
        setattr(plc.faults, hook, None)
        match fault:
            case "cut":
                plc.cut_connections()
            case "restart":
                outages.append(asyncio.create_task(plc.restart()))
                await asyncio.shield(outages[0])
            case "corrupt":
                plc.corrupt("staged")
            case "edit":  # which breaks no table
                with plc.editing():
                    plc.memory["line.name"] = f"Line {rng.randrange(1000)}"
            case "stop":
                plc.stop()
                outages.append(asyncio.create_task(later(1.5 * TIMEOUT, plc.run)))
            case "journal":
                other = sqlite3.connect(Database.file(folder), 30)
                other.execute("BEGIN IMMEDIATE")
                outages.append(asyncio.create_task(later(2.5, other.close)))

    if fault == "lost ack":
        plc.faults.lose_acknowledgement = True
    else:
        setattr(plc.faults, hook, strike)
    return outages
