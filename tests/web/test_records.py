"""Records of loads and the alarm log, on the screens and in the API."""

import csv
import io

import openpyxl

from plantlink.service import LoadFilter
from tests.plc import until
from tests.report.hostile import HOSTILE, NAMES
from tests.service.rig import approved, best, fill, planned, polled
from tests.web.rig import open_site


async def run(site, cycles):
    for _ in range(cycles):
        site.plc.advance(site.plc.snapshot().active.cycle_ms)
        await polled(site.service)


async def get(site, path, **query):
    return (await site.http.get(path, params=query)).raise_for_status()


async def test_a_load_that_left_a_window_is_marked_found_and_exported(tmp_path):
    best()
    async with open_site(tmp_path, HOSTILE, serving=True) as site:
        await approved(site.service, await planned(site.service))
        site.plc.advance(600_000)
        site.plc.edit_window(2, 91_000, 95_000)
        await run(site, 2)

        every = (await get(site, "/api/loads")).json()
        spoiled = (await get(site, "/api/loads", out_of_window=True, recipe="", since="")).json()
        assert [load for load in every if load["out_of_window"]] == spoiled != every
        first = spoiled[0]
        assert (await get(site, f"/api/loads/{first['id']}")).json() == first
        assert (await get(site, "/api/loads", number=first["number"])).json() == [first]
        assert (await get(site, "/api/loads", limit=2, before=every[0]["id"])).json() == every[1:3]
        assert (await get(site, "/api/loads", until="2001-01-01T00:00")).json() == []

        words = await site.sees("/loads")
        assert words.count(f"Left a window {NAMES[1]}: ") == len(spoiled)
        assert "Within every window" in words
        assert "Within every window" not in await site.sees("/loads?out_of_window=true")
        paged = (await get(site, "/loads", limit=1, since="2001-01-01")).text
        assert f"since=2001-01-01&amp;before={every[0]['id']}" in paged

        table = (await get(site, "/api/loads/export", number=first["number"])).text
        assert len(list(csv.reader(io.StringIO(table)))) == 1 + len(first["stays"])
        book = (await get(site, "/api/loads/export", format="xlsx")).content
        cells = [cell for row in openpyxl.load_workbook(io.BytesIO(book)).active for cell in row]
        assert {cell.data_type for cell in cells if cell.value == NAMES[1]} == {"s"}
        certificate = await get(site, f"/api/loads/{first['id']}/certificate")
        assert "&lt;b&gt;Ni" in certificate.text
        assert "style-src 'sha256-" in certificate.headers["content-security-policy"]

        site.plc.advance(20_000_000)  # far more than the controller's buffer holds
        await until(lambda: any(r.to_document()["kind"] == "gap" for r in _all(site)))
        gap = next(r for r in _all(site) if r.to_document()["kind"] == "gap")
        assert gap.sentence in await site.sees("/loads?limit=1000")


def _all(site):
    return list(site.service.journal.loads.each(LoadFilter()))


async def test_the_banner_counts_every_window_and_the_log_keeps_who_saw_each(tmp_path):
    async with open_site(tmp_path, serving=True) as site:
        await fill(site.service, site.plc)
        route = site.service.snapshot().line.recipes[0].route
        for step in (1, 2, 3, 4):
            site.plc.edit_window(step, 500_000, 510_000)
        await until(lambda: len(site.service.journal.alarms.standing()) == 4)
        words = await site.sees("/alarms")
        assert "4 windows are broken" in words
        assert words.count("Still on") == 4

        alarm = (await get(site, "/api/alarms")).json()[0]
        path = f"/api/alarms/{alarm['id']}/acknowledge"
        assert (await site.http.post(path, headers=site.token())).status_code == 200
        for step in (1, 2, 3, 4):
            site.plc.edit_window(step, route[step].min_ms, route[step].max_ms)
        await until(lambda: not site.service.journal.alarms.standing())
        logged = (await get(site, "/api/alarms", before=alarm["id"] + 1, limit=1)).json()[0]
        assert (logged["acknowledged_by"], bool(logged["cleared_at"])) == ("anna (API)", True)
        words = await site.sees("/alarms")
        assert "No alarm is on." in words
        assert words.count("anna (API)") == 1
