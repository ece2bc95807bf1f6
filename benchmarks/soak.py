"""The service under seeded random faults, and then idle and answering the HMI.

    python -m benchmarks.soak [--reschedules 1000] [--seed 0]

The service has a process of its own, so that its memory and open files are not the PLC's.
It exits with 1 if anything was lost, grew, or missed its target. Times need an idle machine.
"""

import argparse
import asyncio
import logging
import multiprocessing
import random
import sqlite3
import statistics
import sys
import tempfile
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path

import psutil

from plantlink.cli.logs import configure_logs
from plantlink.examples import EXAMPLES
from plantlink.files import read_line
from plantlink.opcua import Endpoint
from plantlink.service import Config, Event, Order, RefusedError, Result, State
from plantlink.service.config import WorkflowSettings
from plantlink.service.journal import read_journal
from plantlink.service.journal.database import Database
from plantlink.service.service import open_service
from plantlink.study import plan
from plantlink_simulator.plc import VirtualPlc

LINE = read_line(EXAMPLES / "lines" / "phillips-unger.toml")
SETTLED = {State.IDLE, State.ACKNOWLEDGED, State.ACTIVE}
FAULTS = {"cut": 8, "restart": 4, "lost ack": 4, "corrupt": 4, "edit": 4, "journal": 1, "stop": 1}
FAULT_SHARE = 0.25
TIMEOUT = 1.0  # seconds; each STOP costs that much
GROWTH = {"memory (MB)": 10, "open files": 2, "PLC sessions": 0}  # that still counts as flat
IDLE_MB, IDLE_PERCENT, ANSWER_SECONDS = 300, 2, 0.5


async def until(condition, seconds=120):
    async with asyncio.timeout(seconds):
        while not condition():
            await asyncio.sleep(0.005)


async def later(seconds, action):
    await asyncio.sleep(seconds)
    action()


def service_process(url, folder, pipe):
    """Reschedule at each takt that comes through the pipe, and answer with the result."""

    async def main():
        config = Config(
            controller=Endpoint(endpoint=url, timeout=TIMEOUT),
            state_dir=folder,
            workflow=WorkflowSettings(on_line_change="warn"),
        )
        async with open_service(config, insecure=True) as service:
            while takt_ms := await asyncio.to_thread(pipe.recv):
                pipe.send(await reschedule(service, takt_ms))

    async def reschedule(service, takt_ms):
        await until(lambda: service.snapshot().ready)
        job = service.job(await service.request("soak", Order(cycle_ms=takt_ms)))
        await until(lambda: job.state in (State.PROPOSED, State.IDLE))
        with suppress(RefusedError):
            await service.approve(job.entry.id, "soak")
            await until(lambda: job.state in SETTLED)
        return job.entry.result, job.entry.message

    configure_logs(logging.CRITICAL)
    asyncio.run(main())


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
                plc.corrupt_staged()
            case "edit":  # a maximum that no schedule comes near
                plc.edit_window(10, 120_000, rng.randrange(10**7, 10**8))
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


def audit(plc, folder, requests, taken):
    """Everything in which the journal and the PLC disagree."""
    with read_journal(folder) as journal:
        entries = journal.entries()
        answered = {
            entry.request_id: journal.plan(entry.id).table
            for entry in entries
            if {Event.APPROVED, Event.ACKNOWLEDGED} <= {r.event for r in journal.records(entry.id)}
        }
    held = {e.request_id for e in entries if e.state in (State.ACTIVE, State.ACKNOWLEDGED)}
    sent = {
        request_id: (table.cycle_ms, [tuple(row.model_dump().values()) for row in table.rows])
        for request_id, table in answered.items()
    }
    checks = {
        "a request is not in the journal": len(entries) == requests,
        "an entry is unsettled": all(entry.state in SETTLED for entry in entries),
        "the PLC took other tables than the journal has as approved and acknowledged": (
            sent == {table.id: (table.cycle_ms, list(table.rows)) for table in taken}
        ),
        "the PLC holds other tables than the journal says": (
            held == {plc.memory["active.id"], plc.memory["waiting.id"]} - {0}
        ),
        "a part was scrapped": plc.snapshot().scrapped == 0,
    }
    return [complaint for complaint, holds in checks.items() if not holds]


async def soak(folder, reschedules, rng):
    takts = [ms for ms in range(521_000, 1_200_000, 7000) if plan(LINE, cycle_ms=ms)[0].moves]
    faults, samples, taken, losses, outages = Counter(), [], [], [], []
    started = time.monotonic()
    async with VirtualPlc(LINE.to_document(), time_scale=0) as plc:
        context = multiprocessing.get_context("spawn")
        ours, theirs = context.Pipe()
        child = context.Process(target=service_process, args=(plc.url, folder, theirs), daemon=True)
        child.start()
        theirs.close()
        process = psutil.Process(child.pid)
        count_files = getattr(process, "num_fds", None) or process.num_handles
        for number in range(reschedules):
            faulty = rng.random() < FAULT_SHARE and number < reschedules - 1
            if faulty:
                (fault,) = rng.choices(list(FAULTS), list(FAULTS.values()))
                faults[fault] += 1
                outages = arm(plc, folder, fault, rng)
            held = {plc.memory["active.cycle"], plc.memory["waiting.cycle"]}
            ours.send(rng.choice([ms for ms in takts if ms not in held]))
            result, message = await asyncio.to_thread(ours.recv)
            if not faulty and result is not Result.ACCEPTED:
                losses.append(f"reschedule {number} had no fault, but: {message}")
            await asyncio.gather(*outages)
            outages.clear()
            plc.faults.before_write = plc.faults.after_write = None
            plc.advance(rng.randrange(2_000_000))
            taken += plc.program.accepted
            plc.program.accepted.clear()
            samples.append((process.memory_info().rss / 1e6, count_files(), plc.sessions))
        await asyncio.sleep(1)  # for a last poll
        ours.send(None)
        await asyncio.to_thread(child.join)
        losses += audit(plc, folder, reschedules, taken)
        losses += ["a session was left open"] if plc.sessions else []
        finished = plc.snapshot().good

    tenth = max(1, reschedules // 10)
    early, late = samples[tenth : 2 * tenth] or samples, samples[-tenth:]
    rows = {
        "reschedules": f"{reschedules} in {time.monotonic() - started:.0f} s",
        "faults": ", ".join(f"{count} {name}" for name, count in faults.most_common()),
        "tables taken, parts finished": f"{len(taken)}, {finished}",
        "lost": "; ".join(losses) or "nothing",
    }
    for column, name in enumerate(GROWTH):
        first, last = (statistics.median(s[column] for s in part) for part in (early, late))
        rows[f"{name}, second tenth and last"] = f"{first:.0f}, {last:.0f}"
        if last - first > GROWTH[name]:
            losses.append(f"{name} grew")
    return rows, losses


async def serve(folder, rounds, idle_seconds):
    """`plantlink serve` as it is shipped, driven through the HMI's tags."""
    async with VirtualPlc(LINE.to_document(), time_scale=0) as plc:
        memory = plc.memory
        config = folder / "plantlink.toml"
        config.write_text('format = 1\n[workflow]\non_line_change = "warn"\n[page]\nport = 0\n')
        child = await asyncio.create_subprocess_exec(
            *(sys.executable, "-m", "plantlink", "serve", "--config", config),
            *("--endpoint", plc.url, "--insecure"),
            stdout=asyncio.subprocess.PIPE,
            stderr=asyncio.subprocess.DEVNULL,
        )
        try:
            await child.stdout.readline()  # the page's address
            times = [await press_buttons(plc, number) for number in range(rounds)]
            await asyncio.sleep(5)  # the last explanation is still being worked out
            plc.time_scale = 1
            process = psutil.Process(child.pid)
            process.cpu_percent()
            await asyncio.sleep(idle_seconds)
            megabytes, percent = process.memory_info().rss / 1e6, process.cpu_percent()
            assert memory["hmi.result"] == Result.ACCEPTED
        finally:
            child.terminate()
            await child.wait()
    names = ["request at the PLC to proposal", "approval to acknowledgement"]
    rows = {"idle memory, share of a core": f"{megabytes:.0f} MB, {percent:.1f}%"}
    met = {"idle memory": megabytes < IDLE_MB, "idle share of a core": percent < IDLE_PERCENT}
    for name, column in zip(names, zip(*times, strict=True), strict=True):
        figures = column[0], statistics.median(column), max(column)
        rows[f"{name}: first, median, most"] = ", ".join(f"{s:.2f} s" for s in figures)
        met[name] = max(column) <= ANSWER_SECONDS
    return rows, [f"{name} is above its target" for name, holds in met.items() if not holds]


async def press_buttons(plc, number):
    """Both times run from the press until the HMI's tags show the answer."""
    memory = plc.memory
    plc.edit_window(5, *[(30_000, 40_000), (41_000, 50_000)][number % 2])  # needs a new table
    await asyncio.sleep(0.5 + random.Random(number).random() / 2)  # at any point of a poll
    start = time.monotonic()
    memory["hmi.request"] += 1
    await until(lambda: memory["hmi.proposal_id"])
    proposed = time.monotonic()
    memory["hmi.approve"] = memory["hmi.proposal_id"]
    await until(lambda: memory["hmi.result"] == Result.ACCEPTED)
    acknowledged = time.monotonic()
    plc.advance(5_000_000)
    return proposed - start, acknowledged - proposed


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--reschedules", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    rounds, idle_seconds = (20, 20) if options.reschedules >= 1000 else (4, 5)
    logging.getLogger("asyncua").setLevel(logging.CRITICAL)
    with tempfile.TemporaryDirectory() as scratch:
        folder, rng = Path(scratch), random.Random(options.seed)
        rows, losses = asyncio.run(soak(folder / "soak", options.reschedules, rng))
        timings, misses = asyncio.run(serve(folder, rounds, idle_seconds))
    rows |= timings | {"failed": "; ".join(losses + misses) or "nothing"}
    print("| what | measured |\n| --- | --- |")
    for name, value in rows.items():
        print(f"| {name} | {value} |")
    sys.exit(1 if losses or misses else 0)


if __name__ == "__main__":
    main()
