"""Random edits and approvals on running lines, under faults: no collision, no unforetold scrap.

The line stands between an edit and its approval. After it, the line runs on for anything from a
moment to many cycles, so the next edit often meets a waiting table or a changeover under way.
"""

import random
from collections import Counter
from pathlib import Path

from benchmarks.soak.faults import any_fault, arm, config_for, disarm, until
from plantlink.examples import EXAMPLES
from plantlink.files import read_line
from plantlink.service import Order, RefusedError, Result, ShiftChange, State
from plantlink.service.service import open_service
from plantlink.service.states import CUT_SHORT, SETTLED
from plantlink_simulator.plc import VirtualPlc

PLANTS = Path(__file__).parents[1] / "lines" / "plants"
LINES = {
    **{name: EXAMPLES / "lines" / f"{name}.toml" for name in ("phillips-unger", "zinc")},
    **{name: PLANTS / f"{name}.toml" for name in ("mix-10x1", "loop-12x2", "mix-16x2")},
}
WINDOWS = ("line.min_dwell", "line.max_dwell")
BREACHES = ("too_short", "too_long")  # any other violation is a collision of some kind
SEARCH_SECONDS = 0.3
TRIES = 8


def random_window(first, rng):
    """One window, moved by up to a quarter from where it was at first."""
    least, most = (first[name] for name in WINDOWS)
    step = rng.choice([k for k, ms in enumerate(most) if ms > 0])
    by_ms = round(least[step] * rng.uniform(-0.25, 0.25) / 1000) * 1000
    return step, least[step] + by_ms, most[step] + by_ms


def random_change(line, shift, cycle_ms, rng):
    """What an operator might do on this line."""
    pools = sorted({s.stations for r in line.recipes for s in r.route[1:-1] if s.stations[1:]})
    changes = [ShiftChange(takt_ms=0 if shift.takt_ms else cycle_ms * rng.randint(11, 15) // 10)]
    if shift.out_of_service:
        changes.append(ShiftChange(put_back=shift.out_of_service))
    elif pools:
        changes.append(ShiftChange(take_out=(rng.choice(rng.choice(pools)),)))
    if line.recipes[1:]:
        mix = {} if shift.mix else {rng.choice(line.recipes).name: rng.choice([0, 2])}
        changes.append(ShiftChange(mix=mix))
    return rng.choice(changes)


async def put_on(service, order, before_approval=lambda: None):
    """Request and approve. Returns the job when it is settled."""
    await until(lambda: service.snapshot().ready)
    job = service.job(await service.request("soak", order))
    await until(lambda: job.state in (State.PROPOSED, State.IDLE))
    if job.state is State.PROPOSED:
        before_approval()
        await service.approve(job.entry.id, "soak")
        await until(lambda: job.state in SETTLED)
    return job


class Run:
    def __init__(self, plc, service, rng):
        self.plc, self.service, self.rng = plc, service, rng
        self.counts, self.losses = Counter(), []
        self.first = {name: list(plc.memory[name]) for name in WINDOWS}
        self.allowed = 0  # scrap so far, with what is foretold and may still come

    async def edit(self, line):
        plc, rng = self.plc, self.rng
        before, order = {name: list(plc.memory[name]) for name in WINDOWS}, Order()
        if rng.random() < 0.7:
            plc.edit_window(*random_window(self.first, rng))
        else:
            change = random_change(
                line, self.service.snapshot().shift, plc.memory["active.cycle"], rng
            )
            order = Order(changes=(change,))
        job = await self.insist(order)
        if job.entry.result not in (Result.ACCEPTED, Result.UNCHANGED):
            with plc.editing():  # there is no schedule, so the engineer takes the edit back
                plc.memory.update(before)
            await self.insist(Order())

    async def insist(self, order):
        """As an operator does after a fault."""
        for _ in range(TRIES):
            outages = []

            def strike(outages=outages):
                if fault := any_fault(self.rng):
                    self.counts["faults"] += 1
                    outages.append(arm(self.plc, self.service.config.state_dir, fault, self.rng))

            try:
                job = await put_on(self.service, order, strike)
            except RefusedError:
                continue
            finally:
                await disarm(self.plc, outages[0] if outages else [])
            if job.entry.result not in CUT_SHORT:
                break
        else:
            raise RuntimeError(f"no request came through: {self.service.latest.entry.message}")
        if job.entry.result is Result.ACCEPTED:
            change = job.plan.changeover
            self.counts["run out" if change.runs_out else "changed over"] += 1
            self.counts["foretold"] += change.parts_at_risk
            self.allowed += change.parts_at_risk
        elif job.entry.result is Result.UNCHANGED:  # no table can mend a changeover under way
            doomed = len(self.service.snapshot().active.in_changeover)
            self.counts["foretold"] += doomed
            self.allowed += doomed
        else:
            self.counts[job.entry.outcome] += 1
            if job.entry.result is not Result.NO_SCHEDULE:
                self.losses.append(f"entry {job.entry.id}: {job.entry.message}")
        return job

    async def run_on(self, *, settle):
        plc = self.plc
        cycle_ms = max(plc.memory["active.cycle"], plc.memory["waiting.cycle"])
        await until(lambda: plc.memory["handshake.confirmed"] or not plc.memory["waiting.id"])
        plc.advance(self.rng.randrange(3 * cycle_ms) + (30 * cycle_ms if settle else 0))
        scrapped, entry = plc.snapshot().scrapped, self.service.latest.entry.id
        if scrapped > self.allowed:
            self.counts["not foretold"] += scrapped - self.allowed
            self.losses.append(f"entry {entry}: {scrapped - self.allowed} spoiled and not foretold")
        # A forecast that did not come true excuses nothing later.
        self.allowed = scrapped if settle else max(scrapped, self.allowed)
        if crashes := [v for v in plc.program.violations if v.kind not in BREACHES]:
            self.counts["collisions"] += len(crashes)
            self.losses.append(f"entry {entry}: {crashes[0]}")
        plc.program.violations.clear()


async def edit_line(name, folder, edits, rng):
    line = read_line(LINES[name])
    async with VirtualPlc(line.to_document(), time_scale=0) as plc:
        config = config_for(plc.url, folder, time_limit=SEARCH_SECONDS)
        async with open_service(config, insecure=True, serving=False) as service:
            run = Run(plc, service, rng)
            await put_on(service, Order(time_limit=10))
            for number in range(edits):
                await run.run_on(settle=number == 0 or rng.random() < 0.5)
                await run.edit(line)
            await run.run_on(settle=True)
        run.counts.update(scrapped=plc.snapshot().scrapped, finished=plc.snapshot().good)
    return run.counts, [f"{name}, {loss}" for loss in run.losses]


async def soak_edits(folder, edits, seed, names=LINES):
    counts, losses = Counter(), []
    for name in names:
        rng = random.Random(f"{seed} {name}")
        counted, lost = await edit_line(name, folder / name, -(-edits // len(names)), rng)
        counts.update(counted)
        losses += lost
    columns = {
        "edits, faults": f"{edits}, {counts['faults']}",
        "tables that changed over, that ran the line out": ("changed over", "run out"),
        "parts finished, spoiled, foretold": ("finished", "scrapped", "foretold"),
        "spoiled and not foretold, collisions": ("not foretold", "collisions"),
    }
    rows = {
        name: keys if isinstance(keys, str) else ", ".join(str(counts[key]) for key in keys)
        for name, keys in columns.items()
    }
    return rows, losses
