"""What an operator changes on a shift, from a script."""

import pytest

from plantlink.model import Line
from plantlink.service import State
from plantlink.service.states import PLANNING
from tests.plc import until
from tests.service.rig import approved, best, fill, given, install, planned, polled, slow
from tests.web.rig import open_site

STATIONS = ("In", "Zinc A", "Zinc B", "Out")
TWO_RECIPES = Line.from_document(
    {
        "robots": [{"speed": 1}],
        "stations": [
            {"name": name, "position": 2 * k, "lift": 3, "lower": 3}
            for k, name in enumerate(STATIONS)
        ],
        "recipes": [
            {
                "name": name,
                "route": [
                    {"station": "In"},
                    {"station": ["Zinc A", "Zinc B"], "min": least, "max": least + 60},
                    {"station": "Out"},
                ],
            }
            for name, least in (("Thin", 60), ("=<b>Thick", 90))
        ],
    }
)


async def asked(site, **change):
    answer = await site.http.post("/api/shift", json=change, headers=site.token())
    assert answer.status_code == 202, answer.text
    job = site.service.job(answer.json()["id"])
    await until(lambda: job.state not in PLANNING, 200)
    return job


async def status(site):
    await polled(site.service)
    return (await site.http.get("/api/status")).json()


async def test_tanks_mix_and_takt_go_through_the_workflow(tmp_path):
    best()
    async with open_site(tmp_path, TWO_RECIPES) as site:
        mix = {"Thin": 2, "=<b>Thick": 1}
        await approved(site.service, await asked(site, take_out=["Zinc B"], mix=mix, takt="7:04"))
        now = await status(site)
        assert now["shift"] == {"out_of_service": ["Zinc B"], "mix": mix, "parts": 1, "takt": 424}
        assert now["active"]["cycle_time"] == 424
        assert "Zinc B out of service" in now["entry"]["reason"]
        assert "Parts per hour Stale 25.47 2 Thin + 1 =<b>Thick" in await site.sees("/")
        assert "a takt of 7:04" in await site.sees("/history")

        job = await asked(site, put_back=["Zinc B"], mix={}, takt=0)
        shift = (await site.http.get(f"/api/entries/{job.entry.id}")).json()["shift"]
        assert shift == {"out_of_service": [], "mix": {}, "parts": 1, "takt": None}
        assert "Solve again" not in await site.sees("/reschedule")  # which would drop the change
        site.plc.advance(100_000)
        await approved(site.service, job)
        await polled(site.service)
        assert "Zinc B Out of service until the waiting schedule" in await site.sees("/shift")

        await asked(site, take_out=["Zinc X"])
        assert "Not possible on this line" in await site.sees("/reschedule")


async def test_bad_changes_are_refused_with_their_cause(tmp_path):
    async with open_site(tmp_path) as site:
        token = site.token()
        for body, cause in [
            ({}, "give take_out"),
            ({"takeout": ["Tank 1"]}, "takeout"),
            ({"take_out": "Tank 1"}, "take_out"),
            ({"takt": "7:4"}, "is not a time"),
            ({"takt": -1}, "negative"),
            ({"takt": True}, "is not a time"),
            ({"mix": {"Thin": 1.5}}, "Thin"),
            ({"parts": 0}, "parts"),
        ]:
            answer = await site.http.post("/api/shift", json=body, headers=token)
            assert (answer.status_code, cause in answer.text) == (422, True), answer.text
        for form in ({}, {"takt": "soon"}, {"parts": 2}, {"recipe": "", "parts": "two"}):
            assert (await site.http.post("/shift", data=form, headers=token)).status_code == 422
        assert site.happened() == []


async def test_a_waiting_table_is_counted_down_to_and_withdrawn(tmp_path):
    async with open_site(tmp_path) as site:
        await fill(site.service, site.plc)
        await install(site.service, slow())
        before = (await status(site))["countdown"]
        site.plc.advance(10_000)
        after = (await status(site))["countdown"]
        assert before["ends_in"] - after["ends_in"] == pytest.approx(10)

        await planned(site.service, given(slow(1)))
        for screen in ("/", "/shift", "/reschedule"):
            words = await site.sees(screen)
            assert "Schedule 2 is waiting to take over" in words
            assert "Nothing changes on the line" not in words

        token = site.token()
        assert (await site.http.post("/api/entries/1/withdraw", headers=token)).status_code == 409
        assert (await site.http.post("/api/entries/2/withdraw", headers=token)).json() == {"id": 2}
        now = await status(site)
        assert (now["waiting"], now["countdown"], now["active"]["entry"]) == (None, None, 1)
        assert (2, "withdrawing", "anna (API)") in site.happened()
        assert site.service.job(2).state is State.IDLE
