"""Records of loads that are made up."""

from plantlink.service import Load
from plantlink.service.journal.loads import put_load
from plantlink.service.load_record import Stay

NOON = 1_699_963_200  # 2023-11-14 12:00 UTC


def made(
    number, at=NOON, *, recipe="Thin", steps=range(3), off_ms=0, status="finished", name="Zinc"
):
    """Its second stay is `off_ms` too long."""
    stays = [Stay(s, f"{name} {s}", at + 90 * s, 60_000, 50_000, 60_000, 7, 3, s) for s in steps]
    stays[1] = stays[1]._replace(dwell_ms=60_000 + off_ms)
    return Load(0, number, "Line 1", recipe, status, tuple(stays))


def store(database, *loads):
    with database.writing() as connection:
        for load in loads:
            put_load(connection, load)
