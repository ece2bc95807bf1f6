"""The HTTP API, as a script and a monitoring system use it."""

from dataclasses import replace

from prometheus_client.parser import text_string_to_metric_families

from plantlink.model import Line, Schedule
from plantlink.service import Result, State
from plantlink.validation import validate
from tests.lines import load
from tests.plc import until
from tests.service.rig import LINE, best, given, install, planned, slow
from tests.web.rig import SCREENS, open_site


async def samples(site):
    families = text_string_to_metric_families((await site.http.get("/metrics")).text)
    return {(s.name, *s.labels.values()): s.value for family in families for s in family.samples}


async def test_a_script_requests_and_approves_with_a_token(tmp_path):
    best()
    async with open_site(tmp_path) as site:
        token = site.token()
        asked = await site.http.post("/api/entries", headers=token)
        assert (asked.status_code, asked.json()) == (202, {"id": 1})
        await until(lambda: site.service.snapshot().state is State.PROPOSED, 200)
        proposal = (await site.http.get(asked.headers["location"])).json()
        assert (proposal["state"], proposal["cycle_time"]) == ("proposed", 521)
        assert Line.from_document(proposal["line"]) == LINE
        assert validate(LINE, Schedule.from_document(proposal["schedule"])).valid

        assert (await site.http.post("/api/entries/2/approve", headers=token)).status_code == 409
        assert (await site.http.post("/api/entries/1/approve", headers=token)).status_code == 202
        again = await site.http.post("/api/entries/1/approve", headers=token)
        assert again.status_code == 409
        assert again.json() == {"detail": "Proposal 1 was already approved by anna (API)."}

        await until(lambda: (now := site.service.snapshot()).active and now.state is State.ACTIVE)
        status = (await site.http.get("/api/status")).json()
        assert status["active"] == {"entry": 1, "cycle_time": 521, "valid": True}
        assert (await site.http.get("/api/entries")).json() == [status["entry"]]
        measured = await samples(site)
        assert measured["plantlink_cycle_time_seconds",] == 521
        assert measured["plantlink_events_total", "approved"] == 1
        assert measured["plantlink_state", "active"] == 1

        site.users.revoke_token("anna")
        assert (await site.http.post("/api/entries", headers=token)).status_code == 401


async def test_health_says_why_the_service_is_not_ready(tmp_path):
    async with open_site(tmp_path, names=()) as site:
        assert (await site.http.get("/healthz")).json() == {"ready": True, "problem": ""}
        assert (await samples(site))["plantlink_ready",] == 1
        await site.plc.go_offline()
        await until(lambda: not site.service.snapshot().ready)
        health = await site.http.get("/healthz")
        assert health.status_code == 503
        assert site.plc.url in health.json()["problem"]
        assert (await samples(site))["plantlink_ready",] == 0


async def test_openapi_asks_for_a_token_and_bad_ids_are_refused(tmp_path):
    async with open_site(tmp_path, names=()) as site:
        paths = (await site.http.get("/openapi.json")).json()["paths"]
        assert all(paths[path]["post"]["security"] for path in paths if "post" in paths[path])
        for path, status in [
            ("/docs", 404),
            ("/api/entries/7", 404),
            ("/api/entries/7/report", 404),
            ("/api/entries/seven", 422),
            (f"/api/entries/{2**70}", 422),
            ("/api/entries?limit=-1", 422),
            ("/api/loads/7", 404),
            ("/api/loads/7/certificate", 404),
            ("/api/loads?since=yesterday", 422),
            ("/api/loads?until=0001-01-01T00:00", 422),
            ("/api/loads/export?format=exe", 422),
        ]:
            answer = await site.http.get(path)
            assert answer.status_code == status
            assert isinstance(answer.json()["detail"], str)


async def test_screens_say_why_a_request_came_to_nothing(tmp_path):
    best()
    async with open_site(tmp_path, load("infeasible"), names=(), serving=True) as site:
        await planned(site.service)
        await until(lambda: site.service.snapshot().explanation)
        page = (await site.http.get("/reschedule")).text
        assert "Request 1: No schedule" in page
        assert "What mends it, least change first" in page
        assert "No schedule exists." in (await site.http.get("/api/entries/1/report")).text

        await planned(site.service, given(slow()))  # which is for another line
        assert "Request 2: Failed in the simulator" in (await site.http.get("/reschedule")).text
        assert "do not run this schedule" in (await site.http.get("/api/entries/2/report")).text
        history = (await site.http.get("/history?limit=1")).text
        assert "Failed in the simulator" in history
        assert "No schedule" not in history
        assert "Show older" in history


async def test_a_controller_that_was_never_reached_still_has_screens(tmp_path):
    async with open_site(tmp_path, names=(), ready=False, offline=True) as site:
        for path in SCREENS:
            assert "No contact with the controller." in (await site.http.get(path)).text
        assert (await site.http.get("/api/status")).json()["seen_at"] is None
        assert ("plantlink_cycle_time_seconds",) not in await samples(site)


async def test_every_state_and_ending_has_words_of_its_own(tmp_path, monkeypatch):
    async with open_site(tmp_path, names=()) as site:
        await install(site.service, slow())
        await planned(site.service, given(slow(1)))
        now = await until(lambda: (now := site.service.snapshot()).active and now)
        unreadable = replace(now.active, entry_id=None, table=None, schedule=None, verdict=None)
        under_way = [(state, Result.NONE) for state in State if state is not State.IDLE]
        ended = [(State.IDLE, result) for result in Result if result > Result.ACCEPTED]
        headlines = set()
        for state, result in under_way + ended:
            entry = now.entry.model_copy(update={"state": state, "result": result})
            shown = replace(now, entry=entry, active=unreadable)
            monkeypatch.setattr(site.service, "snapshot", lambda shown=shown: shown)
            page = (await site.http.get("/reschedule")).raise_for_status().text
            headlines.add(page.split('class="headline"')[1].split("</h2>")[0])
        assert len(headlines) == len(under_way + ended)
        assert not any("Ended" in headline for headline in headlines)
        assert "cannot read its moves" in (await site.http.get("/")).text
