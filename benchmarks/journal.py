"""Ten years of loads: `python -m benchmarks.journal [--years N] [--keep FOLDER]`.

It builds a journal with a load of 12 stays every three minutes, and times each kind of page, then a
backup and the pruning of a year while another thread writes as a service does.
"""

import argparse
import itertools
import random
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from plantlink.service import Load, LoadFilter
from plantlink.service.journal import Journal, upkeep
from plantlink.service.journal.database import Database
from plantlink.service.journal.loads import put_gap, put_load
from plantlink.service.load_record import Stay, utc
from plantlink.service.records.export import certificate, exported

A_YEAR = 365 * 24 * 20  # loads
DISTINCT = 20_000  # loads are packed one by one; the later rows repeat their stays, to save minutes
START = 1_400_000_000
STATIONS = "Load,Degrease,Rinse 1,Pickle,Rinse 2,Zinc 1,Rinse 3,Passivate,Rinse 4,Seal,Dry,Unload"


def invented(rng, number):
    at, stays = START + 180 * number, []
    for step, station in enumerate(STATIONS.split(",")):
        least = 30_000 * (1 + step * 5 % 7)
        dwell = least + rng.randrange(20_000) + 30_000 * (rng.random() < 0.001)
        at += bool(step) * (dwell // 1000 + 15)
        stays.append(
            Stay(step, station, at, dwell, least, least + 30_000, 9, 9, rng.getrandbits(32))
        )
    recipe = rng.choices(["Thin", "Thick", "Rare"], [600, 399, 1])[0]
    return Load(0, number, "Zinc line", recipe, "finished", tuple(stays))


def build(database, count):
    rng, days = random.Random(1), count // 480
    with database.writing() as connection:
        for number in range(1, DISTINCT + 1):
            put_load(connection, invented(rng, number))
    for done in range(DISTINCT, count, DISTINCT):
        with database.writing() as connection:
            connection.execute(
                "INSERT INTO loads SELECT NULL, number + ?1, started + 180 * ?1, ended + 180 * ?1, "
                "recipe, status, broken, data FROM loads WHERE id <= ?2",
                [done, min(DISTINCT, count - done)],
            )
    with database.writing() as connection:
        for day in range(0, days, 7):
            put_gap(connection, START + 86_400 * day, START + 86_400 * day + 600, "Missing.")
        for turn in range(10 * days):  # ten alarms and ten requests a day
            at = utc(START + 8640 * turn).isoformat()
            connection.execute("INSERT INTO alarms VALUES (NULL,2,'a','b',?1,?1,'c',?1)", [at])
            connection.execute(
                "INSERT INTO entries VALUES (NULL,'e',0,3,'m',?1,'a',?1,'a',?1,9,?2,1)", [at, turn]
            )
            connection.executemany(
                "INSERT INTO records VALUES (NULL,?,?,'a','requested','m')", [[turn + 1, at]] * 8
            )


def milliseconds(work, *arguments):
    began = time.perf_counter()
    work(*arguments)
    return 1000 * (time.perf_counter() - began)


def beside_a_writer(database, work, *arguments):
    def write():
        with database.writing() as connection:
            put_load(connection, replace(invented(random.Random(1), 10**7), number=1))

    waits = []
    with ThreadPoolExecutor() as pool:
        running = pool.submit(milliseconds, work, database, *arguments)
        while not (waits and running.done()):
            waits.append(milliseconds(write))
            time.sleep(0.1)
    return f"{running.result() / 1000:.1f} s; slowest of {len(waits)} writes {max(waits):.0f} ms"


def measure(database, count, scratch):
    journal, middle = Journal(database), utc(START + 90 * count)
    times = (None, None), (middle, None), (None, middle)
    choices = (None, "Thin", "Rare", "None such"), (None, count // 2), (False, True)
    pages = [
        milliseconds(journal.loads.page, LoadFilter(*span, *others), 50, before)
        for span, *others, before in itertools.product(times, *choices, (None, count // 2, 900))
    ]
    print(f"{count:,} loads, {database.path.stat().st_size / 1e6:.0f} MB")
    print(f"{len(pages)} pages of 50: median {sorted(pages)[len(pages) // 2]:.1f} ms, ", end="")
    print(f"slowest {max(pages):.1f} ms")
    certificate(journal.loads.load(1))  # loads the templates
    month = LoadFilter(middle, utc(middle.timestamp() + 30 * 86_400))
    for name, work in {
        "names of recipes": journal.loads.recipes,
        "a certificate": lambda: certificate(journal.loads.load(count // 2)),
        "50 alarms": lambda: journal.alarms.page(50, 900),
        "standing alarms": journal.alarms.standing,
        "50 entries": lambda: journal.entries(50, 900),
        "a month as CSV": lambda: sum(map(len, exported(journal.loads.each(month), ".csv"))),
    }.items():
        print(f"{name}: {milliseconds(work):.1f} ms")
    print("backup:", beside_a_writer(database, upkeep.back_up, scratch / "backup"))
    year = utc(START + 180 * min(A_YEAR, count // 2))
    doomed = upkeep.prunable(database, year)
    print(
        f"pruning {len(doomed['loads']):,}:",
        beside_a_writer(database, upkeep.prune, doomed, year, "a"),
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--years", type=float, default=10)
    parser.add_argument("--keep", type=Path, help="a new folder, in which the journal stays")
    options = parser.parse_args()
    count = max(round(options.years * A_YEAR), DISTINCT)
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.keep or Path(scratch, "state")
        folder.mkdir()
        with closing(Database(folder, create=True)) as database:
            build(database, count)
            measure(database, count, Path(scratch))


if __name__ == "__main__":
    main()
