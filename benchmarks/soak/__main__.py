"""The service under seeded random faults and edits, and then idle and answering.

    python -m benchmarks.soak [reschedules] [edits] [answers] [--size 1] [--seed 0]

At size 1 that is 1,000 reschedules, 300 edits and 20 rounds of answers.
It exits with 1 if anything was lost, grew, or missed its target.
"""

import argparse
import asyncio
import logging
import random
import sys
import tempfile
from pathlib import Path

from benchmarks.soak.answers import proposals, serve
from benchmarks.soak.edits import soak_edits
from benchmarks.soak.reschedules import soak
from plantlink.cli.logs import configure_logs

PARTS = ("reschedules", "edits", "answers")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(PARTS)}; all by default")
    parser.add_argument("--size", type=float, default=1)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"there is no part {unknown.pop()!r}")
    configure_logs(logging.CRITICAL)
    rng, rounds = random.Random(options.seed), max(4, round(20 * options.size))
    failures = []
    print("| what | measured |\n| --- | --- |")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        runs = [
            ("reschedules", soak, (folder / "soak", round(1000 * options.size), rng)),
            ("edits", soak_edits, (folder, round(300 * options.size), options.seed)),
            ("answers", serve, (folder, rounds, rounds)),
            ("answers", proposals, (folder / "proposals", rounds, rng)),
        ]
        for part, run, arguments in runs:
            if part in (options.parts or PARTS):
                rows, failed = asyncio.run(run(*arguments))
                failures += failed
                for name, value in rows.items():
                    print(f"| {name} | {value} |", flush=True)
    print(f"| failed | {'; '.join(failures) or 'nothing'} |")
    sys.exit(1 if failures else 0)


if __name__ == "__main__":
    main()
