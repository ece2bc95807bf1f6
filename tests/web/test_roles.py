"""What each role may do, on every route that there is."""

import re
import shutil

from plantlink.service import State
from plantlink.web import Demo
from plantlink.web.api import entries, monitoring, records
from plantlink.web.page import screens
from tests.plc import table_writes, until
from tests.service.rig import fill, given, install, planned, slow
from tests.web.rig import RELEASED_USERS, SCREENS, open_site, seen

ROUTERS = (entries, records, monitoring, screens, Demo(None))
ROUTES = [
    (method, re.sub(r"{\w+}", "1", route.path))
    for router in (screens.door, *(each.routes for each in ROUTERS))
    for route in router.routes
    for method in route.methods
]
OPEN = {"/sign-in", "/sign-out", "/healthz", "/metrics"}
FOR_ENGINEERS = {"/api/entries/1/repeat", "/demo/window"}
PRIVATE = {"tls_proxy": True}


async def test_every_route_needs_its_role(tmp_path):
    names = ("anna", "vera", "emil")
    async with open_site(tmp_path, names=names, demo=True, page=PRIVATE) as site:
        await planned(site.service, given(slow()))
        anna, vera, emil = map(site.token, names)
        before = site.happened()
        guarded = [(method, path) for method, path in ROUTES if path not in OPEN]
        assert len(guarded) > 20
        for method, path in guarded:
            assert (await site.http.request(method, path)).status_code == 401, path
            as_viewer = await site.http.request(method, path, headers=vera)
            assert (as_viewer.status_code == 403) == (method == "POST"), path
        assert as_viewer.json()["detail"].endswith("an engineer, and vera has the role viewer.")
        assert (site.happened(), table_writes(site.plc)) == (before, 0)

        for path in (path for method, path in guarded if method == "POST"):
            as_operator = await site.http.post(path, headers=anna)
            assert (as_operator.status_code == 403) == (path in FOR_ENGINEERS), path
            assert (await site.http.post(path, headers=emil)).status_code not in (401, 403, 500)


async def test_a_viewer_is_offered_no_button_and_a_new_role_holds_at_once(tmp_path):
    async with open_site(tmp_path, names=("vera",)) as site:
        await planned(site.service, given(slow()))
        await site.sign_in("vera")
        for screen in SCREENS:
            buttons = re.findall(r"<button([^>]*)>([^<]*)", (await site.http.get(screen)).text)
            assert {label for flags, label in buttons if "disabled" not in flags} <= {
                *("Sign out", "OK", "Filter")
            }
        site.users.set_role("vera", "operator")
        assert "Approve proposal 1" in (await site.http.get("/reschedule")).text
        assert (await site.http.post("/api/entries/1/approve")).status_code == 202


async def test_a_token_of_the_release_still_requests_rejects_and_approves(tmp_path):
    shutil.copy(RELEASED_USERS, tmp_path)
    token = {"Authorization": "Bearer a-token-only-for-the-tests"}
    async with open_site(tmp_path, names=()) as site:
        for decision, status in (("reject", 200), ("approve", 202)):
            job = await planned(site.service, given(slow()))
            answer = await site.http.post(f"/api/entries/{job.entry.id}/{decision}", headers=token)
            assert answer.status_code == status
        assert (await site.http.post("/api/entries", headers=token)).status_code == 202


async def test_an_engineer_proposes_an_earlier_schedule_again(tmp_path):
    async with open_site(tmp_path, names=("emil",)) as site:
        for number in (0, 1):
            job = await install(site.service, slow(number))
            site.plc.advance(8_000_000)
            await until(lambda job=job: job.state is State.ACTIVE)
        assert "Propose again" in await site.sees("/history", "emil")
        answer = await site.http.post("/api/entries/1/repeat", headers=site.token("emil"))
        job = site.service.job(answer.json()["id"])
        await until(lambda: job.state is State.PROPOSED)
        assert job.entry.cycle_ms == slow().cycle_ms


async def test_an_expired_sign_in_says_so_and_shows_that_an_alarm_is_on(tmp_path):
    async with open_site(tmp_path, page=PRIVATE) as site:
        await fill(site.service, site.plc)
        session = site.users.start_session("anna", -1)
        headers = {"Cookie": f"plantlink-{site.http.base_url.port}={session}"}

        async def screen(**more):
            asked = headers | {"Accept": "text/html"} | more
            return seen((await site.http.get("/sign-in", headers=asked)).text)

        assert "Your sign-in has expired." in await screen()
        assert "expired" not in await screen(Cookie="")
        assert "alarm" not in await screen()
        site.plc.edit_window(3, 165_000, 180_000)
        await until(lambda: site.service.snapshot().alarms)
        assert "An alarm is on." in await screen()
        assert "Tank" not in await screen()
