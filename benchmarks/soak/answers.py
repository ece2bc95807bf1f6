"""How fast the service answers, and what it needs while idle. Times need an idle machine."""

import asyncio
import random
import statistics
import sys
import time

import psutil

from benchmarks.soak.edits import LINES, put_on, random_window
from benchmarks.soak.faults import LINE, config_for, until
from plantlink.files import read_line
from plantlink.service import Order, Result, State
from plantlink.service.service import open_service
from plantlink.service.states import SETTLED
from plantlink_simulator.plc import VirtualPlc

IDLE_MB, IDLE_PERCENT, ANSWER_SECONDS, PROPOSAL_SECONDS = 300, 2, 0.5, 1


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


async def proposals(folder, rounds, rng):
    """From a request to its validated proposal, with its changeover, on two robots."""
    line, times, run_outs = read_line(LINES["loop-12x2"]), [], 0
    async with (
        VirtualPlc(line.to_document(), time_scale=0) as plc,
        open_service(config_for(plc.url, folder), insecure=True, serving=False) as service,
    ):
        await service.warm_up()
        first = {name: list(plc.memory[name]) for name in ("line.min_dwell", "line.max_dwell")}
        job = await put_on(service, Order())
        while len(times) < rounds:
            plc.advance(20 * job.entry.cycle_ms)
            plc.edit_window(*random_window(first, rng))
            start = time.monotonic()
            asked = service.job(await service.request("soak"))
            await until(lambda asked=asked: asked.state in (State.PROPOSED, State.IDLE))
            if asked.state is State.PROPOSED:
                times.append(time.monotonic() - start)
                run_outs += asked.plan.changeover.runs_out
                await service.approve((job := asked).entry.id, "soak")
                await until(lambda job=job: job.state in SETTLED)
    name = "request to proposal with its changeover, loop-12x2"
    figures = (
        f"{statistics.median(times):.2f} s, {max(times):.2f} s; {run_outs} of {rounds} run out"
    )
    misses = [f"{name} is above its target"] if max(times) > PROPOSAL_SECONDS else []
    return {f"{name}: median, most": figures}, misses
