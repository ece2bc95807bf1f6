"""How fast the service answers, and what it needs while idle. Times need an idle machine."""

import statistics
import time

from benchmarks.soak.edits import LINES, put_on, random_window
from benchmarks.soak.faults import config_for, until
from plantlink.files import read_line
from plantlink.service import Order, State
from plantlink.service.service import open_service
from plantlink.service.states import SETTLED
from plantlink_simulator.plc import VirtualPlc

IDLE_MB, IDLE_PERCENT, ANSWER_SECONDS, PROPOSAL_SECONDS = 300, 2, 0.5, 1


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
