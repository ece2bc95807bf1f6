"""Seeded: what is written reads back the same, and damage ends in a line or a clear error."""

import io
import json
import random
import zipfile

import pytest

from plantlink.errors import InputError
from plantlink.files import read_line, read_schedule, write_line
from plantlink.model import Line
from tests.files.tables import DATA, bath, write_book, write_csv
from tests.lines import line_path, load, random_line

AWKWARD_NAMES = [
    *("=1+1", "<b>Ni & Cr", "rinse", "Rinse", "RINSE ", " a   b", "3", "03", "3.0", "1-2", "-"),
    *("A / B", "A", "B", '"A"', "it's", "back\\slash", "two\nlines", "\t", "\0\x1b\x7f", "\uffff"),
    *("Total", "Station", "Min", "Max", "From", "To", "Time (min)", "s", "#N/A", "# 1", "_x0041_"),
    *("é", "e\u0301", "酸洗 🧪", "a\xa0b", "4:00", "Speed", "in minutes", "x" * 200, "0", "²"),
]
SCRAPS = [
    *(*AWKWARD_NAMES, "", "", 0, 1, -1, 2.5, 1e300, "1,200", "1e999", "9" * 400, "1:2:3", "1-9"),
    *("Step", "Name", "No.", "MinStat", "MaxStat", "Unit", "Position (mm)", "Capacity", "Drip"),
    *("1-999999999", "inf", "5 min", "2 m", "mm", "Format", "Delay (h)", "9" * 70 + ":00", "½"),
]


def awkward_line(rng):
    document = random_line(
        rng, rng.randint(1, 6), rng.choice([1, 0.001, 0.137, 61.7])
    ).to_document()
    stations = document["stations"]
    fresh = rng.sample(AWKWARD_NAMES, len(stations))
    names = dict(zip((station["name"] for station in stations), fresh, strict=True))
    for station in stations:
        station["name"] = names[station["name"]]
        station["position"] += rng.choice([0, 0.125, rng.random()])
        if "travel" in document and rng.random() < 0.5:
            del station["position"]
    for step in document["route"]:
        pool = step["station"]
        step["station"] = names[pool] if isinstance(pool, str) else [names[name] for name in pool]
    document["name"] = rng.choice(["", *AWKWARD_NAMES])
    document["robots"][0]["name"] = rng.choice(["Robot", *AWKWARD_NAMES])
    if "travel" in document and rng.random() < 0.5:
        del document["robots"]
    return Line.from_document(document)


@pytest.mark.parametrize("suffix", ["toml", "json", "xlsx"])
def test_a_written_line_reads_back_the_same(tmp_path, suffix, rounds=30):
    rng, path = random.Random(1), tmp_path / f"line.{suffix}"
    for line in [load("zinc"), load("phillips-unger"), *(awkward_line(rng) for _ in range(rounds))]:
        write_line(line, path)
        assert read_line(path) == line


def damaged(rng, data):
    data = bytearray(data)
    for _ in range(rng.choice([1, 1, 2, 6])):
        at, other = rng.randrange(len(data) + 1), rng.randrange(len(data) + 1)
        data[at : at + rng.choice([0, 1, 1, 3, 20])] = rng.choice(
            [
                b"",
                rng.randbytes(1),
                data[other : other + rng.randint(1, 40)],
                str(rng.choice(SCRAPS)).encode(),
                bytes([rng.choice(b'0123456789,;:.-"\n[]{}=<>')]),
            ]
        )
    return bytes(data)


def outcome(read, path):
    """Any other exception fails the test."""
    try:
        read(path)
    except InputError as error:
        assert error.faults
        assert all(fault.place.startswith(str(path)) and fault.cause for fault in error.faults)
        return "refused"
    return "read"


def read_with_speed(path):
    return read_line(path, speed=1)


@pytest.mark.parametrize("name", ["line.toml", "line.json", "line.csv", "program.csv", "plan.json"])
def test_damaged_text(tmp_path, name, rounds=120):
    rng, path = random.Random(2), tmp_path / name
    move = {"step": 0, "start": 0, "end": 31.5, "dwell": None}
    for file in (DATA / "dips").iterdir():
        (tmp_path / file.name).write_bytes(file.read_bytes())
    sample = {
        "line.toml": line_path("zinc").read_bytes(),
        "line.json": json.dumps(load("phillips-unger").to_document()).encode(),
        "line.csv": (DATA / "zinc-semicolons.csv").read_bytes(),
        "program.csv": (DATA / "dips" / "program.csv").read_bytes(),
        "plan.json": json.dumps({"format": 1, "cycle_time": 50, "moves": [move] * 3}).encode(),
    }[name]
    read = read_schedule if name == "plan.json" else read_with_speed
    outcomes = set()
    for _ in range(rounds):
        path.write_bytes(damaged(rng, sample))
        outcomes.add(outcome(read, tmp_path / "line.toml" if name == "program.csv" else path))
    assert outcomes == {"read", "refused"}


def test_damaged_workbooks(tmp_path, rounds=120):
    rng, path = random.Random(3), tmp_path / "line.xlsx"
    with zipfile.ZipFile(DATA / "libreoffice" / "dips.xlsx") as archive:
        parts = {name: archive.read(name) for name in archive.namelist() if name.startswith("xl/")}
    outcomes = set()
    for _ in range(rounds):
        victim, data = rng.choice([*parts, None, None]), io.BytesIO()
        with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            for name, part in parts.items():
                archive.writestr(name, damaged(rng, part) if name == victim else part)
        path.write_bytes(data.getvalue() if victim else damaged(rng, data.getvalue()))
        outcomes.add(outcome(read_with_speed, path))
    assert outcomes == {"read", "refused"}


def scrambled(rng, rows):
    rows = [list(row) for row in rows]
    for _ in range(rng.choice([0, 0, 1, 2, 5])):
        row = rng.choice(rows)
        row[rng.randrange(len(row))] = rng.choice(SCRAPS)
        if rng.random() < 0.2:
            rows.insert(rng.randrange(len(rows)), list(row))
    return [[v if str(v).isprintable() else None for v in row] for row in rows]


def test_scrambled_tables(tmp_path, rounds=120):
    rng, outcomes = random.Random(4), set()
    sheets = {
        "route": bath(),
        "stations": [["No.", "Name", "X"], [1, "In", 0], [2, "Bath", 2], [3, "Out", 4]],
        "travel": [["From/To", 1, 2, 3], [1, 0, 2, 4], [2, 2, 0, 2], [3, 4, 2, 0]],
    }
    for turn in range(rounds):
        tables = {kind: scrambled(rng, rows) for kind, rows in sheets.items()}
        if turn % 8:
            kinds = [kind for kind in tables if kind == "route" or rng.random() < 0.6]
            for kind in kinds:
                write_csv(tmp_path, tables[kind], name=f"{kind}.csv")
            path = tmp_path / "line.toml"
            path.write_text("\n".join(f'{kind} = "{kind}.csv"' for kind in kinds))
        else:
            robot = scrambled(rng, [["Speed", 1], ["Delay", 2], ["Name", "Hoist"]])
            path = write_book(tmp_path, **tables, robot=robot)
        outcomes.add(outcome(read_with_speed, path))
    assert outcomes == {"read", "refused"}
