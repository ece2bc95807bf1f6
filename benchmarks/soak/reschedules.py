"""Many reschedules under faults: nothing is lost, and nothing grows.

The service has a process of its own, so that its memory and open files are not the PLC's.
"""

import asyncio
import logging
import multiprocessing
import statistics
import time
from collections import Counter
from contextlib import suppress

import psutil

from benchmarks.soak.faults import LINE, any_fault, arm, config_for, disarm, until
from plantlink.cli.logs import configure_logs
from plantlink.model import Row
from plantlink.service import Event, Order, RefusedError, Result, State
from plantlink.service.journal import read_journal
from plantlink.service.service import open_service
from plantlink.service.states import SETTLED
from plantlink.study import plan
from plantlink_simulator.plc import VirtualPlc

GROWTH = {"memory (MB)": 10, "open files": 2, "PLC sessions": 0}  # that still counts as flat


def service_process(url, folder, pipe):
    """Reschedule at each takt that comes through the pipe, and answer with the result."""

    async def main():
        async with open_service(config_for(url, folder), insecure=True) as service:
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
        request_id: (table.cycle_ms, list(table.rows)) for request_id, table in answered.items()
    }
    checks = {
        "a request is not in the journal": len(entries) == requests,
        "an entry is unsettled": all(entry.state in SETTLED for entry in entries),
        "the PLC took other tables than the journal has as approved and acknowledged": (
            sent == {t.id: (t.cycle_ms, [Row(**row._asdict()) for row in t.rows]) for t in taken}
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
            if fault := number < reschedules - 1 and any_fault(rng):
                faults[fault] += 1
                outages = arm(plc, folder, fault, rng)
            held = {plc.memory["active.cycle"], plc.memory["waiting.cycle"]}
            ours.send(rng.choice([ms for ms in takts if ms not in held]))
            result, message = await asyncio.to_thread(ours.recv)
            if not fault and result is not Result.ACCEPTED:
                losses.append(f"reschedule {number} had no fault, but: {message}")
            await disarm(plc, outages)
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
